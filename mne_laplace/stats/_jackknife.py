"""A value for each subject, from measures that only a group's average has.

Such a measure is taken from the averages that leave one subject out (Miller et al., 1998).
Its pseudo-values then enter the ordinary tests (Smulders, 2010). Waves have times last.
"""

from typing import NamedTuple

import numpy as np

from .._core import Array


def pseudo_values(left_out: Array, whole: Array | None = None) -> Array:
    """Return each subject's value. Their mean is ``whole``, or that of ``left_out``."""
    count = len(left_out)
    whole = left_out.mean(axis=0) if whole is None else whole
    return count * whole - (count - 1) * left_out


def means_without_each(values: Array) -> Array:
    """Return, for each subject, the mean of all the others."""
    return (values.sum(axis=0) - values) / (len(values) - 1)


class Latencies(NamedTuple):
    """The latencies of some waves, in samples, and where the window cuts a wave off."""

    samples: Array
    at_edge: Array


def find_latencies(waves: Array, method: str, fraction: float) -> Latencies:
    """Time the positive part of waves, which each must have (Kiesel et al., 2008).

    Latencies lie between the samples. Otherwise leaving out one subject would mostly
    change nothing, and the jackknife would see no noise.
    """
    peaks = waves.argmax(axis=-1)
    at_edge = (peaks == 0) | (peaks == waves.shape[-1] - 1)
    if method == "area":
        return Latencies(_share_of_area(waves.clip(0), fraction), at_edge)
    shifts, heights = _parabola(waves, peaks)
    if method == "peak":
        return Latencies(peaks + shifts, at_edge)
    level = fraction * heights
    before = np.arange(waves.shape[-1]) < peaks[..., None]
    below = before & (waves < level[..., None])
    rises = below.any(axis=-1)
    last = waves.shape[-1] - 1 - below[..., ::-1].argmax(axis=-1)
    onsets = _crossing(waves, np.where(rises, last, 0), level)
    return Latencies(np.where(rises, onsets, 0), at_edge | ~rises)


def _share_of_area(waves: Array, fraction: float) -> Array:
    """Return when the area under the line through the samples reaches a fraction."""
    areas = np.cumsum(waves, axis=-1) - (waves + waves[..., :1]) / 2
    level = fraction * areas[..., -1]
    last = np.count_nonzero(areas < level[..., None], axis=-1) - 1
    return _crossing(areas, last, level)


def _parabola(waves: Array, peaks: Array) -> tuple[Array, Array]:
    """Return how far from its sample each peak lies, and its height."""
    middles = peaks.clip(1, waves.shape[-1] - 2)
    left, middle, right = (_at(waves, middles + step) for step in (-1, 0, 1))
    bend = 2 * middle - left - right
    inside = (middles == peaks) & (bend > 0)
    shifts = np.divide(right - left, 2 * bend, out=np.zeros(bend.shape), where=inside)
    return shifts, _at(waves, peaks) + shifts * (right - left) / 4


def _crossing(waves: Array, starts: Array, level: Array) -> Array:
    """Return where the lines from some samples to the next ones reach a level."""
    first = _at(waves, starts)
    rise = _at(waves, starts + 1) - first
    part = np.divide(level - first, rise, out=np.zeros(rise.shape), where=rise > 0)
    return starts + part.clip(0, 1)


def _at(waves: Array, samples: Array) -> Array:
    return np.take_along_axis(waves, samples[..., None], -1)[..., 0]
