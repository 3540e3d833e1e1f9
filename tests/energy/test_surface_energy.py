import tracemalloc

import mne
import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose
from scipy.stats import ttest_rel

import mne_laplace as ml
from testbed import RADIUS, cap
from tests.support import refuses, seeds, warns

# Closed forms have a size of one, and not that of EEG.
pytestmark = pytest.mark.filterwarnings("ignore:Amplitudes of about")

INFO, VECTORS = cap("biosemi128")
EXACT = ml.make_spline_laplacian(INFO, lambda2=0, verbose=False)


def evoked_of(maps):
    return mne.EvokedArray(np.reshape(maps, (128, -1)), INFO, verbose=False)


def noise(seed, count=3):
    return evoked_of(np.random.default_rng(seed).normal(size=(128, count)))


@pytest.mark.parametrize("grid", [None, (20, 80)])
def test_closed_forms(grid):
    z, x = evoked_of(VECTORS[:, 2]), evoked_of(VECTORS[:, 0])
    energy = ml.compute_surface_energy(z, EXACT, grid=grid)
    assert_allclose(energy.se, 8 * np.pi / (3 * RADIUS**2), rtol=0.005)
    assert_allclose(
        ml.compute_dsed(z, x, EXACT, grid=grid), np.sqrt(2 - 4 / np.pi), rtol=0.005
    )
    height = energy.points[:, 2] / RADIUS
    per_angle = 3 / (2 * np.pi) * height**2 * np.sqrt(1 - height**2)
    assert_allclose(energy.get_sed(0, density="angle"), per_angle, atol=2e-3)


def test_closed_forms_on_regions():
    z = evoked_of(VECTORS[:, 2])
    whole = 8 * np.pi / (3 * RADIUS**2)
    for region, share in (
        ({"center": "A1", "radius": 60}, 7 / 8),
        ({"latitude": (30, 90), "longitude": (300, 30)}, 7 / 32),
        ("left-posterior", 1 / 4),
    ):
        assert_allclose(
            ml.compute_surface_energy(z, EXACT, region=region).se,
            share * whole,
            rtol=0.005,
        )
    for name in ("A3", "B22", "C21"):
        areas = ml.compute_surface_energy(
            z, EXACT, region={"center": name, "radius": 30}
        ).areas
        assert_allclose(
            areas.sum(), 2 * np.pi * RADIUS**2 * (1 - 3**0.5 / 2), rtol=1e-5
        )


@pytest.mark.parametrize(
    ("name", "axis", "sign"),
    [("left", 0, -1), ("right", 0, 1), ("anterior", 1, 1), ("posterior", 1, -1)],
)
def test_names_follow_the_head_frame(name, axis, sign):
    points = ml.compute_surface_energy(noise(0), EXACT, region=name).points
    assert (sign * points[:, axis] > 0).all()


@pytest.mark.parametrize("montage", ["biosemi32", "biosemi64", "biosemi256"])
def test_stated_accuracy_for_the_roughest_maps(montage):
    info = cap(montage)[0]
    evoked = mne.EvokedArray(
        np.random.default_rng(0).normal(size=(info["nchan"], 8)), info
    )
    laplacian = ml.make_spline_laplacian(info, lambda2=0)
    ours, fine = (
        ml.compute_surface_energy(evoked, laplacian, grid=g) for g in (None, (100, 300))
    )
    assert_allclose(ours.se, fine.se, rtol=0.002)
    assert_allclose(ours.dsed, fine.dsed, atol=0.003)


@pytest.mark.parametrize(
    "tiles",
    [
        ["left", "right"],
        ["anterior", "left-posterior", "right-posterior"],
        [
            {"latitude": (0, 37)},
            {"latitude": (37, 90), "longitude": (-20, 111)},
            {"latitude": (37, 90), "longitude": (111, 340)},
        ],
        [INFO["ch_names"][:50], INFO["ch_names"][50:]],
    ],
)
def test_tiles_sum_to_the_whole(tiles):
    parts = [
        ml.compute_surface_energy(noise(0), EXACT, region=tile).se for tile in tiles
    ]
    assert_allclose(
        sum(parts), ml.compute_surface_energy(noise(0), EXACT).se, rtol=1e-3
    )


