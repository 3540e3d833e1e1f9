from ._io import read_laplacian
from ._operator import Laplacian, no_surface
from .spline import compute_spline_laplacian, make_spline_laplacian
from .stencil import (
    compute_grid_laplacian,
    compute_hjorth_laplacian,
    make_grid_laplacian,
    make_hjorth_laplacian,
)

__all__ = [
    "Laplacian",
    "compute_grid_laplacian",
    "compute_hjorth_laplacian",
    "compute_spline_laplacian",
    "make_grid_laplacian",
    "make_hjorth_laplacian",
    "make_spline_laplacian",
    "no_surface",
    "read_laplacian",
]
