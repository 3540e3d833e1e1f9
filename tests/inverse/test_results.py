import mne
import nibabel
import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose

import mne_laplace as ml
from mne_laplace.simulation import make_info
from testbed import error
from tests.inverse._subject import TO_HEAD
from tests.support import seeds, warns


def from_source(small, seed, noise=0.1, source=17):
    info, forward, _ = small
    rng = np.random.default_rng(seed)
    data = forward["sol"]["data"][:, 3 * source : 3 * source + 3] @ rng.normal(
        0, 1e-8, (3, 30)
    )
    return mne.EvokedArray(data + rng.normal(0, noise * data.std(), data.shape), info)


@given(seed=seeds)
def test_any_reference_order_and_bad_channel(small, seed):
    evoked = from_source(small, seed)
    rng = np.random.default_rng(seed)
    bad, reference = rng.choice(evoked.ch_names, 2, replace=False).tolist()
    fewer = evoked.copy().drop_channels(bad)
    expected = ml.apply_inverse(
        fewer, ml.make_laura_operator(fewer.info, small[1]), 0.01
    )
    evoked.set_eeg_reference([reference]).reorder_channels(
        rng.permutation(evoked.ch_names).tolist()
    )
    evoked.data[evoked.ch_names.index(bad)], evoked.info["bads"] = np.nan, [bad]
    stc = ml.apply_inverse(evoked, ml.make_laura_operator(evoked.info, small[1]), 0.01)
    assert error(stc.data, expected.data) < 1e-8


def test_gcv_curve_is_the_residual_of_the_estimate(small):
    info, forward, _ = small
    evoked, operator = from_source(small, 0, 0.3), ml.make_laura_operator(info, forward)
    gcv = ml.compute_inverse_gcv(evoked, operator)
    scores = []
    for index in (30, 120, 200):
        stc = ml.apply_inverse(evoked, operator, gcv.lambda2s[index], pick_ori="vector")
        residual = evoked.data - forward["sol"]["data"] @ stc.data.reshape(-1, 30)
        scores.append(residual.var(axis=0).sum() / (31 - gcv.dfs[index]) ** 2)
    ratios = gcv.scores[[30, 120, 200]] / scores
    assert_allclose(ratios, ratios[0], rtol=1e-6)
    assert (
        error(
            ml.apply_inverse(evoked, operator).data,
            ml.apply_inverse(evoked, operator, gcv.lambda2).data,
        )
        == 0
    )
    assert (
        ml.compute_inverse_gcv(from_source(small, 0, 0.03), operator).lambda2
        < gcv.lambda2
    )


def test_data_must_match_the_operator(small):
    evoked, operator = from_source(small, 0), ml.make_laura_operator(*small[:2])
    marked, spoilt, cleaned = evoked.copy(), evoked.copy(), evoked.copy()
    marked.info["bads"], spoilt.data[0, 0] = ["Cz"], np.nan
    cleaned.add_proj(mne.compute_proj_evoked(cleaned, n_eeg=1)).apply_proj()
    for inst, message in (
        (marked, "'Cz', which are marked bad"),
        (spoilt, "NaN or infinity: 'Fp1'"),
        (cleaned, "lacks the projector"),
        (evoked.copy().drop_channels("Oz"), "'Oz' are missing"),
        (ml.compute_hjorth_laplacian(evoked), "already"),
    ):
        with pytest.raises(ValueError, match=message):
            ml.apply_inverse(inst, operator, 0.1)


@pytest.mark.parametrize("projector", ["columns", "orthonormal"])
def test_explained_share_is_that_of_a_dipole(small, projector):
    info, forward, _ = small
    operator = ml.make_epifocus_operator(
        info, forward, projector=projector, verbose="error"
    )
    evoked = from_source(small, 0, 0.3)
    evoked.data[:, 0] = 1e-6
    focus = ml.locate_focus(evoked, operator)
    assert focus.index[0] == -1 and np.isnan(focus.pos[0]).all()
    assert (
        focus.index[1:] == ml.apply_inverse(evoked, operator).data.argmax(axis=0)[1:]
    ).all()
    block = forward["sol"]["data"][:, 3 * focus.index[5] :][:, :3]
    residual = np.linalg.lstsq(np.c_[block, np.ones(32)], evoked.data[:, 5])[1][0]
    assert focus.explained[5] == pytest.approx(
        1 - residual / (32 * evoked.data[:, 5].var())
    )


