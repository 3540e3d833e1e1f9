"""The options that mend a recording."""

import re
import shlex
from collections import Counter
from pathlib import Path

import mne
import pytest

import mne_laplace as ml
from testbed import error

pytestmark = pytest.mark.usefixtures("no_figures")


@pytest.mark.parametrize("band", [(1, 20), (None, 10), (2, None)])
def test_filter_is_mnes_whatever_the_chunks(record, run, monkeypatch, band):
    monkeypatch.setattr("mne_laplace.preparation._filtering._CHUNK", 1)
    pieces = [record("a_raw.fif", seed).resample(100) for seed in range(5)]
    raw = mne.concatenate_raws(pieces)
    raw.set_annotations(mne.Annotations(12, 0, "EDGE boundary"))
    raw.save("a_raw.fif", overwrite=True)
    assert run("a_raw.fif", "--filter", *band, "--scale", 2, "--lambda2", 1e-4)[0] == 0
    truth = ml.compute_spline_laplacian(raw.filter(*band), lambda2=1e-4)
    csd = mne.io.read_raw("out/a_csd_raw.fif")
    assert error(csd.get_data(), 2 * truth.get_data()) < 1e-6
    for key in "highpass", "lowpass":
        assert csd.info[key] == truth.info[key]


def test_channels_are_dropped_and_retyped(record, run):
    record("a_raw.fif").rename_channels({"O1": "T3"}).save("b_raw.fif")
    assert "with --drop" in run("b_raw.fif")[2]
    assert run("b_raw.fif", "--drop", "T3", "--set-type", "Fp1=eog")[0] == 0
    types = mne.io.read_raw("out/b_csd_raw.fif").get_channel_types()
    assert Counter(types) == {"csd": 30, "eog": 1}


@pytest.mark.parametrize("name", ["Stimulus/S  1", "it's $HOME", "a\tb"])
def test_a_printed_event_name_can_be_pasted(record, run, name):
    record("a_raw.fif").set_annotations(mne.Annotations([2, 3], 0, name)).save(
        "b_raw.fif"
    )
    printed = re.search(
        r"recording has (.*)\. \[", run("b_raw.fif", "--events", "x")[2]
    )[1]
    assert run("b_raw.fif", "--events", *shlex.split(printed))[0] == 0


@pytest.mark.parametrize(
    "options",
    [
        "--lambda2 -1",
        "--df 0.5",
        "--stiffness 1",
        "--montage nothing",
        "--filter 9 3",
        "--set-type Fp1=eye",
        "--reader-option x",
        "--scale 0",
    ],
)
def test_wrong_options_exit_with_two(record, run, options):
    with pytest.raises(SystemExit) as stop:
        run("a_raw.fif", *options.split())
    assert stop.value.code == 2 and not Path("out").exists()


def test_an_idle_option_warns(record, run):
    record("a_raw.fif")
    assert "[idle-flag]" in run("a_raw.fif", "--demean")[2]


def test_files_of_devices(data, record, run):
    folder = data / "devices"
    assert run(folder / "egi-averages.mff")[0] == 0
    assert len(mne.read_evokeds("out/egi-averages_csd-ave.fif")) == 2
    assert run(folder / "egi-simple.raw", "--montage", "GSN-HydroCel-256")[0] == 0
    code, _, errors = run(
        folder / "neuroscan.cnt", "--reader-option", "data_format=int16"
    )
    assert code == 0 and "suggest" not in errors
