"""Factorial tests, against closed forms and ordinary statistics."""

import pickle
from itertools import product

import mne
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import mne_laplace as ml
from mne_laplace.simulation import make_info
from mne_laplace.stats import _wild, cell_labels, read_design
from testbed import positions
from tests.support import refuses, warns

INFO = make_info("biosemi32", 100)
SPLINE = ml.make_spline_laplacian(INFO, lambda2=0, verbose=False)
RADIUS = SPLINE.sphere[3]
HEIGHT = 1e-6 * (positions(INFO) - SPLINE.sphere[:3])[:, 2] / RADIUS
ENERGY = 1e-12 * 8 * np.pi / (3 * RADIUS**2)  # of HEIGHT


def cross(n, **factors):
    return pd.DataFrame(
        product(range(n), *factors.values()), columns=["subject", *factors]
    )


def on_one_map(values, design, **options):
    """Test maps that have one dimension, as numbers do."""
    evokeds = [mne.EvokedArray(np.outer(HEIGHT, one), INFO) for one in values]
    return ml.compare_conditions(evokeds, design, laplacian=SPLINE, rng=0, **options)


def on_noise(design, seed=0, effect=0.0, **options):
    data = (
        1e-6 * np.random.default_rng(seed).normal(size=(len(design), 32, 12)) + effect
    )
    evokeds = [mne.EvokedArray(one, INFO) for one in data]
    return ml.compare_conditions(evokeds, design, laplacian=SPLINE, rng=0, **options)


def test_the_statistic_is_the_energy_of_the_difference():
    design = cross(6, task="ab", side="xy")
    a, x = (design.task == "a") * 1.0, (design.side == "x") * 1.0
    values = design.subject + 3 * a + 2 * x + 4 * a * x
    tests = on_one_map(values, design)
    for name, difference in ("task", 5), ("side", 4), ("side:task", 4):
        assert_allclose(tests[name].statistic, difference**2 * ENERGY, rtol=5e-3)
        assert tests[name].p_values == 2 / 64 and tests[name].n_permutations == 63
    (shown,) = tests["task"].maps.values()
    assert shown.comment == "a - b"
    assert_allclose(shown.data[:, 0], 5 * SPLINE.matrix @ HEIGHT, atol=1e-12)
    field = on_one_map(values, design, measure="gfp")["task"]
    assert_allclose(field.statistic, 5 * HEIGHT.std())


