"""Kaiser's varimax rotation, and the promax rotation that starts from it."""

from itertools import combinations

import numpy as np

from .._core import Array

# Turning pairs from five starts takes 2 s for 25 components, and a minute for 70.
_MOST_BY_PAIRS = 25
_MOST_STEPS = 1000
_LEAST_GAIN = 1e-12  # of the criterion in a step, when loadings move by about 1e-6


def varimax(loadings: Array) -> Array:
    """Return the orthogonal rotation that spreads the squared loadings most."""
    # Starts that depend only on the subspace and its metric, not on the basis given.
    principal = np.linalg.svd(loadings, full_matrices=False)[2].T
    if len(principal) > _MOST_BY_PAIRS:
        return _turn_all(loadings, principal)
    mixes = np.random.default_rng(0).normal(size=(4, *loadings.shape))
    starts = [principal, *(np.linalg.qr(loadings.T @ mix)[0] for mix in mixes)]
    rotations = [_sweep(loadings, start) for start in starts]
    return max(rotations, key=lambda one: ((loadings @ one) ** 2).var(axis=0).sum())


def _sweep(loadings: Array, rotation: Array) -> Array:
    """Turn each pair of columns to its best angle until none moves."""
    both = np.r_[loadings @ rotation, rotation]
    count = len(loadings)
    for _ in range(_MOST_STEPS):
        largest = 0.0
        for first, second in combinations(range(len(rotation)), 2):
            pair = both[:, first] + 1j * both[:, second]
            squares = pair[:count] ** 2
            angle = np.angle(squares @ squares - squares.sum() ** 2 / count) / 4
            pair *= np.exp(-1j * angle)
            both[:, first] = pair.real
            both[:, second] = pair.imag
            largest = max(largest, abs(angle))
        if largest < 1e-10:
            break
    return both[count:]


def _turn_all(loadings: Array, rotation: Array) -> Array:
    """Step to the rotation that is nearest to the criterion's gradient, until none gains.

    With few columns this can stall between two maxima, which turning pairs cannot.
    """
    reached = 0.0
    for _ in range(_MOST_STEPS):
        rotated = loadings @ rotation
        squares = rotated**2
        gradient = loadings.T @ (rotated * (squares - squares.mean(axis=0)))
        left, singular, right = np.linalg.svd(gradient)
        rotation = left @ right
        if singular.sum() <= reached * (1 + _LEAST_GAIN):
            break
        reached = singular.sum()
    return rotation


def promax(loadings: Array) -> Array:
    """Return the oblique fit to the fourth power of the varimax loadings."""
    rotation = varimax(loadings)
    simple = loadings @ rotation
    fit = np.linalg.lstsq(simple, simple * np.abs(simple) ** 3, rcond=None)[0]
    return rotation @ fit * np.linalg.norm(np.linalg.inv(fit), axis=1)
