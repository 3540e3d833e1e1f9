"""Whether what a fit leaves looks like noise that is independent between electrodes."""

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import fdtri

from .._core import Array

NOT_WHITE = (
    "What the dipoles leave is shared between electrodes, as real background EEG or a "
    "further source is. Without cov the noise counts as white, so confidence limits are "
    "too narrow and bic favours too many dipoles. Pass "
    "cov=mne.compute_covariance(epochs, tmax=0)."
)


def is_smooth(residual: Array, electrodes: Array, n_dipoles: int) -> bool:
    """Say whether broad patterns hold more of a residual than fine ones do."""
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
    limit = max(fdtri(dof, 2 * dof, 0.999), 2)
    return bool(energy[:third].mean() > limit * energy[third:].mean())


def has_many_patterns(residual: Array, electrodes: Array, n_dipoles: int) -> bool:
    """Say whether a residual is still smooth without a few further sources."""
    left, singular, _ = np.linalg.svd(residual, full_matrices=False)
    rest = (left * singular)[:, 4:]
    return (
        rest.shape[1] > 4
        and rest.std() > 0.1 * (left * singular).std()
        and is_smooth(rest, electrodes, n_dipoles)
    )
