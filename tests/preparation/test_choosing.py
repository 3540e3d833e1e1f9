"""Which trials a condition has: by a query, and by the baseline that they came with."""

import mne
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies
from numpy.testing import assert_allclose, assert_array_equal

import mne_laplace as ml
from mne_laplace.preparation import TrialOptions, average_conditions, stored_baseline
from tests.support import refuses, seeds, warns

NAMES = "Fp1 Fp2 F3 Fz F4 C3 Cz C4 P3 Pz P4 Oz".split()  # noqa: SIM905
TABLE = pd.DataFrame(
    {
        "rt": [0.3, 0.9, np.nan, 0.5, 1.2, 0.7],
        "hand": ["left", "right", "left", "right", "left", "left"],
        "correct": [True, True, False, False, True, True],
    }
)


def recording(seed=0):
    """Return a Raw whose annotations hold the table as a text file would."""
    data = np.random.default_rng(seed).normal(0, 1e-5, (len(NAMES), 1500))
    raw = mne.io.RawArray(data, mne.create_info(NAMES, 100, "eeg"))
    rows = TABLE.astype(object).fillna("n/a").astype(str).to_dict("records")
    onsets = np.arange(2, 14, 2)
    return raw.set_annotations(mne.Annotations(onsets, 0, "go", extras=rows))


def cut(raw, baseline, tmin=-0.6):
    notes = raw.annotations
    raw = raw.copy().set_annotations(mne.Annotations(notes.onset, 0, notes.description))
    return mne.Epochs(
        raw, None, None, tmin, 0.4, baseline, preload=True, metadata=TABLE
    )


def unstated(epochs):
    """Return the trials as a file of single precision without a baseline has them."""
    return mne.EpochsArray(
        epochs.get_data().astype("f4"), epochs.info, tmin=epochs.tmin
    )


@pytest.mark.parametrize(
    "query", ["rt < 0.8", "hand == 'left' and correct", "correct == False or rt > 1"]
)
def test_a_query_chooses_as_mne_does(query):
    raw = recording()
    raw.annotations.append(0.1, 0, "start")
    epochs = cut(recording(), (-0.2, 0), -0.2)
    expected = epochs[query]
    for inst in raw, epochs:
        trials = ml.make_trials(inst, "go", window=(-0.2, 0.4), query=query)
        assert_allclose(trials.get_data(), expected.get_data(), atol=1e-18)
        assert_array_equal(trials.selection, expected.selection)
        options = TrialOptions((-0.2, 0.4), query=query)
        ((average, left_out),) = average_conditions(inst, "go", options)
        assert_allclose(average.data, expected.average().data, atol=1e-18)
        assert left_out == {"excluded by query": 6 - len(expected)}


def test_a_missing_column_is_named_with_those_that_exist():
    for inst in recording(), cut(recording(), None):
        with refuses("no-event-column") as caught:
            ml.average_events(inst, query="RT < 1")
        assert caught.match("'RT'.*'correct'.*'hand'.*'rt'")


@pytest.mark.parametrize(
    ("query", "code"),
    [
        ("rt", "bad-query"),
        ("rt <", "bad-query"),
        ("rt = 1", "bad-query"),
        ("hand < 1", "bad-query"),
        ("rt > 9", "no-trial-left"),
    ],
)
def test_a_query_that_chooses_nothing_is_refused(query, code):
    with refuses(code):
        ml.make_trials(recording(), query=query)


def test_a_query_of_events_without_columns():
    raw = recording().set_annotations(mne.Annotations([2, 4, 6], 0, "go"))
    assert list(ml.make_trials(raw, query="onset > 3").selection) == [1, 2]
    with refuses("no-event-column"):
        ml.make_trials(raw, query="rt < 1")


def test_only_a_condition_that_is_named_must_meet_the_query():
    raw = recording()
    raw.annotations.append(13, 0, "end")
    (average,) = ml.average_events(raw, query="rt < 0.8")
    assert (average.comment, average.nave) == ("go", 3)
    assert list(ml.make_trials(raw, query="rt < 0.8").event_id) == ["go"]
    with refuses("no-trial-left"):
        ml.average_events(raw, ["go", "end"], query="rt < 0.8")


