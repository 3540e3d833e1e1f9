from ._analysis import SourceAnalysis, foci_columns
from ._locate import check_grid, locate_sources
from ._spikes import SpikeAnalysis, locate_spikes, spike_columns
from ._volume import image_frame, make_source_image, volume_sources
from .adaptive import make_adaptive_operator
from .foci import Focus, head_error, locate_focus
from .operators import (
    LocalizationError,
    apply_inverse,
    channel_names,
    compute_inverse_gcv,
    compute_localization_error,
    estimate_lambda2,
    is_epifocus,
    is_potential,
    make_epifocus_operator,
    make_laura_operator,
    make_loreta_operator,
    make_minimum_norm_operator,
    source_positions,
)

__all__ = [
    "Focus",
    "LocalizationError",
    "SourceAnalysis",
    "SpikeAnalysis",
    "apply_inverse",
    "channel_names",
    "check_grid",
    "compute_inverse_gcv",
    "compute_localization_error",
    "estimate_lambda2",
    "foci_columns",
    "head_error",
    "image_frame",
    "is_epifocus",
    "is_potential",
    "locate_focus",
    "locate_sources",
    "locate_spikes",
    "make_adaptive_operator",
    "make_epifocus_operator",
    "make_laura_operator",
    "make_loreta_operator",
    "make_minimum_norm_operator",
    "make_source_image",
    "volume_sources",
    "source_positions",
    "spike_columns",
]
