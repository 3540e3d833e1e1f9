"""Linear hypotheses on maps, tested by flipping the signs of subjects' residuals.

The statistic is the size of the effect over the size that noise would give it, from
each subject's own residual (HC2). In a balanced design that is the ANOVA's F, and for
two groups the square of Welch's t. It needs neither equal noise nor equal groups. A map
has too many values for their covariance, so it is not weighed as in ``_welch``.

Data have the shape (n_times, n_subjects, n_features).
"""

from itertools import product
from typing import NamedTuple

import numpy as np

from .._core import Array
from ._null_distribution import NullDistribution

_BLOCK = 2**21  # values that are held at once


def draw_signs(n: int, n_permutations: int, rng: np.random.Generator) -> Array:
    """Return rows of ±1, no flip first. If there are few enough, each appears once."""
    if n <= 40 and 2**n <= n_permutations + 1:
        return np.array(list(product([1, -1], repeat=n)), np.int8)
    signs = 2 * rng.integers(2, size=(n_permutations + 1, n), dtype=np.int8) - 1
    signs[0] = 1
    return signs


class EffectSizes(NamedTuple):
    """What a hypothesis gives at each time."""

    size: Array
    noise: Array
    critical: Array  # the F that 5 % of the permutations exceed
    eta_squared: Array


