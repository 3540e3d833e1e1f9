from . import simulation, viz
from ._core import GCV, pool_gcv
from ._version import __version__
from .components import Components, compute_components, rotate_loadings
from .dipoles import DipoleFit, correct_for_shells, fit_dipoles
from .electrodes import make_klein_montage, prepare_eeg
from .energy import (
    EnergyComponents,
    SurfaceEnergy,
    compute_dissimilarity,
    compute_dsed,
    compute_energy_ttest,
    compute_surface_energy,
)
from .heads import SphereModel
from .inverse import (
    Focus,
    LocalizationError,
    apply_inverse,
    compute_inverse_gcv,
    compute_localization_error,
    locate_focus,
    make_epifocus_operator,
    make_laura_operator,
    make_loreta_operator,
    make_minimum_norm_operator,
    make_source_image,
)
from .io import read_eeg
from .laplacian import (
    BadElectrodes,
    Laplacian,
    compute_adaptive_laplacian,
    compute_grid_laplacian,
    compute_hjorth_laplacian,
    compute_spline_laplacian,
    find_bad_electrodes,
    make_adaptive_laplacian,
    make_grid_laplacian,
    make_hjorth_laplacian,
    make_spline_laplacian,
    read_laplacian,
)
from .stats import TopographyTest, compare_topographies

__all__ = [
    "BadElectrodes",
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
    "compute_adaptive_laplacian",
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
    "find_bad_electrodes",
    "fit_dipoles",
    "locate_focus",
    "make_adaptive_laplacian",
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
    "read_eeg",
    "read_laplacian",
    "rotate_loadings",
    "simulation",
    "viz",
]
