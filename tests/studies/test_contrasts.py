"""The contrasts that a comparison offers equal those of SciPy."""

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import mne_laplace as ml
from tests.studies.small import (
    INFO,
    TIMES,
    around,
    average,
    bump,
    compare,
    noise,
    study_of,
)
from tests.support import refuses

pytestmark = pytest.mark.filterwarnings("ignore::mne_laplace.LaplaceWarning")

CELLS = ["con/left", "con/right", "inc/left", "inc/right"]
PLAN = {"df": 12, "mean_window": (0.1, 0.35)}
SPLINE = ml.make_spline_laplacian(INFO, df=12)


@pytest.fixture(scope="module")
def flankers():
    """Eight subjects' epochs. The response is contralateral, and later if incongruent."""
    rng = np.random.default_rng(0)
    codes = np.arange(24) % 4
    events = np.c_[100 * np.arange(24), 0 * codes, codes + 1]
    maps = np.array([around("C4"), around("C3")])[codes % 2]
    waves = np.array([bump(0.2), bump(0.25)])[codes // 2]
    return [
        mne.EpochsArray(
            -10e-6 * maps[..., None] * waves[:, None] + 0.3 * noise(rng, 24, 19, 61),
            INFO,
            events,
            TIMES[0],
            dict(zip(CELLS, [1, 2, 3, 4])),
            baseline=(None, 0),
            metadata=pd.DataFrame({"rt": np.arange(24) / 20}),
        )
        for _ in range(8)
    ]


@pytest.fixture(scope="module")
def study(flankers, tmp_path_factory):
    return study_of(tmp_path_factory.mktemp("flankers"), flankers)


def lateralised(epochs):
    """Return C3 minus C4 in the window's mean CSD, for each cell."""
    csd = [SPLINE.apply(epochs[name].average()).crop(0.1, 0.35) for name in CELLS]
    return [(one.get_data("C3") - one.get_data("C4")).mean() for one in csd]


@pytest.mark.parametrize("query", [None, "rt < 0.6"])
def test_the_tags_of_events_are_factors(flankers, study, query):
    factors = ["congruency", "hand"]
    result = compare(
        study, CELLS, event_factors=factors, picks="C3-C4", query=query, **PLAN
    )
    values = np.array([lateralised(one[query] if query else one) for one in flankers])
    weights = {
        "congruency": [1, 1, -1, -1],
        "hand": [1, -1, 1, -1],
        "congruency:hand": [1, -1, -1, 1],
    }
    assert list(result.planned) == list(weights)
    for name, own in weights.items():
        expected = stats.ttest_1samp(values @ own, 0).statistic
        assert_allclose(result.planned[name].statistic, expected, rtol=1e-4)
    simple = result.follow_ups["congruency:hand"]["con - inc | hand=left"]
    assert_allclose(simple.statistic, stats.ttest_rel(*values.T[[0, 2]])[0], rtol=1e-4)
    assert list(result.follow_ups) == ["congruency:hand"]
    assert ("96 excluded by query" in result.methods) == bool(query)


def test_tags_are_read_in_the_order_in_which_they_are_given(study):
    events = ["/".join(name.split("/")[::-1]) for name in CELLS]
    result = compare(study, events, event_factors=["hand", "congruency"], df=12)
    assert result["hand"].contrast == "left - right"


def test_a_wrong_number_of_tags_is_refused(study):
    with refuses("event-factor-tags"):
        compare(study, ["con", "inc"], event_factors=["congruency", "hand"])


@pytest.mark.parametrize("picks", ["Cz", None])
def test_a_planted_delay_is_recovered(study, picks):
    result = compare(
        study,
        ["inc", "con"],
        picks=picks,
        latency="area",
        **PLAN | {"mean_window": (0.05, 0.4)},
    )
    effect = result.latencies["condition"]
    assert (
        effect.ci.min() < 0.05 < effect.ci.max() or abs(effect.estimate - 0.05) < 0.003
    )
    assert effect.p_corrected < 0.05 and "jackknife" in result.methods


def test_the_energy_is_the_librarys(flankers, study):
    result = compare(study, ["con", "inc"], df=12, region="left")
    averages = [one["inc"].average() for one in flankers]
    expected = ml.compute_surface_energy(averages, SPLINE, region="left")
    assert_allclose(result.energy["inc"].se, expected.se, atol=1e-5 * expected.se.max())
    difference = result.energy["con"].se - result.energy["inc"].se
    found = result.energy_effects["condition"].estimate.ravel()
    assert_allclose(found, difference, atol=1e-6 * expected.se.max())


def test_one_average_is_tested_against_zero(flankers, tmp_path):
    waves = [
        one["left"].average().data - one["right"].average().data for one in flankers
    ]
    result = compare(study_of(tmp_path, map(average, waves)), picks="C3", **PLAN)
    values = [
        SPLINE.apply(average(one)).crop(0.1, 0.35).get_data("C3").mean()
        for one in waves
    ]
    expected = stats.ttest_1samp(values, 0).statistic
    assert_allclose(result.planned["mean"].statistic, expected, rtol=1e-4)


@pytest.mark.parametrize(
    ("options", "code"),
    [
        ({"latency": "peak"}, "option-needs-another"),
        ({"band": (8, 12), "region": "left"}, "option-needs-averages"),
        ({"method": "hjorth", "region": "left"}, "energy-needs-surface"),
        ({"event_factors": ["subject", "hand"]}, "event-factor-name"),
    ],
)
def test_options_that_do_not_go_together(study, options, code):
    with refuses(code):
        compare(study, CELLS, **options)


def test_a_window_after_the_event_is_the_planned_window(study):
    result = compare(study, ["con", "inc"], window=(0.2, 0.3), picks="Cz", df=12)
    assert_allclose(result.planned["condition"].window, (0.2, 0.3))


def test_a_wave_without_a_latency_costs_no_other_result(study):
    result = compare(
        study,
        ["left", "right"],
        picks="C3-C4",
        latency="peak",
        df=12,
        mean_window=(0.2, 0.25),
    )
    assert result.latencies is None and result.planned["condition"].p_corrected < 0.05
    assert "no-component" in [one.code for one in result.warnings]


def test_the_name_of_an_average_selects_no_other(flankers, tmp_path):
    names = {"con/left": "go", "inc/left": "noise/go", "con/right": "stop"}
    subjects = [
        [average(one[cell].average().data, name, 6) for cell, name in names.items()]
        for one in flankers
    ]
    result = compare(study_of(tmp_path, subjects), ["go", "stop"])
    spline = ml.make_spline_laplacian([one for own in subjects for one in own[::2]])
    assert_allclose(result.laplacian.lambda2, spline.lambda2, rtol=1e-3)
    assert_allclose(result.data[0].data, spline.apply(subjects[0][0]).data, atol=1e-6)
    assert ml.average_events(subjects[0], "go")[0].nave == 6
