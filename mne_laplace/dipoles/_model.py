"""Dipoles as a separable model: positions are searched for, moments regressed.

Many fits run at once, along the first axis of every array. Parameters have shape
(n_fits, n_dipoles, 3), or 6 with fixed orientations, and data (n_fits, rank, n_times).
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._core import Array, tangent_frame, unit
from ._heads import Head

MIRROR = np.array([-1.0, 1, 1])


class Regression(NamedTuple):
    """The best strengths for given parameters (Klein and Carney, 1995, eq. 38)."""

    design: Array
    inverse: Array
    strengths: Array
    residual: Array

    @property
    def cost(self) -> Array:
        """The sum of squares of each fit."""
        return np.einsum("frt,frt->f", self.residual, self.residual)


def regress(columns: Array, data: Array) -> Regression:
    """Fit data by the columns (n_fits, n_dipoles, rank, 1 or 3) of all dipoles."""
    design = columns.swapaxes(1, 2).reshape(*data.shape[:2], -1)
    gram = design.swapaxes(1, 2) @ design
    # The ridge keeps two dipoles at one position from making the matrix singular.
    inverse = np.linalg.solve(
        gram * (1 + 1e-12 * np.eye(gram.shape[1])), design.swapaxes(1, 2)
    )
    strengths = inverse @ data
    return Regression(design, inverse, strengths, data - design @ strengths)


@dataclass(frozen=True, eq=False)
class Model:
    """A head as seen through ``weights``. With ``symmetric``, dipoles come in pairs."""

    head: Head
    weights: Array
    fixed: bool
    symmetric: bool

    @property
    def site_size(self) -> int:
        """The number of dipoles that move together."""
        return 2 if self.symmetric else 1

    def fields(self, points: Array, order: int = 0) -> list[Array]:
        """Return the weighted lead field (..., rank, 3), and perhaps its derivative."""
        return [
            (self.weights @ part.reshape(*part.shape[:2], -1)).reshape(
                *points.shape[:-1], -1, *part.shape[2:]
            )
            for part in self.head.fields(points.reshape(-1, 3), order)
        ]

    def axes(self, params: Array) -> Array:
        """Return the matrices that turn each dipole's strengths into its moment."""
        if self.fixed:
            return params[..., 3:, None]
        return np.broadcast_to(np.eye(3), (*params.shape[:2], 3, 3))

    def columns(self, params: Array) -> Array:
        """Return the field of each strength, shaped (n_fits, n_dipoles, rank, 1 or 3)."""
        return self.fields(params[..., :3])[0] @ self.axes(params)

    def turns(self, params: Array) -> Array:
        """Return the two directions in which each fixed orientation can turn."""
        return tangent_frame(params[..., 3:])[..., :2, :]

    def linearize(self, params: Array) -> tuple[Array, Array]:
        """Return the columns, and their slopes along each dipole's 3 or 5 steps."""
        field, slope = self.fields(params[..., :3], 1)
        slopes = np.moveaxis(slope, -1, 2)
        if not self.fixed:
            return field, slopes
        axes = self.axes(params)
        turned = field[:, :, None] @ self.turns(params)[..., None]
        return field @ axes, np.concatenate([slopes @ axes[:, :, None], turned], axis=2)

    def tie(self, n_dipoles: int) -> Array:
        """Return what each free step does to all dipoles: (n_free, n_dipoles, 3 or 5)."""
        size = 5 if self.fixed else 3
        tie = np.eye(n_dipoles * size).reshape(n_dipoles, size, n_dipoles, size)
        if self.symmetric:
            tie[::2, :3] += tie[1::2, :3] * MIRROR[:, None, None]
            tie[1::2, :3] = 0
        return tie[tie.any(axis=(2, 3))]

    def derivatives(self, slopes: Array, strengths: Array) -> Array:
        """Return the slope of the fit by each step: (n_fits, n_free, rank, n_times)."""
        n_fits, n_dipoles, _, rank, width = slopes.shape
        change = slopes @ strengths.reshape(n_fits, n_dipoles, 1, width, -1)
        tie = self.tie(n_dipoles)
        tie = tie.reshape(len(tie), -1)
        return (tie @ change.reshape(n_fits, tie.shape[1], -1)).reshape(
            n_fits, len(tie), rank, -1
        )

    def confine(self, points: Array) -> Array:
        """Return positions inside the brain, each pair still mirrored."""
        if not self.symmetric:
            return self.head.confine(points)
        first = self.head.confine(MIRROR * self.head.confine(points[:, 1::2]))
        return np.stack([first, MIRROR * first], axis=2).reshape(points.shape)

    def move(self, params: Array, steps: Array) -> Array:
        """Return the parameters after a step."""
        points = self.confine(params[..., :3] + steps[..., :3])
        if not self.fixed:
            return points
        turn = (steps[..., None, 3:] @ self.turns(params))[..., 0, :]
        return np.concatenate([points, unit(params[..., 3:] + turn)], axis=-1)

    def start(self, points: Array, data: Array) -> Array:
        """Complete positions with the main orientation of a rotating dipole there."""
        if not self.fixed:
            return points
        moments = regress(self.fields(points)[0], data).strengths
        moments = moments.reshape(*points.shape, -1)
        main = np.linalg.eigh(moments @ moments.swapaxes(2, 3))[1][..., -1]
        return np.concatenate([points, main], axis=-1)
