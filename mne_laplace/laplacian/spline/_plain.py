"""Bare matrices of spherical splines, for points that have no recording."""

from collections.abc import Iterable

import numpy as np

from ..._core import Array
from ...electrodes import check_enough, check_positions
from ...heads import resolve_sphere
from .._layout import Layout
from ._kernels import SphericalKernel
from ._spline import Spline, SplineBasis


def interpolation_matrix(sites: Array, points: Array) -> Array:
    """Return the map from the potentials at some sites to points, with MNE's settings."""
    return Spline(*_plain_basis(sites, 4), 1e-5).matrix(points, "potential")


def spline_matrices(sites: Array, lambda2s: Iterable[float]) -> list[Array]:
    """Return the default Laplacian of electrodes at some sites, for each smoothing."""
    basis, layout = _plain_basis(sites, 3)
    solver = basis.solver(layout)
    return [Spline(basis, layout, one, solver).matrix(sites) for one in lambda2s]


def _plain_basis(sites: Array, stiffness: float) -> tuple[SplineBasis, Layout]:
    names = [str(index) for index in range(len(sites))]
    check_enough(names)
    head = resolve_sphere("auto", check_positions(sites, names))
    layout = Layout(names, sites, np.ones(len(sites), bool), "drop")
    return SplineBasis(SphericalKernel(stiffness, None, 0), head, head), layout
