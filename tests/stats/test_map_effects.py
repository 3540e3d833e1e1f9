"""Tests at each point, against MNE's, SciPy's and the definitions."""

from functools import partial
from itertools import compress, product

import mne
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mne.time_frequency import AverageTFRArray, SpectrumArray
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage, sparse, stats

import mne_laplace as ml
from mne_laplace.simulation import make_info
from mne_laplace.stats import _clusters, _point_tests
from testbed import positions, read_n400
from tests.support import refuses, seeds, warns

INFO = make_info("biosemi32", 100)
ADJACENCY = mne.channels.find_ch_adjacency(INFO, "eeg")[0]
FREQS = np.arange(6.0, 16, 2)
TIMES = np.arange(7) / 100


def paired(count):
    return {"subject": np.repeat(range(count), 2), "task": ["a", "b"] * count}


def noise(*shape, seed=0):
    return np.random.default_rng(seed).normal(size=shape)


def as_tfrs(decibels):
    return [AverageTFRArray(INFO, 10 ** (one / 10), TIMES, FREQS) for one in decibels]


def as_evokeds(microvolts):
    return [mne.EvokedArray(1e-6 * one, INFO) for one in microvolts]


@pytest.fixture
def decibels():
    values = noise(16, 32, 5, 7)
    values[::2, [6, 7, 8], 1:3, 2:6] += 4
    values[::2, [20, 21], 3:, :3] -= 3
    return values


def test_the_maximum_is_mnes(decibels):
    result = ml.map_effects(as_tfrs(decibels), paired(8))["task"]
    difference = decibels[::2] - decibels[1::2]
    t, p, _ = mne.stats.permutation_t_test(difference.reshape(8, -1), "all")
    assert result.p_corrected.shape == (32, 5, 7) and result.contrast == "a - b"
    assert_allclose(result.estimate, difference.mean(axis=0), atol=1e-12)
    assert_allclose(result.statistic.ravel(), t, atol=1e-9)
    assert_allclose(result.p_corrected.ravel(), p, atol=1 / 127)
    assert result.p_corrected.min() == 2 / 256


def test_clusters_are_mnes(decibels):
    result = ml.map_effects(as_tfrs(decibels), paired(8), correction="cluster")["task"]
    _, clusters, p_values, _ = mne.stats.permutation_cluster_1samp_test(
        decibels[::2] - decibels[1::2],
        adjacency=mne.stats.combine_adjacency(ADJACENCY, 5, 7),
        n_permutations=1000,
    )
    expected = np.ones((32, 5, 7))
    for cluster, p in zip(clusters, p_values):
        expected[cluster] = p
    assert_allclose(result.p_corrected, expected, atol=1 / 127)
    assert (result.p_corrected < 0.05).sum() >= 24


@given(seeds)
def test_the_enhancement_is_its_definition(seed):
    t = 1.5 * ndimage.gaussian_filter(noise(2, 6, 4, 5, seed=seed), 0.4)
    chain = _clusters.Neighborhood(sparse.eye_array(6, k=1))
    expected = np.zeros(t.shape)
    for index, sign, height in product(range(2), (1, -1), 0.2 * np.arange(1, 40)):
        labels = ndimage.label(sign * t[index] >= height)[0]
        extents = np.bincount(labels.ravel())[labels] * (labels > 0)
        expected[index] += 0.2 * height**2 * extents**0.5
    assert_allclose(_clusters.tfce(t, chain), expected)


def test_welch_anova_and_regression():
    values = noise(27, 32, 2) * np.repeat([3, 1, 1], 9)[:, None, None]
    referred = values - values.mean(axis=1, keepdims=True)
    test = partial(
        ml.map_effects, as_evokeds(values), quantity="potential", n_permutations=9
    )
    two = test({"subject": range(27), "g": ["x"] * 9 + ["y"] * 18})["g"]
    assert_allclose(
        two.statistic, stats.ttest_ind(referred[:9], referred[9:], equal_var=False)[0]
    )
    three = test({"subject": range(27), "g": np.repeat(list("xyz"), 9)})["g"]
    welch = stats.f_oneway(*np.split(referred, 3), equal_var=False)
    assert_allclose(three.statistic, welch.statistic)
    assert three.statistic_name == "F"
    age = noise(27)
    slope = test({"subject": range(27), "age": age})["age"].estimate
    assert_allclose(slope[3], 1e-6 * age.std() * np.polyfit(age, referred[:, 3], 1)[0])


