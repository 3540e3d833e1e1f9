import mne
import numpy as np
import pytest
from hypothesis import given, strategies
from numpy.polynomial.legendre import legval
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation
from scipy.special import spence

import mne_laplace as ml
from mne_laplace.heads._legendre import cap_factors, converged_series
from mne_laplace.simulation import make_info, simulate_raw
from testbed import RADIUS, cap, error, info_at, positions, rows, second_degree, spiral
from tests.support import seeds

KERNELS = ["spherical", "thin_plate", "gaussian", "new_orleans"]
U = np.r_[0, 1e-30, 1e-12, np.linspace(1e-4, 1, 99)]


def test_series_meets_its_closed_form():
    assert_allclose(
        4 * np.pi * converged_series(U, 2), 1 - np.pi**2 / 6 + spence(U), atol=1e-13
    )


@pytest.mark.parametrize("order", [1.25, 2.5, 3, 4.7, 6])
def test_series_meets_a_long_sum(order):
    n = np.arange(1.0, 2e6)
    terms = (2 * n + 1) / (n * (n + 1)) ** order / (4 * np.pi)
    tail = n[-1] ** (2 - 2 * order) / (order - 1) / (4 * np.pi)
    assert converged_series(U, order)[0] == pytest.approx(terms.sum() + tail, rel=1e-8)
    if order > 2:
        summed = legval(1 - 2 * U[3:], np.r_[0, terms[:5000]])
        assert_allclose(converged_series(U[3:], order), summed, atol=1e-13)


@pytest.mark.parametrize("stiffness", [2, 3, 3.5, 4, 5, 6])
def test_agrees_with_mne(evoked, stiffness):
    options = {
        "sphere": (0.002, 0.001, 0.04, 0.095),
        "lambda2": 1e-5,
        "stiffness": stiffness,
        "n_legendre_terms": 50,
    }
    theirs = mne.preprocessing.compute_current_source_density(evoked, **options)
    ours = ml.compute_spline_laplacian(evoked, **options)
    assert error(ours.data, theirs.data) < 1e-8
    assert mne.utils.object_diff(ours.info, theirs.info) == ""


def test_head_far_from_the_origin():
    vectors = cap("biosemi64")[1]
    info = info_at(RADIUS * vectors + [0, 0.01, 0.04])
    laplacian = ml.make_spline_laplacian(info, lambda2=0)
    assert_allclose(laplacian.sphere, [0, 0.01, 0.04, RADIUS], atol=1e-12)
    upper = vectors[:, 2] > 0.1
    assert (
        error((laplacian.matrix @ vectors)[upper], 2 * vectors[upper] / RADIUS**2)
        < 0.01
    )


RAW = simulate_raw(make_info("mgh60"), 0.4, snr=3, rng=1, verbose=False)[0]
MAKERS = [
    *({"kernel": kernel} for kernel in KERNELS),
    {"kernel": "thin_plate", "surface": "ellipsoid"},
]


@given(seeds, strategies.sampled_from(MAKERS))
def test_invariant_to_reference_order_and_pose(seed, options):
    rng = np.random.default_rng(seed)
    order = rng.permutation(60)
    points = Rotation.random(random_state=seed).apply(positions(RAW.info))
    info = info_at((points + rng.normal(0, 0.02, 3))[order])
    changed = RAW.get_data()[order] + rng.normal(0, 1e-2, RAW.n_times)
    ours = ml.compute_spline_laplacian(mne.io.RawArray(changed, info), **options)
    expected = ml.compute_spline_laplacian(RAW, **options).get_data()[order]
    assert error(ours.get_data(), expected) < 1e-5


@pytest.mark.parametrize("montage", ["biosemi128", "biosemi256"])
@pytest.mark.parametrize("kernel", KERNELS)
def test_second_degree_harmonics(montage, kernel):
    info, vectors = cap(montage)
    laplacian = ml.make_spline_laplacian(info, kernel=kernel, lambda2=0)
    maps, inner = second_degree(vectors), vectors[:, 2] > 0.3
    assert error((laplacian.matrix @ maps)[inner], 6 * maps[inner] / RADIUS**2) < 0.02
    assert (
        np.abs(laplacian.matrix.sum(axis=1)).max()
        < 1e-12 * np.abs(laplacian.matrix).max()
    )


