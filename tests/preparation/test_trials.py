"""The one epocher, against MNE's epochs."""

import mne
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, strategies
from numpy.testing import assert_allclose, assert_array_equal

import mne_laplace as ml
from mne_laplace.simulation import make_info, simulate_raw
from testbed import error
from tests.support import refuses, warns

LABELS = ["tone/left", "tone/right", "flash"]


def recording(seed=0):
    """Return 26 s at 100 Hz, with an event every 2 s."""
    raw = simulate_raw(make_info("biosemi32", 100), 26, rng=seed, verbose=False)[0]
    return raw.set_annotations(mne.Annotations(np.arange(2, 25, 2), 0, LABELS * 4))


@pytest.fixture
def raw():
    return recording()


def by_mne(raw, window=(-0.2, 0.8), baseline=(None, 0), **options):
    events, codes = mne.events_from_annotations(raw)
    return mne.Epochs(raw, events, codes, *window, baseline, preload=True, **options)


def reasons(trials):
    return {n: log[0] for n, log in enumerate(trials.drop_log) if log}


@pytest.mark.parametrize(
    "baseline", ["auto", None, (None, 0), (-0.15, -0.05), (0, 0.5)]
)
@pytest.mark.parametrize("crop", [0, 0.37])
def test_every_path_equals_mne(raw, baseline, crop):
    raw.crop(crop)
    expected = by_mne(raw, baseline=(None, 0) if baseline == "auto" else baseline)
    laplacian = ml.make_spline_laplacian(raw, df=20)
    for inst in raw, by_mne(raw, baseline=None):
        trials = ml.make_trials(inst, baseline=baseline)
        assert_allclose(trials.get_data(), expected.get_data(), atol=1e-18)
        assert_array_equal(trials.events[:, 0], expected.events[:, 0])
        flash = expected["flash"].average()
        (average,) = ml.average_events(inst, "flash", baseline=baseline)
        assert error(average.data, flash.data) < 1e-12
        summary = ml.summarize_subject(inst, laplacian, "flash", baseline=baseline)
        assert error(summary.data[0].data, laplacian.apply(flash).data) < 1e-10


@pytest.mark.parametrize(
    ("window", "baseline"),
    [((-1, 0.5), (-1.2, -1)), ((0.3, 0.5), (-0.2, 0)), ((-0.1, 0.6), (-0.1, 0))],
)
def test_the_default_baseline_lies_before_the_event_and_the_window(
    raw, window, baseline
):
    expected = by_mne(raw, (-1.2, 0.8), baseline).crop(*window)
    trials = ml.make_trials(raw, window=window)
    assert_allclose(trials.get_data(), expected.get_data(), atol=1e-18)


@pytest.mark.parametrize(
    "events", ["tone", {"any": ["left", "right"]}, "any=tone/left,right/tone"]
)
def test_tags_and_pools(raw, events):
    trials = ml.make_trials(raw, events)
    assert len(trials.event_id) == 1
    assert_allclose(trials.get_data(), by_mne(raw)["tone"].get_data(), atol=1e-18)


def test_conditions_from_metadata(raw):
    table = pd.DataFrame({"hand": [1.0, 2.0, np.nan, 2.0] * 3})
    epochs = by_mne(raw, metadata=table)
    trials = ml.make_trials(epochs, ["2", "1"], event_column="hand")
    assert_allclose(trials["2"].get_data(), epochs["hand == 2"].get_data())
    assert list(trials["1"].metadata.hand) == [1, 1, 1]
    with refuses("no-event-column") as caught:
        ml.make_trials(epochs, event_column="foot")
    assert "'hand'" in str(caught.value)


@pytest.mark.parametrize(
    ("options", "code"),
    [
        ({"events": "bell"}, "no-such-event"),
        ({"events": ["tone", "left"]}, "trial-in-two-conditions"),
        ({"baseline": "yes"}, "bad-value"),
        ({"reject": 150}, "bad-value"),
        ({"reject": 1e-9}, "no-trial-left"),
        ({"window": (-25, 0)}, "no-trial-left"),
        ({"window": (-2e9, 8e9), "sfreq": 30}, "window-longer-than-recording"),
        ({"baseline": (-2e9, 0)}, "window-longer-than-recording"),
    ],
)
def test_refusals(raw, options, code):
    with refuses(code):
        ml.make_trials(raw, **options)


