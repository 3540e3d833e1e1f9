"""Time and memory of surface energy and of its permutation test."""

import mne
import numpy as np

import mne_laplace as ml
from mne_laplace.simulation import make_info

from .energy_tests import eeglab_trials
from .measure import best_times, peak_bytes, table, verdict

NEEDS_DATA = True


def plain_loop(a, b, laplacian):
    data = np.r_[a.get_data(), b.get_data()]
    rng = np.random.default_rng(0)
    for _ in range(1000):
        halves = np.split(rng.permutation(len(data)), [len(a)])
        ml.compute_dsed(
            *(mne.EvokedArray(data[half].mean(axis=0), a.info) for half in halves),
            laplacian,
        )


def run():
    info = make_info("biosemi64")
    rng = np.random.default_rng(0)
    data = rng.normal(size=(64, 600_000))
    raw = mne.io.RawArray(data, info)
    laplacian = ml.make_spline_laplacian(info, df=30)
    ours, product = best_times(
        lambda: ml.compute_surface_energy(raw, laplacian).se,
        lambda: laplacian.matrix @ data,
    )
    rows = [
        [
            "SE of 64 × 600,000 / one matrix product, time",
            *verdict(ours / product, most=2),
        ]
    ]

    peaks = []
    for length in (60_000, 600_000):
        energy = ml.compute_surface_energy(
            mne.io.RawArray(data[:, :length], info), laplacian
        )
        peaks.append(peak_bytes(lambda energy=energy: energy.dsed) - energy.dsed.nbytes)
    rows.append(
        [
            "DSED of 600,000 / of 60,000 samples, memory beside the result",
            *verdict(peaks[1] / peaks[0], most=1.1),
        ]
    )

    trials = eeglab_trials()
    a = trials[::2]
    b = trials[1::2]
    laplacian = ml.make_spline_laplacian(trials)
    ours, loop = best_times(
        lambda: ml.compare_topographies(a, b, laplacian=laplacian, rng=0),
        lambda: plain_loop(a, b, laplacian),
        repeats=2,
    )
    rows.append(
        [
            "Plain loop / 1,000 DSED permutations of 80 trials, time",
            *verdict(loop / ours, least=5),
        ]
    )
    yield table(["Figure", "Measured", "Target"], rows)
