"""From permuted statistics to p-values, a block of times at a time.

Values have the shape (n_times, n_permutations + 1), with the observed ones first.
"""

from dataclasses import dataclass

import numpy as np

from .._core import Array, check_count, check_number, check_option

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


class Tally:
    """The p-value of each time, and each permutation's largest score over time."""

    def __init__(
        self, settings: PermutationSettings, count: int, two_sided: bool = False
    ) -> None:
        self._settings = settings
        self._two_sided = two_sided
        self.maxima = np.full(count, -np.inf)
        self._p_values: list[float] = []
        self._scores: list[float] = []
        self._signs: list[float] = []
        self._sign = np.zeros(count)
        self._mass = np.zeros(count)

    def add(self, values: Array, defined: Array | None = None) -> None:
        """Take the next times. Those that are not ``defined`` must be constant."""
        signed = standardize(values)
        scores = np.abs(signed) if self._two_sided else signed
        reach = np.count_nonzero(scores >= scores[:, :1] - _TIE, axis=1)
        self._p_values.extend(reach / scores.shape[1])
        self._scores.extend(scores[:, 0])
        if self._settings.correction == "cluster":
            self._grow_clusters(scores, signed)
        else:
            counted = scores if defined is None else scores[defined]
            self.maxima = np.maximum(self.maxima, counted.max(axis=0, initial=-np.inf))

    def _grow_clusters(self, scores: Array, signed: Array) -> None:
        """Sum the scores of each run of times with a small p-value and one sign."""
        count = scores.shape[1]
        rank = count - 1 - int((self._settings.cluster_alpha + 1e-12) * count)
        limits = np.partition(scores, rank, axis=1)[:, rank]
        for row, direction, limit in zip(scores, signed, limits):
            sign = np.where(row - _TIE > limit, np.sign(direction), 0)
            carried = np.where(sign == self._sign, self._mass, 0)
            self._mass = np.where(sign != 0, carried + row, 0)
            self._sign = sign
            self._signs.append(sign[0])
            np.maximum(self.maxima, self._mass, out=self.maxima)

    @property
    def p_values(self) -> Array:
        """For each time by itself."""
        return np.array(self._p_values)

    def corrected(self, maxima: Array | None = None) -> Array:
        """Return p-values that hold over all times, or over a family's ``maxima``."""
        scores = np.array(self._scores)
        if self._settings.correction == "cluster":
            signs = np.array(self._signs)
            run = np.cumsum(np.diff(signs, prepend=0) != 0)
            scores = np.bincount(run, np.where(signs != 0, scores, 0))[run]
        return share_at_least(self.maxima if maxima is None else maxima, scores)
