"""A value for each subject, from measures that only a group's average has.

Such a measure is taken from the averages that leave one subject out (Miller et al., 1998).
Its pseudo-values then enter the ordinary tests (Smulders, 2010). Waves have times last.
"""

from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline

from .._core import Array
from ._rules import Latency


def pseudo_values(left_out: Array, whole: Array | None = None) -> Array:
    """Return each subject's value. Their mean is ``whole``, or that of ``left_out``."""
    count = len(left_out)
    whole = left_out.mean(axis=0) if whole is None else whole
    return count * whole - (count - 1) * left_out


def means_without_each(values: Array) -> Array:
    """Return, for each subject, the mean of all the others."""
    return (values.sum(axis=0) - values) / (len(values) - 1)


class Latencies(NamedTuple):
    """The latencies of some waves, in samples, and which of them are in doubt."""

    samples: Array
    at_edge: Array  # the window cuts the component off
    between_peaks: Array


def find_latencies(waves: Array, method: str, fraction: float) -> Latencies:
    """Time the positive part of waves, which each must have (Kiesel et al., 2008).

    Latencies lie between the samples. Otherwise leaving out one subject would mostly
    change nothing, and the jackknife would see no noise.
    """
    edges = waves[..., [0, -1]].max(axis=-1)
    at_edge = edges >= waves.max(axis=-1)
    never = np.zeros_like(at_edge)
    if method == "area":
        return Latencies(_share_of_area(waves.clip(0), fraction), at_edge, never)
    samples = np.arange(waves.shape[-1])
    steps = np.arange(Latency.STEPS * samples[-1] + 1)
    fine = CubicSpline(samples, waves, axis=-1)(steps / Latency.STEPS)
    heights = fine.max(axis=-1)
    if method == "peak":
        level = np.maximum(Latency.TOP * heights, edges)
        middles = _middle_above(fine, level)
        is_cut = edges > Latency.HIGHEST_EDGE * heights
        is_low = _at(fine, middles.round().astype(int)) < level
        return Latencies(middles / Latency.STEPS, is_cut, is_low & ~is_cut)
    level = fraction * heights
    below = (steps < fine.argmax(axis=-1)[..., None]) & (fine < level[..., None])
    rises = below.any(axis=-1)
    last = (below * steps).max(axis=-1)
    onsets = rises * _crossing(fine, last, level) / Latency.STEPS
    return Latencies(onsets, at_edge | ~rises, never)


def _middle_above(waves: Array, level: Array) -> Array:
    """Return the centre of mass of what lies above a level, or else the highest sample."""
    tops = (waves - level[..., None]).clip(0)
    masses = tops.sum(axis=-1)
    moments = tops @ np.arange(waves.shape[-1])
    highest = waves.argmax(axis=-1).astype(float)
    return np.divide(moments, masses, out=highest, where=masses > 0)


def _share_of_area(waves: Array, fraction: float) -> Array:
    """Return when the area under the line through the samples reaches a fraction."""
    areas = np.cumsum(waves, axis=-1) - (waves + waves[..., :1]) / 2
    level = fraction * areas[..., -1]
    last = np.count_nonzero(areas < level[..., None], axis=-1) - 1
    return _crossing(areas, last, level)


def _crossing(waves: Array, starts: Array, level: Array) -> Array:
    """Return where the lines from some samples to the next ones reach a level."""
    first = _at(waves, starts)
    rise = _at(waves, starts + 1) - first
    part = np.divide(level - first, rise, out=np.zeros(rise.shape), where=rise > 0)
    return starts + part.clip(0, 1)


def _at(waves: Array, samples: Array) -> Array:
    return np.take_along_axis(waves, samples[..., None], -1)[..., 0]
