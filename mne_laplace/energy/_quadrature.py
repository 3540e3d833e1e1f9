"""Quadrature over parts of the upper unit hemisphere.

Angles are in radians. The polar angle runs down from the vertex, and the azimuth
from the right ear (+x) towards the nose (+y).
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from .._core import Array

QUARTER = np.pi / 2


class Quadrature(NamedTuple):
    """Unit vectors, and the solid angle that each stands for."""

    directions: Array
    weights: Array

    def where(self, keep: Array) -> "Quadrature":
        """Return the nodes under a mask."""
        return Quadrature(self.directions[keep], self.weights[keep])


_legendre_nodes = cache(np.polynomial.legendre.leggauss)


def _gauss(low: float, high: float, density: float) -> tuple[Array, Array]:
    """Return Gauss-Legendre nodes, ``density`` of them to a quarter turn."""
    nodes, weights = _legendre_nodes(
        max(int(density * (high - low) / QUARTER + 0.5), 6)
    )
    half = (high - low) / 2
    return low + half * (nodes + 1), half * weights


def _panels(low: float, high: float, cuts: Array) -> list[tuple[float, float]]:
    edges = [low, *cuts[(cuts > low + 1e-9) & (cuts < high - 1e-9)], high]
    return list(zip(edges, edges[1:]))


def _assemble(polar: Array, azimuth: Array, weights: Array) -> Quadrature:
    ring = np.sin(polar)
    vectors = [ring * np.cos(azimuth), ring * np.sin(azimuth), np.cos(polar)]
    return Quadrature(np.column_stack(vectors), weights * ring)


def _rings(
    rings: list[tuple[float, float, float, float]], density: float
) -> Quadrature:
    """Integrate along rings, each a polar angle, its weight and a range of azimuth."""
    nodes = []
    for polar, weight, start, stop in rings:
        # Cutting at the quadrants makes halves and quadrants add up to the whole.
        for panel in _panels(start, stop, QUARTER * np.arange(-8, 13)):
            azimuth, weights = _gauss(*panel, density * np.sin(polar))
            nodes.append([np.full(len(azimuth), polar), azimuth, weight * weights])
    return _assemble(*np.concatenate(nodes, axis=1))


def box(
    polar: tuple[float, float], azimuth: tuple[float, float], density: float
) -> Quadrature:
    """Integrate over a range of each angle."""
    return _rings(
        [(*node, *azimuth) for node in zip(*_gauss(*polar, density))], density
    )


def cap(center: Array, radius: float, density: float) -> Quadrature:
    """Integrate over the part of a circular cap that lies above the equator."""
    tilt = max(np.arccos(np.clip(center[2], -1, 1)), 1e-9)
    middle = np.arctan2(center[1], center[0])
    rings = []
    low = max(tilt - radius, 0)
    high = min(tilt + radius, QUARTER)
    if low >= high:
        return Quadrature(np.empty((0, 3)), np.empty(0))
    for start, stop in _panels(low, high, np.array([radius - tilt])):
        # A ring's length starts like a square root, which this substitution smooths.
        steps, weights = _gauss(0, np.pi, max(density * (stop - start) / 2, 8))
        polar = start + (stop - start) * (1 - np.cos(steps)) / 2
        weights = weights * (stop - start) * np.sin(steps) / 2
        cosine = np.cos(radius) - np.cos(tilt) * np.cos(polar)
        half = np.arccos(np.clip(cosine / (np.sin(tilt) * np.sin(polar)), -1, 1))
        rings += list(zip(polar, weights, middle - half, middle + half))
    return _rings(rings, density)


def even_grid(n_polar: int, n_azimuth: int) -> Quadrature:
    """Return the sum of Wang et al. (1994, eq. 2.8), at the middle of each cell."""
    steps = QUARTER / n_polar, 2 * np.pi / n_azimuth
    polar, azimuth = (np.mgrid[:n_polar, :n_azimuth].reshape(2, -1) + 0.5) * np.c_[
        [*steps]
    ]
    return _assemble(polar, azimuth, np.full(len(polar), steps[0] * steps[1]))
