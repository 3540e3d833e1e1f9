from ._estimator import AdaptiveEstimator
from ._make import compute_adaptive_laplacian, make_adaptive_laplacian

__all__ = ["AdaptiveEstimator", "compute_adaptive_laplacian", "make_adaptive_laplacian"]
