from ._estimator import SplineEstimator
from ._kernels import ThinPlateKernel
from ._make import compute_spline_laplacian, make_spline_laplacian
from ._solver import SplineSolver
from ._tuning import pooled_lambda2

__all__ = [
    "SplineEstimator",
    "SplineSolver",
    "ThinPlateKernel",
    "compute_spline_laplacian",
    "make_spline_laplacian",
    "pooled_lambda2",
]
