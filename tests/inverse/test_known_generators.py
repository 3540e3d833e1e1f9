"""Sources on other people's heads, and from generators that are known."""

import sys

import mne
import nibabel
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.distance import cdist

import mne_laplace as ml
from mne_laplace.cli import main
from mne_laplace.heads import is_below_cerebrum
from mne_laplace.heads._grids import _cortex
from mne_laplace.screening import _runs
from mne_laplace.viz import _brain
from testbed import HAND_AREA, field_at, grid_in_mri, published_head, seizures
from tests.support import HAND, warns

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")
N20 = (0.018, 0.022)
P30 = (0.027, 0.033)


@pytest.fixture(scope="module")
def nerve(data):
    (evoked,) = mne.read_evokeds(data / "heads/median-nerve-ave.fif")
    return evoked, ml.make_template_forward(evoked.info)


def from_hand(foci):
    return np.linalg.norm(1e3 * foci.pos_mri - HAND_AREA, axis=1)


@pytest.mark.parametrize("window", [N20, P30])
def test_the_median_nerve_has_one_cortical_focus_in_the_hand_area(nerve, window):
    (found,) = ml.locate_sources(nerve[0], window, forward=nerve[1])
    cortical = found.foci.notes.index("")
    assert sorted(found.foci.notes) == ["", "below the cerebrum"]
    assert from_hand(found.foci)[cortical] < 25
    assert f"focus {cortical + 1}" in found.warnings[-1].values["others"]


@pytest.mark.parametrize("step", [1, 2, 4])
def test_the_defaults_of_laura_find_the_hand_area(nerve, step):
    evoked = nerve[0].copy().pick(nerve[0].ch_names[::step])
    operator = ml.make_laura_operator(evoked.info, nerve[1])
    misses = np.linalg.norm(grid_in_mri(nerve[1]) - HAND_AREA, axis=1).round()
    lambda2 = ml.estimate_lambda2(evoked, operator)
    for window, options, most in (
        (P30, {"lambda2": lambda2}, 35),
        (P30, {"standardize": True}, 25),
        (N20, {"standardize": True}, 25),
    ):
        stc = ml.apply_inverse(evoked.copy().crop(*window), operator, **options)
        assert misses[(stc.data**2).sum(axis=1).argmax()] <= most


@pytest.mark.parametrize("has_noise", [False, True])
def test_a_far_field_that_takes_the_standardised_peak_is_told(nerve, has_noise):
    evoked = nerve[0].copy().apply_baseline((None, 0))
    cov = ml.estimate_noise(evoked) if has_noise else None
    operator = ml.make_laura_operator(evoked.info, nerve[1], cov)
    with warns("peak-not-cortical") as heard:
        stc = ml.apply_inverse(evoked, operator, standardize=True)
    start, stop = heard[0].values["times"].split(" and ")[-1].split(" to ")
    assert float(start) < np.mean(N20) < float(stop) < P30[0]
    for window, codes in (N20, ["peak-not-cortical"]), (P30, []):
        with warns(*codes):
            ml.apply_inverse(evoked.copy().crop(*window), operator, standardize=True)
        figure = ml.viz.plot_on_brain(stc, operator, np.mean(window), show=False)
        assert ("far field" in figure.get_suptitle()) == bool(codes)


def test_peaks_of_noise_pass_for_no_far_field(left):
    evoked, forward, _ = left
    data = np.random.default_rng(0).normal(0, 1e-6, (len(evoked.data), 400))
    field = field_at(forward, HAND, [1, 0, 1])[0]
    data[:, 200] += 3e-6 * field / field.std()
    noisy = mne.EvokedArray(data, evoked.info, tmin=-1)
    operator = ml.make_laura_operator(evoked.info, forward)
    with warns():
        stc = ml.apply_inverse(noisy, operator, standardize=True)
    assert is_below_cerebrum(1e-3 * grid_in_mri(forward)[stc.data.argmax(axis=0)]).any()


