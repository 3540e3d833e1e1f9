"""Recordings from a head that no estimator has, with their exact Laplacian."""

import mne
import numpy as np

from mne_laplace import SphereModel
from mne_laplace.simulation import draw_dipoles

from ._caps import positions

SOURCES = ("3 dipoles", "10 dipoles", "200 dipoles", "3 patches")
# Radii and conductivities. Settings were chosen on the first, and are reported on the
# other.
TUNING_HEADS = [
    ((0.87, 0.92, 1), (0.33, 0.33 / 25, 0.33)),
    ((0.87, 0.93, 1), (0.33, 0.33 / 60, 0.33)),
]
TEST_HEADS = [
    ((0.86, 0.93, 1), (0.33, 0.33 / 20, 0.33)),
    ((0.88, 0.94, 1), (0.33, 0.33 / 45, 0.4)),
    ((0.86, 0.89, 0.94, 1), (0.33, 1.79, 0.01, 0.43)),
]


def draw_sources(head, kind, rng):
    """Return positions, moments, and which of some time courses drives each dipole."""
    count = int(kind.split()[0])
    points, moments = draw_dipoles(head, count, rng=rng)
    if kind.endswith("dipoles"):
        return points, moments, np.eye(count)
    # A patch has 40 roughly radial dipoles, spread by 12 mm along its sphere.
    centres = np.repeat(points - head.center, 40, axis=0)
    ways = centres + rng.normal(0, 0.012, centres.shape)
    ways /= np.linalg.norm(ways, axis=1, keepdims=True)
    points = head.center + np.linalg.norm(centres, axis=1, keepdims=True) * ways
    moments = (1e-8 * ways + 0.5 * np.repeat(moments, 40, axis=0)) / 20
    return points, moments, np.repeat(np.eye(count), 40, axis=0)


def wrong_head_scene(info, shells, kind, snr, uneven, rng, n_times=300):
    """Return an Evoked, and its exact Laplacian at the electrodes' true places.

    The electrodes are off by 1 mm along each axis. Uneven noise has log-normal levels.
    """
    head = SphereModel.from_electrodes(info, *shells)
    electrodes = positions(info) + rng.normal(0, 0.001, (info["nchan"], 3))
    points, moments, drives = draw_sources(head, kind, rng)
    waves = drives @ rng.normal(size=(drives.shape[1], n_times))
    potentials, exact = (
        (field(points, electrodes) * moments).sum(axis=-1) @ waves
        for field in (head.leadfield, head.laplacian)
    )
    levels = np.exp(0.5 * uneven * rng.normal(size=(len(electrodes), 1)))
    noise = levels * rng.normal(size=potentials.shape)
    noise *= np.sqrt(potentials.var(axis=0).mean()) / snr / noise.std()
    return mne.EvokedArray(potentials + noise, info, verbose=False), exact
