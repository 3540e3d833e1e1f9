"""Finding faults that were put into real recordings, beside LOF and PyPREP."""

from functools import partial

import mne
import numpy as np

import mne_laplace as ml
from testbed import FAULTS, recordings_of_64, spoil

from .measure import best_times, table

NEEDS_DATA = True
KINDS = [fault for fault in FAULTS if fault != "line noise"]


def pyprep(raw):
    from pyprep import NoisyChannels

    finder = NoisyChannels(raw.copy(), random_state=0)
    finder.find_all_bads()
    return finder.get_bads()


FINDERS = {
    "`find_bad_electrodes`": lambda raw: ml.find_bad_electrodes(raw).names,
    "MNE's LOF": mne.preprocessing.find_bad_channels_lof,
    "PyPREP": pyprep,
}


def all_at_once(recordings, rng):
    trials = []
    for clean in recordings * 3:
        raw = clean.copy()
        truth = {}
        for fault in KINDS:
            truth |= dict.fromkeys(spoil(raw, fault, rng, spare=truth), fault)
        trials.append((raw, truth))
    times = best_times(
        *(partial(f, recordings[0]) for f in FINDERS.values()), repeats=2
    )
    rows = []
    for (name, find), seconds in zip(FINDERS.items(), times):
        counts = [len(find(raw)) for raw in recordings]
        hits = {k: [] for k in KINDS}
        for raw, truth in trials:
            found = find(raw)
            for electrode, fault in truth.items():
                hits[fault].append(electrode in found)
        shares = [*hits.values(), sum(hits.values(), [])]
        rows.append(
            [
                name,
                *(f"{100 * np.mean(one):.0f}" for one in shares),
                f"{min(counts)} to {max(counts)}",
                f"{seconds / times[-1]:.3f}",
            ]
        )
    rows.append(["Target", *[""] * len(KINDS), "≥ 95", "≤ 1", "≤ 0.2"])
    return table(
        ["Found, %", *KINDS, "All", "Flagged when clean", "Time / PyPREP's"], rows
    )


def one_at_a_time(recordings, rng):
    clean_df = [ml.make_spline_laplacian(raw).df for raw in recordings]
    rows = []
    for fault in FAULTS:
        found = []
        drift = []
        for clean, df in [*zip(recordings, clean_df)] * 6:
            names = spoil(raw := clean.copy(), fault, rng)
            drift.append(abs(ml.make_spline_laplacian(raw).df / df - 1))
            found.append(
                [
                    set(names) <= set(ml.find_bad_electrodes(one).names)
                    for one in (raw, raw.copy().set_eeg_reference())
                ]
            )
        shares = *np.mean(found, axis=0), np.mean(np.array(drift) <= 0.15), max(drift)
        rows.append([fault, *(f"{100 * share:.0f}" for share in shares)])
    header = ["One fault", "Found, %", "In the average reference, %"]
    return table([*header, "GCV's df within 15 %, %", "Its largest change, %"], rows)


def run():
    recordings = recordings_of_64()
    rng = np.random.default_rng(0)
    yield one_at_a_time(recordings, rng)
    yield all_at_once(recordings, rng)
