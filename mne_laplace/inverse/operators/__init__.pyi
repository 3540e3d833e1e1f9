from ._apply import apply_inverse
from ._far_fields import sources_below_cerebrum
from ._lattice import find_lattice
from ._make import (
    make_epifocus_operator,
    make_laura_operator,
    make_loreta_operator,
    make_minimum_norm_operator,
)
from ._merit import LocalizationError, compute_localization_error
from ._operator import (
    channel_names,
    check_data,
    field_matrix,
    has_measured_noise,
    source_positions,
    upright_positions,
)
from ._problem import Loose, Problem, is_potential
from ._regularization import compute_inverse_gcv, estimate_lambda2
from ._solutions import block_power
from ._standardized import standardize_operator
from ._unregularized import ADAPTIVE_MARK, as_unregularized, is_epifocus

__all__ = [
    "ADAPTIVE_MARK",
    "LocalizationError",
    "Loose",
    "Problem",
    "apply_inverse",
    "as_unregularized",
    "block_power",
    "channel_names",
    "check_data",
    "compute_inverse_gcv",
    "compute_localization_error",
    "estimate_lambda2",
    "field_matrix",
    "find_lattice",
    "has_measured_noise",
    "is_epifocus",
    "is_potential",
    "make_epifocus_operator",
    "make_laura_operator",
    "make_loreta_operator",
    "make_minimum_norm_operator",
    "source_positions",
    "sources_below_cerebrum",
    "standardize_operator",
    "upright_positions",
]
