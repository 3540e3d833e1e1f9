import mne
import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose
from scipy.spatial.distance import cdist
from scipy.spatial.transform import Rotation

import mne_laplace as ml
from mne_laplace.simulation import make_info
from testbed import (
    RADIUS,
    cap,
    error,
    info_at,
    klein_stencil,
    positions,
    rows,
    second_degree,
)
from tests.support import grid_of_cap, seeds, warns


def array(xs, ys):
    x, y = (axis.ravel() for axis in np.meshgrid(xs, ys))
    return np.column_stack([x, y, np.full(len(x), 0.05)])


def quadratic(points, rng):
    """Return a random quadratic in x and y, and its negated Laplacian."""
    x, y = points[:, :2].T
    c = rng.normal(size=6)
    return c @ [x * x, y * y, x * y, 0.1 * x, 0.1 * y, 0 * x + 1], -2 * (c[0] + c[1])


def neighbors_of(laplacian, name):
    row = laplacian.matrix[laplacian.out_names.index(name)]
    return {other for other, w in zip(laplacian.ch_names, row) if w and other != name}


@given(seeds)
def test_grid_from_positions_is_exact_for_quadratics(seed):
    rng = np.random.default_rng(seed)
    points = array(np.cumsum(rng.uniform(0.01, 0.012, 7)), 0.017 * np.arange(6))
    points = np.delete(points, 17, axis=0)[rng.permutation(41)]
    values, truth = quadratic(points, rng)
    info = info_at(Rotation.random(random_state=seed).apply(points), ch_type="ecog")
    info["bads"], values[5] = ["S5"], np.nan
    # The two electrodes above the hole have no three in a column.
    with warns("electrodes-dropped"):
        csd = ml.compute_grid_laplacian(mne.EvokedArray(values[:, None], info))
    assert len(csd.ch_names) == 39 and set(csd.get_channel_types()) == {"csd"}
    assert_allclose(csd.data, truth, atol=1e-6)


@pytest.mark.parametrize("edges", ["along", "drop"])
def test_the_warning_of_a_grid_counts_its_edges_too(edges):
    with warns("electrodes-dropped") as heard:
        laplacian = ml.make_grid_laplacian(make_info("biosemi64"), edges=edges)
    assert heard[0].values["count"] == 64 - len(laplacian.out_names)


def test_the_electrodes_that_a_grid_loses_are_named():
    info = make_info("biosemi64")
    with warns("electrodes-dropped") as heard:
        laplacian = ml.make_grid_laplacian(info)
    lost = heard[0].values["names"]
    assert sorted(lost + laplacian.out_names) == sorted(info.ch_names)
    assert {"O1", "Oz", "O2"} < set(lost)
    with warns():
        ml.make_grid_laplacian(mne.pick_info(info, rows(info, laplacian.out_names)))


def test_named_grid_with_holes_and_two_spacings():
    points = array(0.01 * np.arange(4), 0.02 * np.arange(4))
    names = np.array([f"G{i}" for i in range(16)], object).reshape(4, 4)
    info = mne.create_info(list(names.ravel()), 100, "ecog")
    names[0, 0] = None
    values, truth = quadratic(points, np.random.default_rng(0))
    for edges, count in (("one_sided", 15), ("drop", 4)):
        laplacian = ml.make_grid_laplacian(
            info, names.tolist(), spacing=(0.02, 0.01), edges=edges
        )
        assert_allclose(laplacian.matrix @ values[1:], [truth] * count)


def test_orders_of_convergence():
    errors = []
    for step in (2e-3, 1e-3):
        points = array(*[step * np.arange(-1, 2)] * 2)
        values = np.exp(points[:, :2] @ [10, 20])
        estimate = ml.make_grid_laplacian(info_at(points)).matrix @ values
        errors.append(np.abs(estimate + 500 * values))
    assert_allclose(
        np.log2(errors[0] / errors[1]), [1, 1, 1, 1, 2, 1, 1, 1, 1], atol=0.06
    )


def test_kleins_array_and_stencil():
    vectors, laplacian = klein_stencil()
    assert_allclose(vectors[6], [0.65, 0.65, 0.38], atol=0.005)
    assert len(laplacian.out_names) == 45 and "R1C1" not in laplacian.out_names
    table = laplacian.to_data_frame()
    assert_allclose(table.loc["R4C4", ["R4C4", "R3C4", "R4C5"]], [1, -0.25, -0.25])
    assert_allclose(
        table.loc["R1C4", ["R1C4", "R1C3", "R1C5", "R2C4"]], [1, -0.5, -0.5, 0]
    )


@pytest.mark.parametrize(
    ("montage", "make", "options"),
    [
        ("brainproducts-RNP-BA-128", grid_of_cap, {"edges": "drop"}),
        ("biosemi128", ml.make_hjorth_laplacian, {}),
        ("biosemi128", ml.make_hjorth_laplacian, {"neighbors": "large"}),
        ("biosemi128", ml.make_hjorth_laplacian, {"neighbors": 0.04}),
        ("GSN-HydroCel-128", ml.make_hjorth_laplacian, {}),
        ("GSN-HydroCel-128", ml.make_hjorth_laplacian, {"neighbors": "large"}),
    ],
)
def test_second_degree_harmonics(montage, make, options):
    info, vectors = cap(montage)
    laplacian, maps = make(info, **options), second_degree(vectors)
    outputs = rows(info, laplacian.out_names)
    inner = vectors[outputs, 2] > 0.4
    estimate = laplacian.matrix @ maps[rows(info, laplacian.ch_names)] * RADIUS**2 / 6
    assert inner.sum() > 20
    for ours, truth in zip(estimate[inner].T, maps[outputs][inner].T):
        assert error(ours, truth) < 0.1


