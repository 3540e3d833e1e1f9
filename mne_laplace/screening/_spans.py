"""Finding the spans in which a channel of a Raw or of Epochs fails, in one pass."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import mne
import numpy as np

from .._core import Array, Recording
from ..recordings import (
    Span,
    Timeline,
    as_slice,
    check_finite,
    events_rate,
    find_rows,
    iter_slices,
    read_block,
    sample_shape,
)
from ._diagnosis import MIN_SCREENED
from ._misfit import Cap
from ._repairs import FaultSpan, date_of
from ._rules import SpanSearch
from ._transients import FaultFinder, change_power


class Steps:
    """A recording, thinned and cut into steps."""

    def __init__(self, inst: Recording, names: Sequence[str]) -> None:
        self._inst = inst
        self._names = names
        self._rows = as_slice(find_rows(inst.ch_names, names))
        self.stride = max(
            round(SpanSearch.STEP * inst.info["sfreq"] / SpanSearch.SAMPLES_IN_STEP), 1
        )
        self.width = self.stride * SpanSearch.SAMPLES_IN_STEP

    def batches(self) -> Iterator[list[tuple[Any, ...]]]:
        """Yield stretches outside BAD spans. Short ones of one length come together."""
        short = defaultdict(list)
        for where in iter_slices(
            self._inst, skip_bad=True, width=SpanSearch.STRETCH * self.width
        ):
            count = (where[-1].stop - where[-1].start) // self.width
            if count:
                short[count].append(where)
                if count * len(short[count]) >= SpanSearch.STRETCH:
                    yield short.pop(count)
        yield from short.values()

    def read(self, batch: list[tuple[Any, ...]]) -> Array:
        """Return the whole steps of a batch, one stretch after another."""
        length = (batch[0][-1].stop - batch[0][-1].start) // self.width * self.width
        blocks = (read_block(self._inst, self._rows, where) for where in batch)
        thinned = np.hstack([one[:, : length : self.stride].real for one in blocks])
        thinned = np.ascontiguousarray(thinned, float)
        check_finite(thinned, self._names)
        return thinned.reshape(len(thinned), -1, SpanSearch.SAMPLES_IN_STEP)


def find_spans(
    inst: Recording, names: Sequence[str], cap: Cap
) -> tuple[list[FaultSpan], dict[str, str]]:
    """Return the spans, and the kind of fault of each channel that has too many."""
    if isinstance(inst, mne.Evoked):
        return [], {}
    steps = Steps(inst, names)
    batches = list(steps.batches())
    if not batches:
        return [], {}
    sample = batches[:: -(-len(batches) // SpanSearch.N_PROBES)]
    probes = [(steps.read(batch), len(batch)) for batch in sample]
    seen = np.hstack([data for data, _ in probes])
    if (
        seen.shape[1] < SpanSearch.LEAST_STEPS
        or change_power(seen).any(axis=1).sum() < MIN_SCREENED
    ):
        return [], {}
    finder = FaultFinder(probes, cap)
    faults = defaultdict(list)
    for batch in batches:
        data = steps.read(batch)
        for run in finder.find(data, len(batch)):
            piece, first = divmod(run.start, data.shape[1] // len(batch))
            *epoch, columns = batch[piece]
            last = first + run.stop - run.start
            start = columns.start + round((first - run.before) * steps.width)
            stop = columns.start + round((last + run.after) * steps.width)
            faults[run.channel, tuple(epoch)].append((start, stop, run.kind))
    return _limit(inst, names, {key: _join(own) for key, own in faults.items()})


_Faults = dict[tuple[int, tuple[int, ...]], list[tuple[int, int, str]]]


def _join(runs: list[tuple[int, int, str]]) -> list[tuple[int, int, str]]:
    """Unite the runs that touch. The way to a rail looks like a pop, and is none."""
    joined: list[tuple[int, int, str]] = []
    for start, stop, kind in sorted(runs):
        if joined and start <= joined[-1][1]:
            start, end, earlier = joined.pop()
            stop = max(stop, end)
            kind = earlier if kind == "popping" else kind
        joined.append((start, stop, kind))
    return joined


def _limit(
    inst: Recording, names: Sequence[str], faults: _Faults
) -> tuple[list[FaultSpan], dict[str, str]]:
    """Give up the channels that fail most, until enough clean data are left."""
    *n_epochs, n_times = sample_shape(inst)
    own: dict[int, list[Span]] = defaultdict(list)
    kinds = {}
    for (channel, epoch), runs in faults.items():
        for start, stop, kinds[channel] in runs:
            own[channel].append(
                Span(max(start, 0), min(stop, n_times), epoch=(*epoch, 0)[0])
            )
    total = n_times * np.prod(n_epochs)
    worst_first = sorted(own, key=lambda channel: -_length(own[channel]))
    lost = {}
    for channel in worst_first:
        spoilt = _length(
            Timeline(one for spans in own.values() for one in spans).pieces
        )
        brief = _length(own[channel]) <= SpanSearch.MOST_SPANNED * total
        if brief and spoilt <= (1 - SpanSearch.LEAST_CLEAN) * total:
            break
        del own[channel]
        lost[names[channel]] = kinds[channel]
    spans = [
        in_seconds(inst, names[channel], epoch, max(start, 0), min(stop, n_times), kind)
        for (channel, epoch), runs in faults.items()
        if channel in own
        for start, stop, kind in runs
    ]
    return sorted(spans, key=lambda span: span.start), lost


def _length(spans: Iterable[Span]) -> int:
    return sum(span.stop - span.start for span in spans)


def in_seconds(
    inst: Recording, name: str, epoch: tuple[int, ...], start: int, stop: int, kind: str
) -> FaultSpan:
    """Return a span of samples on the clock of the acquisition."""
    event = int(inst.events[epoch[0], 0]) if epoch else None
    first = (
        inst.first_time if event is None else event / events_rate(inst) + inst.times[0]
    )
    onset, end = (float(first + at / inst.info["sfreq"]) for at in (start, stop))
    return FaultSpan(name, kind, onset, end, date_of(inst.info), event)
