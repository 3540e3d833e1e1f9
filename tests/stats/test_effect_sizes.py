"""Intervals, effect sizes and sentences, against SciPy and pingouin."""

import mne
import numpy as np
import pandas as pd
import pingouin
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import mne_laplace as ml
from mne_laplace.simulation import make_info
from mne_laplace.stats import describe_methods, shown_unit
from mne_laplace.viz._results._evidence import cell_means
from tests.support import refuses

INFO = make_info("biosemi16", 100)
PAIRS = {"subject": np.repeat(range(12), 2), "task": ["task", "rest"] * 12}
PZ = INFO["ch_names"].index("Pz")


def effects(decibels, design, **options):
    spectra = [
        mne.time_frequency.SpectrumArray(
            np.tile(10 ** (one[:, None] / 10), 6), INFO, np.arange(8.0, 14)
        )
        for one in decibels
    ]
    return ml.map_effects(spectra, design, band=(8, 13), rng=0, **options)


@pytest.fixture
def values():
    return np.random.default_rng(0).normal(size=(24, 16))


def check_t(result, expected):
    assert_allclose(result.statistic[:, 0], expected.statistic)
    assert_allclose(result.df[:, 0], expected.df)
    assert_allclose(result.ci[..., 0], expected.confidence_interval())


def test_pairs(values):
    result = effects(values, PAIRS)["task"]
    check_t(result, stats.ttest_rel(values[::2], values[1::2]))
    dz = [pingouin.compute_effsize(one, 0) for one in (values[::2] - values[1::2]).T]
    assert_allclose(result.effect_size[:, 0], dz)


def test_groups_of_unequal_size_and_noise(values):
    values[:9] *= 2
    design = {"subject": range(24), "group": ["a"] * 9 + ["b"] * 15}
    result = effects(values, design)["group"]
    check_t(result, stats.ttest_ind(values[:9], values[9:], equal_var=False))
    g = [
        pingouin.compute_effsize(one[:9], one[9:], eftype="hedges") for one in values.T
    ]
    assert_allclose(result.effect_size[:, 0], g)


def test_an_interaction_is_welchs_test_of_the_differences(values):
    result = effects(values, PAIRS | {"group": ["a"] * 10 + ["b"] * 14})["task:group"]
    own = values[::2] - values[1::2]
    check_t(result, stats.ttest_ind(own[:5], own[5:], equal_var=False))
    assert result.effect_size_name == "g"


def test_a_covariate(values):
    age = np.linspace(20, 60, 24)
    result = effects(values, {"subject": range(24), "age": age})["age"]
    assert_allclose(result.effect_size[:, 0], np.corrcoef(age, values.T)[0, 1:])
    # Bell and McCaffrey (2002), written out with the full matrices.
    model = np.c_[np.ones(24), age]
    fit = np.linalg.pinv(model)
    leftover = np.eye(24) - model @ fit
    columns = leftover * fit[1] / np.sqrt(leftover.diagonal())
    variances = np.sqrt(1 - leftover.diagonal())
    eigenvalues = np.linalg.eigvalsh(columns.T * variances @ columns)
    assert_allclose(result.df, eigenvalues.sum() ** 2 / (eigenvalues**2).sum())


def test_three_levels(values):
    design = {"subject": np.repeat(range(8), 3), "task": list("abc") * 8}
    result = effects(values, design)["task"]
    table = pd.DataFrame(design | {"value": values[:, 0]})
    (row,) = pingouin.rm_anova(
        table, "value", "task", "subject", effsize="np2"
    ).itertuples()
    found = (
        result.statistic[0, 0],
        result.df_effect,
        result.df[0, 0],
        result.effect_size[0, 0],
    )
    assert_allclose(found, [row.F, row.ddof1, row.ddof2, row.np2])
    assert np.isnan(result.ci).all() and "F(2, 14)" in result.describe()


