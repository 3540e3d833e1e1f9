"""Clusters, and their threshold-free enhancement, for many permutations at once.

Statistics have the shape (n_permutations, n_places, n_freqs, n_times). All permutations
form one graph, so that one call finds the clusters of them all.
"""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from .._core import Array
from ._rules import Enhancement


class Neighborhood:
    """Which points touch: adjacent places, and successive frequencies and times."""

    def __init__(self, adjacency: Any) -> None:
        pairs = sparse.triu(sparse.coo_array(adjacency + adjacency.T), 1, "csr")
        pairs.eliminate_zeros()
        degrees = np.diff(pairs.indptr)
        places = np.repeat(np.arange(len(degrees)), degrees)
        # How far on each place's later neighbours are; zero fills a row.
        self._ahead = np.zeros((degrees.max(initial=0), len(degrees)), int)
        slots = np.arange(len(places)) - pairs.indptr[places]
        self._ahead[slots, places] = pairs.indices - places

    def edges(self, signs: Array, points: Array) -> tuple[Array, Array]:
        """Return the pairs among some flat ``points`` that touch and have the same sign.

        They are given by their positions in ``points``.
        """
        _, n_places, n_freqs, n_times = signs.shape
        flat = signs.ravel()
        number = np.empty(flat.size, np.int32)
        number[points] = np.arange(len(points))
        rest, time = np.divmod(points, n_times)
        rest, freq = np.divmod(rest, n_freqs)
        place = rest % n_places
        steps = [time < n_times - 1, n_times * (freq < n_freqs - 1)]
        steps += [(n_freqs * n_times * ahead)[place] for ahead in self._ahead]
        own = flat[points]
        first = []
        second = []
        for step in steps:
            linked = np.flatnonzero((flat[points + step] == own) & (step > 0))
            first.append(linked.astype(np.int32))
            second.append(number[points[linked] + step[linked]])
        return np.concatenate(first), np.concatenate(second)


def _components(count: int, first: Array, second: Array) -> tuple[int, Array]:
    graph = sparse.coo_array((np.ones(len(first)), (first, second)), (count, count))
    return connected_components(graph, directed=False)


def cluster_masses(statistics: Array, threshold: float, around: Neighborhood) -> Array:
    """Return at each point the size of its cluster's sum, or zero below the threshold."""
    signs = (statistics > threshold).view(np.int8) - (statistics < -threshold).view(
        np.int8
    )
    points = np.flatnonzero(signs)
    labels = _components(len(points), *around.edges(signs, points))[1]
    masses = np.zeros(statistics.size)
    masses[points] = np.abs(np.bincount(labels, statistics.ravel()[points]))[labels]
    return masses.reshape(statistics.shape)


def tfce(statistics: Array, around: Neighborhood) -> Array:
    """Return the threshold-free cluster enhancement of each point.

    The threshold falls step by step. Each step joins only the points and the edges that
    it uncovers to the clusters that there are, so every edge is visited once.
    """
    levels = (
        np.minimum(np.abs(statistics) / Enhancement.STEP, Enhancement.MOST_STEPS)
        .astype(np.uint8)
        .ravel()
    )
    points = np.flatnonzero(levels)
    points = points[np.argsort(Enhancement.MOST_STEPS - levels[points], kind="stable")]
    signs = (np.sign(statistics) * (levels > 0).reshape(statistics.shape)).astype(
        np.int8
    )
    first, second = around.edges(signs, points)
    depth = Enhancement.MOST_STEPS - levels[points]
    edge_depth = np.maximum(depth[first], depth[second])
    order = np.argsort(edge_depth, kind="stable")
    first, second = first[order], second[order]
    n_points, n_edges = (
        np.r_[0, np.bincount(one, minlength=Enhancement.MOST_STEPS).cumsum()]
        for one in (depth, edge_depth)
    )
    labels = np.empty(len(points), np.int32)
    scores = np.zeros(len(points))
    count = 0
    for step in range(
        depth.min(initial=Enhancement.MOST_STEPS), Enhancement.MOST_STEPS
    ):
        old, seen = n_points[step : step + 2]
        if seen > old:
            labels[old:seen] = count + np.arange(seen - old)
            new = slice(*n_edges[step : step + 2])
            count, joined = _components(
                count + seen - old, labels[first[new]], labels[second[new]]
            )
            labels[:seen] = joined[labels[:seen]]
            extents = np.bincount(labels[:seen]) ** Enhancement.EXTENT_POWER
        height = Enhancement.STEP * (Enhancement.MOST_STEPS - step)
        scores[:seen] += (
            Enhancement.STEP * height**Enhancement.HEIGHT_POWER * extents
        )[labels[:seen]]
    enhanced = np.zeros(statistics.size)
    enhanced[points] = scores
    return enhanced.reshape(statistics.shape)
