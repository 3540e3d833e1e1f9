from ._group import filling_matrix, info_at, lacking, with_all_channels
from ._io import read_laplacian
from ._operator import Laplacian, no_surface
from .adaptive import compute_adaptive_laplacian, make_adaptive_laplacian
from .screening import SUSPECTS, BadElectrodes, describe_reasons, find_bad_electrodes
from .spline import compute_spline_laplacian, make_spline_laplacian
from .stencil import (
    compute_grid_laplacian,
    compute_hjorth_laplacian,
    make_grid_laplacian,
    make_hjorth_laplacian,
)

__all__ = [
    "BadElectrodes",
    "Laplacian",
    "SUSPECTS",
    "compute_adaptive_laplacian",
    "compute_grid_laplacian",
    "compute_hjorth_laplacian",
    "compute_spline_laplacian",
    "describe_reasons",
    "filling_matrix",
    "find_bad_electrodes",
    "info_at",
    "lacking",
    "make_adaptive_laplacian",
    "make_grid_laplacian",
    "make_hjorth_laplacian",
    "make_spline_laplacian",
    "no_surface",
    "read_laplacian",
    "with_all_channels",
]
