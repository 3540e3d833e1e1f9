"""What the search chooses among: single source locations, or mirrored pairs of them."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from ..._core import Array, Refusal
from .._rules import Pair
from ._pursuit import gains_past, orthonormal_blocks, span_of
from ._shares import power_shares

_MIRROR = np.array([-1, 1, 1])

_ONE_SIDE = Refusal(
    "sources-on-one-side",
    "`symmetric=True` needs sources on both sides of the midline.",
)


class Candidates(NamedTuple):
    """The sources of each site, (n_sites, 1 or 2), and a basis of their fields."""

    members: Array
    bases: Array


def single_sites(blocks: Array) -> Candidates:
    """Return each source by itself."""
    return Candidates(np.arange(len(blocks))[:, None], orthonormal_blocks(blocks))


def mirrored_pairs(points: Array) -> Array:
    """Pair each source left of x = 0 with the one nearest to its mirror image."""
    tree = KDTree(points)
    step = np.median(tree.query(points, 2)[0][:, 1]) if len(points) > 1 else 0
    left = np.flatnonzero(points[:, 0] < -step / 4)
    gap, right = tree.query(points[left] * _MIRROR)
    return np.c_[left, right][(gap <= step) & (points[right, 0] > step / 4)]


def all_pairs(singles: Candidates, points: Array) -> Candidates:
    """Return every source that has a mirror image, together with it."""
    pairs = mirrored_pairs(points)
    if not len(pairs):
        raise _ONE_SIDE()
    return paired_sites(singles, pairs)


def paired_sites(singles: Candidates, pairs: Array) -> Candidates:
    """Return pairs of sources, whose moments stay free."""
    _, size, rank = singles.bases.shape
    both = singles.bases[pairs].reshape(len(pairs), 2 * size, rank)
    return Candidates(pairs, orthonormal_blocks(both))


def _is_central(location: Array, points: Array) -> bool:
    """Say whether a location is near the midline, and not just under the scalp."""
    low = points.min(axis=0)
    high = points.max(axis=0)
    offset = (2 * location - low - high) / np.maximum(high - low, 1e-9)
    offset[2] = max(offset[2], 0)  # No scalp lies below the brain.
    return bool(abs(location[0]) <= Pair.MIDLINE and np.linalg.norm(offset) < Pair.DEEP)


def pair_instead_of(
    focus: int, others: list[int], singles: Candidates, points: Array, data: Array
) -> list[int]:
    """Return the best lateral pair for a deep, central focus, if both sides are active."""
    _, size, rank = singles.bases.shape
    if not _is_central(points[focus], points) or size * (len(others) + 3) >= rank:
        return []
    pairs = mirrored_pairs(points)
    pairs = pairs[points[pairs[:, 1], 0] >= Pair.LATERAL]
    if not len(pairs):
        return []
    span = span_of(singles.bases, others)
    pair = pairs[gains_past(paired_sites(singles, pairs).bases, span, data).argmax()]
    shares = power_shares(singles.bases[pair], data - span @ (span.T @ data))
    return pair.tolist() if shares.min() >= Pair.WEAKER_SIDE * shares.sum() else []
