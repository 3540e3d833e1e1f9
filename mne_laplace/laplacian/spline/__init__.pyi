from ._estimator import SplineEstimator
from ._kernels import ThinPlateKernel
from ._make import compute_spline_laplacian, make_spline_laplacian
from ._plain import interpolation_matrix
from ._pooling import compare_smoothings, make_for_pool, with_smoothing
from ._solver import SplineSolver
from ._tuning import pooled_lambda2, smoothing_findings

__all__ = [
    "SplineEstimator",
    "SplineSolver",
    "ThinPlateKernel",
    "compare_smoothings",
    "compute_spline_laplacian",
    "interpolation_matrix",
    "make_for_pool",
    "make_spline_laplacian",
    "pooled_lambda2",
    "smoothing_findings",
    "with_smoothing",
]
