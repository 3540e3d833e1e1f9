"""Which sidecars of BIDS apply to a recording, and what they say."""

import json

import mne
import mne_bids
import numpy as np
import pytest
from hypothesis import given, strategies
from numpy.testing import assert_allclose, assert_array_equal

import mne_laplace as ml
from mne_laplace.io import was_misread
from mne_laplace.io._sidecars import read_events_table
from testbed import positions
from tests.io.writers import DATA, NAMES, write_brainvision, write_edf
from tests.support import refuses, warns


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "dataset_description.json").write_text("{}")
    (folder := tmp_path / "sub-1" / "eeg").mkdir(parents=True)
    return folder


def tsv(path, *lines):
    path.write_text("\n".join(lines).replace("|", "\t") + "\n")
    return path


def channels(path, bad, names=NAMES):
    rows = [f"{name}|EEG|{'bad' if name == bad else 'good'}" for name in names]
    tsv(path, "name|type|status", *rows)


def read(folder, *events, **options):
    tsv(folder / "sub-1_task-a_events.tsv", *events)
    return ml.read_eeg(write_edf(folder / "sub-1_task-a_eeg.edf"), **options)


def test_what_mne_bids_writes_is_read_as_it_reads_it(tmp_path, raw):
    raw.set_channel_types({"Fp1": "eog"}).set_meas_date(1e9)
    raw.info.update(bads=["C3"], line_freq=60, subject_info={"sex": 2, "hand": 1})
    extras = [{"rt": 0.5, "side": "l", "n": 1}, {"rt": 1.0, "side": "r", "n": 2}]
    notes = mne.Annotations([1, 3], [0, 2], ["go", "BAD_x"], extras=extras)
    raw.set_annotations(notes)
    where = mne_bids.BIDSPath("1", "a", "b", datatype="eeg", root=tmp_path)
    with mne.use_log_level("error"):
        where = mne_bids.write_raw_bids(
            raw, where, format="BrainVision", allow_preload=True
        )
        theirs = ml.prepare_eeg(mne_bids.read_raw_bids(where))
    ours = ml.read_eeg(where)
    assert not was_misread(where.fpath)
    assert mne.utils.object_diff(ours.info, theirs.info) == ""
    assert_array_equal(positions(ours.info), positions(theirs.info))
    for own, other in zip(ours.annotations, theirs.annotations, strict=True):
        assert other.pop("extras").items() <= own.pop("extras").items()
        assert own == other


@given(
    strategies.lists(strategies.sampled_from(["trial_type", "value"]), unique=True),
    strategies.lists(
        strategies.lists(strategies.sampled_from(["a", "1", "n/a"]), min_size=2),
        min_size=1,
    ),
)
def test_events_are_named_as_by_mne_bids(tmp_path_factory, titles, rows):
    lines = [[str(n), "0", *row[: len(titles)]] for n, row in enumerate(rows)]
    lines = map("|".join, [["onset", "duration", *titles], *lines])
    path = tsv(tmp_path_factory.mktemp("events") / "events.tsv", *lines)
    theirs = mne_bids.events_file_to_annotation_kwargs(path)
    ours = read_events_table(path, None)
    assert list(ours.description) == list(theirs["description"])
    assert list(ours.onset) == list(theirs["onset"])


def test_a_sidecar_applies_only_by_inheritance(folder):
    root = folder.parents[1]
    tsv(root / "task-a_events.tsv", "onset|trial_type", "2|go")
    tsv(root / "events.tsv", "onset|trial_type", "3|go")
    tsv(folder / "sub-1_task-a_acq-x_events.tsv", "onset|trial_type", "4|go")
    channels(root / "task-a_channels.tsv", "C3")
    channels(folder / "sub-1_task-a_acq-x_channels.tsv", "C4", NAMES[::-1])
    (root / "eeg.json").write_text('{"PowerLineFrequency": 60}')
    (folder / "sub-1_task-a_eeg.json").write_text("{}")
    for stem, onset, bad in ("task-a", 2, "C3"), ("task-a_acq-x", 4, "C4"):
        raw = ml.read_eeg(path := write_edf(folder / f"sub-1_{stem}_eeg.edf"))
        assert list(raw.annotations.onset) == [onset] and raw.info["bads"] == [bad]
        assert raw.ch_names == NAMES and raw.info["line_freq"] == 60
        assert was_misread(path) == (stem == "task-a")


def test_channels_that_the_recording_lacks_are_named(folder):
    channels(folder / "sub-1_task-a_channels.tsv", "X", [*NAMES, "X"])
    with warns("channels-not-recorded"):
        read(folder, "onset")


@pytest.mark.parametrize(
    "lines",
    [
        ['"onset"|"duration"|"trial_type"', '1.5|NA|"a"', '3|0|"b"'],
        ["", "onset|duration|trial_type|", "1,5|0|a", "|||", "3||b|", "n/a|0|c"],
        ["Onset|Trial Type|word", '1.5|a|"It', '3|b|was."'],
    ],
)
def test_events_as_people_save_them(folder, lines):
    notes = read(folder, *lines).annotations
    assert list(zip(notes.onset, notes.description)) == [(1.5, "a"), (3, "b")]


@pytest.mark.parametrize("line", ["soon|0", "1|long", "1|0|more"])
def test_a_fault_names_its_file_and_line(folder, line):
    with refuses("faulty-line") as caught:
        read(folder, "onset|duration", "", line)
    values = caught.value.finding.values
    assert values["line"] == 3 and values["path"].name.endswith("events.tsv")


