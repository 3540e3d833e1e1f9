"""Reading single trials from one run, at the times and on the channels that all share."""

from collections.abc import Collection, Iterator, Sequence

import mne
import numpy as np

from .._core import Array, Recording
from ..recordings import (
    PADDING,
    Gap,
    Padding,
    as_slice,
    data_of,
    events_rate,
    find_gaps,
    find_rows,
    good_of_type,
    names_of_type,
    read_block,
    stretches_between,
)
from ._resampling import Resampler

OUTSIDE = "outside the recording"

_READ_AHEAD = 2**18  # values; a read from a file costs about as much as this many
_TOUCH = 0.01  # of a sample; a span that ends so near a trial only touches it


class TrialReader:
    """The trials of one Raw, Epochs or Evoked. Each is ``at`` a sample or an index."""

    def __init__(
        self, inst: Recording, info: mne.Info, times: Array, events: Collection[str]
    ) -> None:
        self._inst = inst
        self._is_raw = isinstance(inst, mne.io.BaseRaw)
        names = info["ch_names"]
        self._rows = as_slice(find_rows(inst.ch_names, names))
        self._stepwise = find_rows(names, names_of_type(info, "stim"))
        self._padding = Padding(inst, good_of_type(info, "eeg", "csd"))
        self._judged = find_rows(names, self._padding.names)
        rate = inst.info["sfreq"]
        origin = 0 if self._is_raw else inst.times[0]
        self._resample = Resampler((times - origin) * rate, rate / info["sfreq"])
        # Whoever made Epochs has decided on their BAD spans.
        self._gaps = find_gaps(inst, with_bad=self._is_raw, events=events)
        self._ends = _ends_of(self._gaps)
        self._held = 0, np.empty((0, 0))

    def obstacle(self, at: int) -> str | None:
        """Say why there is no trial here, as far as that is known without reading it."""
        start, stop = self._span(at)
        if self._is_raw and (start < 0 or stop > self._inst.n_times):
            return OUTSIDE
        met = (self._ends[0] < stop - _TOUCH) & (self._ends[1] > start + _TOUCH)
        return self._gaps[met.argmax()].reason if met.any() else None

    def read(self, at: int) -> Array | str:
        """Return a trial, or the reason why there is none."""
        if reason := self.obstacle(at):
            return reason
        block, start = self._surroundings(at)
        if isinstance(self._inst, mne.Evoked):
            return self._resample(block, start, self._stepwise)
        first = self._resample.first - start
        stop = self._resample.stop - start
        flats = self._padding.within(block, self._judged)
        if any(gap.start < stop and gap.stop > first for gap in flats):
            return PADDING
        low, high = _room(_ends_of(flats), first, stop, block.shape[1])
        return self._resample(block[:, low:high], start + low, self._stepwise)

    def tiles(self, seconds: float) -> Iterator[int]:
        """Yield the starts of segments that follow each other in each clean stretch."""
        width = round(seconds * self._inst.info["sfreq"])
        for start, stop in stretches_between(self._gaps, self._inst.n_times):
            start = self._after_padding(start, stop)
            yield from range(start, stop - width + 1, width)

    def _after_padding(self, start: int, stop: int) -> int:
        width = 64 * self._padding.shortest
        position = start
        while position < stop:
            block = self._samples(position, min(position + width, stop))
            flats = self._padding.within(block, self._judged)
            if not flats or flats[0].start > 0:
                break
            start = position + int(flats[0].stop)
            if flats[0].stop < width:
                break
            position = start - self._padding.shortest
        return start

    def _span(self, at: int) -> tuple[float, float]:
        """Return a trial's samples, counted as the gaps are."""
        zero: float = at
        if isinstance(self._inst, mne.BaseEpochs):
            onset = self._inst.events[at, 0] / events_rate(self._inst)
            zero = (onset + self._inst.times[0]) * self._inst.info["sfreq"]
        return zero + self._resample.first, zero + self._resample.stop

    def _surroundings(self, at: int) -> tuple[Array, int]:
        """Return a trial with what is EEG around it, and where that begins."""
        if not self._is_raw:
            data = data_of(self._inst)
            return (data[at] if data.ndim == 3 else data)[self._rows], 0
        start, stop = map(int, self._span(at))
        low, high = _room(self._ends, start, stop, self._inst.n_times)
        margin = self._resample.margin + self._padding.shortest
        first = max(start - margin, low)
        return self._samples(first, min(stop + margin, high)), first - at

    def _samples(self, start: int, stop: int) -> Array:
        raw = self._inst
        if raw.preload:
            return read_block(raw, self._rows, (slice(start, stop),))
        first, held = self._held
        if start < first or stop > first + held.shape[1]:
            end = min(max(stop, start + _READ_AHEAD // raw.info["nchan"]), raw.n_times)
            self._held = start, read_block(raw, self._rows, (slice(start, end),))
            first, held = self._held
        return held[:, start - first : stop - first]

    def release(self) -> None:
        """Let go of the samples that were read ahead."""
        self._held = 0, np.empty((0, 0))


def _ends_of(gaps: Sequence[Gap]) -> Array:
    return np.array([gap[:2] for gap in gaps], float).reshape(-1, 2).T


def _room(ends: Array, start: int, stop: int, n_times: int) -> tuple[int, int]:
    """Return the samples around a trial that no gap interrupts."""
    starts, stops = ends
    low = stops[stops <= start + _TOUCH].max(initial=0)
    high = starts[starts >= stop - _TOUCH].min(initial=n_times)
    return round(low), round(high)
