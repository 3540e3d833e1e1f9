"""Reference-free EEG topography and focal source localisation for MNE-Python."""

from . import simulation, viz
from ._version import __version__
from .components._components import Components
from .components._compute import compute_components
from .components._rotate import rotate_loadings
from .dipoles._correction import correct_for_shells
from .dipoles._fit import fit_dipoles
from .dipoles._result import DipoleFit
from .dipoles._sphere_model import SphereModel
from .electrodes._montages import make_klein_montage
from .electrodes._prepare import prepare_eeg
from .energy._compare import TopographyTest, compare_topographies
from .energy._distance import compute_dissimilarity, compute_dsed, compute_energy_ttest
from .energy._peaks import EnergyComponents
from .energy._surface_energy import SurfaceEnergy, compute_surface_energy
from .inverse._apply import apply_inverse, compute_inverse_gcv
from .inverse._focus import Focus, locate_focus
from .inverse._make import (
    make_epifocus_operator,
    make_laura_operator,
    make_loreta_operator,
    make_minimum_norm_operator,
)
from .inverse._merit import LocalizationError, compute_localization_error
from .inverse._volume import make_source_image
from .laplacian._gcv import GCV, pool_gcv
from .laplacian._io import read_laplacian
from .laplacian._make_grid import compute_grid_laplacian, make_grid_laplacian
from .laplacian._make_hjorth import compute_hjorth_laplacian, make_hjorth_laplacian
from .laplacian._make_spline import compute_spline_laplacian, make_spline_laplacian
from .laplacian._operator import Laplacian

__all__ = [
    "Components",
    "DipoleFit",
    "EnergyComponents",
    "Focus",
    "GCV",
    "Laplacian",
    "LocalizationError",
    "SphereModel",
    "SurfaceEnergy",
    "TopographyTest",
    "__version__",
    "apply_inverse",
    "compare_topographies",
    "compute_components",
    "compute_dissimilarity",
    "compute_dsed",
    "compute_energy_ttest",
    "compute_grid_laplacian",
    "compute_hjorth_laplacian",
    "compute_inverse_gcv",
    "compute_localization_error",
    "compute_spline_laplacian",
    "compute_surface_energy",
    "correct_for_shells",
    "fit_dipoles",
    "locate_focus",
    "make_epifocus_operator",
    "make_grid_laplacian",
    "make_hjorth_laplacian",
    "make_klein_montage",
    "make_laura_operator",
    "make_loreta_operator",
    "make_minimum_norm_operator",
    "make_source_image",
    "make_spline_laplacian",
    "pool_gcv",
    "prepare_eeg",
    "read_laplacian",
    "rotate_loadings",
    "simulation",
    "viz",
]
