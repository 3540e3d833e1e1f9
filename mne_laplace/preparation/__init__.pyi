from ._covariance import is_laplacian_covariance, mark_laplacian_covariance
from ._events import average_events, choose_conditions, split_conditions
from ._filtering import filter_eeg, scale_eeg
from ._noise import estimate_noise, noise_of_trials
from ._whitening import Whitening
from ._windows import MIN_BASELINE, Window, baseline_samples, crop_to, window_samples

__all__ = [
    "MIN_BASELINE",
    "Whitening",
    "Window",
    "average_events",
    "baseline_samples",
    "choose_conditions",
    "crop_to",
    "estimate_noise",
    "filter_eeg",
    "is_laplacian_covariance",
    "mark_laplacian_covariance",
    "noise_of_trials",
    "scale_eeg",
    "split_conditions",
    "window_samples",
]