@given(seeds)
def test_dsed_is_a_metric_on_densities(seed):
    evoked = noise(seed)
    energy = ml.compute_surface_energy(evoked, EXACT)
    seds = np.array([energy.get_sed(time) for time in energy.times])
    assert_allclose(seds @ energy.areas, 1)
    d = energy.get_dsed_matrix()
    assert_allclose(
        d[0, 1] ** 2, (np.sqrt(seds[0]) - np.sqrt(seds[1])) ** 2 @ energy.areas
    )
    assert_allclose(d, d.T)
    assert_allclose(np.diag(d, 1), energy.dsed)
    assert not d.diagonal().any() and d.max() <= 2**0.5 and d[0, 2] <= d[0, 1] + d[1, 2]
    rng = np.random.default_rng(seed)
    changed = evoked_of((evoked.data + rng.normal(0, 100, 3)) * rng.normal(size=3))
    assert ml.compute_dsed(evoked, changed, EXACT).max() < 1e-9


def test_containers_agree(raw, tmp_path):
    raw = mne.io.RawArray(np.tile(raw.get_data(), 6), raw.info)
    raw.save(tmp_path / "x_raw.fif", fmt="double")
    laplacian = ml.make_spline_laplacian(raw)
    whole = ml.compute_surface_energy(raw, laplacian)
    lazy = mne.io.read_raw(tmp_path / "x_raw.fif")
    assert_allclose(
        ml.compute_surface_energy(lazy, laplacian).dsed, whole.dsed, rtol=1e-6
    )
    later = mne.io.RawArray(np.roll(raw.get_data(), -1, axis=1), raw.info)
    assert_allclose(ml.compute_dsed(lazy, later, laplacian)[:-1], whole.dsed, rtol=1e-6)
    cut = ml.compute_surface_energy(mne.make_fixed_length_epochs(raw, 1), laplacian)
    assert_allclose(cut.se.ravel(), whole.se)
    assert_allclose(cut.dsed[2], whole.dsed[200:299])
    assert_allclose(cut.get_sed(0.1)[2], whole.get_sed(2.1))
    assert cut.to_data_frame().shape == (4800, 6)


def test_global_field_power_and_dissimilarity(evoked):
    energy = ml.compute_surface_energy(evoked)
    assert_allclose(energy.gfp, evoked.data.std(axis=0))
    expected = np.sqrt(2 - 2 * np.diag(np.corrcoef(evoked.data.T), 1))
    assert_allclose(energy.diss, expected)
    later = mne.EvokedArray(np.roll(evoked.data, -1, axis=1), evoked.info)
    assert_allclose(ml.compute_dissimilarity(evoked, later)[:-1], expected)
    local = ml.compute_surface_energy(evoked, region=["O1", "Oz", "O2"])
    assert_allclose(local.gfp, evoked.get_data(["O1", "Oz", "O2"]).std(axis=0))


def test_dsed_memory_does_not_grow(raw):
    laplacian, peaks = ml.make_spline_laplacian(raw), []
    for repeats in (10, 40):
        long = mne.io.RawArray(np.tile(raw.get_data(), repeats), raw.info)
        energy = ml.compute_surface_energy(long, laplacian)
        tracemalloc.start()
        size = energy.dsed.nbytes
        peaks.append(tracemalloc.get_traced_memory()[1] - size)
        tracemalloc.stop()
    assert peaks[1] < 1.1 * peaks[0]


@pytest.mark.parametrize("step", [1, -1])
def test_a_band_leaves_out_a_higher_rise_at_an_end(step):
    times = np.arange(101) / 100
    wave = np.exp(-(((times - 0.5) / 0.1) ** 2)) + 3 * np.exp((times - 1) / 0.05)
    energy = ml.compute_surface_energy(evoked_of(VECTORS[:, :1] * wave[::step]), EXACT)
    found = energy.find_components(0.05)
    assert found.names == ["SEC500"]
    assert_allclose(
        found.energy, 8 * np.pi / (3 * RADIUS**2) * 0.1 * np.sqrt(np.pi / 2), rtol=0.01
    )


def test_components():
    times = np.arange(100) / 100
    bumps = [
        size * np.exp(-(((times - at) / 0.1) ** 2)) for at, size in ((0.3, 1), (0.7, 1))
    ]
    energy = ml.compute_surface_energy(evoked_of(VECTORS[:, :2] @ bumps), EXACT)
    found = energy.find_components()
    assert found.names == ["SEC300", "SEC700"]
    assert_allclose([found.end[0], found.start[1]], 0.5, atol=0.011)
    assert_allclose(
        found.energy, 8 * np.pi / (3 * RADIUS**2) * 0.1 * np.sqrt(np.pi / 2), rtol=0.01
    )
    annotations = found.to_annotations()
    assert_allclose(
        annotations.onset + annotations.duration, found.to_data_frame()["end"]
    )


