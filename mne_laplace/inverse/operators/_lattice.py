"""The rectangular grid on which source points lie, worked out from positions."""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy import sparse

from ..._core import Array


@dataclass(frozen=True, eq=False)
class Lattice:
    """Points at ``origin + indices @ steps``, with indices from zero."""

    indices: Array
    origin: Array
    steps: Array

    @property
    def shape(self) -> tuple[int, ...]:
        """The size of the box that holds the points."""
        return tuple(self.indices.max(axis=0) + 1)

    def shifted(self, offset: Array) -> Array:
        """Return the point at an offset from each, or -1 where there is none."""
        padded = np.add(self.shape, 2)
        keys = np.ravel_multi_index((self.indices + 1).T, padded)
        wanted = np.ravel_multi_index((self.indices + 1 + offset).T, padded)
        order = keys.argsort()
        found = order[np.minimum(np.searchsorted(keys[order], wanted), len(keys) - 1)]
        return np.where(keys[found] == wanted, found, -1)

    def pairs(self, faces_only: bool) -> Array:
        """Return the pairs of neighbours, of which each point has up to 6 or 26."""
        offsets = np.array(list(product((-1, 0, 1), repeat=3)))[14:]
        if faces_only:
            offsets = offsets[np.abs(offsets).sum(axis=1) == 1]
        own = np.arange(len(self.indices))
        pairs = np.concatenate([np.c_[own, self.shifted(one)] for one in offsets])
        return pairs[pairs[:, 1] >= 0]

    def gradient(self) -> sparse.csr_array:
        """Return the map from a value at each point to its gradient, (3 n, n).

        Differences are one-sided at the border. Were the field to fall to zero
        outside, its gradient would be a source that no electrode can see.
        """
        count = len(self.indices)
        own = np.arange(count)
        total = sparse.csr_array((3 * count, count))
        for offset, dual in zip(np.eye(3, dtype=int), np.linalg.inv(self.steps).T):
            ends = np.array([self.shifted(offset), self.shifted(-offset)])
            span = np.maximum((ends >= 0).sum(axis=0), 1)
            entries = np.r_[own, own], np.where(ends >= 0, ends, own).ravel()
            slope = sparse.csr_array(
                (np.r_[1 / span, -1 / span], entries), (count, count)
            )
            total = total + sparse.kron(slope, dual[:, None], format="csr")
        return total


def find_lattice(points: Array) -> Lattice | None:
    """Return the grid of the points, at any tilt and with any step along each axis."""
    sample = points[:: max(len(points) // 24, 1)]
    differences = (points - sample[:, None]).reshape(-1, 3)
    length = np.linalg.norm(differences, axis=1)
    steps = np.empty((0, 3))
    # The axes of a rectangular grid are its shortest independent differences.
    for _ in range(3):
        along = steps / np.linalg.norm(steps, axis=1, keepdims=True)
        rest = differences - differences @ (along.T @ along)
        across = np.sqrt(np.einsum("ij,ij->i", rest, rest))
        free = (across > 0.01 * length) & (length > 0)
        if not free.any():
            break
        best = np.flatnonzero(free)[length[free].argmin()]
        if across[best] < 0.9999 * length[best]:
            return None
        steps = np.r_[steps, differences[[best]]]
    if not len(steps):
        return None
    indices = np.round((points - points[0]) @ np.linalg.pinv(steps)).astype(int)
    indices -= indices.min(axis=0)
    design = np.c_[np.ones(len(points)), indices]
    fit = np.linalg.lstsq(design, points, rcond=None)[0]
    smallest = np.linalg.norm(steps[0])
    if np.abs(design @ fit - points).max() > 0.02 * smallest or indices.max() > 2000:
        return None
    missing = smallest * np.linalg.svd(steps)[2][len(steps) :]
    indices = np.pad(indices, [(0, 0), (0, len(missing))])
    return Lattice(indices, fit[0], np.r_[fit[1:], missing])
