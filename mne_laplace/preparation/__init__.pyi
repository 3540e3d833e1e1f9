from ._averages import (
    average_conditions,
    average_events,
    average_of,
    average_trials,
    average_with_halves,
)
from ._baseline import (
    BASELINE_LENGTH,
    USUAL_WINDOW,
    Baseline,
    default_baseline,
    shared_baseline,
)
from ._conditions import Events, ExactPools, choose_labels, match_labels, read_pools
from ._covariance import is_laplacian_covariance, mark_laplacian_covariance
from ._epocher import (
    NEEDS_EVENTS,
    WELCH_WINDOW,
    WHOLE,
    Epocher,
    TrialOptions,
    check_trial_options,
    describe_left_out,
    is_block,
    welch_starts,
)
from ._events import NEEDS_TRIALS, read_events
from ._filtering import FILTER_KIND, check_band, filter_eeg, scale_eeg
from ._ica import remove_components
from ._noise import estimate_noise, independent_count
from ._responses import FEW_TRIALS, Responses, prepare_responses
from ._runs import grid_offset, own_projector
from ._stored_baseline import lies_within, stored_baseline
from ._trials import make_trials
from ._whitening import Whitening
from ._windows import (
    MIN_BASELINE,
    Window,
    baseline_samples,
    check_window,
    crop_to,
    window_samples,
)

__all__ = [
    "BASELINE_LENGTH",
    "Baseline",
    "Epocher",
    "Events",
    "ExactPools",
    "FEW_TRIALS",
    "FILTER_KIND",
    "MIN_BASELINE",
    "NEEDS_EVENTS",
    "NEEDS_TRIALS",
    "Responses",
    "TrialOptions",
    "USUAL_WINDOW",
    "WELCH_WINDOW",
    "WHOLE",
    "Whitening",
    "Window",
    "average_conditions",
    "average_events",
    "average_of",
    "average_trials",
    "average_with_halves",
    "baseline_samples",
    "check_band",
    "check_trial_options",
    "check_window",
    "choose_labels",
    "crop_to",
    "default_baseline",
    "describe_left_out",
    "estimate_noise",
    "filter_eeg",
    "grid_offset",
    "independent_count",
    "is_block",
    "is_laplacian_covariance",
    "lies_within",
    "make_trials",
    "mark_laplacian_covariance",
    "match_labels",
    "own_projector",
    "prepare_responses",
    "read_events",
    "read_pools",
    "remove_components",
    "scale_eeg",
    "shared_baseline",
    "stored_baseline",
    "welch_starts",
    "window_samples",
]
