"""A BIDS data set through the command, against mne-bids and the library."""

import json
import sys
from pathlib import Path

import mne
import mne_bids
import pytest

import mne_laplace as ml
from testbed import error

NAME = "sub-01_ses-a_task-go"


@pytest.fixture
def bids(record, no_figures):
    raw = record("source_raw.fif", bads=["C3"]).set_channel_types({"Fp1": "eog"})
    for subject, task in ("02", "rest"), ("01", "go"):
        path = mne_bids.BIDSPath(subject, "a", task, datatype="eeg", root="study")
        path = mne_bids.write_raw_bids(
            raw, path, format="BrainVision", allow_preload=True, verbose="error"
        )
    for folder in "derivatives", "sourcedata":
        record(f"study/{folder}/other_raw.fif")
    return path


def test_sidecars_are_read_as_mne_bids_reads_them(bids, run):
    assert run("study")[0] == 0
    assert len(list(Path("out").glob("*.fif"))) == 2
    raw = mne_bids.read_raw_bids(bids, verbose="error")
    csd = mne.io.read_raw(f"out/{NAME}_eeg_csd_raw.fif")
    assert (
        error(csd.get_data("csd"), ml.compute_spline_laplacian(raw).get_data("csd"))
        < 1e-6
    )
    assert csd.get_channel_types("Fp1") == ["eog"]
    assert set(csd.annotations.description) == {"go", "stop"}
    assert ml.read_eeg(bids).info["bads"] == ["C3"]

    table = Path(bids.directory, f"{NAME}_channels.tsv")
    table.write_text(table.read_text("utf-8").replace("bad", "good"), "utf-8")
    code, _, errors = run("study")
    assert code == 1 and f"earlier state of {table.name}" in errors


def test_derivatives_and_selection(bids, run):
    assert run("study", "--bids-derivatives", "--tasks", "go")[0] == 0
    (path,) = Path("out").rglob("*.fif")
    assert path == Path(f"out/sub-01/ses-a/eeg/{NAME}_desc-csd_eeg.fif")
    description = json.loads(Path("out/dataset_description.json").read_text())
    assert description["DatasetType"] == "derivative"
    code, said, _ = run("study", "--bids-derivatives", "--subjects", "01", "sub-02")
    assert code == 0 and "Already done" in said and said.count("Converted") == 1
    assert "There are: '01', '02'" in run("study", "--subjects", "7")[2]


def test_sidecars_are_never_ignored_silently(bids, run, monkeypatch):
    monkeypatch.setitem(sys.modules, "mne_bids", None)
    code, _, errors = run("study")
    assert (
        code == 1 and "extra 'bids'" in errors and not list(Path("out").glob("*.fif"))
    )
    assert run("study", "--no-bids")[0] == 0


def test_the_validator_is_told_of_every_file_that_bids_lacks(bids, run):
    assert run("study", "--bids-derivatives")[0] == 0
    ignore = Path("out/.bidsignore")
    # As in a folder of an earlier release, or a user's.
    ignore.write_text("notes.txt\n")
    assert run("study", "--bids-derivatives")[0] == 0
    patterns = [line.lstrip("/") for line in ignore.read_text().splitlines()]
    files = [path for path in Path("out").rglob("[!.]*") if path.is_file()]
    others = [path.name for path in files if not any(map(path.match, patterns))]
    assert others == ["dataset_description.json"] and "notes.txt" in patterns
