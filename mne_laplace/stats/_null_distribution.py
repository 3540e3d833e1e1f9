"""From permuted statistics to p-values, a block of times at a time.

Values have the shape (n_times, n_permutations + 1), with the observed ones first.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._core import Array, check_count, check_number, check_option
from ._clusters import Neighborhood, cluster_masses

CORRECTIONS = ("max", "cluster")
_TIE = 1e-6  # Permutations that tie, such as mirror images, differ by rounding.


@dataclass(frozen=True)
class PermutationSettings:
    """How many permutations to draw, and how to correct over time."""

    n_permutations: int
    correction: str
    cluster_alpha: float

    def __post_init__(self) -> None:
        check_count("n_permutations", self.n_permutations)
        check_option("correction", self.correction, CORRECTIONS)
        check_number("cluster_alpha", self.cluster_alpha, 0, 1, strict=True)


def standardize(values: Array) -> Array:
    """Express each time's values in standard deviations of its own permutations.

    Otherwise the times with the widest null distribution, such as a baseline with
    no signal, would set the maximum for all the others.
    """
    scores = values - values.mean(axis=1, keepdims=True)
    spread = np.sqrt(np.einsum("tp,tp->t", scores, scores) / values.shape[1])
    size = np.maximum(values.max(axis=1), -values.min(axis=1))
    scores /= np.where(spread > 1e-7 * size, spread, np.inf)[:, None]
    return scores


def share_at_least(null: Array, observed: Array) -> Array:
    """Return the share of null values that reach each observed one."""
    return (len(null) - np.searchsorted(np.sort(null), observed - _TIE)) / len(null)


class NullDistribution:
    """The p-value of each time, and each permutation's largest score over time."""

    def __init__(
        self, settings: PermutationSettings, count: int, two_sided: bool = False
    ) -> None:
        self._settings = settings
        self._two_sided = two_sided
        self._maxima = np.full(count, -np.inf)
        self._p_values: list[float] = []
        self._scores: list[float] = []
        self._marked: list[Array] = []  # the scores that may join a cluster, or zero

    def add(self, values: Array, defined: Array | None = None) -> None:
        """Take the next times. Those that are not ``defined`` must be constant."""
        signed = standardize(values)
        scores = np.abs(signed) if self._two_sided else signed
        reach = np.count_nonzero(scores >= scores[:, :1] - _TIE, axis=1)
        self._p_values.extend(reach / scores.shape[1])
        self._scores.extend(scores[:, 0])
        if self._settings.correction == "cluster":
            self._marked.append(self._mark(scores, signed))
        else:
            counted = scores if defined is None else scores[defined]
            self._maxima = np.maximum(
                self._maxima, counted.max(axis=0, initial=-np.inf)
            )

    def _mark(self, scores: Array, signed: Array) -> Array:
        """Keep the signed scores that have a small p-value at their own time."""
        count = scores.shape[1]
        rank = count - 1 - int((self._settings.cluster_alpha + 1e-12) * count)
        limits = np.partition(scores, rank, axis=1)[:, [rank]]
        return np.where(scores - _TIE > np.maximum(limits, 0), signed, 0)

    @cached_property
    def _masses(self) -> Array:
        """The mass of each time's cluster, (n_permutations + 1, n_times)."""
        marked = np.vstack(self._marked).T.copy()[:, None, None]
        return cluster_masses(marked, 0, Neighborhood(np.zeros((1, 1))))[:, 0, 0]

    @property
    def maxima(self) -> Array:
        """Each permutation's largest score or mass, once all times are added."""
        return self._masses.max(axis=1) if self._marked else self._maxima

    @property
    def p_values(self) -> Array:
        """For each time by itself."""
        return np.array(self._p_values)

    def corrected(self, maxima: Array | None = None) -> Array:
        """Return p-values that hold over all times, or over a family's ``maxima``."""
        scores = self._masses[0] if self._marked else np.array(self._scores)
        return share_at_least(self.maxima if maxima is None else maxima, scores)
