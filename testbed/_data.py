"""Where the real recordings are."""

import os
from pathlib import Path

import mne

import mne_laplace as ml

_BESIDE = Path(__file__).resolve().parents[2] / "shared" / "data"


DATA = Path(os.environ.get("MNE_LAPLACE_TEST_DATA", _BESIDE))
# How many files a whole folder has. CONTRIBUTING.md says where they come from.
_WHOLE = {
    "MNE-eegbci-data/**/*.*": 19,
    "arithmetic/**/*.*": 4,
    "bci2000*": 1,
    "biosemi*": 1,
    "clinical*": 2,
    "csd*": 3,
    "devices/**/*.*": 26,
    "eeglab*": 3,
    "fieldtrip/**/*.*": 3,
    "fsaverage*": 1,
    "heads/**/*.*": 4,
    "n400/**/*.*": 26,
    "oddball/**/*.*": 33,
    "sample*": 6,
    "small*": 1,
    "tones/**/*.*": 17,
    "uci*": 1,
    "words/**/*.*": 20,
}


def missing_recordings():
    """Return the patterns of which the folder has too few files."""
    return [k for k, count in _WHOLE.items() if len(list(DATA.glob(k))) < count]


def read_real(path):
    """Return the loaded EEG channels of a recording, with positions."""
    raw = mne.io.read_raw(DATA / path, preload=True, verbose="error")
    return ml.prepare_eeg(raw, verbose="error").pick("eeg")


def recordings_of_64():
    """Return the seven real recordings with 64 channels, of two minutes each."""
    paths = [DATA / "bci2000-64.edf", *sorted(DATA.rglob("S001R*.edf"))]
    return [read_real(path) for path in paths]


def read_n400():
    """Return the Control and the Violation average of each of the 26 subjects."""
    paths = sorted(DATA.glob("n400/*.fif"))
    return [
        mne.read_evokeds(p, ["Control", "Violation"], verbose="error") for p in paths
    ]


MOTOR_SUBJECTS = (1, 2, 3, 4, 5, 7)


def read_motor_subject(number):
    """Return all runs of one of PhysioNet's subjects, from 1 to 40 Hz."""
    paths = sorted(DATA.rglob(f"S{number:03}R*.edf"))
    runs = [read_real(path).filter(1, 40, verbose="error") for path in paths]
    return mne.concatenate_raws(runs, verbose="error")


def write_mff(path, data, sfreq):
    """Write µV of 33 channels as a continuous recording of EGI's, which needs mffpy."""
    from datetime import UTC, datetime

    import mffpy
    from mffpy.bin_writer import BinWriter

    samples = BinWriter(sampling_rate=sfreq)
    samples.add_block(data.astype("float32"))
    writer = mffpy.Writer(str(path))
    writer.addxml("fileInfo", recordTime=datetime(2020, 1, 1, tzinfo=UTC))
    writer.add_coordinates_and_sensor_layout("HydroCel GSN 32 1.0")
    writer.addbin(samples)
    writer.write()