def test_the_condition_with_the_fewest_trials_is_the_worst(raw):
    raw.set_annotations(mne.Annotations(np.arange(2, 25, 2), 0, ["a", "b"] * 6))
    raw["C3", :1700] = raw.get_data("C3", 0, 1700) + 0.01 * (np.arange(1700) % 2)
    raw["C3", 2030:2031] = 0.01
    with warns("most-trials-rejected") as heard:
        ml.make_trials(raw, reject=2e-3)
    worst = max(heard, key=lambda one: one.severity).values
    assert (len(heard), worst["name"], worst["kept"]) == (2, "b", 1)


def test_the_power_of_a_block_is_that_of_its_whole_duration(raw):
    raw.set_annotations(mne.Annotations([1, 12], 8, "task"))
    laplacian = ml.make_spline_laplacian(raw, df=20)
    blocks = by_mne(laplacian.apply(raw), (0, 7.99), None)
    expected = blocks.compute_psd(
        "welch", 8, 13, n_fft=100, n_overlap=50, window="hann"
    ).average()
    (spectrum,) = ml.summarize_subject(raw, laplacian, "task", band=(8, 13)).data
    assert_allclose(spectrum.get_data(), expected.get_data(), rtol=1e-9)


def with_triggers(raw, line, name="STI 014"):
    info = mne.create_info([name], 100, "stim")
    raw = raw.copy().set_annotations(None)
    return raw.add_channels([mne.io.RawArray([line], info)], force_update_info=True)


@pytest.mark.parametrize("fault", ["none", "late", "no zero", "upper byte", "status"])
def test_triggers(raw, fault):
    line = np.zeros(raw.n_times, int)
    onsets = np.arange(200, 2400, 400)
    for onset in onsets:
        line[onset : onset + (100 if fault == "no zero" else 5)] = 3
        line[onset + 100 : onset + 105] = 1 if fault == "no zero" else 4
    if fault == "late":
        line[onsets] = 1
    line |= {"upper byte": 0xFF00, "status": 1 << 20}.get(fault, 0)
    trials = ml.make_trials(with_triggers(raw, line, "Status"))
    assert_array_equal(trials["3"].events[:, 0], onsets)
    assert len(trials) == 2 * len(onsets)


def test_a_line_that_is_always_high_is_named_with_its_mask(raw):
    line = np.full(raw.n_times, 64)
    line[[*range(300, 305), *range(900, 905)]] += 2
    raw = with_triggers(raw, line)
    with warns("trigger-never-zero") as heard:
        ml.make_trials(raw)
    assert heard[0].values["mask"] == 191
    assert list(ml.make_trials(raw, trigger_mask=191)["2"].events[:, 0]) == [300, 900]


@pytest.mark.parametrize("name", ["boundary", "New Segment/", "EDGE boundary"])
def test_neither_a_trial_nor_a_filter_crosses_a_pause(raw, name):
    raw.annotations.append(10.5, 0, name)
    assert reasons(ml.make_trials(raw)) == {4: "pause"}
    stepped = raw.copy()
    stepped[:, 1050:] = raw.get_data(start=1050) + 1e-3
    before = [ml.filter_eeg(one, (1, 30)).get_data(stop=1050) for one in (raw, stepped)]
    assert_allclose(*before, atol=1e-15)


def test_each_trial_that_is_left_out_has_its_reason(raw):
    raw[:, 2430:] = 0
    raw["C3", 420:425] = 0.01
    raw.annotations.append(8.1, 0.1, "BAD_blink")
    trials = ml.make_trials(raw.crop(1.9), reject=2e-3)
    assert reasons(trials) == {
        0: "outside the recording",
        1: "too large",
        3: "BAD_blink",
        11: "padding",
    }


