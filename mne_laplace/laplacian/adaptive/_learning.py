"""Sparse Bayesian learning of each source's covariance, and each electrode's noise.

Potentials are V = Gs + e. With P the inverse of their covariance without its constant,
and C their moment, the likelihood rises along PCP - P. Each variance is multiplied by
a power of the ratio of those two terms (Wipf et al., 2010).

The rounds stop well before the maximum, where a few sources would hold everything: the
head is never the model's, so a broader prior is the more accurate.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._core import Array, precision_of
from .._rules import Adaptive


class MomentGroup(NamedTuple):
    """The average-referenced moment of recordings with the same good electrodes."""

    good: Array
    moment: Array
    share: float


class Learned(NamedTuple):
    """The model, with the noise variances that it allows for and that it met."""

    priors: Array  # (n_places, 3, 3)
    allowed: Array
    noise: Array


def learn(fields: Array, depths: Array, groups: Sequence[MomentGroup]) -> Learned:
    """Fit fields (n_places, 3, n_electrodes) to moments of about size one."""
    fields = fields - fields.mean(axis=2, keepdims=True)
    norms = np.linalg.norm(fields, axis=(1, 2), keepdims=True)
    fields /= norms
    noise = _NoiseVariances(groups)
    variance = _learn_depths(fields, depths, noise)
    least = Adaptive.KEEP * variance
    shape = np.tile(np.eye(3), (len(fields), 1, 1))
    flat = fields.reshape(-1, fields.shape[2])
    across = fields.swapaxes(1, 2).copy()
    for _ in range(Adaptive.PLACE_ROUNDS):
        weighted = (variance[:, None, None] * shape @ fields).reshape(flat.shape)
        terms = noise.step(flat.T @ weighted)
        seen, expected = (
            (flat @ term).reshape(fields.shape) @ across for term in terms
        )
        cost = (expected * shape).sum(axis=(1, 2))
        gain = np.maximum((seen * shape).sum(axis=(1, 2)), 1e-9 * cost)
        variance = np.maximum(variance * (gain / cost) ** Adaptive.PACE, least)
        turn = np.eye(3) + Adaptive.TURN * (
            seen / gain[:, None, None] - expected / cost[:, None, None]
        )
        shape = _symmetric(turn @ shape @ turn.swapaxes(1, 2))
        shape *= 3 * (1 - Adaptive.ROUND) / np.einsum("pii->p", shape)[:, None, None]
        shape += Adaptive.ROUND * np.eye(3)
    return Learned(variance[:, None, None] * shape / norms**2, noise.allowed, noise.met)


def _symmetric(matrices: Array) -> Array:
    """Remove the asymmetry of rounding, which the rounds would amplify."""
    return (matrices + matrices.swapaxes(-1, -2)) / 2


class _NoiseVariances:
    """The electrodes' noise variances, which every round updates."""

    def __init__(self, groups: Sequence[MomentGroup]) -> None:
        self._groups = groups
        power, weight = np.zeros((2, len(groups[0].good)))
        for good, moment, share in groups:
            power[good] += share * moment.diagonal()
            weight[good] += share
        # A misplaced electrode errs in proportion to its signal. Without an allowance
        # for that, a blink is fitted to its last per cent by a spiky set of sources.
        power /= weight
        self._allowance = np.maximum(
            power / max(np.median(power), Adaptive.NOISE_FLOOR), 1
        )
        self.allowed = self.met = np.full(len(power), 0.1)

    def step(self, signal: Array) -> Array:
        """Return PCP and P for the sources' covariance, summed over the groups."""
        covariance = signal + np.diag(self.allowed)
        terms = np.zeros((2, *signal.shape))
        for good, moment, share in self._groups:
            rows = np.ix_(good, good)
            precision = _symmetric(precision_of(covariance[rows]))
            terms[0][rows] += share * precision @ moment @ precision
            terms[1][rows] += share * precision
        ratio = np.maximum(terms[0].diagonal(), 0) / terms[1].diagonal()
        self.met = self.allowed * ratio
        wanted = self.allowed * np.sqrt(ratio)
        quietest = max(Adaptive.QUIETEST * np.median(wanted), Adaptive.NOISE_FLOOR)
        self.allowed = np.maximum(wanted, quietest * self._allowance)
        return terms


def _learn_depths(fields: Array, depths: Array, noise: _NoiseVariances) -> Array:
    """Start with one variance for all the sources at a depth."""
    count = fields.shape[2]
    _, which, sizes = np.unique(depths, return_inverse=True, return_counts=True)
    parts = [fields[which == index].reshape(-1, count) for index in range(len(sizes))]
    kernels = np.array([part.T @ part for part in parts])
    variance = 0.9 * count / sizes / len(sizes)
    for _ in range(Adaptive.DEPTH_ROUNDS):
        terms = noise.step(np.tensordot(variance, kernels, 1))
        gain, cost = (np.tensordot(kernels, term) for term in terms)
        variance = variance * np.sqrt(np.maximum(gain / cost, 1e-6))
    return variance[which]