class Hypothesis:
    """That ``contrast @ beta`` is zero, where the subjects' maps are ``model @ beta``."""

    def __init__(self, model: Array, contrast: Array) -> None:
        self.weights = contrast @ np.linalg.pinv(model)
        basis = np.linalg.qr(model)[0]
        tested = np.linalg.qr(self.weights.T)[0]
        self.leverage = (basis**2).sum(axis=1)
        self.share = (self.weights**2).sum(axis=0) / (1 - self.leverage)
        self.basis = basis
        self._tested = tested
        self.df = len(model) - model.shape[1]

    def _forms(self) -> tuple[Array, Array]:
        """Return the matrices of the effect's size, and of its noise, over subjects."""
        leftover = np.eye(len(self.basis)) - self.basis @ self.basis.T
        return self.weights.T @ self.weights, (leftover * self.share) @ leftover

    def _by_pairs(self, maps: Array, signs: Array) -> Array:
        """Return both forms for all signs, from the products of pairs of subjects."""
        first, second = np.triu_indices(maps.shape[1], 1)
        terms = np.array(self._forms())[:, None] * (maps @ maps.swapaxes(1, 2))
        pairs = 2 * terms[..., first, second].reshape(-1, len(first))
        forms = np.empty((len(pairs), len(signs)))
        step = max(_BLOCK // len(first), 1)
        for start in range(0, len(signs), step):
            some = np.ascontiguousarray(signs[start : start + step].T)
            forms[:, start : start + step] = pairs @ (
                some[first] * some[second]
            ).astype(float)
        forms += np.einsum("ftss->ft", terms).reshape(-1, 1)
        return forms.reshape(2, len(maps), -1)

    def reduced(self, shares: Array) -> tuple[Array, Array, Array]:
        """Return a few columns over subjects, whose products c with the data tell all.

        With the next two results E and N, the effect is ``E @ c``. The noise for row g of
        ``shares`` is ``c @ N[g] @ c`` plus the data's squares, weighted by that row.
        """
        weighted = shares[..., None] * self.basis
        scaled = weighted / shares.max(axis=1, initial=1e-300)[:, None, None]
        span, singular, _ = np.linalg.svd(np.hstack([self.basis, *scaled]), False)
        span = span[:, singular > 1e-9 * singular[0]]
        basis = span.T @ self.basis
        cross = span.T @ weighted @ basis.T
        noise = (
            basis @ (self.basis.T @ weighted) @ basis.T - cross - cross.swapaxes(1, 2)
        )
        return span, self.weights @ span, noise

    def residuals(self, data: Array) -> Array:
        """Return what the model leaves of data (..., n_subjects, n_points)."""
        return data - self.basis @ (self.basis.T @ data)

    def squared_residuals(self, data: Array) -> Array:
        """Return their squares, summed over the contrasts that the first axis has."""
        residual = self.residuals(data)
        return np.einsum("qsn,qsn->sn", residual, residual)

    def explained(self, data: Array) -> Array:
        """Return the effect's sum of squares in (n_contrasts, n_subjects, n_points)."""
        return ((self._tested.T @ data) ** 2).sum(axis=(0, 1))

    def under_null(self, data: Array) -> Array:
        """Take the other effects out of the same."""
        residual = self.residuals(data)
        pooled = np.sqrt(np.einsum("qsn,qsn->s", residual, residual))
        residual += self._noise_shares(pooled[None, :, None]) @ (self._tested.T @ data)
        return residual

    def _by_maps(self, maps: Array, signs: Array) -> Array:
        """Return the same from the flipped maps' fits, which suits many subjects."""
        span, effect, (noise,) = self.reduced(self.share[None])
        kernels = np.array([effect.T @ effect, noise])
        forms = np.empty((2, len(maps), len(signs)))
        step = max(_BLOCK // (span.shape[1] * max(maps.shape[1:])), 1)
        for start in range(0, len(signs), step):
            rows = signs[start : start + step, None] * span.T
            for time, one in enumerate(maps):
                fits = (rows.reshape(-1, len(one)) @ one).reshape(*rows.shape[:2], -1)
                gram = np.einsum("paf,pbf->pab", fits, fits)
                forms[:, time, start : start + step] = np.einsum(
                    "kab,pab->kp", kernels, gram
                )
        forms[1] += np.einsum("tsf,tsf,s->t", maps, maps, self.share)[:, None]
        return forms

    def block_length(self, n_flips: int, n_features: int) -> int:
        """Return how many times to take at once."""
        n_subjects = len(self.basis)
        per_time = max(n_flips, n_subjects * n_features)
        if self._pairs_are_faster(n_features):
            per_time = max(per_time, n_subjects**2)
        return max(_BLOCK // per_time, 1)

    def _pairs_are_faster(self, n_features: int) -> bool:
        return len(self.basis) <= min(self.basis.shape[1] * n_features, 300)

    def _noise_shares(self, residual: Array) -> Array:
        """Return how much of the effect, if it is chance, lies in each subject's noise.

        The noisier a group, the more. Least squares would go by their sizes alone, and
        reject too often when the smaller group is the noisier.
        """
        power = np.einsum("tsf,tsf->ts", residual, residual) / (1 - self.leverage)
        power = (power + 1e-300) / (power.mean(axis=1, keepdims=True) + 1e-300) + 1e-6
        shares = self.basis @ (self.basis.T @ (power[..., None] * self._tested))
        return shares @ np.linalg.inv(self._tested.T @ shares)

    def test(
        self, data: Array, floor: Array, signs: Array, null: NullDistribution
    ) -> EffectSizes:
        """Add some times to ``null``. Sums of squares up to ``floor`` are rounding."""
        residual = self.residuals(data)
        effect = self._tested.T @ data
        explained, left = (np.einsum("tsf,tsf->t", x, x) for x in (effect, residual))
        real = explained + left > floor
        maps = (residual + self._noise_shares(residual) @ effect) * real[:, None, None]
        by = self._by_pairs if self._pairs_are_faster(data.shape[2]) else self._by_maps
        sizes, noises = by(maps, signs)
        size = ((self.weights @ maps) ** 2).sum(axis=(1, 2))
        noise = np.einsum("tsf,tsf,s->t", residual, residual, self.share) * real
        # F itself has no bound, and one huge value would flatten all the others.
        noises *= self.df
        noises += sizes
        sizes /= np.maximum(noises, 1e-300, out=noises)
        null.add(sizes)
        rank = len(signs) - 1 - len(signs) // 20
        limit = np.partition(sizes, rank, axis=1)[:, rank]
        critical = self.df * limit / np.maximum(1 - limit, 1e-12)
        return EffectSizes(
            size,
            noise,
            critical,
            real * explained / np.maximum(explained + left, 1e-300),
        )