@given(seeds)
def test_hjorth_is_exact_for_quadratics_on_uneven_spacing(seed):
    rng = np.random.default_rng(seed)
    points = array(*[0.02 * np.arange(7)] * 2)
    points[:, :2] += rng.uniform(-0.005, 0.005, (49, 2))
    values, truth = quadratic(points, rng)
    for neighbors in ("small", "large"):
        estimate = ml.make_hjorth_laplacian(info_at(points), neighbors).matrix @ values
        assert len(estimate) >= 35
        assert_allclose(estimate, truth, atol=1e-6)


@given(seeds)
def test_hjorth_ignores_order_and_pose(seed):
    points, order = (
        RADIUS * cap("biosemi32")[1],
        np.random.default_rng(seed).permutation(32),
    )
    moved = info_at(Rotation.random(random_state=seed).apply(points)[order] + 0.01)
    expected = ml.make_hjorth_laplacian(info_at(points)).matrix[np.ix_(order, order)]
    assert error(ml.make_hjorth_laplacian(moved).matrix, expected) < 1e-7


def test_classic_derivations(raw, tmp_path):
    small = ml.make_hjorth_laplacian(raw, units="V")
    assert neighbors_of(small, "C3") == {"FC3", "C1", "CP3", "C5"}
    large = ml.make_hjorth_laplacian(raw, "large", units="V")
    assert neighbors_of(large, "C3") == {"F3", "Cz", "P3", "T7"}
    out = ml.compute_hjorth_laplacian(
        raw.set_montage(None), {"C3": ["F3", "P3"]}, units="V"
    )
    assert (out.ch_names, out.get_channel_types()) == (["C3"], ["eeg"])
    assert_allclose(
        out.get_data()[0],
        [1, -0.5, -0.5] @ raw.get_data(["C3", "F3", "P3"]),
        atol=1e-18,
    )
    out.save(tmp_path / "x_raw.fif")
    with pytest.raises(ValueError, match="already"):
        ml.make_hjorth_laplacian(mne.io.read_raw(tmp_path / "x_raw.fif"))


@pytest.mark.parametrize("ring", [["FC3", "C1", "CP3", "C5"], ["F3", "Cz", "P3", "T7"]])
def test_five_electrodes(ring):
    info, vectors = cap("biosemi64")
    picks = rows(info, ["C3", *ring])
    laplacian = ml.make_hjorth_laplacian(mne.pick_info(info, picks))
    maps = second_degree(vectors[picks])
    estimate = laplacian.matrix[laplacian.out_names.index("C3")] @ maps
    assert error(estimate, 6 * maps[0] / RADIUS**2) < 0.1


@pytest.mark.parametrize("scale", [0.5, 1])
@pytest.mark.parametrize(
    "montage", ["biosemi16", "biosemi256", "GSN-HydroCel-257", "mgh70"]
)
def test_neighbours_are_local(montage, scale):
    points = scale * positions(make_info(montage))
    info, distance = info_at(points), cdist(points, points)
    laplacian = ml.make_hjorth_laplacian(info, units="V")
    reach = np.sort(distance)[:, min(20, len(points) // 2)]
    for row, weights in zip(rows(info, laplacian.out_names), laplacian.matrix):
        assert distance[row, weights != 0].max() <= reach[row]
    assert len(laplacian.out_names) >= 0.85 * len(points)


@pytest.mark.parametrize("make", [grid_of_cap, ml.make_hjorth_laplacian])
def test_bad_channel_rules(raw, make):
    whole = make(raw).apply(raw).get_data("Cz")
    raw["Cz"], raw.info["bads"] = np.nan, ["Cz"]
    estimated, dropped = make(raw).apply(raw), make(raw, bads="drop").apply(raw)
    assert error(estimated.get_data("Cz"), whole) < 0.7
    assert_allclose(
        estimated.drop_channels("Cz").get_data(), dropped.get_data(), atol=1e-14
    )
    with pytest.raises(ValueError, match="marked bad"):
        make(raw, bads="raise")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (
            lambda i: ml.make_grid_laplacian(
                i, [["C1", "Cz", "C2"], ["P1", "Pz", "P2"]]
            ),
            "too small.*make_hjorth",
        ),
        (lambda i: ml.make_grid_laplacian(i, [["C1", "Cz"], ["P1"]]), "equal length"),
        (lambda i: ml.make_grid_laplacian(i, [["C1", "C1"]]), "more than once"),
        (lambda i: ml.make_grid_laplacian(i, [["C1", "Q"]]), "'Q' are missing"),
        (lambda i: ml.make_grid_laplacian(i, spacing=10), "metres"),
        (
            lambda i: ml.make_grid_laplacian(make_info("biosemi128")),
            "no rectangular grid",
        ),
        (lambda i: grid_of_cap(i).get_matrix([0, 0, 0.1]), "needs a spline"),
        (lambda i: ml.make_hjorth_laplacian(i, 0.001), "no electrode has enough"),
        (lambda i: ml.make_hjorth_laplacian(i, {"C3": ["C1", "C5"]}), "units='V'"),
        (lambda i: ml.make_hjorth_laplacian(i, {"C3": ["C3", "C5"]}), "other channels"),
    ],
)
def test_meaningless_requests(raw, call, message):
    with pytest.raises(ValueError, match=message):
        call(raw.info)
