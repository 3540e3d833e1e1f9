"""The adaptive Laplacian on real recordings, with a bad or a missing electrode."""

import mne
import numpy as np

import mne_laplace as ml
from testbed import error, recordings_of_64, spoil

from .measure import table

NEEDS_DATA = True
MAKERS = {"Adaptive": ml.make_adaptive_laplacian, "Spline": ml.make_spline_laplacian}


def centred(raw, names=None):
    data = raw.get_data(names)
    return data - data.mean(axis=1, keepdims=True)


def changes(recordings, rng):
    clean = [
        [centred(make(raw).apply(raw)) for make in MAKERS.values()]
        for raw in recordings
    ]
    for fault in ("noisy", "dead", "pop", "line noise"):
        shares = []
        for raw, truths in [*zip(recordings, clean)] * 3:
            spoil(spoiled := raw.copy(), fault, rng)
            shares.append(
                [
                    error(centred(make(spoiled).apply(spoiled)), truth)
                    for make, truth in zip(MAKERS.values(), truths)
                ]
            )
        shares = 100 * np.array(shares)
        spline, ours = (
            [f"{one.mean():.0f}", f"{one.max():.0f}", f"{100 * np.mean(one <= 15):.0f}"]
            for one in shares.T[::-1]
        )
        yield [
            fault,
            *spline,
            *ours,
            "100" if shares[:, 0].max() <= 15 else "100, **missed**",
        ]


def predictions(raw, rng):
    """Return each method's error, when it lacks an eighth of the electrodes in turn."""
    raw = mne.io.RawArray(centred(raw), raw.info).set_eeg_reference()
    found = np.empty((3, len(raw.ch_names), raw.n_times))
    for fold in np.split(rng.permutation(len(raw.ch_names)), 8):
        raw.info["bads"] = [raw.ch_names[index] for index in fold]
        results = [make(raw).smooth(raw) for make in MAKERS.values()]
        results.append(raw.copy().interpolate_bads())
        found[:, fold] = [one.get_data(fold) for one in results]
    return [error(one, raw.get_data()) for one in found]


def run():
    recordings = recordings_of_64()
    rng = np.random.default_rng(0)
    header = [
        f"{name}, {what}"
        for name in ("Spline", "Adaptive")
        for what in ("mean", "worst", "within 15")
    ]
    yield table(["Change of the CSD, %", *header, "Target"], changes(recordings, rng))
    errors = np.array([predictions(raw, rng) for raw in recordings])
    yield table(
        ["Error at electrodes left out", *MAKERS, "MNE's `interpolate_bads`"],
        [["Mean", *errors.mean(axis=0)], ["Worst recording", *errors.max(axis=0)]],
    )