def test_one_source_is_told_from_two(small):
    operator = ml.make_epifocus_operator(*small[:2], projector="orthonormal")
    one = from_source(small, 0, 0)
    two = mne.combine_evoked([one, from_source(small, 1, 0, 60)], [1, 1])
    found = ml.locate_focus(one, operator, window=(0, 0.2))
    assert found.index.tolist() == [17] and found.explained == pytest.approx(1)
    with warns("more-foci"):
        assert ml.locate_focus(two, operator, window=(0, 0.2)).explained < 0.95


def test_sloreta_of_fixed_sources_has_no_error(subject):
    info, forward = subject.pick("eeg").info, subject.forward("fixed")
    operator = mne.minimum_norm.make_inverse_operator(
        info, forward, mne.make_ad_hoc_cov(info), fixed=True, depth=None
    )
    exact = ml.compute_localization_error(operator, forward, 0.01, method="sLORETA")
    assert (exact.zero_share, exact.max_error) == (1, 0)
    noisy = ml.compute_localization_error(
        operator, forward, 0.01, method="sLORETA", noise=0.9, rng=0
    )
    assert noisy.zero_share < 1
    assert noisy.by_eccentricity(1)[1] == pytest.approx(
        noisy.to_data_frame()["error"].mean()
    )


@pytest.mark.parametrize("kind", ["volume", "mixed"])
def test_image_puts_the_peak_at_the_focus(subject, tmp_path, kind):
    evoked = subject.pick("meg").crop(0.09, 0.1)
    operator = ml.make_epifocus_operator(
        evoked.info, subject.forward(kind), subject.noise
    )
    stc = ml.apply_inverse(evoked, operator)
    stc, space = (stc.volume() if kind == "mixed" else stc), operator["src"][-1]
    head = space["rr"][space["vertno"][stc.data[:, 0].argmax()]]
    mri = mne.transforms.apply_trans(np.linalg.inv(TO_HEAD["trans"]), head)
    if kind == "volume":
        assert_allclose(ml.locate_focus(evoked, operator).pos_mri[0], mri, atol=1e-6)
    t1 = nibabel.load(subject.t1)
    scanner = (
        t1.affine @ np.linalg.inv(t1.header.get_vox2ras_tkr()) @ np.r_[1e3 * mri, 1]
    )
    for given_mri in (None, subject.t1):
        ml.make_source_image(stc, operator, mri=given_mri).to_filename(
            tmp_path / "x.nii.gz"
        )
        image = nibabel.load(tmp_path / "x.nii.gz")
        volume = image.get_fdata()[..., 0]
        peak = np.unravel_index(volume.argmax(), volume.shape)
        assert_allclose(image.affine @ [*peak, 1], scanner, atol=0.01)
        assert_allclose(volume.sum(), stc.data[:, 0].sum(), rtol=1e-5)


def test_epifocus_says_when_the_papers_projector_is_misled():
    info = make_info("biosemi64")
    bem = mne.make_sphere_model("auto", "auto", info)
    src = mne.setup_volume_source_space(pos=15, sphere=bem, exclude=1)
    forward = mne.make_forward_solution(info, None, src, bem)
    for projector in ("columns", "orthonormal", "auto"):
        with warns(*["epifocus-misled"] * (projector == "columns")):
            operator = ml.make_epifocus_operator(info, forward, projector=projector)
        misled = ml.compute_localization_error(operator, forward).zero_share < 0.75
        assert misled == (projector == "columns")
