"""Spans of time: the window that a user asks for, and the baseline before it."""

from typing import Any, TypeAlias

import mne
import numpy as np

from .._core import BAD_VALUE, Array, check_number, check_time

# With fewer samples, the noise's power is uncertain by half of itself or more.
MIN_BASELINE = 10

Window: TypeAlias = tuple[float | None, float | None]


def check_window(window: Any, name: str = "window") -> Window:
    """Return a start and a stop in seconds, of which either may be None."""
    if np.shape(window) != (2,):
        raise BAD_VALUE(name=name, rule="be (start, stop) in seconds", got=repr(window))
    start, stop = (None if one is None else check_number(name, one) for one in window)
    if start is not None and stop is not None and stop < start:
        raise BAD_VALUE(name=name, rule="be (earlier, later)", got=repr(window))
    return start, stop


def window_samples(window: Window | None, times: Array) -> slice:
    """Return the samples of a window, both ends included. None stands for all."""
    start, stop = (None, None) if window is None else check_window(window)
    first = 0 if start is None else check_time(start, times, "window")
    last = len(times) - 1 if stop is None else check_time(stop, times, "window")
    return slice(first, last + 1)


def baseline_samples(times: Array, window: Window | None = None) -> slice | None:
    """Return the samples before both the event and the window, if there are enough."""
    count = int(np.count_nonzero(times < 0))
    if window is not None:
        count = min(count, window_samples(window, times).start)
    return slice(0, count) if count >= MIN_BASELINE else None


def crop_to(evoked: mne.Evoked, window: Window | None) -> mne.Evoked:
    """Return a copy of the samples in a window."""
    times = evoked.times[window_samples(window, evoked.times)]
    return evoked.copy().crop(times[0], times[-1], verbose=False)
