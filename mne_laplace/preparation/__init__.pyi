from ._covariance import is_laplacian_covariance, mark_laplacian_covariance
from ._events import average_events, average_trials, choose_conditions
from ._filtering import filter_eeg, scale_eeg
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
    "check_window",
    "choose_conditions",
    "crop_to",
    "estimate_noise",
    "filter_eeg",
    "independent_count",
    "is_laplacian_covariance",
    "mark_laplacian_covariance",
    "prepare_responses",
    "scale_eeg",
    "window_samples",
]