def test_every_column_serves_a_query_and_names_events(folder):
    lines = "onset|trial_type|value|rt", "1|go|01|0.4", "2|go|01|n/a", "3|n/a|02|0.5"
    raw = read(folder, *lines)
    query = "rt < 1 and value == 1 and trial_type == 'go'"
    assert list(ml.make_trials(raw, query=query).events[:, 0]) == [100]
    raw = read(folder, *lines, event_column="value")
    averages = ml.average_events(raw, event_column="value", query="rt < 1")
    assert [(one.comment, one.nave) for one in averages] == [("01", 1), ("02", 1)]


def test_mne_cuts_some_of_the_events_of_a_plain_table(folder):
    raw = read(folder, "onset|trial_type|value|sample", "1|go|1|100", "3|stop|2|300")
    assert len(mne.Epochs(raw, event_id="go", preload=True)) == 1


def test_the_pauses_of_the_file_stay(folder):
    tsv(folder / "sub-1_task-a_events.tsv", "onset|trial_type", "1.5|go", "4.5|go")
    marks = [("New Segment", "", at, 1) for at in (1, 201)]
    raw = ml.read_eeg(write_brainvision(folder, marks=marks, stem="sub-1_task-a_eeg"))
    assert ml.make_trials(raw).drop_log == (("pause",), ())
    with warns("events-after-pause"):
        raw = ml.read_eeg(
            write_edf(folder / "sub-1_task-a_eeg.edf", [0, 1, 3, 4, 5, 6])
        )
    assert list(ml.make_trials(raw).events[:, 0]) == [350]


@pytest.mark.parametrize("zero", [0, 0.5])
def test_trials_that_are_stored_end_to_end(folder, zero):
    settings = {"RecordingType": "epoched", "EpochLength": 2}
    (folder / "sub-1_task-a_eeg.json").write_text(json.dumps(settings))
    rows = [f"{2 * n + zero}|{name}|{n}" for n, name in enumerate("aba")]
    epochs = read(folder, "onset|trial_type|n", *rows, "1.2|response|0")
    assert epochs.tmin == -zero and list(epochs.event_id) == ["a", "b"]
    assert_allclose(1e6 * epochs["n == 1"].get_data()[0], DATA[:, 200:400])
    epochs = read(folder, "onset|trial_type", "0.1|a", "2.3|b")
    assert epochs.tmin == 0
    assert_allclose(1e6 * epochs["b"].get_data()[0], DATA[:, 230:430])


@pytest.mark.parametrize(
    ("labels", "factors"),
    [
        ([["_acq-open", "_acq-shut"]] * 2, {"acq": ["open", "shut"]}),
        ([["", "_acq-x"]] * 2, {"acq": ["none", "x"]}),
        ([["_acq-x_run-1", "_acq-x_run-2"], [""]], {}),
    ],
)
def test_acquisitions_are_not_joined_as_runs(folder, labels, factors):
    root = folder.parents[1]
    for subject, own in enumerate(labels, 1):
        (folder := root / f"sub-{subject}" / "eeg").mkdir(parents=True, exist_ok=True)
        for label in own:
            (folder / f"sub-{subject}_task-a{label}_eeg.edf").touch()
    study = ml.read_study(root)
    assert study.factors == factors and len(study.subjects) == 2
    assert list(ml.read_study(root, factors="acq").factors) == ["acq"]


def test_a_hidden_sheet_is_not_the_design(tmp_path):
    import openpyxl

    book = openpyxl.Workbook()
    for sheet, groups in (book.active, "pqpq"), (book.create_sheet(), "ppqq"):
        sheet.append(["file", "subject", "group"])
        for number, group in enumerate(groups):
            sheet.append([f"{number}.edf", number, group])
            (tmp_path / f"{number}.edf").touch()
    book.save(tmp_path / "a.xlsx")
    with warns("several-design-sheets"):
        ml.read_study(tmp_path / "a.xlsx")
    book.active.sheet_state = "hidden"
    book.active = 1
    book.save(tmp_path / "a.xlsx")
    assert list(ml.read_study(tmp_path / "a.xlsx").to_data_frame().group) == list(
        "ppqq"
    )


def test_a_blank_covariate_leaves_out_its_subject(tmp_path):
    ages = np.repeat(["21", "", "34.5", "47", "n/a", "58"], 2)
    rows = [f"{n}.edf|{n // 2}|{'ab'[n % 2]}|{age}" for n, age in enumerate(ages)]
    for number in range(12):
        (tmp_path / f"{number}.edf").touch()
    table = tsv(tmp_path / "a.tsv", "file|subject|task|age", *rows)
    study = ml.read_study(table, covariates="age")
    assert list(study.left_out) == ["1", "4"] and study.covariates == ["age"]
    # One blank among a subject's rows is a merged cell.
    tsv(table, "file|subject|task|age", *rows[:-1], "11.edf|5|b|")
    with refuses("faulty-design-table"):
        ml.read_study(table, covariates="age")


def test_an_electrode_of_a_misspelt_type_is_named(folder):
    rows = [f"{name}|{'EEG' if n else 'EGG'}" for n, name in enumerate(NAMES)]
    tsv(folder / "sub-1_task-a_channels.tsv", "name|type", *rows)
    with warns("unknown-channel-type") as heard:
        read(folder, "onset")
    assert heard[0].values["names"] == NAMES[:1]


def test_an_eog_needs_no_position(folder):
    raw = mne.io.RawArray(
        1e-6 * DATA, mne.create_info(NAMES, 100, ["eog"] + 5 * ["eeg"])
    )
    where = mne_bids.BIDSPath("2", task="a", root=folder.parents[1], datatype="eeg")
    options = {"format": "BrainVision", "allow_preload": True, "verbose": "error"}
    raw.set_montage("biosemi64", verbose="error")
    where = mne_bids.write_raw_bids(raw, where, **options)
    assert ml.read_eeg(where).get_channel_types() == raw.get_channel_types()
