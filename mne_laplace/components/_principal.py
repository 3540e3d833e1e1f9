"""The principal components of some data, from which any number can be rotated."""

import numpy as np
from mne.utils import logger

from .._core import Array, Finding, Refusal
from ._components import Components
from ._data import Dataset
from ._rotate import descending, find_rotation, peak_signs
from ._subspace import clearer_filters, doubts_of_count

_BAD_SPANS = Refusal(
    "components-across-bad-spans",
    "`domain='time'` cannot skip BAD spans.",
    "Crop them, or cut epochs.",
)
_FLAT = Refusal(
    "components-of-flat-data", "The data are flat: they have rank 0, and no components."
)
_FLAT_VARIABLE = Refusal(
    "correlation-of-flat-data",
    "{variable} is flat, so it has no correlations.",
    "Leave it out, or use `matrix='covariance'`.",
)

# Eigenvalues below this share of the largest are the rounding of single precision.
_RANK_TOLERANCE = 1e-12


class PrincipalComponents:
    """The eigenvalues and vectors of the channels' or the samples' matrix.

    Each variable has lost its ``mean``, and is divided by its ``scale``.
    """

    def __init__(self, data: Dataset, domain: str, matrix: str) -> None:
        self._data = data
        self._domain = domain
        self.info = data.make_info()
        demean = matrix != "moment"
        if domain == "space":
            self._moment, self.mean = data.moments(demean)
            self.scale = self._choose_scale(np.diag(self._moment), matrix)
            scaled = self._moment / np.outer(self.scale, self.scale)
            eigenvalues, vectors = np.linalg.eigh(scaled)
            eigenvalues = eigenvalues[::-1]
            self._vectors = vectors[:, ::-1]
        else:
            if not data.usable().all():
                raise _BAD_SPANS()
            self._values = data.transform()
            table = self._values.reshape(-1, self._values.shape[-1]).T
            self.mean = table.mean(axis=1) if demean else np.zeros(len(table))
            table = table - self.mean[:, None]
            self.scale = self._choose_scale((table**2).mean(axis=1), matrix)
            table /= self.scale[:, None]
            self._vectors, singular, _ = np.linalg.svd(table, full_matrices=False)
            eigenvalues = singular**2 / table.shape[1]
        offsets = np.sum((self.mean / self.scale) ** 2)
        floor = _RANK_TOLERANCE * eigenvalues[0] + 1e-15 * offsets
        self.eigenvalues = eigenvalues[eigenvalues > floor]

    def _choose_scale(self, power: Array, matrix: str) -> Array:
        flat = power <= 1e-14 * (power.max() + self.mean**2)
        if flat.all():
            raise _FLAT()
        if matrix != "correlation":
            return np.ones(len(power))
        if flat.any():
            index = flat.argmax()
            if self._domain == "space":
                raise _FLAT_VARIABLE(variable=f"Channel {self._data.names[index]!r}")
            raise _FLAT_VARIABLE(variable=f"Sample {index}")
        return np.sqrt(power)

    def rotate(
        self, count: int, method: str | None
    ) -> tuple[Components, list[Finding]]:
        """Return so many components after a rotation, and any doubts about them."""
        data = self._data
        loadings = self._vectors[:, :count] * np.sqrt(self.eigenvalues[:count])
        scoring = None
        findings = []
        if method == "oblimax":
            if self._domain == "space" and data.ch_type == "csd":
                scoring = clearer_filters(
                    self.info, self._moment, self.eigenvalues, count
                )
            if scoring is None:
                findings = doubts_of_count(self.eigenvalues, count)
            else:
                logger.info("Whitening the noise, which hides the last component")
                loadings = self._moment @ scoring.T / self.scale[:, None]
        rotation, doubts = find_rotation(loadings, method)
        shapes, filters, variance = _normalize(loadings, rotation, self.scale)
        if scoring is not None:
            filters = np.linalg.solve(scoring @ shapes, scoring)
        if self._domain == "space":
            mean = self.mean[:, None]
            patterns = shapes
            courses = data.transform(filters) - filters @ mean
        else:
            mean = self.mean[None]
            patterns = (self._values - mean) @ filters.T
            courses = shapes.T
        components = Components(
            patterns,
            courses,
            variance / self.eigenvalues.sum(),
            self.eigenvalues,
            mean,
            data.insts[0].times.copy(),
            self.info,
            self._domain,
            method,
            filters,
            [getattr(one, "nave", 1) for one in data.insts],
            [getattr(one, "comment", None) or "" for one in data.insts],
        )
        return components, findings + doubts


def _normalize(
    loadings: Array, rotation: Array, scale: Array
) -> tuple[Array, Array, Array]:
    """Return unit shapes in the data's scaling, their filters and their variance."""
    rotated = loadings @ rotation
    inverse = np.linalg.inv(rotation)
    variance = ((rotated.T @ rotated) * (inverse @ inverse.T)).sum(axis=1)
    shapes = rotated * scale[:, None]
    shapes *= peak_signs(shapes) / np.linalg.norm(shapes, axis=0)
    order = descending(variance, shapes)
    filters = np.linalg.pinv(shapes / scale[:, None]) / scale
    return shapes[:, order], filters[order], variance[order]
