"""The faults that an operator repairs, and their spans as annotations."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import mne

from .._core import Recording, count_of
from ..recordings import OF_EVENT, with_annotations

SPAN_KINDS = ("dropout", "saturated", "popping")
SPAN_DESCRIPTIONS = frozenset(f"BAD_{kind}" for kind in SPAN_KINDS)


class FaultSpan(NamedTuple):
    """A while in which one channel fails, in seconds since the acquisition began."""

    channel: str
    kind: str
    start: float
    stop: float
    date: float | None  # of the recording, from which its annotations count
    event: int | None  # the sample of its epoch's event, if it was found in Epochs


@dataclass(frozen=True)
class Repairs:
    """Groups of bridged channels, exchanged pairs, and spans to estimate."""

    bridges: tuple[tuple[str, ...], ...] = ()
    swaps: tuple[tuple[str, ...], ...] = ()
    spans: tuple[FaultSpan, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.bridges or self.swaps or self.spans)

    @property
    def channels(self) -> set[str]:
        """Every channel that is repaired in some way."""
        grouped = {name for group in self.bridges + self.swaps for name in group}
        return grouped | {span.channel for span in self.spans}

    def site_of(self, name: str) -> str:
        """Return the electrode that a channel has recorded."""
        for first, second in self.swaps:
            if name in (first, second):
                return second if name == first else first
        return name

    def describe(self) -> dict[str, str]:
        """Name the channels of each kind of repair that there is."""
        texts = {
            "bridges": ", ".join("+".join(group) for group in self.bridges),
            "swaps": ", ".join(" with ".join(pair) for pair in self.swaps),
            "spans": ", ".join(self._describe_spans()),
        }
        return {kind: text for kind, text in texts.items() if text}

    def _describe_spans(self) -> Iterator[str]:
        lengths = defaultdict(list)
        for span in self.spans:
            lengths[span.channel].append(span.stop - span.start)
        for name, own in lengths.items():
            yield f"{name} for {sum(own):.1f} s in {count_of(len(own), 'span')}"


def with_spans(inst: Recording, spans: Sequence[FaultSpan]) -> Recording:
    """Return a view of a Raw or Epochs in which some spans of its own are annotated BAD."""
    if isinstance(inst, mne.io.BaseRaw):
        first = inst.first_time
        last = (inst.last_samp + 1) / inst.info["sfreq"]
        spans = [
            span._replace(start=max(span.start, first), stop=min(span.stop, last))
            for span in spans
            if span.start < last and span.stop > first
        ]
    if not spans:
        return inst
    origin = None if inst.annotations is None else inst.annotations.orig_time
    return with_annotations(inst, as_annotations(spans, origin))


def annotated_channels(inst: Recording, *, pending: bool = False) -> set[str]:
    """Return the channels whose faults a recording annotates, or has yet to estimate."""
    notes = getattr(inst, "annotations", None)
    if notes is None:
        return set()
    texts = [
        text if pending else text.removeprefix("estimated ")
        for text in notes.description
    ]
    return {
        name
        for text, names in zip(texts, notes.ch_names)
        if text in SPAN_DESCRIPTIONS
        for name in names
    }


def date_of(info: mne.Info) -> float | None:
    """Return when a recording was made, as a timestamp."""
    return None if info["meas_date"] is None else info["meas_date"].timestamp()


def as_annotations(
    spans: Sequence[FaultSpan], origin: Any, first_time: float = 0
) -> mne.Annotations:
    """Return spans as annotations, whose onsets count from ``first_time``."""
    return mne.Annotations(
        [span.start - first_time for span in spans],
        [span.stop - span.start for span in spans],
        [f"BAD_{span.kind}" for span in spans],
        origin,
        [[span.channel] if span.channel else [] for span in spans],
        extras=[{} if span.event is None else {OF_EVENT: span.event} for span in spans],
    )
