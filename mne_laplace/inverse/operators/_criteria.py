"""Scores for the regularisation, where the noise is known.

``energy`` and ``noise`` are mean squares in each eigenfield, whose squared singular
value is in ``squares``. Each function returns a score for every one of ``lambda2s``.
"""

import numpy as np

from ..._core import Array


def evidence(lambda2s: Array, squares: Array, energy: Array, noise: float) -> Array:
    """Return minus twice the log marginal likelihood (MacKay, 1992)."""
    removed = lambda2s[:, None] / (squares + lambda2s[:, None])
    return (energy / noise * removed - np.log(removed)).sum(axis=1)


def risk(lambda2s: Array, squares: Array, energy: Array, noise: Array) -> Array:
    """Return the expected error of the fitted field, but for a constant (Mallows, 1973)."""
    removed = lambda2s[:, None] / (squares + lambda2s[:, None])
    return removed**2 @ energy + 2 * (1 - removed) @ noise


def response_energy(modes: Array, noise: float) -> Array:
    """Return the energy of the samples that reach half the response's peak power."""
    excess = (modes**2).mean(axis=0) - noise
    return (modes[:, excess >= min(excess.max() / 2, excess.max())] ** 2).mean(axis=1)
