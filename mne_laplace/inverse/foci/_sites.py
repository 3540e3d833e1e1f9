"""What the search chooses among: single places, or places with their mirror images."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from ..._core import Array
from ._pursuit import orthonormal_blocks

_MIRROR = np.array([-1, 1, 1])


class Sites(NamedTuple):
    """The sources of each site, (n_sites, 1 or 2), and a basis of their fields."""

    members: Array
    bases: Array


def single_sites(blocks: Array) -> Sites:
    """Return each source by itself."""
    return Sites(np.arange(len(blocks))[:, None], orthonormal_blocks(blocks))


def mirrored_pairs(points: Array) -> Array:
    """Pair each source left of x = 0 with the one nearest to its mirror image."""
    tree = KDTree(points)
    step = np.median(tree.query(points, 2)[0][:, 1]) if len(points) > 1 else 0
    left = np.flatnonzero(points[:, 0] < -step / 4)
    gap, right = tree.query(points[left] * _MIRROR)
    return np.c_[left, right][(gap <= step) & (points[right, 0] > step / 4)]


def paired_sites(singles: Sites, pairs: Array) -> Sites:
    """Return pairs of sources, whose moments stay free."""
    _, size, rank = singles.bases.shape
    both = singles.bases[pairs].reshape(len(pairs), 2 * size, rank)
    return Sites(pairs, orthonormal_blocks(both))
