"""Giving dipoles an order, and keeping it from one sample to the next."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from .._core import Array

_MEMORY = 0.8  # the weight that a track's past keeps at each sample


def follow(points: Array, power: Array) -> Array:
    """Return each sample's order of the sites (n_samples, n_sites, 3).

    The sample with most ``power`` lists its sites from the strongest, and tracks run
    both ways from there. A track remembers where it was while strong, since a silent
    dipole may be anywhere.
    """
    peak = int(power.sum(axis=1).argmax())
    order = np.tile(np.argsort(-power[peak], kind="stable"), (len(points), 1))
    for samples in (range(peak + 1, len(points)), range(peak - 1, -1, -1)):
        track = points[peak, order[peak]]
        weight = power[peak, order[peak]]
        for sample in samples:
            distance = np.linalg.norm(track[:, None] - points[sample], axis=2)
            order[sample] = linear_sum_assignment(distance * np.sqrt(power[sample]))[1]
            fresh = power[sample, order[sample]]
            weight = _MEMORY * weight + fresh
            pull = fresh / np.maximum(weight, 1e-300)
            track = track + pull[:, None] * (points[sample, order[sample]] - track)
    return order


def match(points: Array, guesses: Array) -> Array:
    """Return the order of the sites that brings them nearest to the guesses."""
    distance = np.linalg.norm(guesses[:, None] - points, axis=2)
    return linear_sum_assignment(distance)[1]
