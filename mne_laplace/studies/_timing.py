"""One rate, one window and one baseline for all the subjects of a comparison."""

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from .._core import Cause, Finding, Refusal, as_error, as_finding, list_names, warn
from ..preparation import (
    USUAL_WINDOW,
    TrialOptions,
    Window,
    check_band,
    default_baseline,
    lies_within,
    shared_baseline,
)
from ._recipe import Recipe
from ._spectra import fourier_terms
from ._survey import Content

Contents = Mapping[str, Sequence[Content]]  # each subject's files
Interval = tuple[float, float]

# Of the usual epoch. A subject who holds less than half would cost the others too much.
_LEAST_COVER = 0.5
_NOTICEABLE_LOSS = 0.1

_OUTSIDE = Refusal(
    "window-outside-study",
    "`window` must lie between {start:g} and {stop:g} s, where the trials are, got {got}.",
)
_SHORT = Cause(
    "trials-too-short",
    "Its trials span only {own} s, and lack too much of {needed} s.",
    "To keep it, pass a shorter `window`.",
)
_CROPPED = Cause(
    "trials-cropped",
    "Subjects {subjects} have shorter trials than the usual {usual} s, so all are analysed "
    "from {shared} s.",
    "To keep more, leave those subjects out.",
)
_NO_DURATION = Refusal(
    "events-without-duration",
    "`window` is needed for the power after {names}, since those events have no duration "
    "of a second or more{where}.",
    "A usual one is 0.5 to 3.5 s.",
)
_BASELINES_REPLACED = Cause(
    "baselines-made-equal",
    "The files have different baselines: {listed}. That alone would make an effect, so all "
    "are given the baseline from {shared} s.",
    "To choose another, pass `baseline`.",
)
_BASELINES_DIFFER = Refusal(
    "baselines-differ",
    "The files have different baselines, and that alone would make an effect: {listed}.",
    "Pass a `baseline` that all their trials hold.",
)
_BASELINES_UNKNOWN = Cause(
    "baselines-partly-unknown",
    "Only some files are known to have a baseline, and that alone can make an effect: "
    "{listed}.",
    "Pass a `baseline` that all their trials hold.",
)


def subjects_with(contents: Contents, test: Callable[[Content], object]) -> list[str]:
    """Return those who have a file of some kind."""
    return [name for name, own in contents.items() if any(map(test, own))]


def files_in(contents: Contents) -> list[Content]:
    """Return the files of all subjects."""
    return [one for own in contents.values() for one in own]


def too_short(contents: Contents, window: Window | None) -> dict[str, Finding]:
    """Return the subjects whose epochs lack the window, or most of the usual epoch."""
    files = files_in(contents)
    usual = _usual_extent(files)
    if usual is None:
        return {}
    start, stop = window or (None, None)
    needed = usual[0] if start is None else start, usual[1] if stop is None else stop
    step = 1 / min(one.sfreq for one in files)

    def is_short(first: float, last: float) -> bool:
        is_late = start is not None and first > start + step
        is_early = stop is not None and last < stop - step
        held = min(last, needed[1]) - max(first, needed[0]) + step
        return is_late or is_early or held < _LEAST_COVER * (needed[1] - needed[0])

    short = {
        name: _SHORT(own=describe_span(one.extent), needed=describe_span(needed))
        for name, own in contents.items()
        for one in own
        if one.extent and is_short(*one.extent)
    }
    if len(short) == len(contents):
        raise _OUTSIDE(start=usual[0], stop=usual[1], got=repr(window))
    return short