def test_locate_keeps_to_a_mask_and_says_so(left, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    left[0].save("a-ave.fif")
    affine = np.diag([2.0, 2, 2, 1])
    affine[:3, 3] = np.subtract(HAND, [10, 20, 30])
    nibabel.Nifti1Image(np.ones((20, 20, 20), "u1"), affine).to_filename("box.nii")
    command = "locate a-ave.fif --window 0 0.06 --sources box.nii --out o"
    assert main(command.split()) == 0
    assert "box.nii" in (tmp_path / "o/a_sources.html").read_text("utf-8")
    paths = sorted(tmp_path.glob("o/*.nii.gz"))
    assert len(paths) == 4
    for path in paths:
        image = nibabel.load(path)
        is_current = path.name.endswith(("_adaptive.nii.gz", "_laura.nii.gz"))
        assert (b"A m" in image.header["descrip"].item()) == is_current
        voxels = np.argwhere(image.get_fdata()[..., 0])
        places = nibabel.affines.apply_affine(image.affine, voxels)
        assert np.abs(places - affine[:3, 3] - 19).max() < 21


def test_one_focus_for_two_sources_does_not_look_sure(nerve):
    (found,) = ml.locate_sources(nerve[0], N20, forward=nerve[1], n_foci=1)
    assert 80 < from_hand(found.foci)[0] < 1e3 * found.foci.radius[0]
    assert [one.code for one in found.warnings] == ["more-foci", "focus-not-cortical"]


def test_no_cortex_counts_as_below_the_cerebrum():
    assert not is_below_cerebrum(_cortex()).any()
    assert is_below_cerebrum(1e-3 * np.array([[0, -28, -35], [30, -65, -40]])).all()


def test_a_seizure_lies_beside_the_resection(data):
    stretches, resection = seizures()
    forward = ml.make_template_forward(stretches[0].info)
    for evoked in stretches:
        operator = ml.make_epifocus_operator(evoked.info, forward)
        place = 1e3 * ml.locate_focus(evoked, operator, window=(None, None)).pos_mri
        assert place[0, 0] < 0 and cdist(place, resection).min() < 30


@pytest.mark.parametrize(
    ("name", "is_digitised", "largest"), [("colin", True, 28), ("deepsif", False, 40)]
)
def test_the_radius_follows_what_is_known(data, name, is_digitised, largest):
    head = published_head(name)
    evoked = head.recording(is_digitised, 10, np.random.default_rng(0))
    forward = ml.make_template_forward(evoked.info)
    foci = ml.locate_focus(evoked, ml.make_epifocus_operator(evoked.info, forward))
    offsets = 1e3 * foci.pos_mri - head.mni
    assert np.mean(np.linalg.norm(offsets, axis=1) <= 1e3 * foci.radius) > 0.75
    assert np.mean(np.abs(offsets) <= 1e3 * foci.axis_radii, axis=0).min() > 0.75
    assert np.median(1e3 * foci.radius) <= largest


def test_a_deep_source_does_not_outweigh_one_as_large_on_the_scalp(left):
    evoked, forward, _ = left
    fields = [field_at(forward, one, [0, 1, 0.3])[0] for one in (HAND, [10, -15, 0])]
    fields = np.array([(one - one.mean()) / one.std() for one in fields])
    turns = np.linspace(0, 2 * np.pi, 20)
    both = mne.EvokedArray(
        3e-6 * fields.T @ [np.sin(turns), np.cos(turns)], evoked.info
    )
    (found,) = ml.locate_sources(both, (None, None), forward=forward, n_foci=2)
    shallow_first = found.foci.index[np.argsort(-found.foci.pos[:, 2])]
    ratios = {
        scale: np.divide(*found.get_image(scale=scale).data[shallow_first[::-1], 0])
        for scale in ("current", "scalp")
    }
    assert ratios["current"] > 1.2 > ratios["scalp"] > 0.5


def test_the_eyes_are_named_though_whitening_hides_them(data):
    raw = ml.filter_eeg(ml.read_eeg(next(data.rglob("S001R07.edf"))), (1, 30))
    (found,) = ml.locate_sources(raw, (0.25, 0.35), events="T1")
    assert "ocular-source" in [one.code for one in found.warnings]


def test_an_electrode_is_no_source(left):
    evoked, forward, _ = left
    artefact = evoked.copy()
    artefact.data[:] = 0
    artefact.data[evoked.ch_names.index("T8")] = 1e-4
    operator = ml.make_epifocus_operator(evoked.info, forward)
    foci = ml.locate_focus(artefact, operator, window=(None, None))
    assert foci.notes == ["on the edge of the grid"]


@pytest.mark.parametrize(
    ("onsets", "duration", "lost"),
    [([-0.12], 0.4, {}), ([-0.0125, 0.0125], 0, {"marked twice": 6})],
)
def test_spikes_as_they_are_marked(left, onsets, duration, lost):
    evoked, forward, _ = left
    noise = np.random.default_rng(0).normal(0, 2e-6, (len(evoked.data), 3000))
    raw = mne.io.RawArray(noise, evoked.info)
    peaks = 3.0 + 4 * np.arange(6)
    wave = np.exp(-(((raw.times - peaks[:, None]) / 0.02) ** 2)).sum(axis=0)
    raw[:] = noise + 1e-4 * np.outer(field_at(forward, HAND, [1, 0, 1])[0], wave)
    raw.set_annotations(
        mne.Annotations(np.add.outer(peaks, onsets).ravel(), duration, "x")
    )
    (found,) = ml.locate_spikes(raw, "x", forward=forward)
    assert_allclose(found.singles.times, peaks, atol=1e-6)
    assert_allclose(1e3 * found.foci.pos_mri, [HAND], atol=0.01)
    assert found.left_out == lost


def test_locate_needs_no_extra_and_screens_once(left, tmp_path, monkeypatch):

    evoked, forward, _ = left
    evoked.save(tmp_path / "a-ave.fif")
    forward.save(tmp_path / "a-fwd.fif")
    searches = []
    search = _runs.screen_recording
    monkeypatch.setattr(
        _runs, "screen_recording", lambda one: searches.append(one) or search(one)
    )
    monkeypatch.setattr(_brain, "find_spec", lambda name: None)
    monkeypatch.setitem(sys.modules, "nilearn", None)
    monkeypatch.chdir(tmp_path)
    _brain.template_anatomy.cache_clear()
    _brain._shared_brain.cache_clear()
    command = "locate a-ave.fif --window 0 0.06 --forward a-fwd.fif --find-bad --out o"
    try:
        assert main(command.split()) == 0
    finally:
        _brain.template_anatomy.cache_clear()
        _brain._shared_brain.cache_clear()
    assert len(searches) == 1
    assert "mne-laplace[anatomy]" in (tmp_path / "o/a_sources.html").read_text("utf-8")
