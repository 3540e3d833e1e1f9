from functools import partial

import mne
import numpy as np
import pytest
from hypothesis import given
from mne import minimum_norm
from numpy.testing import assert_allclose
from scipy.spatial.distance import cdist
from scipy.spatial.transform import Rotation

import mne_laplace as ml
from mne_laplace.inverse.operators._graph import autoregression, source_graphs
from mne_laplace.inverse.operators._lattice import find_lattice
from testbed import discrete_forward, error, grid_points, spiral
from tests.support import refuses, seeds, warns

pytestmark = pytest.mark.filterwarnings("ignore:Amplitudes of about")


MAKERS = [
    ml.make_laura_operator,
    ml.make_epifocus_operator,
    ml.make_loreta_operator,
    partial(ml.make_minimum_norm_operator, weighted=True),
]


def kernel(info, operator, lambda2, pick_ori="vector"):
    probe = mne.EvokedArray(np.eye(info["nchan"]), info)
    return ml.apply_inverse(probe, operator, lambda2, pick_ori=pick_ori).data.reshape(
        -1, info["nchan"]
    )


def referenced(forward):
    gain = forward["sol"]["data"].astype(float)
    return gain - gain.mean(axis=0)


def equation_a10(gain, penalty, lambda2):
    spread = np.linalg.solve(penalty.T @ penalty, gain.T)
    gram = gain @ spread
    amount = lambda2 * np.trace(gram) / (len(gain) - 1)
    return spread @ np.linalg.inv(gram + amount * np.eye(len(gain)))


def equation_a6(forward, near, full, exponent):
    distance = cdist(forward["source_rr"], forward["source_rr"]) + np.eye(len(near))
    weights = near * distance**-exponent
    return np.diag(full / near.sum(axis=1) * weights.sum(axis=1)) - weights


@pytest.mark.parametrize("exponent", [0.5, 2, 3])
def test_laura_is_equation_a10(small, exponent):
    info, forward, indices = small
    gain = referenced(forward)
    a = equation_a6(forward, cdist(indices, indices, "chebyshev") == 1, 26, exponent)
    w = np.linalg.norm(gain, axis=0).reshape(-1, 3).mean(axis=1)
    operator = ml.make_laura_operator(info, forward, exponent=exponent)
    assert (
        error(
            kernel(info, operator, 0.01),
            equation_a10(gain, np.kron(a * w, np.eye(3)), 0.01),
        )
        < 1e-8
    )


def test_loreta_and_minimum_norms_are_equation_a10(small):
    info, forward, indices = small
    gain = referenced(forward)
    norms = np.linalg.norm(gain, axis=0)
    b = equation_a6(forward, cdist(indices, indices) == 1, 6, 2)
    published = {"depth_limit": None, "verbose": "error"}
    for operator, penalty in (
        (
            ml.make_loreta_operator(info, forward, **published),
            np.kron(b * np.linalg.norm(norms.reshape(-1, 3), axis=1), np.eye(3)),
        ),
        (ml.make_minimum_norm_operator(info, forward), np.eye(len(norms))),
        (
            ml.make_minimum_norm_operator(info, forward, weighted=True, **published),
            np.diag(norms),
        ),
    ):
        assert (
            error(kernel(info, operator, 0.1), equation_a10(gain, penalty, 0.1)) < 1e-8
        )


def test_depth_limit_puts_a_floor_under_the_weights(small):
    info, forward, _ = small
    gain = referenced(forward)
    norms = np.linalg.norm(gain, axis=0)
    floored = np.maximum(norms, norms.max() / 1.5)
    assert (floored > norms).any()
    operator = ml.make_minimum_norm_operator(
        info, forward, weighted=True, depth_limit=1.5
    )
    expected = equation_a10(gain, np.diag(floored), 0.1)
    assert error(kernel(info, operator, 0.1), expected) < 1e-8
    for make, options, message in (
        (ml.make_minimum_norm_operator, {"depth_limit": 4}, "weighted=True"),
        (ml.make_laura_operator, {"depth_limit": 4, "model": "electra"}, "no weights"),
        (ml.make_loreta_operator, {"depth_limit": 0.5}, "depth_limit must be"),
    ):
        with pytest.raises(ValueError, match=message):
            make(info, forward, **options)


