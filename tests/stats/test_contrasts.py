"""Zero, differences of electrodes, follow-ups and Welch's F, against SciPy and pingouin."""

from itertools import combinations, product

import mne
import numpy as np
import pandas as pd
import pingouin
import pytest
from hypothesis import given
from mne.time_frequency import SpectrumArray
from numpy.testing import assert_allclose
from scipy import stats

import mne_laplace as ml
from mne_laplace._core import collect_findings
from mne_laplace.simulation import make_info
from mne_laplace.stats import describe_methods, describe_p, inputs_of, read_picks
from tests.support import refuses, seeds, warns

INFO = make_info("biosemi16", 100)
NAMES = INFO["ch_names"]
CSD = mne.create_info(NAMES, 100, "csd")
for channel, placed in zip(CSD["chs"], INFO["chs"]):
    channel["loc"] = placed["loc"]


def noise(*shape, seed=0):
    return np.random.default_rng(seed).normal(size=shape)


def as_csd(values):
    return [mne.EvokedArray(1e-3 * one.reshape(16, -1), CSD) for one in values]


def effects(values, design=None, **options):
    return ml.map_effects(as_csd(values), design, rng=0, **options)


def within(count, levels):
    return {"subject": np.repeat(range(count), len(levels)), "task": [*levels] * count}


def grouped(**sizes):
    group = np.repeat(list(sizes), list(sizes.values()))
    return {"subject": range(len(group)), "group": group}


@pytest.mark.parametrize("design", [None, {"subject": list("abcdefgh")}])
def test_against_zero(design):
    values = noise(8, 16) + 2
    result = effects(values, design, picks="Cz")["mean"]
    own = 1e-3 * values[:, NAMES.index("Cz")]
    expected = stats.ttest_1samp(own, 0)
    assert_allclose(result.statistic.item(), expected.statistic)
    assert_allclose(result.ci.ravel(), expected.confidence_interval())
    exact = stats.permutation_test((own,), np.mean, permutation_type="samples")
    assert_allclose(result.p_corrected.item(), exact.pvalue)
    assert "was above zero at Cz" in result.describe()
    assert result.plot().axes
    assert ml.compare_conditions(as_csd(values), design)["mean"].p_corrected < 0.01


@pytest.mark.parametrize("test", [ml.map_effects, ml.compare_conditions])
def test_power_has_no_zero_but_its_asymmetry_has(test):
    power = np.exp(noise(8, 16, 3))
    spectra = [SpectrumArray(one, INFO, np.arange(3.0)) for one in power]
    with refuses("no-true-zero"):
        test(spectra)
    result = ml.map_effects(spectra, picks="F4-F3", band=(0, 2))["mean"]
    right, left = (power[:, NAMES.index(one)].mean(axis=1) for one in ("F4", "F3"))
    assert_allclose(result.estimate.item(), 10 * np.log10(right / left).mean())


def test_a_difference_of_electrodes_in_a_window():
    values = noise(20, 16, 9)
    picks = ["c3 − C4", "C3+P3-C4"]
    result = effects(values, within(10, "lr"), picks=picks, window=(0.02, 0.05))["task"]
    c3, c4, p3 = (values[:, NAMES.index(one)] for one in ("C3", "C4", "P3"))
    waves = np.stack([c3 - c4, (c3 + p3) / 2 - c4], axis=1)
    means = waves[..., 2:6].mean(axis=2)
    assert result.ch_names == ["C3-C4", "C3+P3-C4"]
    assert_allclose(result.statistic[:, 0], stats.ttest_rel(means[::2], means[1::2])[0])
    axes = result.plot_curves("C3-C4").axes[0]
    assert_allclose(axes.lines[0].get_ydata(), waves[::2, 0].mean(axis=0))
    marked = axes.patches[0].get_bbox()
    assert_allclose([marked.x0, marked.x1], [0.02, 0.05])


def test_a_channels_own_name_wins():
    names = ["C3", "C4", "C3-C4", "Fp1-F7"]
    assert read_picks("C3-C4", names)["C3-C4"].tolist() == [0, 0, 1, 0]
    assert read_picks("fp1-f7-C4", names)["Fp1-F7-C4"].tolist() == [0, -1, 0, 1]
    for pick in "C3-", "-C3", "C3-C5", "":
        with refuses("unknown-pick"):
            read_picks(pick, names)
    with refuses("bad-value"):
        read_picks("C4-C4", names)


