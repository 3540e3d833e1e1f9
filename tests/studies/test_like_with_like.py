"""Groups that differ only in a nuisance do not differ in the result."""

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import mne_laplace as ml
from mne_laplace._core import collect_findings
from mne_laplace.studies import _jobs
from tests.studies.small import (
    NAMES,
    TIMES,
    around,
    average,
    bump,
    compare,
    halves,
    noise,
    recording,
    study_of,
)
from tests.support import refuses, warns


@pytest.fixture
def responses():
    """Six subjects' responses, with a slow wave before the event."""
    rng = np.random.default_rng(0)
    wave = np.outer(
        around("Cz"), 10e-6 * bump(0.2) - 30e-6 * (TIMES + 0.2).clip(0, 0.2)
    )
    return [wave + 0.1 * noise(rng, *wave.shape) for _ in range(6)]


def size_of_difference(result):
    """Return the groups' largest difference, as a share of the largest mean CSD."""
    return np.abs(result["group"].estimate).max() / np.abs(result.means["p"].data).max()


def test_noise_makes_no_difference_under_one_smoothing(responses, tmp_path):
    extra = 1e-6 * np.random.default_rng(1).normal(size=(3, *responses[0].shape))
    noisy = [one + (-1) ** n * extra[n // 2] for n, one in enumerate(responses)]
    study = study_of(tmp_path, map(average, responses + noisy), **halves(12))
    with warns():
        pooled = compare(study)
    assert size_of_difference(pooled) < 1e-5
    assert len({row["df"] for row in pooled.subjects}) == 1
    with pytest.warns(ml.LaplaceWarning):
        own = compare(study, pooled=False)
    assert "smoothing-follows-design" in [one.code for one in own.warnings]
    assert size_of_difference(own) > 0.05


@pytest.mark.filterwarnings("ignore::mne_laplace.LaplaceWarning")
@pytest.mark.parametrize("options", [{}, {"lambda2": "gcv"}, {"df": 12}])
def test_the_smoothing_is_that_of_the_librarys_operator(responses, tmp_path, options):
    averages = [average(one) for one in responses]
    study = study_of(tmp_path, averages)
    shared = ml.make_spline_laplacian(averages, **options)
    for pooled in True, False:
        result = compare(study, pooled=pooled, **options)
        for found, one in zip(result.data, averages):
            operator = shared if pooled else ml.make_spline_laplacian(one, **options)
            expected = operator.apply(one).data
            assert_allclose(found.data, expected, atol=2e-3 * np.abs(expected).max())


@pytest.mark.filterwarnings("ignore::mne_laplace.LaplaceWarning")
def test_a_new_subject_needs_no_other_file(responses, tmp_path, monkeypatch):
    averages = [average(one) for one in responses]
    noisy = average(responses[0] + noise(np.random.default_rng(1), 19, len(TIMES)))
    study_of(tmp_path, [*averages, noisy])
    names = [f"s{n}" for n in range(6)]
    design = tmp_path / "design.csv"
    before = compare(ml.read_study(design, subjects=names), cache=tmp_path / "cache")
    expected = compare(ml.read_study(design), verbose="error")
    opened = []
    read = _jobs.read_entry
    monkeypatch.setattr(
        _jobs,
        "read_entry",
        lambda one, how: opened.append(one.subject) or read(one, how),
    )
    after = compare(ml.read_study(design), cache=tmp_path / "cache", verbose="error")
    assert opened == ["s6"]
    assert after.subjects[0]["df"] != before.subjects[0]["df"]
    assert_allclose(after["mean"].estimate, expected["mean"].estimate)


@pytest.mark.parametrize(
    ("other", "codes"), [((-0.1, 0), ["baselines-made-equal"]), (None, [])]
)
def test_files_get_one_baseline(responses, tmp_path, other, codes):
    averages = [
        average(one, baseline=b) for b in ((-0.2, 0), other) for one in responses
    ]
    study = study_of(tmp_path, averages, **halves(12))
    with warns(*codes):
        result = compare(study, df=12)
    assert size_of_difference(result) < 1e-5
    assert "with a baseline from -0.2 to 0 s." in result.methods


def test_different_baselines_that_are_to_stay_are_refused(responses, tmp_path):
    baselines = (-0.2, 0), (-0.1, 0)
    averages = [average(one, baseline=b) for b in baselines for one in responses]
    study = study_of(tmp_path, averages, **halves(12))
    with refuses("baselines-differ") as caught:
        compare(study, baseline=None)
    assert "-0.1 to 0 s in 's6'" in str(caught.value)


def test_an_early_baseline_is_kept_for_files_that_lack_it(responses, tmp_path):
    averages = [
        average(one, baseline=b) for b in ((-0.2, -0.1), None) for one in responses
    ]
    result = compare(study_of(tmp_path, averages, **halves(12)), df=12)
    assert size_of_difference(result) < 1e-5
    assert_allclose(result.means["q"].data[:, TIMES <= -0.1].mean(axis=1), 0, atol=1e-9)


def test_groups_with_other_epochs_are_cropped_and_kept(responses, tmp_path):
    averages = [average(one) for one in responses * 2]
    for one in averages[6:]:
        one.crop(-0.1).apply_baseline((-0.1, 0))
    study = study_of(tmp_path, averages, **halves(12))
    with warns("trials-cropped", "baselines-made-equal"):
        result = compare(study, df=12)
    assert size_of_difference(result) < 1e-5
    assert "from -0.1 to 0.4 s, with a baseline from -0.1 to 0 s" in result.methods
    with refuses("factor-lost"):
        compare(study, window=(-0.2, 0.4))


@pytest.mark.parametrize(
    ("options", "is_told"),
    [
        ({}, True),
        ({"band": (25, 40), "window": (0, 1)}, True),
        ({"band": (8, 10), "window": (0, 1)}, False),
        ({"filter": (None, 20)}, False),
    ],
)
def test_stored_filters_that_differ_are_told_where_they_matter(
    tmp_path, options, is_told
):
    raws = [recording(n).filter(None, 30 if n < 3 else 40) for n in range(6)]
    study = study_of(tmp_path, raws, **halves(6))
    with collect_findings() as heard:
        result = compare(study, ["a", "b"], df=12, **options)
    assert ("filters-differ" in [one.code for one in heard]) == is_told
    assert "a pass band of 0 to 30 Hz or 0 to 40 Hz" in result.methods


def test_a_planned_electrode_that_is_bad_is_told(responses, tmp_path):
    averages = [average(one) for one in responses]
    averages[2].info["bads"] = ["Cz"]
    averages[3].reorder_channels(NAMES[::-1])
    study = study_of(tmp_path, averages)
    with warns("planned-electrode-estimated") as heard:
        result = compare(study, picks="Cz", df=12)
    assert heard[0].values["subjects"] == ["s2"]
    assert all(one.ch_names == NAMES for one in result.data)
    with refuses("planned-electrode-dropped"):
        compare(study, picks="Cz", df=12, bads="drop")


def test_events_without_a_duration_in_some_subjects_are_refused(tmp_path):
    raws = [recording(n, duration=2 * (n < 3)) for n in range(6)]
    with refuses("events-without-duration") as caught:
        compare(study_of(tmp_path, raws, **halves(6)), ["a", "b"], band=(8, 12))
    assert "'s3', 's4', 's5'" in str(caught.value)


def test_blocks_that_are_longer_in_one_group_are_told(tmp_path):
    raws = [recording(n, duration=1 + (n < 3)) for n in range(6)]
    study = study_of(tmp_path, raws, **halves(6))
    with pytest.warns(ml.LaplaceWarning):
        result = compare(study, ["a", "b"], band=(8, 12), df=12)
    assert "block-length-follows-design" in [one.code for one in result.warnings]


def test_electrodes_that_are_bad_in_one_group_are_estimated_in_all(responses, tmp_path):
    averages = [average(one) for one in responses * 2]
    for one in averages[6:]:
        one.info["bads"] = ["Cz"]
    with warns("bads-follow-design"):
        result = compare(study_of(tmp_path, averages, **halves(12)), df=12)
    assert size_of_difference(result) < 1e-5
    assert "In all subjects, Cz counted as bad and was estimated" in result.methods


def test_noise_does_not_enlarge_the_sources_of_an_average(responses, tmp_path):
    extra = noise(np.random.default_rng(1), 6, *responses[0].shape)
    extra -= extra.mean(axis=0)
    subjects = [
        [average(gain * one, "often"), average(gain * one + more, "rare")]
        for gain in (1, 3)
        for one, more in zip(responses, extra)
    ]
    study = study_of(tmp_path, subjects, **halves(12))
    options = {"sources": True, "window": (0.19, 0.2), "df": 12, "verbose": "error"}
    sources = compare(study, **options).sources
    none, some = sources["condition"], sources["group"]
    assert none.p_corrected.min() > 0.5 and some.p_corrected.min() < 0.05
    assert none.estimate.max() < 1e-4 * some.estimate.max()


def test_a_short_recording_has_the_sources_of_a_long_one(tmp_path):
    rng = np.random.default_rng(0)
    raws = [
        mne.io.RawArray(noise(rng, 19, length), recording(0).info)
        for length in [400] * 6 + [6000] * 6
    ]
    study = study_of(tmp_path, raws, **halves(12))
    result = compare(study, band=(8, 13), sources=True, df=12, verbose="error")
    assert abs(np.mean(result.sources["group"].estimate)) < 0.3  # dB
    assert result.sources["group"].p_corrected.min() > 0.05


def test_the_oddball_equals_a_script(data):
    folder = data / "oddball"
    table = pd.read_csv(folder / "design.csv")
    plan = {"picks": "Cz", "n_permutations": 199}
    with warns():
        result = ml.compare_study(
            ml.read_study(folder / "design.csv"),
            ["novel", "standard"],
            mean_window=(0.2, 0.3),
            **plan,
        )
    averages = [
        one
        for name in table.file
        for one in mne.read_evokeds(
            folder / name, ["novel", "standard"], verbose="error"
        )
    ]
    direct = ml.map_effects(averages, result.table, window=(0.2, 0.3), rng=0, **plan)
    for name, effect in result.planned.items():
        assert_allclose(effect.statistic, direct[name].statistic, rtol=1e-4)
        assert effect.p_corrected == direct[name].p_corrected
    spline = ml.make_spline_laplacian(averages)
    means = [spline.apply(one).crop(0.2, 0.3).get_data("Cz").mean() for one in averages]
    p3a = -np.diff(np.reshape(means, (-1, 2))).ravel()
    adults, children = p3a[table.group == "adult"], p3a[table.group == "child"]
    expected = stats.ttest_ind(adults, children, equal_var=False)
    found = result.planned["group:condition"]
    assert_allclose(
        [*found.statistic.flat, *found.df.flat], [expected[0], expected.df], 1e-4
    )
    assert children.mean() > adults.mean() > 0
