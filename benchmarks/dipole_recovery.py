"""How often pairs of dipoles are found, counted and covered by their limits."""

import mne
import numpy as np

import mne_laplace as ml
from mne_laplace.simulation import simulate_evoked
from testbed import misses, separated_dipoles, spiral_cap

from .measure import table


def run():
    (info, head) = spiral_cap(90)
    rng = np.random.default_rng(0)
    rows = []
    pairs = [separated_dipoles(head, 2, rng) for _ in range(300)]
    for percent in (2, 10):
        maps = [
            simulate_evoked(info, *pair, bem=head, snr=100 / percent, rng=rng)[0].data
            for pair in pairs
        ]
        fit = ml.fit_dipoles(mne.EvokedArray(np.hstack(maps), info), head, 2)
        limits = fit.confidence_limits()
        worst = []
        covered = []
        for index, (points, moments) in enumerate(pairs):
            found = fit.parameters[:, index, :3]
            worst.append(misses(found, points).max())
            truth = np.c_[points, moments]
            truth = min(
                truth, truth[::-1], key=lambda one: np.linalg.norm(one[:, :3] - found)
            )
            covered.append(
                (limits[:, index, :, 0] < truth) & (truth < limits[:, index, :, 1])
            )
        scores = [
            [ml.fit_dipoles(mne.EvokedArray(one, info), head, n).bic for n in (1, 2, 3)]
            for one in maps[:100]
        ]
        shares = np.array(worst) < 0.005, covered, np.argmin(scores, axis=1) == 1
        rows.append([f"{percent} %", *(f"{100 * np.mean(one):.1f}" for one in shares)])
    header = [
        "Noise",
        "Both within 5 mm, %",
        "95 % limits cover, %",
        "`bic` picks two, %",
    ]
    yield table(header, rows)
