"""The F of a linear hypothesis at every point, under flipped signs or shuffled subjects.

It is the statistic of ``_wild`` for maps of one value: the square of the paired t or of
Welch's t, where there is one. Data have the shape (n_contrasts, n_subjects, n_points).
"""

from collections.abc import Iterator

import numpy as np

from .._core import Array
from ._wild import Hypothesis

_BLOCK = 2**16  # values at once, which stay in the processor's cache
_LARGEST_F = 1e12  # stands for an effect with no noise at all


class Pointwise:
    """One effect's data, without the other effects unless they are to stay ``whole``."""

    def __init__(
        self, hypothesis: Hypothesis, data: Array, whole: bool = False
    ) -> None:
        self.signed = len(data) == len(hypothesis.weights) == 1
        self.degrees = len(data) * len(hypothesis.weights), len(data) * hypothesis.df
        self._share = hypothesis.share
        self._span, self._effect, self._noise = hypothesis.reduced()
        self._data = data if whole else hypothesis.under_null(data)
        self._squares = np.einsum("qsn,qsn->sn", self._data, self._data)
        self._total = self._share @ self._squares
        # What is left of values that cancel is rounding, and has no t.
        self._real = self._squares.sum(axis=0) > 1e-24 * np.einsum(
            "qsn,qsn->n", data, data
        )
        self._total[~self._real] = np.inf

    def flipped(self, signs: Array) -> Iterator[Array]:
        """Yield t or F for each row of signs, a stretch of points at a time."""
        return self._statistics(signs[:, None] * self._span.T, None)

    def shuffled(self, orders: Array) -> Iterator[Array]:
        """Yield the same for each order of the subjects."""
        return self._statistics(self._span[orders].swapaxes(1, 2), self._share[orders])

    def _statistics(self, rows: Array, shares: Array | None) -> Iterator[Array]:
        count, rank, n_subjects = rows.shape
        # In the eigenvectors of the noise's form, that form is a weighted sum of squares.
        gains, axes = np.linalg.eigh(self._noise)
        fits = (axes.T @ rows).swapaxes(0, 1).reshape(-1, n_subjects)
        effect = self._effect @ axes
        width = max(_BLOCK // len(fits), 256)
        for start in range(0, len(self._total), width):
            span = slice(start, start + width)
            total = self._total[span]
            if shares is not None:
                total = np.where(
                    self._real[span], shares @ self._squares[:, span], np.inf
                )
            coefficients = (fits @ self._data[..., span]).reshape(
                len(self._data), rank, -1
            )
            values = np.einsum("ek,qkn->qen", effect, coefficients).reshape(
                -1, count, total.shape[-1]
            )
            coefficients *= coefficients
            noise = np.einsum("k,qkn->n", gains, coefficients).reshape(count, -1)
            noise += total
            np.maximum(noise, total / _LARGEST_F + 1e-300, out=noise)
            if self.signed:
                yield np.divide(values[0], np.sqrt(noise, out=noise), out=noise)
            else:
                yield np.einsum("epn,epn->pn", values, values) / noise