def test_a_shuffle_gives_the_exact_p_value_of_two_groups():
    values = noise(12, 1, 1) ** 2 + np.repeat([1.5, 0], [3, 9])[:, None, None]
    stcs = [mne.VolSourceEstimate(one, [np.array([0])], 0, 1) for one in values]
    design = {"subject": range(12), "g": ["x"] * 3 + ["y"] * 9}
    exact = stats.permutation_test(
        np.split(values.ravel(), [3]),
        lambda a, b: abs(stats.ttest_ind(a, b, equal_var=False)[0]),
        alternative="greater",
    )
    found = ml.map_effects(stcs, design, n_permutations=4000, rng=0)["g"].p_corrected
    assert found.item() >= exact.pvalue - 0.015


@given(seeds, st.sampled_from(["max", "cluster", "tfce"]))
def test_other_effects_and_batches_change_nothing(seed, correction):
    design = paired(9) | {"group": np.repeat(["x", "y"], [8, 10])}
    values = noise(18, 32, 3, seed=seed)
    others = (
        5 * (np.arange(18) % 2 + (design["group"] == "x"))[:, None, None] * noise(32, 3)
    )
    test = partial(
        ml.map_effects,
        design=design,
        quantity="potential",
        correction=correction,
        n_permutations=30,
        rng=seed,
    )
    plain = test(as_evokeds(values))["group:task"]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_point_tests, "_POINTS_AT_ONCE", 200)
        patch.setattr(_point_tests, "_FLIPS_AT_ONCE", 7)
        moved = test(as_evokeds(values + others))["task:group"]
    assert_allclose(moved.statistic, plain.statistic, atol=1e-8)
    assert_array_equal(moved.p_corrected, plain.p_corrected)


@pytest.mark.parametrize("correction", ["max", "cluster", "tfce"])
def test_equal_conditions_do_not_differ(correction):
    same = as_tfrs(np.repeat(noise(6, 32, 5, 7), 2, axis=0))
    result = ml.map_effects(same, paired(6), correction=correction)["task"]
    assert (result.p_corrected == 1).all() and not result.statistic.any()


def test_potentials_give_what_their_csd_gives():
    evokeds = as_evokeds(noise(14, 32, 4))
    evokeds[2].info["bads"] = evokeds[3].info["bads"] = ["C3"]
    spline = ml.make_spline_laplacian(INFO, df=20)
    csds = [spline.apply(one) for one in evokeds]
    shared = ml.map_effects(evokeds, paired(7), laplacian=spline)["task"]
    own = ml.map_effects(csds, paired(7))["task"]
    assert shared.ch_names == own.ch_names and shared.unit == own.unit == "V/m²"
    assert_allclose(shared.estimate, own.estimate, atol=1e-12)
    assert_array_equal(shared.p_corrected, own.p_corrected)


def test_the_energy_of_own_csd_is_the_closed_form():
    spline = ml.make_spline_laplacian(info := make_info("biosemi128", 100), lambda2=0)
    radius = spline.sphere[3]
    height = 1e-6 * (positions(info) - spline.sphere[:3])[:, 2:] / radius
    csds = [spline.apply(mne.EvokedArray(size * height, info)) for size in [3, 1] * 6]
    test = ml.compare_conditions(csds, paired(6))["task"]
    assert_allclose(test.statistic, 4e-12 * 8 * np.pi / (3 * radius**2), rtol=0.02)


