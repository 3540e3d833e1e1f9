"""Welch's t or F at every point, under sign flips or shuffled subjects.

Data have the shape (n_contrasts, n_subjects, n_points).
"""

from collections.abc import Iterator

import numpy as np

from .._core import Array
from ._welch import Welch, floored

_BLOCK = 2**16  # values at once, which stay in the processor's cache


class Pointwise:
    """One effect's data, without the other effects unless they are to stay ``whole``."""

    def __init__(self, welch: Welch, data: Array, whole: bool = False) -> None:
        hypothesis = welch.hypothesis
        n_rows = len(hypothesis.weights)
        self.signed = len(data) == n_rows == 1
        self.degrees = len(data) * n_rows, len(data) * hypothesis.df
        self._welch = welch
        # A single row needs only the sum of the groups' noises.
        self._shares = welch.shares if n_rows > 1 else hypothesis.share[None]
        span, effect, forms = hypothesis.reduced(self._shares)
        axes, self._gains = _as_sums_of_squares(forms)
        self._span = span @ axes
        self._effect = effect @ axes[:, : len(axes)]
        kept = data if whole else hypothesis.under_null(data)
        squares = np.einsum("qsn,qsn->sn", kept, kept)
        # What is left of values that cancel is rounding, and has no t.
        real = squares.sum(axis=0) > 1e-24 * np.einsum("qsn,qsn->n", data, data)
        self._data = kept if real.all() else kept * real
        self._squares = squares * real
        self._totals = self._shares @ self._squares
        self._total = self._totals.sum(axis=0)

    def flipped(self, signs: Array) -> Iterator[Array]:
        """Yield t or F for each row of signs, a stretch of points at a time."""
        return self._statistics(signs * self._span.T[:, None], None)

    def shuffled(self, orders: Array) -> Iterator[Array]:
        """Yield the same for each order of the subjects."""
        are_equal = np.ptp(self._shares) <= 1e-12 * self._shares.max()
        shares = None if are_equal else self._shares[:, orders]
        return self._statistics(self._span.T[:, orders], shares)

    def _statistics(self, rows: Array, shares: Array | None) -> Iterator[Array]:
        rank, count, n_subjects = rows.shape
        fits = rows.reshape(-1, n_subjects)
        n_rows, n_axes = self._effect.shape
        width = max(_BLOCK // len(fits), 256)
        for start in range(0, len(self._total), width):
            span = slice(start, start + width)
            coefficients = fits @ self._data[..., span]
            coefficients = coefficients.reshape(len(self._data), rank, -1)
            effects = np.einsum("ek,qkn->qen", self._effect, coefficients[:, :n_axes])
            coefficients *= coefficients
            noises = np.einsum("gk,qkn->gn", self._gains, coefficients)
            noises = noises.reshape(len(noises), count, -1)
            if shares is None:
                noises += self._totals[:, None, span]
            else:
                noises += shares @ self._squares[:, span]
            noises = floored(noises, self._total[span]).reshape(len(noises), -1)
            if self.signed:
                values = np.divide(effects[0], np.sqrt(noises, out=noises), out=noises)
            elif n_rows == 1:
                values = np.einsum("qen,qen->n", effects, effects) / noises
            else:
                values = self._welch.weigh(effects, noises)[0]
            yield values.reshape(count, -1)


def _as_sums_of_squares(forms: Array) -> tuple[Array, Array]:
    """Return axes, and the gains of their squares that give each quadratic form.

    The axes are the forms' eigenvectors. Those of the first form make a whole basis.
    """
    gains, axes = np.linalg.eigh(forms)
    used = np.abs(gains) > 1e-12 * np.abs(gains).max()
    used[0] = True
    owners = np.nonzero(used)[0] == np.arange(len(forms))[:, None]
    return axes.swapaxes(1, 2)[used].T, owners * gains[used]