@pytest.mark.parametrize("make", [ml.make_laura_operator, ml.make_loreta_operator])
def test_depth_limit_keeps_auditory_meg_out_of_the_centre(
    data, sample, real_forwards, make
):
    evoked, forward = sample.pick("meg").crop(0.08, 0.11), real_forwards["volume"]
    cov = mne.read_cov(data / "sample-cov.fif.gz")
    sphere = mne.make_sphere_model((0, 0, 0.04), None)
    dipole = mne.fit_dipole(evoked.copy().crop(0.09, 0.09), cov, sphere)[0]
    for limit in (None, 4, "auto"):
        with warns(*["silent-sources"] * (limit is None)):
            operator = make(evoked.info, forward, cov, depth_limit=limit)
        peak = ml.apply_inverse(evoked, operator).get_peak(vert_as_index=True)[0]
        steps = np.linalg.norm(forward["source_rr"][peak] - dipole.pos[0]) / 0.015
        assert (steps > 2) == (limit is None)


def test_epifocus_is_equation_a13(small):
    info, forward, _ = small
    gain = referenced(forward)
    blocks = np.split(gain / np.linalg.norm(gain, axis=0), forward["nsource"], axis=1)
    operator = ml.make_epifocus_operator(
        info, forward, projector="columns", verbose="error"
    )
    for lambda2 in (0, 100, "gcv"):
        assert (
            error(kernel(info, operator, lambda2), np.vstack(np.linalg.pinv(blocks)))
            < 1e-8
        )


def test_electra_is_equation_a10_for_a_potential(small):
    info, forward, indices = small
    lattice = find_lattice(forward["source_rr"])
    gradient = lattice.gradient().toarray()
    slopes = (gradient @ forward["source_rr"] @ [1, -2, 3]).reshape(-1, 3)
    inner = np.linalg.norm(forward["source_rr"], axis=1) < 0.055
    assert_allclose(slopes[inner], [[1, -2, 3]] * inner.sum())
    gain = referenced(forward) @ gradient * 0.33 * 0.02 * 0.024 * 0.03
    a = equation_a6(forward, cdist(indices, indices, "chebyshev") == 1, 26, 2)
    operator = ml.make_laura_operator(info, forward, model="electra")
    assert error(kernel(info, operator, 0.1, None), equation_a10(gain, a, 0.1)) < 1e-8


@given(seeds)
def test_any_rectangular_grid_is_found(seed):
    rng = np.random.default_rng(seed)
    steps = rng.uniform(0.004, 0.012, 3)
    points = grid_points(steps, 0.04)
    points = Rotation.random(random_state=seed).apply(
        points[rng.random(len(points)) < 0.7]
    )
    lattice = find_lattice((points + 0.03).astype(np.float32).astype(float))
    assert_allclose(
        np.sort(np.linalg.norm(lattice.steps, axis=1)), np.sort(steps), rtol=1e-4
    )
    assert_allclose(
        lattice.origin + lattice.indices @ lattice.steps, points + 0.03, atol=1e-7
    )


def test_clouds_and_isolated_points(small):
    info, bem = small[0], mne.make_sphere_model((0, 0, 0), 0.095)
    grid = grid_points(0.015, 0.045)
    jitter = np.random.default_rng(0).normal(0, 0.001, grid.shape)
    for points in (grid + jitter, np.r_[grid, [[0, 0, 0.075]]]):
        forward = discrete_forward(info, points, bem)
        gain = referenced(forward)
        assert (
            error(
                gain @ kernel(info, ml.make_laura_operator(info, forward), 0) @ gain,
                gain,
            )
            < 1e-6
        )
    with refuses("sources-without-neighbours"):
        ml.make_laura_operator(info, discrete_forward(info, 0.06 * spiral(7), bem))


@pytest.mark.parametrize("decimated", [True, False])
def test_neighbours_stay_in_their_hemisphere(subject, decimated):
    src = subject.forward("surface")["src"].copy()
    for space in src:
        space["use_tris"] = space["use_tris"] if decimated else None
    matrix = autoregression(source_graphs(src), 2)[0].toarray()
    left = src[0]["nuse"]
    assert not matrix[:left, left:].any() and np.linalg.eigvalsh(matrix)[0] > 0
    assert 4.5 < (matrix < 0).sum(axis=1).mean() < 6.1


