"""Principal components of a recording, and their rotation."""

from typing import Any

import mne
import numpy as np
from mne.utils import logger

from .._core import Array, Recording, Seed, Verbose, check_option, check_type, verbose
from ._components import Components
from ._data import Dataset
from ._dimension import count_components
from ._noise import read_noise
from ._parallel import ParallelAnalysis
from ._rotate import ROTATIONS, descending, peak_signs, rotate_loadings
from ._subspace import clearer_filters, warn_if_arbitrary

# Eigenvalues below this share of the largest are the rounding of single precision.
_RANK_TOLERANCE = 1e-12
_MOST_FRAMES = 10_000  # for the noise: enough to know its power to about 1 %


@verbose
def compute_components(
    inst: Recording | list[mne.Evoked],
    n_components: int | float | str,
    *,
    rotation: str | None = "oblimax",
    domain: str = "space",
    matrix: str = "moment",
    noise: Any = "auto",
    noise_cov: mne.Covariance | None = None,
    rng: Seed = 0,
    verbose: Verbose = None,
) -> Components:
    """Decompose EEG or its Laplacian into rotated principal components.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs | mne.Evoked | list of mne.Evoked
        Its good ``csd`` channels are used if it has any, and otherwise its good
        ``eeg`` channels in their present reference. Inactive projectors are applied,
        and spans annotated BAD are left out of the fit. The items of a list share
        their maps, or over time their time courses. An item's bad or missing channels
        are estimated from its good ones.
    n_components : int | float | "parallel"
        A count, a share of variance between 0 and 1, or as many as exceed the largest
        component of the ``noise`` in 95 %% of a parallel analysis.
    rotation : "oblimax" | "varimax" | "promax" | "none" | None
        See :func:`rotate_loadings`. Varimax and promax use Kaiser's normalisation.
        Where a Laplacian's noise hides the last component from the PCA, oblimax looks for
        the components with that noise whitened.
    domain : "space" | "time"
        Whether the variables are the channels, so that maps are rotated, or the
        samples, so that time courses are (Kavanagh, 1972, chapter III).
    matrix : "moment" | "covariance" | "correlation"
        Decompose the data as they are, without each variable's mean, or also scaled
        to equal variance.
    noise : "auto" | "baseline" | mne.Epochs | tuple | None
        What ``"parallel"`` and ``snr`` know of the noise. Best are the Epochs that ``inst``
        is the average of, or the two Evoked of their halves (Klein and Carney, 1995); for
        a list, those of each item. They need the same Laplacian as ``inst``. ``"auto"``
        takes the baseline if there is one. With none, ``"parallel"`` has to guess, and
        warns. A covariance here stands for ``noise_cov``.
    noise_cov : mne.Covariance | None
        That of single trials, with the same Laplacian, in place of ``noise``.
    rng : int | numpy.random.Generator | None
        The source of randomness for a parallel analysis. Nothing else is random.
    %(verbose)s

    Returns
    -------
    components : Components
        Maps and time courses.

    References
    ----------
    %(Klein1995)s

    Examples
    --------
    %(example_evoked)s
    >>> len(ml.compute_components(evoked, "parallel", rng=0))
    1
    """
    if noise_cov is not None:
        check_type("noise_cov", noise_cov, mne.Covariance)
        if not (isinstance(noise, str) and noise == "auto"):
            raise TypeError("Give either noise or noise_cov, not both.")
        noise = noise_cov
    check_option("rotation", rotation, ROTATIONS)
    check_option("domain", domain, ("space", "time"))
    check_option("matrix", matrix, ("moment", "covariance", "correlation"))
    data = Dataset(inst)
    demean = matrix != "moment"
    if domain == "space":
        moment, mean = data.moments(demean)
        power = np.diag(moment)
    else:
        if not data.usable().all():
            raise ValueError(
                "domain='time' cannot skip BAD spans. Crop them, or epoch."
            )
        values = data.transform()
        table = values.reshape(-1, values.shape[-1]).T
        mean = table.mean(axis=1) if demean else np.zeros(len(table))
        table = table - mean[:, None]
        power = (table**2).mean(axis=1)
    flat = power <= 1e-14 * (power.max() + mean**2)
    if flat.all():
        raise ValueError("The data are flat: they have rank 0, and no components.")
    if matrix == "correlation" and flat.any():
        index = flat.argmax()
        which = (
            f"Channel {data.names[index]!r}" if domain == "space" else f"Sample {index}"
        )
        raise ValueError(
            f"{which} is flat, so it has no correlations. Leave it out, or use "
            "matrix='covariance'."
        )
    scale = np.sqrt(power) if matrix == "correlation" else np.ones(len(power))

    if domain == "space":
        eigenvalues, vectors = np.linalg.eigh(moment / np.outer(scale, scale))
        eigenvalues = eigenvalues[::-1]
        vectors = vectors[:, ::-1]
    else:
        table /= scale[:, None]
        vectors, singular, _ = np.linalg.svd(table, full_matrices=False)
        eigenvalues = singular**2 / table.shape[1]
    floor = _RANK_TOLERANCE * eigenvalues[0] + 1e-15 * np.sum((mean / scale) ** 2)
    eigenvalues = eigenvalues[eigenvalues > floor]
    info = data.make_info()
    snr = threshold = None
    parallel = isinstance(n_components, str) and n_components == "parallel"
    # A baseline tells an average's SNR, but is not worth reading trials again for.
    if parallel or noise not in (None, "auto") or isinstance(data.insts[0], mne.Evoked):
        maps = data.some_maps(_MOST_FRAMES)
        if known := read_noise(noise, data, maps):
            snr = float(np.sqrt(max((maps**2).mean() / known.power - 1, 0)))
        if parallel:
            analysis = ParallelAnalysis(domain, demean, np.random.default_rng(rng))
            n_components, threshold = analysis.count(
                maps, known, info, scale, len(eigenvalues)
            )
    count = count_components(n_components, eigenvalues)

    loadings = vectors[:, :count] * np.sqrt(eigenvalues[:count])
    scoring = None
    if rotation == "oblimax":
        if domain == "space" and data.ch_type == "csd":
            scoring = clearer_filters(info, moment, eigenvalues, count)
        if scoring is None:
            warn_if_arbitrary(eigenvalues, count)
        else:
            logger.info("Whitening the noise, which hides the last component")
            loadings = moment @ scoring.T / scale[:, None]
    shapes, filters, variance = _rotate(loadings, scale, rotation)
    if scoring is not None:
        filters = np.linalg.solve(scoring @ shapes, scoring)
    if domain == "space":
        patterns = shapes
        mean = mean[:, None]
        courses = data.transform(filters) - filters @ mean
    else:
        patterns = (values - mean) @ filters.T
        courses = shapes.T
        mean = mean[None]
    first = data.insts[0]
    components = Components(
        patterns,
        courses,
        variance / eigenvalues.sum(),
        eigenvalues,
        mean,
        first.times.copy(),
        info,
        domain,
        rotation,
        filters,
        [getattr(one, "nave", 1) for one in data.insts],
        [getattr(one, "comment", None) or "" for one in data.insts],
        snr,
        threshold,
    )
    logger.info(f"Made {components}")
    return components


def _rotate(
    loadings: Array, scale: Array, method: str | None
) -> tuple[Array, Array, Array]:
    """Return unit shapes in the data's scaling, their filters and their variance."""
    rotated, rotation = rotate_loadings(loadings, method)
    inverse = np.linalg.inv(rotation)
    variance = ((rotated.T @ rotated) * (inverse @ inverse.T)).sum(axis=1)
    shapes = rotated * scale[:, None]
    shapes *= peak_signs(shapes) / np.linalg.norm(shapes, axis=0)
    order = descending(variance, shapes)
    filters = np.linalg.pinv(shapes / scale[:, None]) / scale
    return shapes[:, order], filters[order], variance[order]
