"""Two recordings compared directly: DSED, dissimilarity and the paper's t-test."""

from typing import Any

import numpy as np
from scipy.special import stdtr

from .._core import Array, Cause, Recording, Refusal, Verbose, verbose, warn
from ..laplacian import Laplacian
from ..recordings import readable, sample_shape
from ._measures import Measure
from ._scalp import Scalp

_SAMPLES_DEPEND = Cause(
    "energy-ttest-invalid",
    "The t-test of Wang et al. treats time samples as independent, so its p-value is "
    "far too small for EEG.",
    "Use `compare_topographies`.",
)
_UNPAIRED = Refusal(
    "epochs-not-paired",
    "Epochs can be compared only with as many Epochs, pair by pair.",
    "Average them first, or use `compare_topographies`.",
)
_NO_VARIATION = Refusal(
    "energy-ttest-undefined",
    "The t-test needs two averages whose energies differ, and vary, over two samples "
    "or more.",
)


def _share_scalp(
    a: Recording, b: Recording, *options: Any
) -> tuple[Recording, Recording, Scalp]:
    a = readable(a, "a")
    b = readable(b, "b")
    if sample_shape(a)[:-1] != sample_shape(b)[:-1]:
        raise _UNPAIRED()
    return a, b, Scalp([a, b], *options)


def _distances(a: Recording, b: Recording, scalp: Scalp, measure: Measure) -> Array:
    distance = np.empty(sample_shape(a))
    pairs = zip(*(scalp.blocks(inst, measure.block_width) for inst in (a, b)))
    for (where, first), (_, second) in pairs:
        distance[where] = measure.distance(first, second)
    return distance


@verbose
def compute_dsed(
    a: Recording,
    b: Recording,
    laplacian: Laplacian | None = None,
    *,
    region: Any = None,
    grid: tuple[int, int] | None = None,
    verbose: Verbose = None,
) -> Array:
    """Compute the distance between two recordings' surface energy densities.

    This is eq. 2.9 of Wang et al. (1994). It ignores reference, scale and polarity.

    Parameters
    ----------
    a, b : mne.io.Raw | mne.Epochs | mne.Evoked
        Potentials with the same channels and times. A channel that is bad in either,
        or that one average lacks, is left out of both.
    %(laplacian_pair)s
    %(region)s
    %(grid_energy)s
    %(verbose)s

    Returns
    -------
    dsed : ndarray, shape ([n_epochs,] n_times)
        From 0 to √2, or NaN where either sample is flat.
    """
    a, b, scalp = _share_scalp(a, b, laplacian, region, grid)
    return _distances(a, b, scalp, scalp.surface)


@verbose
def compute_dissimilarity(
    a: Recording, b: Recording, *, region: Any = None, verbose: Verbose = None
) -> Array:
    """Compute the global dissimilarity of two recordings, √(2 − 2r).

    Parameters
    ----------
    a, b : mne.io.Raw | mne.Epochs | mne.Evoked
        As for :func:`compute_dsed`.
    region : object
        As for :func:`compute_surface_energy`. The electrodes in it are used.
    %(verbose)s

    Returns
    -------
    dissimilarity : ndarray, shape ([n_epochs,] n_times)
        From 0 to 2, or NaN where either sample is flat.
    """
    a, b, scalp = _share_scalp(a, b, None, region, None, False)
    return _distances(a, b, scalp, scalp.field)


@verbose
def compute_energy_ttest(
    a: Recording,
    b: Recording,
    laplacian: Laplacian | None = None,
    *,
    region: Any = None,
    grid: tuple[int, int] | None = None,
    verbose: Verbose = None,
) -> tuple[float, float]:
    """Run the t-test of Wang et al. (1994, eq. 2.11) on two SE waves.

    .. warning::
       The test takes successive samples to be independent, which in EEG they are
       not. It finds a difference in most comparisons that have none. It is here to
       reproduce old results; use :func:`compare_topographies` for new ones.

    Parameters
    ----------
    a, b : mne.Evoked | mne.io.Raw
        As for :func:`compute_dsed`.
    %(laplacian_pair)s
    %(region)s
    %(grid_energy)s
    %(verbose)s

    Returns
    -------
    t : float
        Positive if ``a`` has more energy. It has n_times − 1 degrees of freedom.
    p_value : float
        Two-sided.
    """
    a, b, scalp = _share_scalp(a, b, laplacian, region, grid)
    first, second = (scalp.surface.energy(scalp.read(inst)) for inst in (a, b))
    difference = first - second
    if difference.ndim > 1 or len(difference) < 2 or not difference.std() > 0:
        raise _NO_VARIATION()
    warn(_SAMPLES_DEPEND())
    t = np.sqrt(len(difference)) * difference.mean() / difference.std(ddof=1)
    return float(t), float(2 * stdtr(len(difference) - 1, -abs(t)))