def _usual_extent(files: Sequence[Content]) -> Sequence[float] | None:
    """Return the times of the epochs of median length, if there are any epochs."""
    cut = sorted(
        (one.extent for one in files if one.extent), key=lambda x: (x[1] - x[0], x)
    )
    return cut[len(cut) // 2] if cut else None


def check_blocks(contents: Contents, chosen: Mapping[str, list[str]]) -> None:
    """Refuse the power of events that have neither a window nor, everywhere, a duration."""

    def brief_in(one: Content) -> list[str]:
        present = [k for k, pool in chosen.items() if one.events.keys() & pool]
        return [k for k in present if not set(one.blocks) & set(chosen[k])]

    raws = {k: [one for one in own if one.kind == "raw"] for k, own in contents.items()}
    if subjects := subjects_with(raws, brief_in):
        names = [name for one in files_in(raws) for name in brief_in(one)]
        is_partial = len(subjects) < len(contents)
        where = f" in subjects {list_names(subjects)}" if is_partial else ""
        raise _NO_DURATION(names=list(dict.fromkeys(names)), where=where)


def settle_times(contents: Contents, recipe: Recipe) -> TrialOptions:
    """Return options that cut the same samples from every file, with the same zero."""
    files = files_in(contents)
    trials = recipe.trials
    sfreq = trials.sfreq or min(one.sfreq for one in files)
    _check_bands(contents, recipe, sfreq)
    is_uniform = len({(one.sfreq, one.offset, str(one.extent)) for one in files}) == 1
    if not is_uniform:
        trials = trials._replace(sfreq=sfreq)
    cut = [one.extent for one in files if one.extent]
    if not cut:
        return trials
    first = math.ceil(max(one[0] for one in cut) * sfreq - 0.01) / sfreq
    last = math.floor(min(one[1] for one in cut) * sfreq + 0.01) / sfreq
    start, stop = window = trials.window or (None, None)
    own = shared_baseline([one.baseline for one in files])
    is_alike = own is not None or all(one.baseline is None for one in files)
    if not recipe.band and not (is_uniform and is_alike):
        if trials.baseline == "auto":
            shared = _choose_baseline(contents, window, (first, last))
            trials = trials._replace(baseline=shared)
        if trials.baseline is None:
            _check_own_baselines(contents)
    if not is_uniform:
        if trials.window is None:
            _warn_if_cropped(contents, (first, last))
        start = first if start is None else max(start, first)
        stop = last if stop is None else min(stop, last)
        trials = trials._replace(window=(start, stop))
    return trials


def _warn_if_cropped(contents: Contents, shared: Interval) -> None:
    usual = _usual_extent(files_in(contents))
    assert usual is not None
    least = (1 - _NOTICEABLE_LOSS) * np.ptp(usual)
    short = subjects_with(contents, lambda one: np.ptp(one.extent or usual) < least)
    if short:
        before, after = describe_span(usual), describe_span(shared)
        warn(_CROPPED(subjects=short, usual=before, shared=after))


def _choose_baseline(
    contents: Contents, window: Window, extent: Interval
) -> Interval | None:
    """Return the default for files that have the most common baseline, for all of them."""
    owners = _baseline_owners(contents)
    held = [one for one in owners if one and lies_within(one, extent)]
    # Of two that are as common, the earlier is the safer from a response.
    usual = min(held, key=lambda one: (-len(owners[one]), one[1], one[0]), default=None)
    shared = default_baseline(window, extent, usual, True) or usual
    if shared and len([one for one in owners if one]) > 1:
        warn(_BASELINES_REPLACED(listed=_list(owners), shared=describe_span(shared)))
    return shared


def _check_own_baselines(contents: Contents) -> None:
    owners = _baseline_owners(contents)
    if len([one for one in owners if one]) > 1:
        raise _BASELINES_DIFFER(listed=_list(owners))
    if len(owners) > 1:
        warn(_BASELINES_UNKNOWN(listed=_list(owners)))


def _baseline_owners(contents: Contents) -> dict[Interval | None, list[str]]:
    """Return who has each baseline. Those that differ only by their rates are one."""
    stored = [(one.baseline, name) for name, own in contents.items() for one in own]
    owners: dict[Interval | None, list[str]] = {}
    for baseline, name in sorted(stored, key=lambda pair: pair[0] or ()):
        alike = [one for one in owners if shared_baseline([one, baseline])]
        owners.setdefault(alike[0] if alike else baseline, []).append(name)
    return owners


def _list(owners: Mapping[Interval | None, list[str]]) -> str:
    parts = []
    for baseline, subjects in owners.items():
        span = f"{describe_span(baseline)} s" if baseline else "none"
        parts.append(f"{span} in {list_names(dict.fromkeys(subjects), 4)}")
    return "; ".join(parts)


def describe_span(interval: Sequence[float]) -> str:
    """Return a phrase such as "-0.2 to 0", without the rounding of a file's times."""
    return " to ".join(format(round(end, 6), "z.4g") for end in interval)


def _check_bands(contents: Contents, recipe: Recipe, sfreq: float) -> None:
    lowest = min(one.sfreq for one in files_in(contents))
    sfreq = min(sfreq, lowest)
    try:
        if recipe.reading.filter:
            check_band(recipe.reading.filter, lowest / 2, "filter")
        if recipe.band:
            start, stop = recipe.trials.window or USUAL_WINDOW
            seconds = 1 if start is None or stop is None else min(stop - start, 1)
            fourier_terms(np.zeros((1, round(seconds * sfreq) + 1)), sfreq, recipe.band)
    except ValueError as error:
        finding = as_finding(error)
        slowest = subjects_with(contents, lambda one: one.sfreq == sfreq)
        if finding.code == "band-above-nyquist" and 0 < len(slowest) < len(contents):
            finding = finding.within(
                "{finding} That is the rate of {who}.", who=slowest
            )
        raise as_error(finding) from None
