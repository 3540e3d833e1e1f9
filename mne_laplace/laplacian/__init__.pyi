from ._catalog import METHOD_OPTIONS, METHODS, make_laplacian
from ._faults import with_repairs
from ._group import check_shareable, filling_matrix, info_at, lacking, with_all_channels
from ._io import read_laplacian, unpack_laplacian
from ._operator import (
    Laplacian,
    estimate_spans,
    estimator_of,
    no_surface,
    pack_laplacian,
    recorded_sites,
    repairs_in,
    without_spans,
)
from ._tables import channel_rows, summary_rows
from .adaptive import compute_adaptive_laplacian, make_adaptive_laplacian
from .spline import (
    compare_smoothings,
    compute_spline_laplacian,
    interpolation_matrix,
    make_for_pool,
    make_spline_laplacian,
    pooled_lambda2,
    smoothing_findings,
    with_smoothing,
)
from .stencil import (
    compute_grid_laplacian,
    compute_hjorth_laplacian,
    make_grid_laplacian,
    make_hjorth_laplacian,
)

__all__ = [
    "Laplacian",
    "METHODS",
    "METHOD_OPTIONS",
    "channel_rows",
    "check_shareable",
    "compare_smoothings",
    "compute_adaptive_laplacian",
    "compute_grid_laplacian",
    "compute_hjorth_laplacian",
    "compute_spline_laplacian",
    "estimate_spans",
    "estimator_of",
    "filling_matrix",
    "info_at",
    "interpolation_matrix",
    "lacking",
    "make_adaptive_laplacian",
    "make_for_pool",
    "make_grid_laplacian",
    "make_hjorth_laplacian",
    "make_laplacian",
    "make_spline_laplacian",
    "no_surface",
    "pack_laplacian",
    "pooled_lambda2",
    "read_laplacian",
    "recorded_sites",
    "repairs_in",
    "smoothing_findings",
    "summary_rows",
    "unpack_laplacian",
    "with_all_channels",
    "with_repairs",
    "with_smoothing",
    "without_spans",
]
