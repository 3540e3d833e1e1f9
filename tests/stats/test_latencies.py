"""Latencies and surface energy by the jackknife, against closed forms and the papers."""

import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

import mne_laplace as ml
from mne_laplace.simulation import make_info, simulate_evoked
from mne_laplace.stats import describe_methods
from mne_laplace.stats._jackknife import find_latencies
from tests.support import refuses, warns

INFO = make_info("biosemi32", 100)
SPLINE = ml.make_spline_laplacian(INFO, df=15)
MAP = simulate_evoked(INFO, [0, 0, 0.06], [0, 0, 1])[0].data
MAP = 1e-5 * MAP / MAP.max()
PAIRS = {"subject": np.repeat(range(12), 2), "task": ["late", "early"] * 12}
WIDTH = 0.05
OPTIONS = {"laplacian": SPLINE, "rng": 0, "window": (0.1, 0.5)}


def study(peaks, noise=3e-7, gains=1, sfreq=100, seed=0):
    rng = np.random.default_rng(seed)
    info = make_info("biosemi32", sfreq)
    times = np.arange(0, 0.6, 1 / sfreq)
    waves = np.exp(-(((times - np.c_[peaks]) / WIDTH) ** 2) / 2) * np.c_[gains]
    data = MAP * waves[:, None]
    data += np.reshape(noise, (-1, 1, 1)) * rng.normal(size=data.shape)
    return [mne.EvokedArray(one, info) for one in data]


@given(st.floats(40, 60), st.floats(0.1, 0.9))
def test_latencies_of_a_gaussian(middle, fraction):
    wave = np.exp(-(((np.arange(100) - middle) / 8) ** 2) / 2)[None]
    expected = {
        "area": stats.norm.ppf(fraction, middle, 8),
        "peak": middle,
        "onset": middle - 8 * np.sqrt(-2 * np.log(fraction)),
    }
    for method, sample in expected.items():
        found = find_latencies(wave, method, fraction)
        assert_allclose(found.samples, sample, atol=0.05)
        assert not found.at_edge.any()


@pytest.mark.parametrize("method", ["area", "peak", "onset"])
@pytest.mark.parametrize("picks", ["Cz", None])
def test_a_shift_is_found(method, picks):
    evokeds = study([0.323, 0.3] * 12, noise=3e-8)
    with warns():
        results = ml.compare_latencies(
            evokeds, PAIRS, picks=picks, method=method, **OPTIONS
        )
    result = results["task"]
    assert_allclose(result.estimate, 0.023, atol=0.002)
    assert result.unit == "s" and "later in late than in early" in result.describe()
    assert "Miller et al., 1998" in describe_methods([results])


def test_t_is_millers():
    evokeds = study([0.31, 0.3] * 12, noise=1e-6)
    csd = [SPLINE.apply(one).pick("Cz").crop(0.1, 0.5).data[0] for one in evokeds]
    waves = np.reshape(csd, (12, 2, -1))
    differences = []
    for subject in range(12):
        means = np.delete(waves, subject, 0).mean(axis=0).clip(0)
        areas = np.c_[[0, 0], np.cumsum(means[:, 1:] + means[:, :-1], axis=1)]
        late, early = (
            np.interp(one[-1] / 2, one, np.arange(41) / 100) for one in areas
        )
        differences.append(late - early)
    error = np.sqrt(11 * np.var(differences))
    result = ml.compare_latencies(evokeds, PAIRS, picks="Cz", **OPTIONS)["task"]
    assert_allclose(result.statistic, np.mean(differences) / error)
    lines = [one.get_xdata()[0] for one in result.plot().axes[0].lines[2::2]]
    assert_allclose(lines[0] - lines[1], result.estimate.item())
    assert result.plot_subjects().axes


def test_rate_polarity_reference_and_order_change_no_latency():
    peaks = np.random.default_rng(0).normal(0.3, 0.01, 10)
    other = study(peaks, noise=0, gains=-1, sfreq=250)
    for one in other:
        one.set_eeg_reference(["Pz"]).reorder_channels(one.ch_names[::-1])
    for evokeds in study(peaks, noise=0), other:
        result = ml.compare_latencies(evokeds, picks="Cz", **OPTIONS)["mean"]
        assert_allclose(result.estimate, peaks.mean(), atol=3e-4)
        assert "95 % CI" in result.describe() and " p " not in result.describe()


