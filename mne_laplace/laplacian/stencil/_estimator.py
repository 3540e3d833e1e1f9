"""Fixed weights between electrodes, and stand-ins for the bad ones."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ..._core import Array, Refusal, check_option
from ...heads import Sites
from .._archive import Archive
from .._estimator import Estimator, Fit
from .._layout import Layout
from ..spline import SplineSolver, ThinPlateKernel

_NO_POSITIONS = Refusal(
    "bad-without-position",
    "A bad channel can be estimated only from positions.",
    "Give the channels a `montage`, and make the Laplacian again.",
)
_TOO_FEW = Refusal(
    "too-few-to-estimate",
    "Too few electrodes are good ({count}) to stand in for the bad ones.",
    "Remove the bad ones with `drop_channels` and make the Laplacian from the rest.",
)


@dataclass(eq=False)
class StencilEstimator(Estimator):
    """Weights between all electrodes. A row of zeros has no estimate.

    ``coordinates`` place the electrodes for interpolating the bad ones.
    """

    methods = ("grid", "hjorth")

    method: str
    weights: Array
    coordinates: Array
    units: str = "V/m2"

    def fit(self, layout: Layout) -> Fit:
        """Let the good electrodes stand in for the bad."""
        good = layout.good
        needed = ~good & self.weights.any(axis=0)
        weights = self.weights[:, good]
        if needed.any():
            stand_in = _interpolate(self.coordinates[good], self.coordinates[needed])
            weights = weights + self.weights[:, needed] @ stand_in
        return _StencilFit(weights)

    def reach(self, layout: Layout) -> Array:
        """Return a mask of the electrodes that have a stencil."""
        return np.any(self.weights, axis=1)

    def places(self, layout: Layout) -> Array:
        """Return the coordinates, which for a grid with a given spacing are flat."""
        return self.coordinates

    def describe(self) -> str:
        """Name the stencil, and the size that it has at most electrodes."""
        sizes = np.count_nonzero(self.weights, axis=1)
        size = f"typically over {np.bincount(sizes[sizes > 0]).argmax()} electrodes"
        if self.method == "grid":
            return (
                f"finite differences on a grid, {size} (Carvalhaes and de Barros, 2015)"
            )
        if self.units == "V":
            return f"each electrode minus the mean of its neighbours, {size} (Hjorth, 1975)"
        return f"differences that are exact for quadratics, {size} (after Hjorth, 1975)"

    def store(self, layout: Layout) -> tuple[dict[str, Any], dict[str, Any]]:
        """Return the weights and the coordinates."""
        return {}, {"weights": self.weights, "coordinates": self.coordinates}

    @classmethod
    def restore(cls, header: dict[str, Any], archive: Archive, layout: Layout) -> Self:
        """Read the weights and the coordinates."""
        check_option("units", header["units"], ("V/m2", "V"))
        count = len(layout.names)
        weights = archive.numbers("weights", count, count)
        coordinates = archive.numbers("coordinates", count, 3, finite=False)
        return cls(header["method"], weights, coordinates, header["units"])


@dataclass(eq=False)
class _StencilFit(Fit):
    weights: Array

    def rows(self, outputs: Array) -> Array:
        return self.weights[outputs]


def _interpolate(known: Array, wanted: Array) -> Array:
    """Return a thin-plate interpolator. It keeps stencils exact for quadratics."""
    points = np.vstack([known, wanted])
    if not np.isfinite(points).all():
        raise _NO_POSITIONS()
    points = (points - points.mean(axis=0)) / np.ptp(points, axis=0).max()
    sites = Sites(points, points, points[:, 0])  # potentials use no normals
    gram, polynomials = ThinPlateKernel(3).basis(sites, sites, "potential")
    n = len(known)
    solver = SplineSolver(gram[:n, :n], polynomials[:n]) if n else None
    singular = np.linalg.svd(polynomials, compute_uv=False)
    if solver is None or solver.n_free < (singular > 1e-9 * singular[0]).sum():
        raise _TOO_FEW(count=n)
    kernel_weights, polynomial_weights, _ = solver.solve(0)
    matrix = gram[n:, :n] @ kernel_weights + polynomials[n:] @ polynomial_weights
    return matrix + (1 - matrix.sum(axis=1, keepdims=True)) / n
