"""Whether a rhythm's radius holds its source, with a wrong skull and real noise."""

import itertools

import mne
import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

import mne_laplace as ml
from testbed import (
    REPORTING_SUBJECTS,
    cortical_sources,
    motor_recording,
    sample_forward,
    sample_grid,
)

from .foci import sample_baselines
from .measure import is_doubted, table

NEEDS_DATA = True
DRAWS = 20  # for each subject
BAND = (8, 13)
SIZES = (2, 5, 15)  # µV, the rhythm's standard deviation at its largest electrode
TRIALS = 60  # of 2 s
EVENTS = {"On against off": ["on", "off"], "One condition": "on"}


def background(subject, info):
    """Return trials of a subject's EEG, from the electrodes nearest to those of a cap."""
    raw = motor_recording(subject)
    raw.drop_channels(
        [n for n, why in ml.find_bad_electrodes(raw).reasons.items() if why == "flat"]
    )
    places = [[one["loc"][:3] for one in cap["chs"]] for cap in (info, raw.info)]
    _, rows = linear_sum_assignment(cdist(*places, "sqeuclidean"))
    trials = mne.make_fixed_length_epochs(raw, 2).get_data()
    return trials[:, rows], raw.info["sfreq"]


def draw_trials(noise, sfreq, info, field, rng):
    """Return Epochs in which every other trial has a rhythm with a given map."""
    trials = rng.permutation(noise)[:TRIALS]
    rhythm = mne.filter.filter_data(rng.normal(size=trials[::2, 0].size), sfreq, *BAND)
    trials[::2] += field[:, None] * rhythm.reshape(TRIALS // 2, 1, -1) / rhythm.std()
    steps = np.arange(TRIALS)
    events = np.c_[steps * trials.shape[2], 0 * steps, 1 + steps % 2]
    cap = mne.create_info(info["ch_names"], sfreq, "eeg")
    cap.set_montage(info.get_montage())
    return mne.EpochsArray(trials, cap, events, event_id={"on": 1, "off": 2})


def run(subjects=REPORTING_SUBJECTS):
    info, _ = sample_baselines()
    rng = np.random.default_rng(subjects[0])
    maps, points = cortical_sources(info, 1 / 25)
    maps -= maps.mean(axis=0)
    maps /= np.abs(maps).max(axis=0)
    forward = sample_forward(info, sample_grid(10.0), 1 / 50, mindist=5)
    backgrounds = [background(subject, info) for subject in subjects]
    rows = []
    for (name, events), size in itertools.product(EVENTS.items(), SIZES):
        cases = []
        for noise, sfreq in backgrounds * DRAWS:
            source = rng.integers(len(points))
            epochs = draw_trials(noise, sfreq, info, 1e-6 * size * maps[:, source], rng)
            image = ml.locate_rhythm(epochs, BAND, events=events, forward=forward)
            off = np.linalg.norm(forward["source_rr"][image.peak] - points[source])
            cases.append((1e3 * off, 1e3 * image.radius, is_doubted(image)))
        errors, radii, doubted = np.transpose(cases)
        missed = errors > radii
        figures = (
            np.median(errors),
            np.median(radii),
            100 * np.mean(~missed),
            100 * doubted.mean(),
            100 * np.mean(missed & (doubted == 0)),
        )
        rows.append([name, size, *(f"{one:.0f}" for one in figures)])
    header = ["Image", "µV", "Median error, mm", "Median radius, mm"]
    yield table([*header, "Held, %", "Warned, %", "Missed with no warning, %"], rows)
