from ._apply import apply_inverse
from ._focus import Focus
from ._locate import locate_focus
from ._make import (
    make_epifocus_operator,
    make_laura_operator,
    make_loreta_operator,
    make_minimum_norm_operator,
)
from ._merit import LocalizationError, compute_localization_error
from ._regularization import compute_inverse_gcv, estimate_lambda2
from ._volume import make_source_image

__all__ = [
    "Focus",
    "LocalizationError",
    "apply_inverse",
    "compute_inverse_gcv",
    "compute_localization_error",
    "estimate_lambda2",
    "locate_focus",
    "make_epifocus_operator",
    "make_laura_operator",
    "make_loreta_operator",
    "make_minimum_norm_operator",
    "make_source_image",
]