def test_a_flat_sample_has_no_density():
    evoked = noise(0, 4)
    evoked.data[:, 1] = 3.7
    energy = ml.compute_surface_energy(evoked, EXACT)
    assert energy.se[1] == 0 and np.isnan(energy.get_sed(0.01)).all()
    assert (
        np.isnan(energy.dsed).tolist()
        == np.isnan(energy.diss).tolist()
        == [True, True, False]
    )
    assert np.isnan(ml.compute_dsed(evoked, noise(1, 4), EXACT)).tolist() == [
        False,
        True,
        False,
        False,
    ]


def test_bad_channels_and_projectors(evoked):
    other = evoked.copy()
    other.data[3], other.info["bads"] = np.nan, [other.ch_names[3]]
    assert ml.compute_dsed(evoked, other).max() < 1e-9
    evoked.add_proj(mne.compute_proj_evoked(evoked, n_eeg=1))
    assert ml.compute_dsed(evoked, evoked.copy().apply_proj()).max() < 1e-9


def test_a_changed_recording_is_noticed(evoked):
    energy = ml.compute_surface_energy(evoked)
    evoked.data[0] *= 2
    with refuses("energy-outdated", RuntimeError):
        energy.get_sed(0)


def test_poor_coverage_warns(evoked):
    back = evoked.pick([name for name in evoked.ch_names if name[0] in "POI"])
    laplacian = ml.make_spline_laplacian(back.info, df=10)
    with warns("region-not-covered"):
        ml.compute_surface_energy(back, laplacian)
    ml.compute_surface_energy(back, laplacian, region={"center": "POz", "radius": 25})


def test_the_papers_t_test():
    a, b = noise(0, 20), noise(1, 20)
    with pytest.warns(RuntimeWarning, match="independent"):
        ours = ml.compute_energy_ttest(a, b, EXACT)
    assert_allclose(
        ours, ttest_rel(*(ml.compute_surface_energy(x, EXACT).se for x in (a, b)))
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (
            lambda x: ml.compute_surface_energy(ml.compute_spline_laplacian(x)),
            "already",
        ),
        (lambda x: ml.compute_dsed(x, x.copy().crop(0.1)), "unequal times"),
        (lambda x: ml.compute_dsed(x, x.copy().shift_time(0.01)), "unequal times"),
        (
            lambda x: ml.compute_dsed(x, x.copy().pick(x.ch_names[:30])),
            "unequal channels",
        ),
        (
            lambda x: ml.compute_surface_energy(x, ml.make_hjorth_laplacian(x)),
            "needs a spline",
        ),
        (lambda x: ml.compute_surface_energy(x, region="top"), "region must be"),
        (lambda x: ml.compute_surface_energy(x, region=["P9"]), "no part of the upper"),
        (
            lambda x: ml.compute_surface_energy(x, region={"latitude": (50, 20)}),
            "no area",
        ),
        (lambda x: ml.compute_surface_energy(x).get_sed(9), "between 0 and"),
    ],
)
def test_bad_input(evoked, call, message):
    with pytest.raises(ValueError, match=message):
        call(evoked)


@pytest.mark.parametrize("count", [101, 1001])
def test_noise_does_not_cut_a_components_band_at_any_rate(count):
    times = np.linspace(0, 1, count)
    waves = np.exp(-(((times - np.c_[[0.3, 0.7]]) / 0.2) ** 2))
    maps = np.exp(5 * (VECTORS @ [[0.6, -0.6], [0, 0], [0.8, 0.8]] - 1))
    data = maps @ waves + 0.01 * np.random.default_rng(0).normal(size=(128, count))
    spline = ml.make_spline_laplacian(INFO, df=30, verbose=False)
    energy = ml.compute_surface_energy(evoked_of(data), spline)
    found = energy.find_components(0.05)
    strongest = np.sort(np.argsort(-found.peak)[:2])
    start, end = np.array([found.start, found.end])[:, strongest] / energy.times[-1]
    assert (start < [0.22, 0.62]).all() and (end > [0.38, 0.78]).all()
    assert end[0] <= start[1]
