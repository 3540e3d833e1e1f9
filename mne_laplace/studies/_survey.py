"""What each file of a study holds, as far as its header and its events tell."""

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import mne

from .._core import Finding, as_error, as_finding, phrase
from ..preparation import (
    grid_offset,
    is_block,
    read_events,
    shared_baseline,
    stored_baseline,
)
from ._cap import CapGeometry
from ._listing import Entry
from ._reading import Reading, read_input
from ._study import Study


class Content(NamedTuple):
    """One file, in plain values that JSON can keep.

    ``kind`` is "raw", "epochs" or "averages". ``events`` counts the trials of each name,
    and ``blocks`` are the names that have a duration. Epochs and averages have an
    ``extent`` in seconds, and may have a ``baseline``. The ``passband`` is the header's.
    """

    kind: str
    sfreq: float
    cap: CapGeometry
    events: dict[str, int]
    aliases: dict[str, str]
    blocks: list[str]
    extent: list[float] | None
    offset: float
    passband: list[float]
    baseline: tuple[float, float] | None

    @classmethod
    def from_json(cls, values: Sequence[Any]) -> "Content":
        """Return what JSON has made a list of."""
        content = cls(*values)
        baseline: Any = content.baseline and tuple(content.baseline)
        return content._replace(cap=CapGeometry(*content.cap), baseline=baseline)

    @property
    def names(self) -> list[str]:
        """The electrodes."""
        return list(self.cap.positions)


def read_entry(entry: Entry, reading: Reading) -> list[Any]:
    """Return the recordings of a file, whose name an error then has."""
    try:
        return read_input(entry.file, reading, entry.bads)[0]
    except Exception as error:
        finding = as_finding(error).within("{name}: {finding}", name=entry.file.name)
        raise as_error(finding) from error


def survey_file(
    insts: list[Any],
    wanted: Collection[str] | None,
    event_column: str | None,
    trigger_mask: int | None,
) -> Content:
    """Look at a file's recordings. A Raw's events are not read if none is ``wanted``."""
    first = insts[0]
    kind = "averages" if isinstance(first, mne.Evoked) else "epochs"
    kind = "raw" if isinstance(first, mne.io.BaseRaw) else kind
    events: Counter[str] = Counter()
    durations = defaultdict(list)
    aliases: dict[str, str] = {}
    for inst in insts if kind != "raw" or wanted is None or wanted else ():
        for event in read_events(inst, wanted or None, event_column, trigger_mask):
            events[str(event.label)] += round(getattr(inst, "nave", 1))
            durations[str(event.label)].append(event.duration)
            aliases |= {event.alias: event.label} if event.alias else {}
    extent = None
    if kind != "raw":
        extent = [
            float(max(one.times[0] for one in insts)),
            float(min(one.times[-1] for one in insts)),
        ]
    return Content(
        kind,
        float(first.info["sfreq"]),
        CapGeometry.of(first.info),
        dict(events),
        aliases,
        [label for label, own in durations.items() if is_block(own)],
        extent,
        grid_offset(first),
        [float(first.info["highpass"]), float(first.info["lowpass"])],
        shared_baseline([stored_baseline(one) for one in insts]),
    )


def describe_files(
    study: Study, reading: Reading, trigger_mask: int | None
) -> list[Finding]:
    """Return a line for each file, with its rate, its electrodes and its events."""
    lines = []
    for entry in study._entries:
        cell = "".join(f", {name} {entry.values[name]}" for name in study._columns)
        try:
            insts = read_entry(entry, reading.for_headers())
            one = survey_file(insts, None, reading.event_column, trigger_mask)
            events = ", ".join(f"{label}: {n}" for label, n in one.events.items())
            found: str = (
                f"{one.kind}, {one.sfreq:g} Hz, {len(one.names)} electrodes; "
                f"{events or 'no events'}"
            )
        except ValueError as error:
            found = as_finding(error).within("cannot be read. {finding}")
        unused = " (not used)" * (entry.file in study._unused)
        title = f"{entry.subject}{cell}: {entry.file.name}{unused}"
        lines.append(phrase("{title}: {found}", title=title, found=found))
    return lines