@given(strategies.integers(0, 31))
def test_reject_keeps_the_same_trials_under_any_reference(row):
    raw = recording()
    average = by_mne(raw.copy().set_eeg_reference())
    limit = np.quantile(np.ptp(average.get_data(), axis=2).max(axis=1), 0.7)
    trials = ml.make_trials(raw.set_eeg_reference([raw.ch_names[row]]), reject=limit)
    assert_array_equal(trials.selection, average.drop_bad({"eeg": limit}).selection)


def test_ica_is_applied_as_mne_applies_it(raw):
    ica = mne.preprocessing.ICA(5, method="infomax", max_iter=5, random_state=0)
    ica.fit(raw, verbose="error").exclude = [1]
    expected = by_mne(ica.apply(raw.copy()))
    assert error(ml.make_trials(raw, ica=ica).get_data(), expected.get_data()) < 1e-10


@pytest.mark.parametrize("change", ["epochs", "order", "reference", "one fewer"])
def test_an_ica_removes_its_artefact_however_the_data_were_stored(raw, change):
    raw.set_eeg_reference("average")
    pattern = np.random.default_rng(0).normal(size=(32, 1))
    bursts = 100 * raw.get_data().std() * np.sin(5 * raw.times) ** 21
    raw[:] = raw.get_data() + (pattern - pattern.mean()) * bursts
    ica = mne.preprocessing.ICA(5, random_state=0).fit(raw, verbose="error")
    ica.exclude = [0]
    expected = by_mne(ica.apply(raw.copy()))
    assert expected.get_data().std() < 0.1 * by_mne(raw).get_data().std()
    stored = {
        "epochs": lambda: by_mne(raw),
        "order": lambda: raw.reorder_channels(raw.ch_names[::-1]),
        "reference": lambda: raw.set_eeg_reference(["Cz"]),
        "one fewer": lambda: raw.drop_channels("O1"),
    }[change]()
    trials = ml.make_trials(stored, ica=ica).load_data()
    names = [name for name in expected.ch_names if name != "O1"]
    ours, theirs = (one.get_data(names) for one in (trials, expected))
    limit = 0.02 if change == "one fewer" else 1e-6
    assert error(np.diff(ours, axis=1), np.diff(theirs, axis=1)) < limit


def test_runs_are_matched_by_name_and_brought_to_one_rate(raw):
    raw.filter(None, 30)
    other = raw.copy().reorder_channels(raw.ch_names[::-1])
    other.resample(256, npad=100)  # MNE's own padding would stretch time a little
    trials = ml.make_trials([raw, other])
    assert trials.info["sfreq"] == 100
    assert error(trials.get_data()[12:], trials.get_data()[:12]) < 1e-3


def test_trials_of_a_file_are_read_when_used_and_behave_as_epochs(raw, tmp_path):
    raw.save(tmp_path / "a_raw.fif", fmt="double")
    trials = ml.make_trials(mne.io.read_raw(tmp_path / "a_raw.fif"))
    expected = by_mne(raw)
    assert not trials.preload
    assert error(trials["left"].average().data, expected["left"].average().data) < 1e-12
    trials.save(tmp_path / "a-epo.fif", fmt="double")
    again = mne.read_epochs(tmp_path / "a-epo.fif")
    assert error(again.get_data(), expected.get_data()) < 1e-12
    assert (
        error(
            trials.copy().decimate(2, verbose="error").get_data(),
            again.get_data()[..., ::2],
        )
        < 1e-12
    )
    assert len(mne.concatenate_epochs([trials, trials], verbose="error")) == 24


def test_eeglabs_tags_give_all_its_trials(data):
    raw = ml.read_eeg(data / "eeglab_data.set")
    squares = np.flatnonzero(raw.annotations.description == "square")
    raw.annotations.rename({"square": "square/left"})
    raw.annotations.description[squares[:6]] = "square"
    assert len(ml.make_trials(raw, "square")) == 80
