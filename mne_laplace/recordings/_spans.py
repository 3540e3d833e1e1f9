"""The stretches of a recording that are annotated BAD."""

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple, Self

from .._core import Recording
from ._mne_compat import bad_annotations


class Span(NamedTuple):
    """Samples from ``start`` to before ``stop``. No ``channels`` means all of them."""

    start: int
    stop: int
    channels: frozenset[str] = frozenset()
    epoch: int = 0
    annotation: int = -1


def read_spans(inst: Recording) -> list[Span]:
    """Return the BAD annotations of a Raw, or their parts within each of some Epochs."""
    return [
        Span(start, stop, frozenset(inst.annotations.ch_names[index]), epoch, index)
        for index, epoch, start, stop in bad_annotations(inst)
        if stop > start
    ]


class Timeline:
    """Spans cut into pieces that do not overlap, each with all the channels named there."""

    def __init__(self, spans: Iterable[Span]) -> None:
        events = defaultdict(list)
        for span in spans:
            for sample, step in ((span.start, 1), (span.stop, -1)):
                events[span.epoch, sample].append((step, span.channels))
        self.pieces: list[Span] = []
        active: Counter[frozenset[str]] = Counter()
        for (epoch, start), (_, stop) in pairwise(sorted(events)):
            for step, channels in events[epoch, start]:
                active[channels] += step
            if active := +active:
                self.pieces.append(Span(start, stop, frozenset().union(*active), epoch))
        self._starts = [(piece.epoch, piece.start) for piece in self.pieces]
        self._stops = [(piece.epoch, piece.stop) for piece in self.pieces]

    def __deepcopy__(self, memo: Any) -> Self:
        return self  # it never changes, and a streamed Raw is copied often

    def within(self, where: tuple[Any, ...]) -> Iterator[tuple[slice, frozenset[str]]]:
        """Yield the columns that each piece takes in a block, with its channels."""
        epoch = where[0] if len(where) > 1 else 0
        start = where[-1].start
        stop = where[-1].stop
        first = bisect_right(self._stops, (epoch, start))
        for piece in self.pieces[first : bisect_left(self._starts, (epoch, stop))]:
            yield (
                slice(max(piece.start, start) - start, min(piece.stop, stop) - start),
                piece.channels,
            )
