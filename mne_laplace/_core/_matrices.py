"""Covariance matrices: their rank, their contrasts and their inverse."""

import numpy as np

from ._typing import Array

_GAP = 100  # between two successive eigenvalues; those of real noise fall smoothly


def count_above_gap(covariance: Array, negligible: float = 1e-12) -> int:
    """Return how many eigenvalues lie above the first gap in the lower half of them.

    A higher gap counts if what follows is a ``negligible`` share of the largest.
    """
    values = np.linalg.eigvalsh(covariance)[::-1]
    values = np.maximum(values, 1e-15 * values[0])
    # A gap among the largest is a strong source or artefact, if noise lies below it.
    gaps = np.flatnonzero(values[:-1] > _GAP * values[1:]) + 1
    gaps = gaps[(gaps >= len(values) / 2) | (values[gaps] < negligible * values[0])]
    return int(gaps[0]) if len(gaps) else len(values)


def precision_of(covariance: Array) -> Array:
    """Return the inverse of a covariance, with the constant projected out."""
    inverse = np.linalg.inv(covariance)
    total = inverse.sum(axis=0)
    return inverse - np.outer(total, total) / total.sum()


def contrasts(matrix: Array) -> Array:
    """Return dᵀMd for the difference d of each two variables."""
    return matrix.diagonal() + matrix.diagonal()[:, None] - 2 * matrix


def without_mean(moment: Array) -> Array:
    """Return the second moment of variables from which their mean was subtracted."""
    moment = moment - moment.mean(axis=0)
    return moment - moment.mean(axis=1, keepdims=True)


def refer_to_first(moment: Array) -> Array:
    """Return the second moment of variables from which the first was subtracted."""
    return moment - moment[0] - moment[:, :1] + moment[0, 0]
