"""Where the zero of a response lies. The one default is here."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

from .._core import BAD_VALUE, Cause, warn
from ._rules import Prestimulus
from ._windows import Window, check_window

Baseline: TypeAlias = Window | str | None
Interval: TypeAlias = tuple[float, float]

USUAL_WINDOW = (-0.2, 0.8)
BASELINE_LENGTH = 0.2  # s, as is usual for evoked potentials

_OVERLAP = Cause(
    "baseline-in-window",
    "The baseline overlaps the window, and so has taken away a part of the response.",
    "Cut the trials again, with a baseline before the window.",
)
_NO_BASELINE = Cause(
    "no-baseline",
    "The data hold no baseline before the window, so none is subtracted.",
    "Cut longer trials, start `window` later, or pass `baseline`.",
)
_REPLACED = Cause(
    "early-baseline-replaced",
    "Only some runs have the early baseline of {start:g} to {stop:g} s, and all get a "
    "later one.",
    "To keep the early one, pass it as `baseline`.",
)


def check_baseline(baseline: Any) -> Baseline:
    """Return "auto", None, or two times of which either may be None."""
    if baseline is None or isinstance(baseline, str) and baseline == "auto":
        return baseline
    if np.shape(baseline) != (2,):
        rule = "be 'auto', None or (start, stop) in seconds"
        raise BAD_VALUE(name="baseline", rule=rule, got=repr(baseline))
    return check_window(baseline, "baseline")


def _usual_baseline(window: Interval, may_have_prestimulus: bool) -> Interval:
    """Return the 0.2 s before both the event and the window, or the window's start."""
    start, stop = window
    has_prestimulus = (
        Prestimulus.SHORTEST_IN_WINDOW - Prestimulus.SLACK
        <= -start
        <= BASELINE_LENGTH + Prestimulus.SLACK
    )
    if may_have_prestimulus and has_prestimulus and stop > -start:
        return start, 0
    end = min(start, 0)
    return end - BASELINE_LENGTH, end


def default_baseline(
    window: Window, extent: Interval, own: Interval | None, may_have_prestimulus: bool
) -> Interval | None:
    """Return the baseline for data that span ``extent``, and may have their own.

    None says that they stay as they are.
    """
    first, last = extent
    start, stop = window
    if start is None:
        # All the data are asked for, so only their very beginning can serve.
        end = min(first + BASELINE_LENGTH, 0)
        is_kept = own is not None or not first < 0 < last
        return None if is_kept else (first, end if end < -Prestimulus.SLACK else 0)
    begin, end = _usual_baseline(
        (start, last if stop is None else stop), may_have_prestimulus
    )
    if own is not None and own[1] <= end + Prestimulus.SLACK / 10:
        return None
    if first < 0 and (end == 0 or first <= end - Prestimulus.SHORTEST):
        return max(begin, first), end
    if own is not None and (stop is None or own[0] < stop):
        warn(_OVERLAP())
    elif own is None and first < 0:
        warn(_NO_BASELINE())
    return None


def shared_baseline(stored: Sequence[Interval | None]) -> Interval | None:
    """Return the baseline that all runs have, as nearly as their rates allow."""
    known = [one for one in stored if one is not None]
    if len(known) < len(stored) or np.ptp(known, axis=0).max() > Prestimulus.SLACK:
        return None
    return known[0]


def check_replaced(stored: Sequence[Interval | None], new: Interval) -> None:
    """Warn if a run's own baseline ends well before the one that all runs get."""
    for own in stored:
        if own is not None and own[1] < new[1] - Prestimulus.SHORTEST:
            return warn(_REPLACED(start=own[0], stop=own[1]))


def given_baseline(baseline: Window, window: Interval, extent: Interval) -> Interval:
    """Close the open sides of a baseline, where MNE would."""
    first, last = extent if np.isfinite(extent).all() else window
    start, stop = baseline
    stop = last if stop is None else stop
    if start is None:
        is_endless = not np.isfinite(extent[0])
        start = stop - BASELINE_LENGTH if is_endless and first >= stop else first
    if (
        not extent[0] - Prestimulus.SLACK
        <= start
        <= stop
        <= extent[1] + Prestimulus.SLACK
    ):
        rule = f"lie between {first:g} and {last:g} s, where the trials are"
        raise BAD_VALUE(name="baseline", rule=rule, got=repr(baseline))
    return max(start, extent[0]), min(stop, extent[1])
