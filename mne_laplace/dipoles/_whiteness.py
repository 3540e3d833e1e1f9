"""Whether what a fit leaves looks like noise that is independent between electrodes."""

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import fdtri

from .._core import Array, Cause

NOT_WHITE = Cause(
    "residual-not-white",
    "What the dipoles leave is shared between electrodes, as real background EEG or a "
    "further source is. Without `noise_cov` the noise counts as white, so confidence "
    "limits are too narrow and `bic` favours too many dipoles.",
    "Pass `noise_cov=estimate_noise(epochs)`.",
)


def is_smooth(residual: Array, electrodes: Array, n_dipoles: int, ratio: float) -> bool:
    """Say whether broad patterns of a residual are ``ratio`` times the fine ones."""
    distance = cdist(electrodes, electrodes)
    patterns = np.linalg.eigh(np.exp(-distance / np.median(distance)))[1].T[::-1]
    # The broadest are those that the dipoles have taken.
    energy = ((patterns[1 + 3 * n_dipoles :] @ residual) ** 2).sum(axis=1)
    third = len(energy) // 3
    if third < 3:
        return False
    gram = residual @ residual.T
    # Filtered noise has fewer independent samples than it has samples.
    dof = third * max(gram.trace() ** 2 / max((gram**2).sum(), 1e-300), 1)
    limit = max(fdtri(dof, 2 * dof, 0.999), ratio)
    return bool(energy[:third].mean() > limit * energy[third:].mean())


def has_many_patterns(residual: Array) -> bool:
    """Say whether a residual is more than a few further sources in white noise."""
    power = np.linalg.svd(residual, compute_uv=False) ** 2
    rest = power[4:]
    (n_channels, n_times) = np.subtract(residual.shape, 4)
    if len(rest) < 5 or rest.sum() < 0.01 * power.sum():
        return False
    # White noise spreads its power over so many patterns.
    expected = n_channels * n_times / (n_channels + n_times)
    return bool(rest.sum() ** 2 / (rest**2).sum() < 0.8 * expected)