def test_a_tenfold_rise_everywhere_is_seen():
    power = 10 ** (noise(14, 32, 5) / 10 + np.repeat([1, 0], 7)[:, None, None])
    spectra = [SpectrumArray(one, INFO, FREQS) for one in power]
    design = {"subject": range(14), "group": np.repeat(["a", "b"], 7)}
    test = ml.compare_conditions(spectra, design, n_permutations=2000, rng=0)["group"]
    assert test.p_corrected.max() < 0.05 and test.unit == "dB"
    assert_allclose(test.statistic, 10, rtol=0.05)
    assert_array_equal(test.to_data_frame()["freq"], FREQS)
    assert test.plot().axes[1].get_xlabel() == "Frequency (Hz)"
    band = ml.map_effects(spectra, design, band=(8, 10), rng=0)["group"]
    means = 10 * np.log10(power[..., 1:3].mean(axis=2))
    assert_allclose(
        band.estimate[:, 0], means[:7].mean(axis=0) - means[7:].mean(axis=0)
    )
    assert band.freqs == [9] and band.times is None and band.plot().axes


def test_time_frequency_power_as_a_whole_and_as_a_table(decibels):
    tfrs = as_tfrs(decibels)
    test = ml.compare_conditions(tfrs, paired(8))["task"]
    assert test.p_corrected[2:6].max() < 0.05 and test.plot().axes
    maps = ml.map_effects(tfrs, paired(8), correction="tfce")
    best = (
        maps.to_data_frame()
        .sort_values(["p_corrected", "statistic"])
        .query("statistic > 0")
        .iloc[0]
    )
    assert (
        best.place in INFO["ch_names"][6:9]
        and best.freq in (8, 10)
        and 0.02 <= best.time < 0.06
    )
    assert maps["task"].plot(freq=8, time=0.03, place="C3").axes[1].get_title() == "C3"
    corrected = [one.copy().apply_baseline((0, 0.01), "percent") for one in tfrs]
    assert (
        ml.map_effects(corrected, paired(8))["task"].unit == "baseline-corrected power"
    )


def test_sources():
    sphere = mne.make_sphere_model((0, 0, 0.04), 0.09)
    space = mne.setup_volume_source_space(sphere=sphere, pos=25.0)
    points = space[0]["rr"][space[0]["vertno"]]
    blob = np.linalg.norm(points - points[40], axis=1) < 0.03
    values = noise(16, len(points), 2)
    values[::2, blob] += 3
    stcs = [mne.VolSourceEstimate(one, [space[0]["vertno"]], 0, 0.01) for one in values]
    result = ml.map_effects(stcs, paired(8), correction="cluster", src=space)["task"]
    assert (result.p_corrected[blob] < 0.05).mean() > 0.9 and result.ch_names is None
    assert_array_equal(result.to_source_estimate().data, result.statistic)
    assert len(result.plot().axes) == 4
    assert ml.compare_conditions(stcs, paired(8)).plot().axes
    with pytest.raises(ValueError, match="src"):
        ml.map_effects(stcs, paired(8), correction="tfce")
    stcs[3].vertices = [stcs[3].vertices[0] + 1]
    with pytest.raises(ValueError, match=r"subject 1 \(b\)"):
        ml.map_effects(stcs, paired(8))


def test_vectors_are_tested_by_their_signed_currents():
    sphere = mne.make_sphere_model((0, 0, 0.04), 0.09)
    space = mne.setup_volume_source_space(sphere=sphere, pos=25.0)
    vertices = [space[0]["vertno"]]
    values = noise(24, len(vertices[0]), 3, 2)
    values[::2] *= 3  # the noisier condition, whose magnitudes are larger everywhere
    values[::2, 40, :, 1] += [9, -12, 0]
    stcs = [mne.VolVectorSourceEstimate(one, vertices, 0, 0.01) for one in values]
    with warns():
        result = ml.map_effects(stcs, paired(12), src=space, rng=0)["task"]
    own = values[::2] - values[1::2]
    squares = (own.mean(axis=0) ** 2).sum(axis=1)
    assert_allclose(result.estimate, np.sqrt(squares))
    assert_allclose(
        result.statistic, 12 * squares / own.var(axis=0, ddof=1).sum(axis=1)
    )
    assert np.argwhere(result.p_corrected <= 0.05).tolist() == [[40, 1]]
    (named,) = result.plot().legends[0].get_texts()
    assert "source 40" in named.get_text() and "source 40" in result.describe()
    assert_array_equal(result.to_source_estimate("estimate").data, result.estimate)
    drawn = result.plot_curves().axes[1].lines[0].get_ydata()
    assert_allclose(drawn[1], result.estimate[40, 1])
    (whole,) = ml.compare_conditions(stcs, paired(12))["task"].maps.values()
    assert_allclose(whole.data, own.mean(axis=0))
    with warns("source-magnitudes"):
        ml.map_effects([one.magnitude() for one in stcs], paired(12), n_permutations=9)


