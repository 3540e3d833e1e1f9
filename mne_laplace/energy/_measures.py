"""Sizes and shapes of maps: SE and DSED, or global field power and dissimilarity.

Data have shape (..., n_channels, n_times).
"""

import numpy as np
from scipy.special import stdtrit

from .._core import Array

_LEVEL = 0.95


class Measure:
    """The squared norm of ``matrix @ x``, and the distance between normalised maps.

    If the rows of ``matrix`` are Laplacians times the root of their area, these are
    SE and, for ``unsigned`` maps, DSED (Wang et al., 1994, eqs. 2.6 and 2.9).
    """

    def __init__(self, matrix: Array, unsigned: bool) -> None:
        self.matrix = matrix
        self.unsigned = unsigned
        # The same norm from N rows in place of thousands.
        self.root = np.asarray(np.linalg.qr(matrix, mode="r"))
        self._rounding = (100 * np.finfo(float).eps * np.linalg.norm(self.root)) ** 2
        self.block_width = max(2**17 // len(matrix), 16)

    def energy(self, data: Array) -> Array:
        """Return the squared norm, which is exactly zero for a flat map."""
        reduced = self.root @ data
        energy = np.einsum("...ct,...ct->...t", reduced, reduced)
        floor = self._rounding * data.shape[-2] * data[..., 0, :] ** 2
        return np.where(energy <= floor, 0, energy)

    def without_noise(self, data: Array) -> tuple[Array, Array]:
        """Return the noise-free energy of the subjects' mean, and that without each one.

        Noise adds to a map's product with itself, but not to that with another subject's.
        The mean of the latter is (n SE(mean) - mean(SE)) / (n - 1), and can be negative.
        """
        count = len(data)
        reduced = self.root @ data
        others = reduced.sum(axis=0) - reduced
        products = np.einsum("sct,sct->st", reduced, others)
        total = products.sum(axis=0)
        left_out = (total - 2 * products) / ((count - 1) * (count - 2))
        return total / (count * (count - 1)), left_out

    def with_interval(self, data: Array) -> tuple[Array, Array]:
        """Return the noise-free energy of the subjects' mean, and its 95 % interval.

        The jackknife's variance grows in proportion to the mean's energy, so a symmetric
        interval would end too low. As in Wilson's interval for a proportion, each end
        is t standard errors away, with the standard error that holds at that end.
        """
        count = len(data)
        energy, left_out = self.without_noise(data)
        quantile = stdtrit(count - 1, (1 + _LEVEL) / 2)
        squared_reach = quantile**2 * (count - 1) * left_out.var(axis=0)
        with_noise = self.energy(data.mean(axis=0))
        shift = squared_reach / np.where(with_noise > 0, 2 * with_noise, np.inf)
        reach = np.sqrt(shift**2 + squared_reach)
        return energy, energy + shift + np.array([-reach, reach])

    def shapes(self, data: Array, energy: Array | None = None) -> Array:
        """Return maps of norm one, or of NaN where they are flat."""
        energy = self.energy(data) if energy is None else energy
        norm = np.sqrt(np.where(energy > 0, energy, np.nan))
        maps = self.matrix @ (data / norm[..., None, :])
        return np.abs(maps, out=maps) if self.unsigned else maps

    def distance(self, first: Array, second: Array) -> Array:
        """Return the distance between two sets of maps, sample by sample."""
        return separation(self.shapes(first), self.shapes(second))


def separation(first: Array, second: Array) -> Array:
    """Return the Euclidean distance between columns."""
    difference = first - second
    return np.sqrt(np.einsum("...pt,...pt->...t", difference, difference))


def distance_from_overlap(overlap: Array) -> Array:
    """Return the distance between unit vectors with this inner product."""
    return np.sqrt(np.maximum(2 - 2 * overlap, 0))


def global_field(members: Array) -> Measure:
    """Return the measure whose norm is the global field power of some channels."""
    rows = np.eye(len(members))[members]
    return Measure((rows - rows.mean(axis=0)) / np.sqrt(len(rows)), unsigned=False)
