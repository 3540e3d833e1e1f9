"""What a search for foci tells the adaptive operator: the noise, and where not to look.

``data`` are whitened patterns of power one, the strongest first.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtri

from ..._core import Array
from .._rules import AdaptiveImage, Count
from ..foci import (
    MOST_FOCI,
    Candidates,
    all_pairs,
    find_foci,
    independent_samples,
    pair_instead_of,
    residual_of,
    spreads_of,
    unexplained,
)


class Start(NamedTuple):
    """The foci, the noise in each dimension, and the locations that may hold a source.

    ``spread`` is how far the surest focus may lie from its source, by the noise alone.
    """

    foci: list[int]
    noise: float
    allowed: Array
    spread: float


def find_start(
    singles: Candidates, points: Array, data: Array, symmetric: bool
) -> Start:
    """Find the foci, and take the noise from what they leave."""
    if symmetric:
        sites = all_pairs(singles, points)
        found = find_foci(sites.bases, data, None, MOST_FOCI // 2)
        pairs = sites.members[found].tolist()
        foci = [source for pair in pairs for source in pair]
        spreads = spreads_of(sites, found, points, data)
    else:
        found = find_foci(singles.bases, data, None)
        foci, pairs = _split_central(found, singles, points, data)
        spreads = spreads_of(singles, foci, points, data)
    allowed = np.ones(len(points), bool)
    for pair in pairs:
        # One deep source explains a synchronous pair nearly as well, and more cheaply.
        near = (
            np.linalg.norm(points - points[pair].mean(axis=0), axis=1)
            < AdaptiveImage.BETWEEN
        )
        allowed &= ~(
            near & (np.abs(points[:, 0]) < points[pair[1], 0] - AdaptiveImage.OWN_SIDE)
        )
    allowed[foci] = True
    noise = AdaptiveImage.NOISE_MARGIN * _noise_bound(
        singles.bases, foci, data, Count.CHANCE
    )
    return Start(foci, noise, allowed, spreads.min())


def _noise_bound(bases: Array, foci: list[int], data: Array, chance: float) -> float:
    """Return the power that noise exceeds by some chance, per dimension of a location."""
    _, size, rank = bases.shape
    residual = residual_of(bases, foci, data)
    free = max(rank - size * len(foci), 1)
    dof = size * independent_samples(residual, free)
    return float(chdtri(dof, chance) / dof * (residual**2).sum() / free)


def _split_central(
    foci: list[int], singles: Candidates, points: Array, data: Array
) -> tuple[list[int], list[list[int]]]:
    """Replace each central focus by a mirrored pair, where that explains clearly more."""
    bases = singles.bases
    pairs = []
    for focus in list(foci):
        others = [one for one in foci if one != focus]
        if pair := pair_instead_of(focus, others, singles, points, data):
            gain = unexplained(bases, foci, data) - unexplained(
                bases, others + pair, data
            )
            by_chance = bases.shape[1] * _noise_bound(
                bases, others + pair, data, AdaptiveImage.PAIR_CHANCE
            )
            if gain > AdaptiveImage.PAIR_GAIN + by_chance:
                foci = others + pair
                pairs.append(pair)
    return foci, pairs
