"""How many components to keep."""

from numbers import Integral
from typing import Any

from .._core import BAD_VALUE, Array, check_count, check_number, check_option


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
        rule = f"be at most {rank}, as the data have rank {rank}"
        raise BAD_VALUE(name="n_components", rule=rule, got=n_components)
    return int(n_components)
