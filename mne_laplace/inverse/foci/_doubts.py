"""Reasons to doubt foci. The benchmarks say how often each is found."""

import mne
import numpy as np

from ..._core import Array, Cause, Finding
from ...heads import find_eyes
from ...preparation import baseline_samples
from ...recordings import find_rows, names_of_type, projector_matrix
from .._rules import FocusDoubt
from ..operators import has_measured_noise, source_positions
from ._noise_level import NoiseLevel
from ._pursuit import (
    gains_beside,
    independent_samples,
    main_patterns,
    orthonormal_blocks,
    unexplained,
)
from ._response import WhitenedResponse
from ._sites import Candidates, pair_instead_of

_ONLY_NOISE = Cause(
    "no-source-stands-out",
    "Nothing in {window} stands out from the noise, so its foci and its image may show "
    "background activity.",
    "Average more trials, or try another `window`. Trials tell the noise better than the "
    "baseline of their average does.",
)
_UNPLACED = Cause(
    "source-not-localised",
    "The data cannot tell where the source of {window} lies: locations over {spread:.0f} "
    "mm apart fit nearly as well, however crisp a picture looks.",
    "Average more trials, or try another `window` or more foci.",
)
_HALVES = Cause(
    "split-halves-disagree",
    "Two halves of the trials disagree in {window}: the {split} ones share only "
    "{share:.0%} of their field. The foci may be noise, a few large trials, or a mixture "
    "of sources.",
    "Average more trials, or drop the large ones with `reject`.",
)
_EYES = Cause(
    "ocular-source",
    "The eyes explain {share:.0%} of the potentials in {window}, so its sources may be a "
    "blink or an eye movement.",
    "Remove the eyes with `ica`, or drop such trials with `reject`.",
)
_MAY_BE_PAIR = Cause(
    "focus-may-be-pair",
    "A deep focus near the midline could as well be a pair of sources, {side:.0f} mm to "
    "either side.",
    "If the response is bilateral, as an auditory one is, use `symmetric=True`.",
)
_NOT_WHITE = Cause(
    "baseline-not-white",
    "The noise in the baseline is not white, so some foci may be background activity.",
    "Give the operator a `noise_cov`.",
)


def describe_window(response: WhitenedResponse) -> str:
    """Name what is localised, for a message."""
    comment = response.evoked.comment
    return f"the window of {comment!r}" if comment else "the window"


def doubt_response(
    response: WhitenedResponse, level: NoiseLevel, spread: float
) -> list[Finding]:
    """Find whether noise explains the best focus, or it could lie in most of the brain."""
    window = describe_window(response)
    if not level.best > level.chance:
        return [_ONLY_NOISE(window=window)]
    if spread > FocusDoubt.WIDEST_SPREAD:
        return [_UNPLACED(window=window, spread=1e3 * FocusDoubt.WIDEST_SPREAD)]
    return []


def doubt_halves(
    response: WhitenedResponse, bases: Array, samples: slice
) -> list[Finding]:
    """Find whether two halves of the trials have other fields at the best location."""
    for halves, split in zip(response.halves, ("odd and even", "earlier and later")):
        first, second = halves[..., samples]
        agreement = (
            _agreement(bases, first, second) + _agreement(bases, second, first)
        ) / 2
        if agreement < FocusDoubt.LEAST_AGREEMENT:
            share = max(agreement, 0)
            window = describe_window(response)
            return [_HALVES(window=window, split=split, share=share, severity=-share)]
    return []


def _agreement(bases: Array, chooser: Array, other: Array) -> float:
    """Return 1 for equal fields where one half puts its focus, and 0 for unrelated ones."""
    if not chooser.any():
        return 0
    basis = bases[gains_beside(bases, [], main_patterns(chooser)).argmax()]
    first = basis @ chooser
    second = basis @ other
    return float(2 * (first * second).sum() / ((first**2).sum() + (second**2).sum()))


def doubt_eyes(
    response: WhitenedResponse, bases: Array, foci: list[int], samples: slice
) -> list[Finding]:
    """Find whether the eyes explain the potentials. Whitened, their model is too rough."""
    info = response.evoked.info
    names = [name for name in names_of_type(info, "eeg") if name in response.names]
    if len(names) < FocusDoubt.LEAST_ELECTRODES:
        return []
    try:
        eyes = find_eyes(mne.pick_info(info, find_rows(info["ch_names"], names)))
    except ValueError:  # Only the forward model has the electrodes' positions.
        return []
    rows = find_rows(response.names, names)
    projector = projector_matrix(response.operator["projs"], names)
    potentials = projector @ response.potentials[rows, samples]
    maps = projector @ eyes.fields.T
    share = _share(maps, potentials)
    if share < FocusDoubt.MOSTLY_EYES:
        return []

    to_sensors = np.linalg.pinv(response.whitener[:, rows], 1e-8)
    points = source_positions(response.operator)[0]
    locations = points[foci]
    # A location in the brain speaks against the eyes only if the foci agree with it.
    is_beside = (
        np.linalg.norm(points[:, None] - locations, axis=2).min(axis=1)
        < FocusDoubt.BESIDE
    )
    fields = orthonormal_blocks(bases[is_beside] @ (projector @ to_sensors).T)
    rival = gains_beside(fields, [], main_patterns(potentials)).max()
    is_near = (
        np.linalg.norm(locations[:, None] - eyes.centers, axis=2).min()
        < FocusDoubt.NEAR_EYES
    )
    is_sure = share > FocusDoubt.SURELY_EYES or _exceeds_noise(
        response, rows, maps, potentials
    )
    if (is_near or is_sure) and share > rival - FocusDoubt.EYES_MISFIT:
        return [_EYES(share=share, window=describe_window(response), severity=share)]
    return []


def _exceeds_noise(
    response: WhitenedResponse, rows: Array, maps: Array, potentials: Array
) -> bool:
    """Say whether some maps hold more than the blinks that any average is left with."""
    if not has_measured_noise(response.operator):
        return False
    fit = maps @ np.linalg.pinv(maps, 1e-6)
    noise = response.operator["noise_cov"]["data"][np.ix_(rows, rows)]
    expected = (fit * noise).sum() / response.evoked.nave
    return bool(
        ((fit @ potentials) ** 2).sum(axis=0).mean() > FocusDoubt.LOCKED_EYES * expected
    )


def _share(maps: Array, data: Array) -> float:
    fitted = maps @ np.linalg.lstsq(maps, data, rcond=1e-6)[0]
    return float((fitted**2).sum() / max((data**2).sum(), 1e-300))


def doubt_midline(
    singles: Candidates, points: Array, foci: list[int], data: Array
) -> list[Finding]:
    """Find whether a mirrored pair explains the data as well as a deep, central focus."""
    data = main_patterns(data)
    left = unexplained(singles.bases, foci, data)
    for focus in foci:
        others = [one for one in foci if one != focus]
        pair = pair_instead_of(focus, others, singles, points, data)
        if pair and unexplained(singles.bases, others + pair, data) <= left:
            return [_MAY_BE_PAIR(side=1e3 * points[pair[1], 0])]
    return []


def doubt_white(response: WhitenedResponse, samples: slice) -> list[Finding]:
    """Find whether a baseline shows that noise which counts as white is far from it."""
    times = response.evoked.times
    before = baseline_samples(times, (times[samples][0], None))
    if before is None or has_measured_noise(response.operator):
        return []
    baseline = response.data[:, before]
    rank, n_times = baseline.shape
    if 1 / independent_samples(baseline, rank) > FocusDoubt.NOT_WHITE + 1 / n_times:
        return [_NOT_WHITE()]
    return []