def test_a_condition_whose_epochs_were_all_dropped_is_not_called_unknown():
    raw = recording()
    raw.annotations.description = np.array(["a"] + ["b"] * 5)
    with refuses("no-trial-left"):
        ml.average_events(cut(raw, None).drop([0]), "a")


def test_averages_take_no_query():
    with refuses("needs-trials"):
        ml.average_events(cut(recording(), None).average(), query="rt < 1")


def test_conditions_that_share_trials_are_warned_of():
    raw = recording()
    raw.annotations.description = np.array(["tone/left"] * 2 + ["tone/right"] * 4)
    epochs = cut(raw, None)
    for inst in raw, epochs, epochs.average(by_event_type=True):
        with warns("shared-trials") as heard:
            ml.average_events(inst, ["tone", "left"])
        assert heard[0].values == {"first": "tone", "second": "left", "count": 2}


@settings(max_examples=15)
@given(seeds, strategies.integers(-60, -5), strategies.booleans())
def test_a_baseline_is_evident_from_the_data(seed, start, averaged):
    baseline = start / 100, min(start + 5 + seed % 30, 0) / 100
    raw = recording(seed).filter(*[(None, 20), (10, None)][seed % 2])
    for given_one in baseline, None:
        inst = unstated(cut(raw, given_one))
        found = stored_baseline(inst.average() if averaged else inst)
        assert found == pytest.approx(given_one)


def test_a_simulation_without_noise_shows_no_baseline():
    wave = np.sin(2 * np.pi * 5 * np.arange(100) / 100)
    for course in wave, np.r_[np.zeros(70), wave[:30]]:
        data = np.outer(np.arange(len(NAMES)), course)
        assert stored_baseline(mne.EvokedArray(data, recording().info, -0.6)) is None


@pytest.mark.parametrize("band", [None, (None, 20), (14, 30)])
@pytest.mark.parametrize("window", [None, (-0.2, 0.4)])
def test_an_early_baseline_is_kept_however_it_was_stored(band, window):
    epochs = cut(recording(), (-0.4, -0.2))
    expected = (
        epochs.copy().filter(*band).apply_baseline((-0.4, -0.2)) if band else epochs
    )
    for inst in epochs, unstated(epochs):
        trials = ml.make_trials(
            ml.filter_eeg(inst, band) if band else inst, window=window
        )
        assert trials.baseline == pytest.approx((-0.4, -0.2))
        right = expected.get_data(tmin=trials.tmin)
        assert_allclose(trials.get_data(), right, atol=1e-11)


def test_a_baseline_that_a_filter_undid_is_not_claimed():
    stale = cut(recording(), (-0.4, -0.2)).filter(14, 30)
    assert ml.make_trials(stale, baseline=None).baseline is None
    again = ml.make_trials(stale).crop(-0.4, -0.2).get_data()
    assert_allclose(again.mean(axis=-1), 0, atol=1e-18)
    cropped = cut(recording(), (-0.6, -0.5)).crop(-0.45)
    assert ml.filter_eeg(cropped, (20, 30)).baseline is None


def test_an_early_baseline_of_one_run_is_not_replaced_in_silence():
    runs = [cut(recording(), baseline) for baseline in ((-0.4, -0.2), (-0.2, 0))]
    with warns("early-baseline-replaced"):
        ml.make_trials(runs, window=(-0.2, 0.4))


@pytest.mark.parametrize("kind", ["eog", "eeg"])
@pytest.mark.parametrize("average", [False, True])
def test_an_ica_that_was_fitted_with_the_eog(kind, average):
    rng = np.random.default_rng(0)
    raw = recording().set_channel_types({"Fp1": kind})
    raw[:] = rng.normal(0, 1e-5, (12, 12)) @ rng.laplace(size=(12, 1500))
    raw.filter(1, None)
    if average and kind == "eog":
        raw.set_eeg_reference()
    ica = mne.preprocessing.ICA(8, random_state=0).fit(raw, picks="all")
    ica.exclude = [0, 3]
    expected = cut(ica.apply(raw.copy()), (-0.2, 0), -0.2).get_data()
    raw.set_channel_types({"Fp1": "eog"})
    trials = ml.make_trials(raw, window=(-0.2, 0.4), ica=ica)
    assert_allclose(trials.get_data(), expected, atol=1e-12)
