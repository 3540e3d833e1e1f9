"""Responses of known origin in real EEG: the motor recordings, with sources added."""

from functools import cache

import mne
import numpy as np
from scipy.signal import find_peaks

import mne_laplace as ml

from ._data import DATA

# Limits are chosen on the first three subjects, and reported on the others.
TUNING_SUBJECTS = (1, 2, 3)
REPORTING_SUBJECTS = (4, 5, 7)


@cache
def _motor(subject, n_runs):
    paths = sorted(DATA.rglob(f"S{subject:03}R*.edf"))[:n_runs]
    raws = [
        ml.read_eeg(path, verbose="error").load_data(verbose="error") for path in paths
    ]
    return mne.concatenate_raws(raws, verbose="error").filter(1, 30, verbose="error")


def motor_recording(subject, n_runs=2):
    """Return runs of two minutes and 64 channels, from 1 to 30 Hz. None takes all."""
    return _motor(subject, n_runs).copy()


def grid_in_mri(forward):
    """Return a forward model's sources in its MRI frame, in mm."""
    to_mri = np.linalg.inv(forward["mri_head_t"]["trans"])
    return 1e3 * mne.transforms.apply_trans(to_mri, forward["source_rr"])


def field_at(forward, place, moment):
    """Return the map of the source nearest to a place in mm, and where that source is.

    The map has the average reference, and a peak of one.
    """
    grid = grid_in_mri(forward)
    source = np.linalg.norm(grid - place, axis=1).argmin()
    field = forward["sol"]["data"][:, 3 * source : 3 * source + 3] @ moment
    field = field - field.mean()
    return field / np.abs(field).max(), grid[source]


def with_events(raw, onsets, fields=None, latency=0.1, width=0.025):
    """Return a copy with events named "x", and after each its field as a brief wave."""
    raw = raw.copy()
    kept = raw.annotations[
        [one.startswith("BAD") for one in raw.annotations.description]
    ]
    kept.append(onsets, 0, "x")
    raw.set_annotations(kept)
    if fields is not None:
        waves = np.exp(-(((raw.times - np.c_[onsets] - latency) / width) ** 2))
        fields = np.broadcast_to(fields, (len(onsets), len(raw.ch_names)))
        raw.apply_function(lambda data: data + fields.T @ waves, channel_wise=False)
    return raw


def random_onsets(raw, count, rng):
    """Return times that are a second apart or more, and away from the ends of runs."""
    seconds = np.arange(2, int(raw.times[-1]) - 2, 1.5)
    joins = raw.annotations.onset[raw.annotations.description == "BAD boundary"]
    seconds = seconds[np.abs(seconds - np.c_[joins]).min(axis=0, initial=9) > 2]
    onsets = np.sort(rng.choice(seconds, count, replace=False)) + rng.uniform(
        0, 0.5, count
    )
    return np.round(onsets * raw.info["sfreq"]) / raw.info["sfreq"]


def blink_onsets(raw, most=30):
    """Return the times 0.1 s before the largest blinks."""
    wave = raw.get_data(["Fp1", "Fp2"]).mean(axis=0) - raw.get_data().mean(axis=0)
    peaks, found = find_peaks(wave, height=8e-5, distance=raw.info["sfreq"])
    largest = peaks[np.argsort(-found["peak_heights"])[:most]]
    return np.sort(raw.times[largest[largest > raw.info["sfreq"]]]) - 0.1