@pytest.mark.parametrize(
    "options",
    [
        *({"kernel": k} for k in KERNELS),
        {"kernel": "thin_plate", "stiffness": 4},
        {"electrode_radius": 0.005},
    ],
)
def test_field_and_laplacian_are_derivatives_of_the_potential(options):
    info, _ = cap("biosemi32")
    laplacian = ml.make_spline_laplacian(info, df=25, **options)
    point, step = RADIUS * np.array([0.36, 0.48, 0.8]), 2e-5
    tangents = np.array([[0.8, -0.6, 0], [0.48, 0.64, -0.6]])
    ahead, behind, here = (
        laplacian.get_matrix(point + sign * step * tangents, "potential")
        for sign in (1, -1, 0)
    )
    field = laplacian.get_matrix(point, "field")[0]
    assert error(field, tangents.T @ (behind - ahead) / (2 * step)) < 1e-5
    second = (2 * here - ahead - behind).sum(axis=0) / step**2
    assert error(laplacian.get_matrix(point)[0], second) < 1e-3


@pytest.mark.filterwarnings("ignore:Amplitudes of about")
def test_evaluate_meets_the_closed_forms():
    info, vectors = cap("biosemi128")
    evoked = mne.EvokedArray(vectors[:, 2:], info)
    laplacian, at = ml.make_spline_laplacian(info, lambda2=0), spiral(30, 0.2)
    field = (at * at[:, 2:] - [0, 0, 1]) / RADIUS
    for quantity, truth in (
        ("potential", at[:, 2]),
        ("laplacian", 2 * at[:, 2] / RADIUS**2),
        ("field", field),
    ):
        assert (
            error(laplacian.evaluate(evoked, RADIUS * at, quantity)[..., 0], truth)
            < 2e-3
        )
    assert_allclose(laplacian.evaluate(evoked), laplacian.apply(evoked).data, atol=1e-6)
    with pytest.raises(ValueError, match="near the scalp"):
        laplacian.get_matrix(95 * at)


def test_finite_electrodes_undo_the_averaging():
    vectors, angle, degree = spiral(200), 0.12, 5
    harmonic = np.eye(degree + 1)[degree]
    nodes, weights = np.polynomial.legendre.leggauss(10)
    factor = legval(1 - (1 - nodes) / 2 * (1 - np.cos(angle)), harmonic) @ weights / 2
    assert cap_factors(angle, degree)[-1] == pytest.approx(factor)
    field, info = legval(vectors[:, 2], harmonic), info_at(RADIUS * vectors)
    point, disc = (
        error(
            ml.make_spline_laplacian(
                info, stiffness=4, lambda2=0, electrode_radius=size
            ).matrix
            @ (factor * field),
            30 * field / RADIUS**2,
        )
        for size in (None, angle * RADIUS)
    )
    assert disc < 0.002 < 0.05 < point


def test_smoother_solves_the_bordered_system(evoked):
    evoked.data += 1e-3
    laplacian = ml.make_spline_laplacian(evoked, stiffness=4, lambda2=1e-5)
    vectors = (positions(evoked.info) - laplacian.sphere[:3]) / laplacian.sphere[3]
    vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
    n = np.arange(1.0, 300)
    gram = legval(vectors @ vectors.T, np.r_[0, (2 * n + 1) / (n * (n + 1)) ** 4]) / (
        4 * np.pi
    )
    system = np.pad(gram + 1e-5 * np.eye(64), (0, 1), constant_values=1)
    system[-1, -1] = 0
    smoother = np.c_[gram, np.ones(64)] @ np.linalg.inv(system)[:, :64]
    smoothed = laplacian.smooth(evoked)
    assert_allclose(smoothed.data, smoother @ evoked.data, rtol=1e-9)
    assert set(smoothed.get_channel_types()) == {"eeg"}
    assert laplacian.df == pytest.approx(np.trace(smoother))


