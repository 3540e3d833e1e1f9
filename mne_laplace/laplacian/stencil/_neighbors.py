"""Neighbourhoods on an irregular cap, and Hjorth's weights over them."""

import numpy as np
from scipy.spatial.distance import cdist

from ..._core import Array
from .._rules import Stencils
from ._stencils import difference_weights, flatten


def nearest_neighbors(points: Array) -> list[Array]:
    """Return for each electrode those with no other between, within local reach."""
    distance = cdist(points, points)
    spacing = np.sort(distance, axis=1)[:, 1]
    neighbors = []
    for center, row in enumerate(distance):
        around = row <= np.sort(row)[:6][-1] * (1 + 1e-4)
        near = np.flatnonzero((row > 0) & (row <= 2.6 * np.median(spacing[around])))
        sides = row * distance[near]
        cosine = (row**2 + distance[near] ** 2 - row[near, None] ** 2) / 2
        hidden = (cosine < Stencils.BETWEEN * sides) & (sides > 0)
        hidden[:, center] = False
        neighbors.append(near[~hidden.any(axis=1)])
    return neighbors


def next_nearest_neighbors(points: Array) -> list[Array]:
    """Return the electrodes one step beyond each nearest one, straight ahead."""
    nearest = nearest_neighbors(points)
    neighbors = []
    for center, ring in enumerate(nearest):
        found: set[int] = set()
        for first in ring:
            beyond = np.setdiff1d(nearest[first], [center, *ring])
            if len(beyond):
                offsets = flatten(points, center, np.r_[first, beyond])
                miss = np.linalg.norm(offsets[1:] - 2 * offsets[0], axis=1)
                limit = min(miss.min() * (1 + 1e-4), np.linalg.norm(offsets[0]))
                found.update(beyond[miss <= limit])
        neighbors.append(np.array(sorted(found), int))
    return neighbors


def neighbors_within(points: Array, limit: float) -> list[Array]:
    """Return the electrodes within a distance of each."""
    return [np.flatnonzero((row > 0) & (row <= limit)) for row in cdist(points, points)]


def consistent_weights(
    points: Array, center: int, others: Array, spares: Array
) -> tuple[Array, Array] | None:
    """Return a stencil that estimates ∇²V, or None if the neighbours cannot.

    While the stencil is inexact for quadratics or amplifies noise, it takes in the
    nearest ``spares``. If they do not help, neighbours on all sides still serve.
    """
    distance = np.linalg.norm(points[spares] - points[center], axis=1)
    fallback = None
    for reach in [0, *np.sort(distance)]:
        members = np.union1d(others, spares[distance <= reach * (1 + 1e-4)])
        if len(members) < 3:
            continue
        offsets = flatten(points, center, members)
        weights, error = difference_weights(offsets)
        gain = np.abs(weights) @ (offsets**2).sum(axis=1)
        if error < 1e-6 and gain <= Stencils.MAX_GAIN:
            return members, weights
        if (
            not reach
            and error < 0.5
            and gain <= Stencils.MAX_GAIN
            and _surround(offsets)
        ):
            fallback = members, weights
    return fallback


def _surround(offsets: Array) -> bool:
    angles = np.sort(np.arctan2(offsets[:, 1], offsets[:, 0]))
    return bool(np.diff(angles, append=angles[0] + 2 * np.pi).max() < 0.95 * np.pi)