def test_the_sentence(values):
    values[::2, PZ] -= 4
    expected = stats.ttest_rel(values[::2, PZ], values[1::2, PZ])
    low, high = expected.confidence_interval()
    numbers = (
        f"{(low + high) / 2:.1f} dB, 95 % CI {low:.1f} to {high:.1f}, t(11) = "
        f"{expected.statistic:.1f}, corrected p < 0.001, dz = "
        f"{expected.statistic / 12**0.5:.2f}."
    ).replace("-", "−")
    assert effects(values, PAIRS)["task"].describe() == (
        "Power at 8 to 13 Hz was lower in task than in rest at 1 of 16 electrodes, most "
        f"clearly at Pz: {numbers}"
    )


@pytest.mark.parametrize("correction", ["cluster", "tfce"])
@pytest.mark.parametrize("size", [0, 3])
def test_a_clusters_sentence_names_no_place(values, correction, size):
    values[::2] += size
    sentence = effects(values, PAIRS, correction=correction)["task"].describe()
    assert not any(name in sentence for name in INFO["ch_names"])
    assert "95 % CI" in sentence and ("inconclusive" in sentence) == (size == 0)


def test_a_planned_test(values):
    result = effects(values, PAIRS, picks=["pz", "C3+C4"])["task"]
    rows = [INFO["ch_names"].index(name) for name in ("C3", "C4")]
    own = np.c_[values[:, PZ], values[:, rows].mean(axis=1)]
    assert result.ch_names == ["Pz", "C3+C4"]
    check_t(result, stats.ttest_rel(own[::2], own[1::2]))
    points = result.plot().axes[0].lines[0].get_ydata()
    assert_allclose(points, own[::2, 0])
    with refuses("unknown-pick"):
        effects(values, PAIRS, picks="Cz+Iz")


@pytest.mark.parametrize("power", [0, 0.5, 1, 2])
def test_a_skewed_covariate_covers_when_its_noise_grows_along_it(power):
    years = stats.expon.ppf((np.arange(30) + 0.5) / 30)
    noise = np.random.default_rng(0).normal(size=(30, 10_000)) * np.c_[years**power]
    info = mne.create_info(["Cz"], 100, "csd")
    data = [mne.EvokedArray(one[None], info) for one in noise]
    design = {"subject": range(30), "years": years}
    result = ml.map_effects(data, design, n_permutations=1, verbose="error")["years"]
    assert (result.ci.prod(axis=0) < 0).mean() > 0.935


def test_figures_weigh_unequal_groups_as_the_test_does(values):
    values = values + np.c_[[3, 0] * 5 + [0, 0] * 7]
    design = PAIRS | {"group": ["few"] * 10 + ["many"] * 14}
    result = effects(values, design)["task"]
    first, second = cell_means(result, result.peak).values()
    assert_allclose(first - second, result.estimate[:, 0])
    (drawn,) = result.plot_subjects().axes[1].containers
    ends = drawn.lines[2][0].get_segments()[0][:, 1]
    factor = shown_unit(result.unit)[1]
    assert_allclose(ends, factor * result.ci[:, *result.peak])


@pytest.mark.parametrize(("count", "told"), [(31, "31 sign"), (99, "all 64 possible")])
def test_the_methods_count_all_flips_with_the_true_one(values, count, told):
    data = [mne.EvokedArray(1e-6 * one[:, None], INFO) for one in values[:6]]
    options = {
        "n_permutations": count,
        "laplacian": ml.make_spline_laplacian(INFO, df=8),
    }
    for test in ml.map_effects, ml.compare_conditions:
        assert told in describe_methods([test(data, rng=0, **options)])


def test_a_map_without_an_effect_promises_no_marks(values):
    for shift, is_marked in (0, False), (5, True):
        result = effects(values + np.c_[[shift, 0] * 12], PAIRS)["task"]
        assert result.plot(alpha=0.01).get_supxlabel().startswith("Marked") == is_marked