def test_trials_with_their_metadata():
    metadata = pd.DataFrame(
        {"rt": noise(40), "side": ["l", "r"] * 20, "subject": 1, "note": None}
    )
    values = noise(40, 32, 50, seed=1)
    values[:, 7, 20] += 3 * metadata.rt
    epochs = mne.EpochsArray(1e-6 * values, INFO, metadata=metadata)
    options = {"factors": ["side", "rt"], "n_permutations": 200, "rng": 0}
    maps = ml.map_effects(epochs, None, quantity="potential", **options)
    assert (
        maps["rt"].peak == (7, 20)
        and maps["rt"].p_corrected.min() < 0.05 < maps["side"].p_corrected.min()
    )
    assert "40 trials" in maps.design and "Not used: subject, note" in maps.design
    spline = ml.make_spline_laplacian(INFO, df=30)
    for data in (epochs, spline.apply(epochs)):
        own = {"laplacian": spline} if data is epochs else {}
        assert (
            ml.compare_conditions(data, epochs.metadata, **options, **own)["rt"].peak
            == 20
        )
    spectra = epochs.compute_psd(fmin=5, fmax=20)
    assert (
        ml.map_effects(spectra, None, **options)["side"].statistic.shape
        == spectra.shape[1:]
    )


def test_mixed_kinds_and_axes_are_refused(decibels):
    tfrs = as_tfrs(decibels[:4])
    evokeds = as_evokeds(noise(4, 32, 7))
    csd = ml.compute_spline_laplacian(evokeds[3], df=9)
    for data, options, code in [
        ([*tfrs[:3], evokeds[3]], {}, "mixed-kinds"),
        ([*evokeds[:3], csd], {}, "mixed-kinds"),
        ([*tfrs[:3], tfrs[3].copy().crop(fmin=8)], {}, "unequal-axes"),
        ([*tfrs[:3], tfrs[3].copy().crop(0.02)], {}, "unequal-axes"),
        ([*tfrs[:3], tfrs[3] * -1], {}, "power-not-positive"),
        ([mne.io.RawArray(csd.data, INFO)] * 4, {}, "bad-type"),
        (as_evokeds(noise(4, 32, 1) - 1e7), {}, "power-as-evoked"),
        (evokeds, {"band": (8, 12)}, "bad-value"),
        (tfrs, {"band": (30, 40)}, "bad-value"),
    ]:
        for test in ml.compare_conditions, ml.map_effects:
            with refuses(code, (TypeError, ValueError)) as caught:
                test(data, paired(2), **options)
            if code in ("mixed-kinds", "unequal-axes", "power-not-positive"):
                assert caught.match(r"subject 1 \(b\)")


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_the_n400_is_centro_parietal(data):
    evokeds = sum(read_n400(), [])
    design = {
        "subject": np.repeat(range(26), 2),
        "sentence": ["control", "violation"] * 26,
    }
    result = ml.map_effects(
        evokeds, design, quantity="potential", window=(0.4, 0.6), rng=0
    )["sentence"]
    found = set(
        compress(result.ch_names, (result.p_corrected < 0.05) & (result.estimate > 0))
    )
    assert {"CPz", "CP1", "CP2"} & found and not {"Fp1", "Fp2", "T7", "T8"} & found
