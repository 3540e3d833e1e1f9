"""Whether the Laplacian helps a two-dipole fit when the skull's conductivity is wrong."""

import mne
import numpy as np

import mne_laplace as ml
from mne_laplace.simulation import simulate_evoked
from testbed import RADIUS, misses, separated_dipoles, spiral_cap

from .measure import table


def run():
    (info, head) = spiral_cap(90)
    rng = np.random.default_rng(0)
    rows = []
    pairs = [
        separated_dipoles(head, 2, rng, eccentricity=(0.4, 0.75)) for _ in range(100)
    ]
    for factor in (0.5, 1, 2, 4):
        true = ml.SphereModel((0, 0, 0), RADIUS, sigmas=(0.33, 1, 0.004 * factor, 0.33))
        row = [f"{factor} ×"]
        for snr in (None, 50):
            maps = [
                simulate_evoked(info, *pair, bem=true, snr=snr, rng=rng)[0].data
                for pair in pairs
            ]
            evoked = mne.EvokedArray(np.hstack(maps), info)
            for laplacian in (None, ml.make_spline_laplacian(info, df=60)):
                found = ml.fit_dipoles(evoked, head, 2, laplacian=laplacian).parameters
                errors = [
                    misses(found[:, n, :3], pair[0]) for n, pair in enumerate(pairs)
                ]
                row.append(
                    f"{1e3 * np.median(errors):.1f} ({1e3 * np.max(errors):.0f})"
                )
        rows.append(row)
    cases = [
        f"{space}, {noise}"
        for noise in ("no noise", "2 % noise")
        for space in ("Potential", "Laplacian")
    ]
    yield table(["True skull conductivity", *cases], rows)