def test_pairs_are_corrected_together():
    values = noise(21, 16) + np.tile([2, 0, 0], 7)[:, None]
    pairs = effects(values, within(7, "abc"), picks=["Cz", "Pz"])["task"].pairwise()
    assert list(pairs) == ["a - b", "a - c", "b - c"]
    own = values[:, [NAMES.index("Cz"), NAMES.index("Pz")]].reshape(7, 3, 2)
    differences = np.hstack(
        [own[:, a] - own[:, b] for a, b in combinations(range(3), 2)]
    )
    signs = np.array(list(product([1, -1], repeat=7)))[..., None]
    null = stats.ttest_1samp(signs * differences, 0, axis=1).statistic
    maxima = np.abs(null).max(axis=1, keepdims=True)
    table = pairs.to_data_frame()
    assert_allclose(table.statistic, null[0])
    assert_allclose(table.p_corrected, (maxima >= np.abs(null[0]) - 1e-9).mean(axis=0))


def test_simple_effects_use_only_their_own_groups():
    values = noise(48, 16) * np.repeat([1, 3, 9], [12, 16, 20])[:, None]
    design = within(24, "xy") | {"group": np.repeat(list("abc"), [12, 16, 20])}
    result = effects(values, design, picks="Cz")["task:group"]
    x, y = 1e-3 * values[:, NAMES.index("Cz")].reshape(24, 2).T
    task = result.pairwise()["x - y | group=b"]
    expected = stats.ttest_rel(x[6:14], y[6:14])
    assert_allclose([task.statistic.item(), task.df.item()], [expected.statistic, 7])
    assert_allclose(task.effect_size.item(), expected.statistic / 8**0.5)
    assert task.effect_size_name == "dz" and "corrected p" in task.describe()
    group = result.pairwise("group")["a - b | task=y"]
    expected = stats.ttest_ind(y[:6], y[6:14], equal_var=False)
    assert_allclose(group.ci.ravel(), expected.confidence_interval())
    g = pingouin.compute_effsize(y[:6], y[6:14], eftype="hedges")
    assert_allclose(group.effect_size.item(), g)
    assert task.plot().axes and group.plot().axes


@given(seeds)
def test_several_groups_get_welchs_f(seed):
    rng = np.random.default_rng(seed)
    sizes = rng.integers(3, 12, rng.integers(3, 6))
    design = grouped(**dict(zip("abcde", sizes)))
    spread = np.repeat(rng.uniform(1, 4, len(sizes)), sizes)
    values = noise(sizes.sum(), 16, seed=seed) * spread[:, None]
    with collect_findings():  # A small noisy group may be named.
        result = effects(values, design, picks=NAMES[0], n_permutations=3)["group"]
    table = pd.DataFrame(design | {"value": values[:, 0]})
    expected = pingouin.welch_anova(table, "value", "group").iloc[0]
    found = result.statistic.item(), result.df.item(), result.effect_size.item()
    assert_allclose(found, expected[["F", "ddof2", "np2"]].astype(float))