def test_a_mixed_design_has_the_f_of_an_anova():
    design = cross(24, task="abc")
    design["group"] = np.array(list("uvw"))[design.subject // 8]
    values = np.random.default_rng(0).normal(size=(3, 8, 3)) + [0, 0.2, 0.5]
    tests = on_one_map(values.ravel(), design, n_permutations=4000)
    assert list(tests) == ["task", "group", "task:group"]
    means = values.mean(axis=2, keepdims=True)
    within = values - means
    cells = within.mean(axis=1, keepdims=True)
    task = cells.mean(axis=0)
    error = ((within - cells) ** 2).sum()
    for name, size, df in (
        ("task", 24 * (task**2).sum(), 2),
        ("task:group", 8 * ((cells - task) ** 2).sum(), 4),
    ):
        f = size / df / (error / 42)
        assert_allclose(tests[name].f_values, f)
        assert_allclose(tests[name].effect_size, size / (size + error))
        assert_allclose(tests[name].p_values, stats.f.sf(f, df, 42), atol=0.04)
    expected = stats.f_oneway(*means[..., 0])
    assert_allclose(tests["group"].f_values, expected.statistic)
    assert_allclose(tests["group"].p_values, expected.pvalue, atol=0.04)


def test_two_groups_get_welchs_test_and_pairs_the_exact_one():
    rng = np.random.default_rng(1)
    a, b = rng.normal(1, 3, 12), rng.normal(size=30)
    design = {"subject": range(42), "group": [1] * 12 + [2] * 30}
    test, expected = (
        on_one_map(np.r_[a, b], design)["group"],
        stats.ttest_ind(a, b, equal_var=False),
    )
    assert_allclose(test.f_values, expected.statistic**2)
    assert_allclose(test.p_values, expected.pvalue, atol=0.04)
    exact = stats.permutation_test(
        (a[:8] - b[:8],), np.mean, permutation_type="samples"
    )
    test = on_one_map(np.c_[a[:8], b[:8]].ravel(), cross(8, task="ab"))["task"]
    assert_allclose(test.p_values, exact.pvalue)


def test_covariates_are_those_of_a_regression():
    rng, design = np.random.default_rng(0), cross(30, load=[1, 2, 4])
    age = rng.uniform(20, 70, 30)
    design["age"] = age[design.subject]
    values = rng.normal(size=90) + 0.02 * design.age + 0.3 * design.load
    by_subject = values.to_numpy().reshape(30, 3)
    line, tests = (
        stats.linregress(age, by_subject.mean(axis=1)),
        on_one_map(values, design),
    )
    assert list(tests) == ["load", "age", "load:age"]
    assert_allclose(
        tests["age"].statistic, (line.slope * age.std()) ** 2 * ENERGY, rtol=5e-3
    )
    assert_allclose(tests["age"].effect_size, line.rvalue**2)
    slopes = np.polyfit([1, 2, 4], by_subject.T, 1)[0]
    trend = on_one_map(values, design.drop(columns="age"), covariates=["load"])["load"]
    assert_allclose(trend.f_values, stats.ttest_1samp(slopes, 0).statistic ** 2)
    with pytest.raises(ValueError):
        tests["age"].pairwise()
    assert list(tests["load:age"].pairwise()) == ["1 - 2", "1 - 4", "2 - 4"]


@pytest.mark.parametrize("correction", ["max", "cluster"])
def test_an_interaction_is_found_and_followed_up(correction):
    design = cross(16, task="abc")
    design["group"] = np.where(design.subject < 7, "old", "young")
    effect = np.zeros((48, 32, 12))
    effect[(design.task == "c") & (design.group == "young"), 7, 4:8] = 9e-6
    tests = on_noise(design, 0, effect, correction=correction)
    assert_array_equal(
        np.flatnonzero(tests["task:group"].p_corrected <= 0.01), range(4, 8)
    )
    pairs = pickle.loads(pickle.dumps(tests))["task:group"].pairwise()
    table = pairs.to_data_frame()
    assert len(table) == 6
    assert list(table.effect[table.p_corrected < 0.05]) == [
        "a - c | group=young",
        "b - c | group=young",
    ]
    assert len(tests["task:group"].pairwise("group")) == 3
    for test in pairs.values():
        assert (test.p_corrected >= test.p_values).all() or correction == "cluster"
    assert len(tests.plot().axes) == 6 and len(tests["task"].plot().axes) == 5


def test_a_window_is_averaged_and_a_region_is_measured_alone():
    design, values = cross(7, task="ab"), np.random.default_rng(0).normal(size=(14, 9))
    test = on_one_map(values, design, window=(0.02, 0.06), region="left")["task"]
    mean = values[:, 2:7].mean(axis=1)
    assert_allclose(test.times, [0.04])
    assert_allclose(
        test.statistic, (mean[::2] - mean[1::2]).mean() ** 2 * ENERGY / 2, rtol=5e-3
    )
    assert test.plot().axes[0].lines[0].get_marker() == "o"


def test_normalize_sees_shape_and_polarity_but_not_size():
    design = cross(12, task="ab")
    b = (design.task == "b").to_numpy()[:, None, None]
    front = 1e-6 * positions(INFO)[:, [1]] / RADIUS
    for other, differs in (
        (3 * HEIGHT[:, None], False),
        (-HEIGHT[:, None], True),
        (front, True),
    ):
        effect = 5 * np.where(b, other, HEIGHT[:, None])
        size, shape = (
            on_noise(design, 0, effect, measure="gfp", normalize=n)["task"]
            for n in (False, True)
        )
        assert size.p_corrected.max() < 0.01
        assert ((shape.p_corrected < 0.05) == differs).all()


@given(st.integers(0, 1000), st.booleans())
def test_row_order_reference_and_unit_do_not_matter(seed, normalize):
    rng, design = np.random.default_rng(seed), cross(8, task="ab")
    design["group"] = design.subject < 3
    data, order = 1e-6 * rng.normal(size=(16, 32, 3)), rng.permutation(16)
    gains = rng.uniform(1, 9, (16, 1, 1)) if normalize else 7
    first, second = (
        ml.compare_conditions(
            [mne.EvokedArray(one, INFO) for one in maps],
            rows,
            laplacian=SPLINE,
            normalize=normalize,
        )
        for maps, rows in [
            (data, design),
            (((data - data[:, [4]]) * gains)[order], design.iloc[order]),
        ]
    )
    for name in first:
        assert_allclose(first[name].f_values, second[name].f_values)
        assert_array_equal(first[name].p_corrected, second[name].p_corrected)


@pytest.mark.parametrize("correction", ["max", "cluster"])
def test_blocks_and_both_ways_to_flip_agree(monkeypatch, correction):
    design = cross(11, task="abc")
    design["group"], design["age"] = design.subject < 4, design.subject**2 % 7 / 2
    options = {"correction": correction, "cluster_alpha": 0.3, "n_permutations": 60}
    whole = on_noise(design, **options)
    monkeypatch.setattr(_wild, "_BLOCK", 500)
    for few in True, False:
        monkeypatch.setattr(
            _wild.Hypothesis, "_pairs_are_faster", lambda *_, few=few: few
        )
        for name, test in on_noise(design, **options).items():
            assert_array_equal(test.p_corrected, whole[name].p_corrected)
            assert_allclose(test.null_range, whole[name].null_range)


def test_equal_conditions_do_not_differ():
    test = on_one_map(
        np.repeat(np.arange(6.0), 2)[:, None] * [0, 1], cross(6, task="ab")
    )["task"]
    assert (test.p_corrected == 1).all() and not test.effect_size.any()


BASE = cross(6, task="ab")


@pytest.mark.parametrize(
    ("design", "code", "named"),
    [
        (BASE.drop(index=5), "missing-cell", "2 .* task='b'"),
        (pd.concat([BASE, BASE[3:4]]), "repeated-cell", "1 .* task='b'"),
        (BASE.assign(run=BASE.task * 2), "confounded-columns", "'task' .* 'run'"),
        (
            BASE.assign(g=BASE.subject < 3, h=BASE.subject > 2),
            "confounded-columns",
            "'h'",
        ),
        (
            BASE.assign(g=BASE.subject < 2, h=BASE.subject > 3),
            "too-few-in-cell",
            "g=True, h=True",
        ),
        (BASE.assign(g=BASE.subject < 1), "too-few-in-cell", "g=True"),
        (
            BASE.assign(x=BASE.subject / 3, y=BASE.subject / 7),
            "confounded-columns",
            "'y' .* 'x'",
        ),
        (BASE.assign(rt=np.arange(12) / 9), "levels-not-shared", "'rt'"),
        (BASE.assign(site="A"), "constant-column", "'site'"),
        (BASE.assign(x=BASE.subject.replace(2, np.nan)), "blank-in-design", "'x' .* 4"),
        (BASE.rename(columns={"subject": "id"}), "no-design-column", "'subject'"),
        (BASE[:2], "one-subject", "Epochs"),
    ],
)
def test_a_faulty_design_is_named(design, code, named):
    with refuses(code) as caught:
        on_noise(design)
    assert caught.match(named)


def test_effects_are_listed_in_order_and_without_visiting_all_subsets():
    design = cross(60, task="ab")
    design["group"] = design.subject < 30
    names = [f"x{number}" for number in range(40)]
    design[names] = np.random.default_rng(0).normal(size=(60, 40))[design.subject]
    mains = ["task", "group", *names]
    expected = [*mains, *(f"task:{name}" for name in mains[1:])]
    assert list(read_design(design, 120).named_effects()) == expected
    assert cell_labels(design, 120)[-2:] == ["a, False", "b, False"]


def test_codes_are_not_silently_a_trend():
    design = pd.DataFrame({"subject": range(12), "group": [1, 2, 3] * 4})
    with warns("covariate-looks-coded"):
        on_noise(design)
    assert len(on_noise(design.astype({"group": "category"}))["group"].maps) == 3
    assert len(on_noise(design, covariates=[])["group"].maps) == 3
    with refuses("bad-value"):
        on_one_map(range(5), design)
