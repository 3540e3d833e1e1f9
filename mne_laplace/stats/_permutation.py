"""Permutation tests between the means of two groups of maps."""

from itertools import combinations, product
from math import comb

import numpy as np

from .._core import Array
from ..energy import Measure, distance_from_overlap


def draw_labels(
    n_a: int, n_b: int, paired: bool, n_permutations: int, rng: np.random.Generator
) -> Array:
    """Return rows that say who is in the first group, the true grouping first.

    If there are no more groupings than were asked for, each appears once.
    """
    if paired:
        if 2**n_a <= n_permutations + 1:
            stay = np.array(list(product([True, False], repeat=n_a)))
        else:
            stay = np.r_[
                np.ones((1, n_a), bool), rng.random((n_permutations, n_a)) < 0.5
            ]
        return np.c_[stay, ~stay]
    everyone = np.arange(n_a + n_b)
    if comb(n_a + n_b, n_a) <= n_permutations + 1:
        return np.array([np.isin(everyone, c) for c in combinations(everyone, n_a)])
    true = everyone < n_a
    return np.r_[[true], rng.permuted(np.tile(true, (n_permutations, 1)), axis=1)]


def permuted_means(data: Array, labels: Array, measure: Measure, compare: str) -> Array:
    """Compare the groups' means for each grouping and time.

    ``data`` is (n_units, n_channels, n_times), and ``compare`` is "energy", "norm"
    or "shape". The result is NaN where a shape is undefined.
    """
    count = labels[0].sum()
    weights = np.stack([labels / count, ~labels / (labels.shape[1] - count)])
    values = np.empty((len(labels), data.shape[-1]))
    for time in range(data.shape[-1]):
        units = np.ascontiguousarray(data[..., time])
        means = (weights @ units).swapaxes(1, 2)
        energy = measure.energy(means)
        if compare == "shape":
            values[:, time] = _shape_distance(units, means[0], count, energy, measure)
        else:
            first, second = energy if compare == "energy" else np.sqrt(energy)
            rounding = abs(first - second) <= 1e-12 * first
            values[:, time] = np.where(rounding, 0, first - second)
    return values


def _shape_distance(
    units: Array, means: Array, count: int, energy: Array, measure: Measure
) -> Array:
    # The two groups' maps add up to one total, so one dense product serves both.
    total = measure.matrix @ units.sum(axis=0) / count
    overlap = np.empty(means.shape[1])
    for start in range(0, len(overlap), measure.block_width):
        span = slice(start, start + measure.block_width)
        first = means[:, span].T @ measure.matrix.T
        second = total - first
        if measure.unsigned:
            np.abs(first, out=first)
            np.abs(second, out=second)
        overlap[span] = np.einsum("kp,kp->k", first, second)
    norms = np.sqrt(np.where(energy > 0, energy, np.nan).prod(axis=0))
    overlap *= count / (len(units) - count) / norms
    # Standardising would blow up the rounding error of identical maps.
    return distance_from_overlap(np.where(overlap > 1 - 1e-13, 1, overlap))
