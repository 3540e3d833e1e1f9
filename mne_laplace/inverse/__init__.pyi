from ._analysis import SourceAnalysis, foci_columns, locate_sources
from ._volume import image_frame, make_source_image, resample_upright
from .foci import Focus, locate_focus
from .operators import (
    LocalizationError,
    apply_inverse,
    compute_inverse_gcv,
    compute_localization_error,
    estimate_lambda2,
    is_epifocus,
    is_potential,
    make_epifocus_operator,
    make_laura_operator,
    make_loreta_operator,
    make_minimum_norm_operator,
)

__all__ = [
    "Focus",
    "LocalizationError",
    "SourceAnalysis",
    "apply_inverse",
    "compute_inverse_gcv",
    "compute_localization_error",
    "estimate_lambda2",
    "foci_columns",
    "image_frame",
    "is_epifocus",
    "is_potential",
    "locate_focus",
    "locate_sources",
    "make_epifocus_operator",
    "make_laura_operator",
    "make_loreta_operator",
    "make_minimum_norm_operator",
    "make_source_image",
    "resample_upright",
]