@pytest.mark.parametrize("make", MAKERS)
@pytest.mark.parametrize(
    ("kind", "picks"),
    [
        ("volume", "eeg"),
        ("volume", "meg"),
        ("surface", "eeg"),
        ("fixed", "meg"),
        ("mixed", ["meg", "eeg"]),
    ],
)
def test_mne_takes_the_operator(subject, tmp_path, make, kind, picks):
    evoked = subject.pick(picks).crop(0.08, 0.1)
    is_laura = make is ml.make_loreta_operator and kind != "volume"
    with warns(*["loreta-is-laura"] * is_laura):
        operator = make(evoked.info, subject.forward(kind), subject.noise)
    ours = ml.apply_inverse(evoked, operator, 0.1)
    minimum_norm.write_inverse_operator(tmp_path / "x-inv.fif", operator)
    back = minimum_norm.read_inverse_operator(tmp_path / "x-inv.fif")
    epochs = mne.EpochsArray(evoked.data[None], evoked.info, tmin=evoked.tmin)
    raw = mne.io.RawArray(evoked.data, evoked.info)
    assert evoked.nave == 6
    for theirs in (
        minimum_norm.apply_inverse(evoked, back, 0.1, "MNE"),
        minimum_norm.apply_inverse_epochs(epochs, operator, 0.1, "MNE")[0],
        minimum_norm.apply_inverse_raw(raw, operator, 0.1, "MNE"),
        ml.apply_inverse(epochs, back, 0.1)[0],
        ml.apply_inverse(raw, back, 0.1),
    ):
        assert type(theirs) is type(ours) and error(theirs.data, ours.data) < 1e-5
    assert_allclose(ours.times, evoked.times, atol=1e-7)


@pytest.mark.parametrize("make", MAKERS[:2])
def test_labels_normals_and_resolution(subject, make):
    forward, evoked = subject.forward("surface"), subject.pick("eeg").crop(0.08, 0.1)
    operator = make(evoked.info, forward)
    label = mne.Label(forward["src"][0]["vertno"][10:40], hemi="lh", subject="someone")
    part = minimum_norm.apply_inverse(evoked, operator, 0.1, "MNE", label=label)
    assert (
        error(part.data, ml.apply_inverse(evoked, operator, 0.1).in_label(label).data)
        < 1e-9
    )
    vector = ml.apply_inverse(evoked, operator, 0.1, pick_ori="vector")
    turned = make(evoked.info, mne.convert_forward_solution(forward, surf_ori=True))
    assert (
        error(
            ml.apply_inverse(evoked, turned, 0.1, pick_ori="vector").data, vector.data
        )
        < 1e-5
    )
    normal = ml.apply_inverse(evoked, operator, 0.1, pick_ori="normal")
    assert error(normal.data, vector.project("normal", forward["src"])[0].data) < 1e-5

    matrix = minimum_norm.make_inverse_resolution_matrix(forward, operator, "MNE", 0.1)
    peaks = (matrix.reshape(-1, 3, len(matrix)) ** 2).sum(axis=1).argmax(axis=0)
    points = forward["source_rr"]
    expected = np.linalg.norm(points[peaks] - points.repeat(3, axis=0), axis=1)
    assert_allclose(
        ml.compute_localization_error(operator, forward, 0.1).errors.ravel(), expected
    )


def test_minimum_norm_is_mnes(subject):
    sample, forward, cov = subject.evoked, subject.forward("volume"), subject.noise
    ours = ml.apply_inverse(
        sample, ml.make_minimum_norm_operator(sample.info, forward, cov), 0.1
    )
    theirs = minimum_norm.make_inverse_operator(sample.info, forward, cov, depth=None)
    assert (
        error(ours.data, minimum_norm.apply_inverse(sample, theirs, 0.1, "MNE").data)
        < 1e-5
    )
    assert error(ours.data, ml.apply_inverse(sample, theirs, 0.1).data) < 1e-5


@pytest.mark.parametrize("projector", ["columns", "orthonormal"])
def test_meg_in_a_sphere_has_blocks_of_rank_two(subject, projector):
    info = subject.pick("meg").info
    bem = mne.make_sphere_model((0, 0, 0.04), None)
    forward = discrete_forward(info, grid_points(0.02, 0.06) + [0, 0, 0.04], bem)
    operator = ml.make_epifocus_operator(
        info, forward, projector=projector, verbose="error"
    )
    result = ml.compute_localization_error(operator, forward)
    assert np.isnan(result.errors).sum() >= 12
    assert (
        np.linalg.matrix_rank(
            operator["eigen_leads"]["data"][:3],
            1e-6 * np.abs(operator["eigen_leads"]["data"][:3]).max(),
        )
        == 2
    )
    assert (result.zero_share == 1) == (projector == "orthonormal")


def test_bad_input(small, evoked):
    info, forward, _ = small
    broken = forward.copy()
    broken["sol"]["data"][0, 7] = np.nan
    for arguments, message in (
        ((evoked.info, forward), "missing from the forward model"),
        ((ml.compute_spline_laplacian(evoked).info, forward), "already"),
        ((info, broken), "NaN or infinity, first at source 2"),
        (
            (info, forward, mne.make_ad_hoc_cov(mne.pick_info(info, range(9)))),
            "noise covariance",
        ),
    ):
        with pytest.raises(ValueError, match=message):
            ml.make_laura_operator(*arguments)
    with pytest.raises(ValueError, match="exponent must be above 0"):
        ml.make_laura_operator(info, forward, exponent=0)