@pytest.mark.parametrize("df", [1.5, 20, 63.9, 64])
def test_df_is_met(raw, df):
    assert ml.make_spline_laplacian(raw.info, df=df).df == pytest.approx(df)


def test_singular_interpolation_warns():
    with pytest.warns(RuntimeWarning, match="singular"):
        ml.make_spline_laplacian(make_info("biosemi64"), lambda2=0, n_legendre_terms=5)


def test_bad_channels_never_enter(raw):
    laplacian = ml.make_spline_laplacian(raw, lambda2=1e-5)
    whole = laplacian.apply(raw).get_data("Cz")
    without = ml.compute_spline_laplacian(raw.copy().drop_channels("Cz"), lambda2=1e-5)
    raw["Cz"] = np.nan
    raw.info["bads"] = ["Cz"]
    dropped = ml.compute_spline_laplacian(raw, lambda2=1e-5, bads="drop")
    assert dropped.ch_names == without.ch_names
    assert error(dropped.get_data(), without.get_data()) < 1e-12
    for csd in (ml.compute_spline_laplacian(raw, lambda2=1e-5), laplacian.apply(raw)):
        assert csd.info["bads"] == []
        assert (
            error(csd.get_data()[rows(csd.info, without.ch_names)], without.get_data())
            < 1e-6
        )
        assert error(csd.get_data("Cz"), whole) < 1
    with pytest.raises(ValueError, match="'Cz' are marked bad"):
        ml.make_spline_laplacian(raw, bads="raise")


def test_a_bad_channel_without_a_position_can_only_be_dropped(raw):
    raw.info["bads"], raw.info["chs"][0]["loc"][:3] = ["Fp1"], np.nan
    with pytest.raises(ValueError, match="'Fp1' have no position"):
        ml.make_spline_laplacian(raw)
    assert "Fp1" not in ml.compute_spline_laplacian(raw, bads="drop").ch_names


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"stiffness": 2}, "n_legendre_terms"),
        ({"stiffness": 7}, "at most 6"),
        ({"lambda2": -1}, "at least 0"),
        ({"lambda2": np.nan}, "lambda2"),
        ({"lambda2": "best"}, "'gcv'"),
        ({"lambda2": 1e-5, "df": 9}, "together with"),
        ({"df": 65}, "at most 64"),
        ({"df": 1}, "above 1"),
        ({"df": 9, "frame": 3}, "unless GCV"),
        ({"frame": 800}, "at most 799"),
        ({"sphere": (0, 0, 40, 95)}, "in metres"),
        ({"surface": "ellipsoid"}, "use kernel='thin_plate'"),
        ({"kernel": "thin_plate", "stiffness": 2}, "3, 4, 5 or 6"),
        ({"kernel": "thin_plate", "surface": "egg"}, "surface must be"),
        ({"kernel": "gaussian", "stiffness": 4}, "no meaning"),
        ({"electrode_radius": 5}, "at most"),
        ({"bads": "ignore"}, "'estimate', 'drop', 'raise'"),
    ],
)
def test_bad_options(raw, options, message):
    with pytest.raises(ValueError, match=message):
        ml.make_spline_laplacian(raw, **options)


def test_bad_electrodes(raw):
    with pytest.raises(ValueError, match="GCV needs data"):
        ml.make_spline_laplacian(raw.info)
    with pytest.raises(ValueError, match="prepare_eeg"):
        ml.make_spline_laplacian(raw.copy().set_montage(None))
    with pytest.raises(ValueError, match="bipolar"):
        ml.make_spline_laplacian(mne.set_bipolar_reference(raw, "Fp1", "F7", "lead"))
    with pytest.raises(ValueError, match="Too few"):
        ml.make_spline_laplacian(raw.pick(["Cz", "Fz", "Pz", "C3"]))
