"""Sparse Bayesian learning of each source location's variance, and the estimate from it.

Place j has the normalised fields Uⱼ and the variance γⱼ. With C the data's second moment
and P = (Σ γⱼ UⱼUⱼᵀ + noise)⁻¹, MacKay's update (Wipf et al., 2010) is

    γⱼ ← γⱼ tr(UⱼᵀPCPUⱼ) / tr(UⱼᵀPUⱼ),

and the estimate is γⱼUⱼᵀP. The numbers were set on other draws than the benchmark's.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from ..._core import Array
from .._rules import AdaptiveImage


class Normalized(NamedTuple):
    """Each location's fields at about length one, and the map from their weights to A·m."""

    fields: Array  # (n_sources, n_ori, rank)
    to_moments: Array  # (n_sources, n_ori, n_ori)


def normalize(gain: Array) -> Normalized:
    """Make each location's whitened fields orthonormal, as EPIFOCUS does."""
    values, vectors = np.linalg.eigh(gain @ gain.swapaxes(1, 2))
    strongest = values[:, -1:]
    floor = np.maximum(
        AdaptiveImage.FAINT_DIRECTION**2 * strongest,
        AdaptiveImage.FAINT_LOCATION**2 * np.quantile(strongest, 0.95),
    )
    scales = np.maximum(values, floor) ** -0.5
    to_moments = vectors * scales[:, None] @ vectors.swapaxes(1, 2)
    return Normalized(to_moments @ gain, to_moments)


def _precision(fields: Array, variances: Array, noise: float) -> Array:
    rank = fields.shape[2]
    scaled = (fields * np.sqrt(variances)[:, None, None]).reshape(-1, rank)
    return np.linalg.inv(
        scaled.T @ scaled + (noise + AdaptiveImage.HEAD_ERROR / rank) * np.eye(rank)
    )


def learn_variances(fields: Array, data: Array, noise: float, allowed: Array) -> Array:
    """Return the variances. ``data`` has power one, and ``noise`` is per dimension."""
    data = data[:, : AdaptiveImage.N_PATTERNS]
    active = np.flatnonzero(allowed)
    variances = np.full(len(active), 1 / (len(active) * fields.shape[1]))
    own = fields[active]
    for _ in range(AdaptiveImage.ROUNDS):
        flat = own.reshape(-1, len(data))
        filters = flat @ _precision(own, variances, noise)
        seen = np.square(filters @ data).reshape(len(own), -1).sum(axis=1)
        expected = (
            np.einsum("ij,ij->i", filters, flat).reshape(len(own), -1).sum(axis=1)
        )
        variances = variances * seen / np.maximum(expected, 1e-300)
        keep = variances >= AdaptiveImage.NEGLIGIBLE * variances.max()
        if not keep.all():
            active = active[keep]
            own = own[keep]
            variances = variances[keep]
    learned = np.zeros(len(fields))
    learned[active] = variances
    return learned


def damp_faint_sources(
    variances: Array, to_moments: Array, points: Array, noise: float
) -> Array:
    """Shrink sources that are barely above the noise, the more the larger their current.

    A deep location needs a large current for a small field, so noise would peak there.
    A source that is well above the noise stays as it is, however deep.
    """
    per_unit = np.linalg.norm(to_moments, axis=(1, 2))
    shallow = np.quantile(per_unit, 0.25)
    active = np.flatnonzero(variances)
    excess = np.maximum((per_unit[active] / shallow) ** 2 - 1, 0)
    tree = KDTree(points[active])
    pairs = tree.sparse_distance_matrix(
        tree, AdaptiveImage.ONE_SOURCE, output_type="ndarray"
    )
    whole = np.bincount(pairs["i"], variances[active][pairs["j"]], len(active))
    damped = variances.copy()
    damped[active] *= whole / (whole + noise * excess)
    return damped


def smooth_variances(variances: Array, to_moments: Array, points: Array) -> Array:
    """Spread each location's current over its neighbours, as LAURA does. The sum stays."""
    per_unit = np.linalg.norm(to_moments, axis=(1, 2))
    active = np.flatnonzero(variances)
    weights = KDTree(points).sparse_distance_matrix(
        KDTree(points[active]), 4 * AdaptiveImage.SPREAD, output_type="ndarray"
    )
    currents = (np.sqrt(variances) * per_unit)[active]
    parts = (
        np.exp(-((weights["v"] / AdaptiveImage.SPREAD) ** 2) / 2)
        * currents[weights["j"]]
    )
    smooth = (np.bincount(weights["i"], parts, len(points)) / per_unit) ** 2
    smooth *= variances.sum() / smooth.sum()
    return np.maximum(smooth, AdaptiveImage.LEAST_VARIANCE * smooth.max())


def estimator(model: Normalized, variances: Array, noise: float) -> Array:
    """Return the map from whitened data to moments, (n_sources, n_ori, rank)."""
    fields = model.fields
    filters = fields.reshape(-1, fields.shape[2]) @ _precision(fields, variances, noise)
    return (model.to_moments * variances[:, None, None]) @ filters.reshape(fields.shape)
