"""What a Laplacian keeps in order to do without any of its electrodes."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from .._typing import Array
from ..electrodes._surfaces import Sites
from ._kernels import ThinPlateKernel
from ._solver import SplineSolver
from ._spline import SplineBasis


@dataclass(frozen=True, eq=False)
class SplineEstimator:
    """A spline through whichever electrodes are good."""

    basis: SplineBasis
    lambda2: float


@dataclass(frozen=True, eq=False)
class StencilEstimator:
    """Fixed weights between all electrodes. A row of zeros has no estimate.

    ``coordinates`` place the electrodes for interpolating the bad ones.
    """

    method: str
    weights: Array
    coordinates: Array
    units: str = "V/m2"

    def matrix(self, good: Array) -> Array:
        """Return the weights on the good electrodes, which stand in for the bad."""
        needed = ~good & self.weights.any(axis=0)
        if not needed.any():
            return self.weights[:, good]
        stand_in = _interpolate(self.coordinates[good], self.coordinates[needed])
        return self.weights[:, good] + self.weights[:, needed] @ stand_in


Estimator: TypeAlias = SplineEstimator | StencilEstimator


def _interpolate(known: Array, wanted: Array) -> Array:
    """Return a thin-plate interpolator. It keeps stencils exact for quadratics."""
    points = np.vstack([known, wanted])
    points = (points - points.mean(axis=0)) / np.ptp(points, axis=0).max()
    sites = Sites(points, points, points[:, 0])  # potentials use no normals
    gram, polynomials = ThinPlateKernel(3).basis(sites, sites, "potential")
    n = len(known)
    solver = SplineSolver(gram[:n, :n], polynomials[:n]) if n else None
    singular = np.linalg.svd(polynomials, compute_uv=False)
    if solver is None or solver.n_free < (singular > 1e-9 * singular[0]).sum():
        raise ValueError(
            f"Too few electrodes are good ({n}) to stand in for the bad ones. Remove "
            "the bad ones with drop_channels and make the Laplacian from the rest."
        )
    kernel_weights, polynomial_weights, _ = solver.solve(0)
    matrix = gram[n:, :n] @ kernel_weights + polynomials[n:] @ polynomial_weights
    return matrix + (1 - matrix.sum(axis=1, keepdims=True)) / n
