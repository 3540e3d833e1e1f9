from ._covariance import is_laplacian_covariance, mark_laplacian_covariance
from ._events import (
    average_events,
    average_trials,
    choose_conditions,
    cut_epochs,
    find_onsets,
    list_conditions,
    match_event,
)
from ._filtering import check_band, filter_eeg, scale_eeg
from ._noise import estimate_noise, independent_count
from ._responses import FEW_TRIALS, average_with_halves, prepare_responses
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
    "FEW_TRIALS",
    "MIN_BASELINE",
    "Whitening",
    "Window",
    "average_events",
    "average_trials",
    "average_with_halves",
    "baseline_samples",
    "check_band",
    "check_window",
    "choose_conditions",
    "crop_to",
    "cut_epochs",
    "estimate_noise",
    "filter_eeg",
    "find_onsets",
    "independent_count",
    "is_laplacian_covariance",
    "list_conditions",
    "mark_laplacian_covariance",
    "match_event",
    "prepare_responses",
    "scale_eeg",
    "window_samples",
]