def test_the_sentence_has_the_polarity_and_latencies_that_give_the_effect():
    # Groups count equally, so the means are not those over all subjects.
    peaks = [0.36, 0.3] * 3 + [0.28, 0.26] * 9
    design = PAIRS | {"group": ["few"] * 6 + ["many"] * 18}
    evokeds = study(peaks, noise=1e-8, gains=-1)
    results = ml.compare_latencies(
        evokeds, design, picks="Cz", method="peak", **OPTIONS
    )
    text = results["task"].describe()
    assert "320 ms (late) and 280 ms (early)" in text
    assert "negative CSD" in text and "70 %" in text
    assert_allclose(results["task"].estimate, 0.04, atol=5e-4)


def test_without_a_design_subjects_count_from_one():
    results = ml.compare_latencies(study([0.3] * 4), picks="Cz", **OPTIONS)
    assert results.influence()["subject"].tolist() == [1, 2, 3, 4]


def test_a_window_that_cuts_the_component():
    evokeds = study([0.4, 0.3] * 12)
    options = OPTIONS | {"picks": "Cz", "method": "peak"}
    for change in {"window": (0.2, 0.38)}, {"window": (0.28, 0.5), "method": "onset"}:
        with warns("peak-at-edge"):
            ml.compare_latencies(evokeds, PAIRS, **options | change)
    options["window"] = 0.3, 0.4
    with refuses("no-component"):
        ml.compare_latencies(evokeds, PAIRS, polarity="negative", **options)


def test_a_latency_between_two_peaks():
    evokeds = study([0.18] * 8)
    for one, later in zip(evokeds, study([0.42] * 8, seed=1)):
        one.data += later.data
    with warns("several-peaks"):
        ml.compare_latencies(evokeds, picks="Cz", method="peak", **OPTIONS)


def test_energy_is_free_of_noise_and_has_the_jackknifes_t():
    evokeds = study([0.3] * 24, noise=[3e-6, 1e-6] * 12, gains=[2, 1] * 12)
    options = {
        "quantity": "energy",
        "laplacian": SPLINE,
        "region": "anterior",
        "rng": 0,
    }
    result = ml.map_effects(evokeds, PAIRS, **options)["task"]

    def difference(rows):
        late, early = (
            ml.compute_surface_energy(
                [evokeds[2 * row + cell] for row in rows], SPLINE, region="anterior"
            ).se
            for cell in (0, 1)
        )
        return late - early

    left_out = [difference(np.delete(range(12), one)) for one in range(12)]
    whole = difference(range(12))
    assert_allclose(result.estimate[0], whole)
    assert_allclose(result.statistic[0], whole / np.sqrt(11 * np.var(left_out, axis=0)))
    assert (result.p_corrected[0, :15] > 0.05).all() and result.p_corrected[
        0, 30
    ] < 0.01
    assert "over the anterior region" in result.describe() and result.plot().axes
    clustered = ml.map_effects(evokeds, PAIRS, correction="cluster", **options)["task"]
    assert clustered.p_corrected[0, 30] < 0.01
    mean = ml.map_effects(evokeds, PAIRS, window=(0.2, 0.4), **options)["task"]
    assert_allclose(mean.estimate, whole[20:41].mean())
    with refuses("bad-value"):
        ml.map_effects(evokeds, PAIRS, picks="Cz", **options)


def test_own_csd_has_an_energy_too():
    evokeds = study([0.3] * 24, gains=[2, 1] * 12)
    options = {"quantity": "energy", "window": (0.3, 0.3), "n_permutations": 9}
    exact = ml.map_effects(evokeds, PAIRS, laplacian=SPLINE, **options)["task"]
    own = ml.map_effects([SPLINE.apply(one) for one in evokeds], PAIRS, **options)[
        "task"
    ]
    assert_allclose(own.estimate, exact.estimate, rtol=0.2)
