from ._estimator import StencilEstimator
from ._make_grid import compute_grid_laplacian, make_grid_laplacian
from ._make_hjorth import compute_hjorth_laplacian, make_hjorth_laplacian
from ._shafts import ShaftEstimator

__all__ = [
    "ShaftEstimator",
    "StencilEstimator",
    "compute_grid_laplacian",
    "compute_hjorth_laplacian",
    "make_grid_laplacian",
    "make_hjorth_laplacian",
]
