"""Principal components of a recording, and their rotation."""

import mne
import numpy as np
from mne.utils import logger

from .._core import Array, Recording, Seed, Verbose, check_option, verbose
from ._components import Components
from ._data import Dataset
from ._dimension import count_components, parallel_analysis
from ._rotate import ROTATIONS, descending, peak_signs, rotate_loadings

# Eigenvalues below this share of the largest are the rounding of single precision.
_RANK_TOLERANCE = 1e-12


@verbose
def compute_components(
    inst: Recording | list[mne.Evoked],
    n_components: int | float | str,
    *,
    rotation: str | None = "oblimax",
    domain: str = "space",
    matrix: str = "moment",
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
        their maps, or over time their time courses.
    n_components : int | float | "parallel"
        A count, a share of variance between 0 and 1, or as many as exceed the 95th
        percentile of unrelated variables in a parallel analysis.
    rotation : "oblimax" | "varimax" | "promax" | "none" | None
        See :func:`rotate_loadings`. Varimax and promax use Kaiser's normalisation.
    domain : "space" | "time"
        Whether the variables are the channels, so that maps are rotated, or the
        samples, so that time courses are (Kavanagh, 1972, chapter III).
    matrix : "moment" | "covariance" | "correlation"
        Decompose the data as they are, without each variable's mean, or also scaled
        to equal variance.
    rng : int | numpy.random.Generator | None
        The source of randomness for a parallel analysis. Nothing else is random.
    %(verbose)s

    Returns
    -------
    components : Components
        Maps and time courses.
    """
    check_option("rotation", rotation, ROTATIONS)
    check_option("domain", domain, ("space", "time"))
    check_option("matrix", matrix, ("moment", "covariance", "correlation"))
    data, demean = Dataset(inst), matrix != "moment"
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
        mean = table.mean(axis=1) * demean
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
        eigenvalues, vectors = eigenvalues[::-1], vectors[:, ::-1]
    else:
        table /= scale[:, None]
        vectors, singular, _ = np.linalg.svd(table, full_matrices=False)
        eigenvalues = singular**2 / table.shape[1]
    floor = _RANK_TOLERANCE * eigenvalues[0] + 1e-15 * np.sum((mean / scale) ** 2)
    eigenvalues = eigenvalues[eigenvalues > floor]
    if isinstance(n_components, str) and n_components == "parallel":
        if domain == "space":
            table = (data.frames(10_000) - mean[:, None]) / scale[:, None]
        n_components = parallel_analysis(table, np.random.default_rng(rng))
    count = count_components(n_components, eigenvalues)

    loadings = vectors[:, :count] * np.sqrt(eigenvalues[:count])
    shapes, filters, variance = _rotate(loadings, scale, rotation)
    if domain == "space":
        patterns, mean = shapes, mean[:, None]
        courses = data.transform(filters) - filters @ mean
    else:
        patterns, courses, mean = (values - mean) @ filters.T, shapes.T, mean[None]
    first = data.insts[0]
    components = Components(
        patterns,
        courses,
        variance / eigenvalues.sum(),
        eigenvalues,
        mean,
        first.times.copy(),
        data.make_info(),
        domain,
        rotation,
        filters,
        [getattr(one, "nave", 1) for one in data.insts],
        [getattr(one, "comment", None) or "" for one in data.insts],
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
