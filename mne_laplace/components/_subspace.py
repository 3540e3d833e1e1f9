"""Finding sources under noise that a Laplacian has amplified.

A Laplacian raises the noise in fine patterns, until it outranks a weak source in the PCA.
In the modes of a spline that noise is nearly uncorrelated, so a factor analysis learns its
level in each, and ranks the components with that level divided out.
"""

import mne
import numpy as np
from scipy.ndimage import median_filter

from .._core import Array, Cause, Finding
from ..electrodes import locations
from ..laplacian import info_at, make_spline_laplacian, with_smoothing
from ._rules import EigenvalueGap

_ARBITRARY = Cause(
    "component-may-be-noise",
    "The last of the {count} components has only {ratio:.2f} times the variance of the "
    "next, so it may be noise and one rotated map may be no source.",
    "Use fewer components, or `n_components='parallel'`.",
)


def spatial_modes(info: mne.Info, moment: Array, count: int) -> Array:
    """Return the spline modes in which all but so many factors are most nearly white."""
    names = info["ch_names"]
    cap = info_at(dict(zip(names, locations(info, names))), 1.0)
    try:
        spline = make_spline_laplacian(cap, lambda2=1e-5, verbose=False)
    except ValueError:  # The channels lie on no head.
        return np.eye(len(names))
    amounts = 10.0 ** np.arange(-7, -1)
    bases = [np.linalg.svd(with_smoothing(spline, one).matrix)[0] for one in amounts]

    def unevenness(modes: Array) -> float:
        inner = modes.T @ moment @ modes
        levels = noise_levels(inner, count)
        powers = np.linalg.eigvalsh(inner / np.outer(levels, levels))
        rest = powers[: len(inner) - count]
        return (rest**2).sum() / max(rest.sum() ** 2, 1e-300)

    return min(bases, key=unevenness)


def noise_levels(moment: Array, count: int) -> Array:
    """Return each mode's standard deviation, without so many common factors."""
    left = np.diag(moment)
    for _ in range(8):
        # The median keeps a factor from taking a single mode for itself.
        levels = median_filter(
            np.maximum(left, 1e-12 * moment.trace()), 5, mode="nearest"
        )
        values, vectors = np.linalg.eigh(moment / np.sqrt(np.outer(levels, levels)))
        values[len(values) - count :] = np.median(values)
        left = vectors**2 @ values * levels
    return np.sqrt(levels)


def gap(eigenvalues: Array, count: int) -> float:
    """Return the ratio of the last of some falling eigenvalues to the next."""
    if count >= len(eigenvalues) or eigenvalues[count] <= 0:
        return np.inf
    return float(eigenvalues[count - 1] / eigenvalues[count])


def clearer_filters(
    info: mne.Info, moment: Array, eigenvalues: Array, count: int
) -> Array | None:
    """Return filters for scores of unit power, if they stand out where PCA's do not."""
    if gap(eigenvalues, count) >= EigenvalueGap.CLEAR:
        return None
    modes = spatial_modes(info, moment, count)
    whitener = (modes / noise_levels(modes.T @ moment @ modes, count)).T
    values, vectors = np.linalg.eigh(whitener @ moment @ whitener.T)
    values = values[::-1]
    vectors = vectors[:, ::-1]
    if gap(values, count) < EigenvalueGap.CLEARER * gap(eigenvalues, count):
        return None
    return (vectors[:, :count] / np.sqrt(values[:count])).T @ whitener


def doubts_of_count(eigenvalues: Array, count: int) -> list[Finding]:
    """Say if the last component that is kept is hardly larger than the next."""
    if (ratio := gap(eigenvalues, count)) < EigenvalueGap.ARBITRARY:
        return [_ARBITRARY(count=count, ratio=ratio, severity=-ratio)]
    return []
