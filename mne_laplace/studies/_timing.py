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

# Of the usual epoch, which a subject's must hold if no window is given.
_LEAST_COVER = 0.9

_OUTSIDE = Refusal(
    "window-outside-study",
    "`window` must lie between {start:g} and {stop:g} s, where the trials are, got {got}.",
)
_SHORT = Cause(
    "trials-shorter-than-most", "Its trials span {own} s, where most span {usual} s."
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
    """Return the subjects whose epochs lack the window, or much of the usual epoch."""
    files = files_in(contents)
    cut = [one.extent for one in files if one.extent]
    if not cut:
        return {}
    usual = np.median(cut, axis=0).tolist()
    slack = (1 - _LEAST_COVER) / 2 * (usual[1] - usual[0])
    start, stop = window or (None, None)
    step = 1 / min(one.sfreq for one in files)
    first = usual[0] + slack if start is None else start + step
    last = usual[1] - slack if stop is None else stop - step
    short = {
        name: _SHORT(own=_span(one.extent), usual=_span(usual))
        for name, own in contents.items()
        for one in own
        if one.extent and (one.extent[0] > first or one.extent[1] < last)
    }
    if len(short) == len(contents):
        raise _OUTSIDE(start=usual[0], stop=usual[1], got=repr(window))
    return short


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
        start = first if start is None else max(start, first)
        stop = last if stop is None else min(stop, last)
        trials = trials._replace(window=(start, stop))
    return trials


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
        warn(_BASELINES_REPLACED(listed=_list(owners), shared=_span(shared)))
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
    return "; ".join(
        f"{f'{_span(one)} s' if one else 'none'} in {list_names(dict.fromkeys(own), 4)}"
        for one, own in owners.items()
    )


def _span(interval: Sequence[float]) -> str:
    return " to ".join(format(end, "z.3g") for end in interval)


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
