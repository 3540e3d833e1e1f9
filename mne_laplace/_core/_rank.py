"""The rank of a covariance whose missing dimensions rounding has filled."""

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
