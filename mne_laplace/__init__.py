"""Reference-free EEG topography and focal source localisation for MNE-Python."""

from . import simulation
from ._version import __version__
from .dipoles._sphere_model import SphereModel
from .electrodes._montages import make_klein_montage
from .electrodes._prepare import prepare_eeg
from .laplacian._gcv import GCV, pool_gcv
from .laplacian._io import read_laplacian
from .laplacian._make_grid import compute_grid_laplacian, make_grid_laplacian
from .laplacian._make_hjorth import compute_hjorth_laplacian, make_hjorth_laplacian
from .laplacian._make_spline import compute_spline_laplacian, make_spline_laplacian
from .laplacian._operator import Laplacian

__all__ = [
    "GCV",
    "Laplacian",
    "SphereModel",
    "__version__",
    "compute_grid_laplacian",
    "compute_hjorth_laplacian",
    "compute_spline_laplacian",
    "make_grid_laplacian",
    "make_hjorth_laplacian",
    "make_klein_montage",
    "make_spline_laplacian",
    "pool_gcv",
    "prepare_eeg",
    "read_laplacian",
    "simulation",
]
