"""Dipoles at a few depths in a head of radius one, and their fields on its scalp.

At one depth b, a dipole q at r gives the electrode E the value a₀ E·q - a₁ r·q, where a₀
and a₁ are Legendre series in the angle between r and E. Each is tabulated once.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.polynomial import legendre
from scipy.spatial.distance import cdist

from ..._core import Array, spiral
from ...heads import MNE_RADII, MNE_SIGMAS, count_terms, shell_gains
from .._rules import Adaptive

_TABLE = 4096


@lru_cache(maxsize=64)
def _tabulate(
    radii: tuple[float, ...], sigmas: tuple[float, ...], depth: float, kind: str
) -> Array:
    """Return a₀ and a₁, or their "slope", over equal steps of half the chord."""
    n = np.arange(1, count_terms(depth, 3) + 1)
    terms = shell_gains(np.array(radii), np.array(sigmas), len(n)) * depth ** (n - 1.0)
    if kind == "laplacian":
        terms *= n * (n + 1)
    cosine = 1 - 2 * (np.arange(_TABLE + 2) / _TABLE) ** 2
    order = 2 if kind == "slope" else 1
    series = np.c_[np.r_[0, terms], np.r_[terms, 0]]
    return legendre.legval(np.maximum(cosine, -1), legendre.legder(series, order))


@dataclass(frozen=True, eq=False)
class Sources:
    """Places, as unit vectors and distances from the centre, within shells."""

    directions: Array
    depths: Array
    radii: tuple[float, ...] = MNE_RADII
    sigmas: tuple[float, ...] = MNE_SIGMAS

    @classmethod
    def under(cls, electrodes: Array) -> "Sources":
        """Return the source locations that some unit vectors can see."""
        counts = list(Adaptive.PLACES.values())
        directions = np.concatenate([spiral(count) for count in counts])
        depths = np.repeat(list(Adaptive.PLACES), counts)
        is_covered = (directions @ electrodes.T).max(axis=1) > Adaptive.REACH
        seen = is_covered | (depths < 0.6)
        return cls(directions[seen], depths[seen])

    def _profiles(self, points: Array, kind: str) -> Array:
        steps = _TABLE / 2 * cdist(self.directions, points)
        below = steps.astype(int)
        depths, which = np.unique(self.depths, return_inverse=True)
        table = np.hstack(
            [_tabulate(self.radii, self.sigmas, one, kind) for one in depths]
        )
        index = below + (_TABLE + 2) * which[:, None]
        low = table.take(index, axis=1)
        high = table.take(index + 1, axis=1)
        return low + (high - low) * (steps - below)

    def fields(self, points: Array, quantity: str = "potential") -> Array:
        """Return a quantity at unit vectors, shaped (n_places, 3, n_points[, 3])."""
        along, outward = self._profiles(
            points, "slope" if quantity == "field" else quantity
        )[:, :, None]
        values = along * points.T - outward * self.directions[..., None]
        if quantity != "field":
            return values
        gradient = values[..., None] * self.directions[:, None, None]
        gradient += (
            self._profiles(points, "potential")[0][:, None, :, None]
            * np.eye(3)[:, None]
        )
        return (gradient * points).sum(axis=-1, keepdims=True) * points - gradient
