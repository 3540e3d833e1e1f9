"""The count of a parallel analysis, for known sources in real noise."""

from itertools import product

import mne
import numpy as np

import mne_laplace as ml
from mne_laplace.simulation import make_info, simulate_evoked
from testbed import recordings_of_64

from .measure import table

NEEDS_DATA = True
DRAWS = 40
TRIALS = 60
PLACES = np.array([[-0.5, 0.1, 0.6], [0.5, 0.1, 0.6], [0, -0.55, 0.55]])


def count(evoked, noise):
    try:
        return len(
            ml.compute_components(evoked, "parallel", rotation=None, noise=noise)
        )
    except ValueError:
        return 0


def run():
    raws = [raw.filter(1, 30).set_eeg_reference() for raw in recordings_of_64()[1:]]
    info = make_info(raws[0].get_montage(), 160)
    rng = np.random.default_rng(0)
    pools = [mne.make_fixed_length_epochs(raw, 0.8).get_data() for raw in raws]
    # As in any study, the trials with blinks are rejected.
    pools = [one[np.argsort(np.ptp(one, axis=2).max(axis=1))[:90]] for one in pools]
    head = ml.SphereModel.from_electrodes(info)
    times = np.arange(-32, 96) / 160
    waves = np.exp(-(((times - np.c_[[0.15, 0.27, 0.4]]) / 0.06) ** 2))
    signal = simulate_evoked(info, head.center + head.radius * PLACES, PLACES, waves)[
        0
    ].data
    signal *= 50e-6 / np.abs(signal).max()
    laplacian = ml.make_spline_laplacian(info, df=30)
    rows = []
    for space, true in product(("Potential", "Laplacian"), (0, 3)):
        counts = []
        for draw in range(DRAWS):
            noise = rng.permutation(pools[draw % len(pools)])[:TRIALS]
            data = noise * rng.choice([-1, 1], (TRIALS, 1, 1)) + signal * bool(true)
            trials = mne.EpochsArray(data, info, tmin=-0.2, baseline=(None, 0))
            cov = mne.compute_covariance(trials.copy().subtract_evoked())
            if space == "Laplacian":
                trials = laplacian.apply(trials)
                cov = laplacian.apply(cov)
            halves = trials[::2].average(), trials[1::2].average()
            counts.append(
                [
                    count(trials.average(), one)
                    for one in (trials, halves, cov, "baseline", None)
                ]
            )
        counts = np.array(counts)
        cells = [
            f"{(one == true).mean():.0%} ({one.min()} to {one.max()})"
            for one in counts.T
        ]
        rows.append([space, true, *cells])
    yield table(
        [
            "Data",
            "Sources",
            "Trials",
            "Halves",
            "Covariance",
            "Baseline",
            "None, which warns",
        ],
        rows,
    )
