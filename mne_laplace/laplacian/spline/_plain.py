"""The bare matrix of a spherical spline, for points that have no recording."""

import numpy as np

from ..._core import Array
from ...electrodes import check_enough, check_positions
from ...heads import resolve_sphere
from .._layout import Layout
from ._kernels import SphericalKernel
from ._spline import Spline, SplineBasis


def interpolation_matrix(sites: Array, points: Array) -> Array:
    """Return the map from the potentials at some sites to points, with MNE's settings."""
    names = [str(index) for index in range(len(sites))]
    check_enough(names)
    head = resolve_sphere("auto", check_positions(sites, names))
    layout = Layout(names, sites, np.ones(len(sites), bool), "drop")
    basis = SplineBasis(SphericalKernel(4), head, head)
    return Spline(basis, layout, 1e-5).matrix(points, "potential")