def test_a_factorial_design_gets_johansens_f():
    sizes = np.array([4, 9, 6, 12, 5, 7])
    cell = np.repeat(range(6), sizes)
    values = noise(len(cell), 16) * (1 + cell[:, None])
    design = {"subject": range(len(cell)), "a": cell // 3, "b": (cell % 3).astype(str)}
    result = effects(values, design, picks=NAMES[0])["a:b"]
    cells = [values[cell == one, 0] for one in range(6)]
    means = np.array([one.mean() for one in cells])
    errors = np.diag([one.var(ddof=1) for one in cells] / sizes)
    rows = np.kron([1, -1], [[1, -1, 0], [0, 1, -1]])
    form = rows.T @ np.linalg.inv(rows @ errors @ rows.T) @ rows
    a = ((errors @ form).diagonal() ** 2 / (sizes - 1)).sum()
    expected = means @ form @ means / (2 + 2 * a - 6 * a / 4), 2 * 4 / (3 * a)
    assert_allclose([result.statistic.item(), result.df.item()], expected)


def test_equal_groups_get_the_f_of_a_mixed_anova():
    design = within(12, "xyz") | {"group": np.repeat(["a", "b"], 18)}
    values = noise(36, 16)
    results = effects(values, design, picks=NAMES[0])
    table = pd.DataFrame(design | {"value": values[:, 0]})
    expected = pingouin.mixed_anova(table, "value", "task", "subject", "group").F
    found = [results[name].statistic.item() for name in ("task", "task:group")]
    assert_allclose(found, expected[1:])


def test_a_noisy_group_does_not_hide_the_others():
    values = noise(48, 16) * np.repeat([4, 1, 1], [8, 20, 20])[:, None]
    values[28:] += 2
    results = effects(values, grouped(a=8, b=20, c=20), picks=NAMES[0])
    assert results["group"].p_corrected < 0.01
    parts = np.split(values[:, 0], [8, 28])
    whole, rest = (
        stats.f_oneway(one, *parts[1:], equal_var=False)[0]
        for one in (parts[0], parts[0][1:])
    )
    assert_allclose(results.influence().influence[0], rest / whole - 1)


def test_a_skewed_covariates_interval_covers():
    years = [1, 1, 1, 2, 2, 2, 2, 3, 3, 3, 4, 4, 5, 5, 6, 7, 8, 10, 14, 30]
    design = {"subject": range(20), "years": years}
    with warns("covariate-has-extreme"):
        result = effects(noise(20, 16, 300), design, n_permutations=1)["years"]
    assert ((result.ci[0] < 0) & (result.ci[1] > 0)).mean() > 0.94


def test_a_group_of_two_has_an_interval_that_covers():
    result = effects(noise(20, 16, 300), grouped(a=2, b=18), n_permutations=1)["group"]
    assert (result.ci.prod(axis=0) < 0).mean() > 0.94


@pytest.mark.parametrize(("sign", "word"), [(1, "positive"), (-1, "negative")])
def test_an_interaction_names_the_group_with_the_larger_effect(sign, word):
    design = within(16, "xy") | {"group": np.repeat(["old", "young"], 16)}
    values = noise(32, 16)
    values[::2] += sign * np.repeat([2, 8], 8)[:, None]
    sentence = effects(values, design, picks="Cz")["task:group"].describe()
    assert f"x - y was more {word} in young than in old" in sentence


def test_the_least_p_value_is_a_bound():
    values = noise(40, 16) + np.tile([5, 0], 20)[:, None]
    result = effects(values, within(20, "ab"), n_permutations=300)["task"]
    assert "p ≤ 0.004" in result.describe()
    assert describe_p(2 / 64, 1 / 64) == "p = 0.031"


def test_the_methods_say_what_was_done():
    design = within(12, "xy") | {"group": np.repeat(["a", "b"], 12)}
    values = noise(24, 16, 9)
    options = {"correction": "cluster", "cluster_alpha": 0.01, "n_permutations": 50}
    everywhere = effects(values, design, **options)
    planned = effects(values, design, picks="C3-C4", window=(0.02, 0.05))
    text = describe_methods([everywhere, None])
    assert f"p < 0.01 (|t| > {stats.t.isf(0.005, 10):.2f})" in text
    assert "50 shuffles" in text and "50 sign flips" in text
    assert "pooled within groups" in text and "planned" not in text
    text = describe_methods([planned, planned["task:group"].pairwise()])
    assert "from 0.02 to 0.05 s" in text and "C3-C4" in text and "group=b" in text
    alone = describe_methods([effects(values[:12], within(6, "xy"), picks="Cz")])
    assert "all 64" in alone and "Welch" not in alone and "again" not in alone


def coherences(counts):
    return [
        mne.EpochsArray(noise(count, 16, 60, seed=seed), INFO).compute_tfr(
            "morlet", [10.0], n_cycles=2, average=True, return_itc=True, decim=20
        )[1]
        for seed, count in enumerate(counts)
    ]


def test_coherence_gets_no_logarithm():
    data = coherences([10] * 8)
    with warns():
        result = ml.map_effects(data, within(4, "ab"))["task"]
    values = np.array([one.data for one in data])
    assert_allclose(result.estimate, (values[::2] - values[1::2]).mean(axis=0))
    assert "inter-trial coherence" in result.describe() and result.plot().axes
    with warns("coherence-of-unequal-trials"):
        ml.map_effects(coherences([10, 20] * 4), within(4, "ab"))


def test_a_table_of_scores():
    values = noise(20, 16)
    design = pd.DataFrame(within(10, "ab"))
    table = design.merge(pd.DataFrame({"electrode": NAMES}), "cross")
    table = table.assign(component="PC2", score=1e-6 * values.ravel(), unit="V")
    by_electrode = table.sort_values("electrode", kind="stable")
    result = ml.map_effects(by_electrode, correction="cluster", rng=0)["task"]
    order = [NAMES.index(name) for name in result.ch_names]
    assert_allclose(
        result.statistic, stats.ttest_rel(values[::2], values[1::2])[0][order]
    )
    assert "score of PC2" in result.describe() and result.plot().axes
    assert "time" not in result.to_data_frame()
    assert inputs_of(ml.map_effects(table, picks="C3-C4")["task"]).values.size == 20
    with refuses("several-components"):
        ml.map_effects(pd.concat([table, table.assign(component="PC3")]))
    for broken in table[1:], table.drop(columns="task"):
        with refuses("scores-not-one-each"):
            ml.map_effects(broken)
