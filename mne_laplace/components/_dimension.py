"""How many components to keep."""

from numbers import Integral
from typing import Any

import numpy as np

from .._core import Array, check_count, check_number, check_option


def count_components(n_components: Any, eigenvalues: Array) -> int:
    """Return the count for a count or a share of variance, within the rank."""
    rank = len(eigenvalues)
    if isinstance(n_components, str):
        check_option("n_components, if a string,", n_components, ("parallel",))
    if not isinstance(n_components, Integral):
        share = check_number(
            "n_components, as a share,", n_components, 0, 1, strict=True
        )
        return min(
            int((eigenvalues.cumsum() / eigenvalues.sum() < share).sum()) + 1, rank
        )
    if check_count("n_components", n_components) > rank:
        raise ValueError(
            f"n_components is {n_components}, but the data have rank {rank}. Ask for at "
            f"most {rank}."
        )
    return int(n_components)


def parallel_analysis(table: Array, rng: np.random.Generator) -> int:
    """Count the leading eigenvalues that exceed those of unrelated variables.

    This is Horn's test. ``table`` is variables by observations, and random signs
    make its variables unrelated while each keeps its power.
    """

    def eigenvalues(values: Array) -> Array:
        values = values if len(values) <= values.shape[1] else values.T
        return np.linalg.eigvalsh(values @ values.T)[::-1]

    null = [eigenvalues(table * rng.choice([-1, 1], table.shape)) for _ in range(100)]
    exceeds = eigenvalues(table) > np.quantile(null, 0.95, axis=0)
    if not exceeds[0]:
        raise ValueError(
            "Parallel analysis finds no component above chance. Give n_components as a "
            "count."
        )
    return int(exceeds.cumprod().sum())
