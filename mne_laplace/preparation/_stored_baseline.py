"""The baseline that stored epochs and averages have, whether or not their file says so."""

import mne
import numpy as np
from scipy.spatial import KDTree

from .._core import Array, Recording
from ..recordings import data_of, find_rows, good_of_type, readable
from ._baseline import Interval
from ._rules import Prestimulus, ZeroMean


def stored_baseline(inst: Recording) -> Interval | None:
    """Return the baseline that a recording states, or evidently has before its event.

    Few formats but FIF keep it. It is evident where the mean of all channels is zero.
    """
    if isinstance(inst, mne.io.BaseRaw):
        return None
    if inst.baseline is not None:
        return float(inst.baseline[0]), float(inst.baseline[1])
    times = inst.times[inst.times < Prestimulus.SLACK]
    traces = _some_traces(inst)[: len(times)]
    if min(traces.shape) < ZeroMean.FEWEST_MAPS:
        return None
    # A sum from the first sample has the same value before a baseline and after it.
    sums = np.cumsum(np.vstack([np.zeros(traces.shape[1]), traces]), axis=0)
    distances, nearest = KDTree(sums).query(sums, [2])
    best = int(distances.argmin())
    start, stop = sorted((best, int(nearest[best, 0])))
    inside = traces[start:stop]
    if len(inside) < ZeroMean.FEWEST_MAPS or not _sums_to_zero(inside):
        return None
    # The few maps of a simulation without noise can sum to zero by chance.
    if (
        np.linalg.matrix_rank(inside, ZeroMean.SUM * inside.std())
        < ZeroMean.FEWEST_MAPS
    ):
        return None
    return float(times[start]), float(times[stop - 1])


def lies_within(baseline: Interval, extent: Interval | Array) -> bool:
    """Say whether the data still hold a baseline, which cropping may have cut off."""
    first = extent[0] - Prestimulus.SLACK
    return bool(first <= baseline[0] and baseline[1] <= extent[-1] + Prestimulus.SLACK)


def still_has(inst: Recording, baseline: Interval) -> bool:
    """Say whether nothing shows that a later step, such as a filter, undid a baseline."""
    if not lies_within(baseline, inst.times):
        return True
    slack = 1e-3 / inst.info["sfreq"]
    inside = (inst.times >= baseline[0] - slack) & (inst.times <= baseline[1] + slack)
    return _sums_to_zero(_some_traces(inst)[inside])


def _some_traces(inst: Recording) -> Array:
    """Return traces from all over the trials and the good channels, (times, traces)."""
    rows = find_rows(inst.ch_names, good_of_type(inst.info, "eeg", "csd"))
    data = data_of(readable(inst))
    data = data.reshape(-1, *data.shape[-2:])
    count = min(len(data) * len(rows), ZeroMean.TRACES)
    trials = np.arange(count) * len(data) // max(count, 1)
    rows = rows[np.linspace(0, len(rows) - 1, count).round().astype(int)]
    return np.nan_to_num(data[trials, rows].real.T)


def _sums_to_zero(traces: Array) -> bool:
    size = np.linalg.norm(traces) / np.sqrt(max(len(traces), 1))
    return bool(np.linalg.norm(traces.sum(axis=0)) <= ZeroMean.SUM * size)
