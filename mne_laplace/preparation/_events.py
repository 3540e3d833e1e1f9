"""The events of one recording: annotations, trigger codes, conditions or a column."""

from collections.abc import Collection, Iterable, Sequence
from typing import Any, NamedTuple

import mne
import numpy as np

from .._core import Recording, Refusal, list_names, warn
from ..recordings import (
    MNE_NAME,
    Segments,
    end_to_end,
    is_gap,
    plain_label,
    trigger_channels,
)
from ._conditions import Events, match_labels, read_pools
from ._triggers import decode_triggers

NO_VALUE = ("", "n/a", "nan", "None", "<NA>", "NaT")

NEEDS_TRIALS = Refusal(
    "needs-trials", "`{option}` needs trials, and these are averages.", "Leave it out."
)
_NO_COLUMN = Refusal(
    "no-event-column",
    "`{option}`: the events have no column {column!r}. They have {known}.",
)


class Event(NamedTuple):
    """An event. It is ``at`` a sample from the first of a Raw, or at an epoch's index.

    ``alias`` is a trigger's code before its idle lines were masked. ``row`` is the
    index of its annotation or its epoch.
    """

    label: str
    at: int
    duration: float = 0
    alias: str | None = None
    row: int | None = None


def read_events(
    inst: Recording,
    wanted: Collection[str] | None = None,
    column: str | None = None,
    trigger_mask: int | None = None,
) -> list[Event]:
    """Return a recording's events. Triggers are read only if a name may be a code."""
    if isinstance(inst, mne.Evoked):
        if column is not None:
            raise NEEDS_TRIALS(option="event_column")
        return [Event(inst.comment, 0)]
    inst = holding_events(inst, list(wanted or ()), column)
    if isinstance(inst, mne.BaseEpochs):
        return _of_epochs(inst, wanted or (), column)
    events = _of_annotations(inst, wanted or (), column)
    labels = {event.label for event in events}
    if column is not None or wanted is not None and labels.issuperset(wanted):
        return events
    triggers = _of_triggers(inst, wanted, trigger_mask)
    return events + [event for event in triggers if event.label not in labels]


def holding_events(inst: Recording, events: Events, column: str | None) -> Recording:
    """Return a file's segments as a Raw if other marks in them are to start trials."""
    if column is not None or not isinstance(inst, Segments):
        return inst
    marks = set(inst.annotations.description)
    pools = read_pools(events, [*inst.event_id, *marks]).values()
    others = [k for pool in pools for k in pool if not match_labels(k, inst.event_id)]
    return end_to_end(inst) if any(match_labels(k, marks) for k in others) else inst


def _of_epochs(
    epochs: mne.BaseEpochs, wanted: Collection[str], column: str | None
) -> list[Event]:
    if column is not None:
        labels = _read_column(_rows_of(epochs), column)
        events = [Event(label, at, row=at) for at, label in enumerate(labels)]
        return sorted(event for event in events if event.label not in NO_VALUE)
    events = [
        Event(name, at, row=at)
        for name, code in epochs.event_id.items()
        for at in np.flatnonzero(epochs.events[:, 2] == code).tolist()
    ]
    # A trial also answers to the whole name that MNE's reader gives it.
    unknown = {plain_label(k) for k in wanted if not match_labels(k, epochs.event_id)}
    for at, row in enumerate(_rows_of(epochs) if unknown else ()):
        if row.get(MNE_NAME) in unknown:
            events.append(Event(row[MNE_NAME], at, row=at))
    return events


def _rows_of(epochs: mne.BaseEpochs) -> list[dict[str, Any]]:
    table = epochs.metadata
    rows = table.to_dict("records") if hasattr(table, "to_dict") else table or []
    return [{str(title): cell for title, cell in row.items()} for row in rows]


def _of_annotations(
    raw: mne.io.BaseRaw, wanted: Collection[str], column: str | None
) -> list[Event]:
    notes = raw.annotations
    texts = [str(text) for text in notes.description]
    labels = texts if column is None else _read_column(notes.extras, column)
    samples = np.round((notes.onset - raw.first_time) * raw.info["sfreq"]).astype(int)
    events: dict[tuple[str, int, float], Event] = {}
    for row, (text, label) in enumerate(zip(texts, labels)):
        # An experiment may call its own events "boundary".
        is_event = text in wanted or not (is_gap(text) or text.startswith("estimated "))
        if is_event and (column is None or label not in NO_VALUE):
            key = label, int(samples[row]), float(notes.duration[row])
            events.setdefault(key, Event(*key, row=row))
    return sorted(events.values())


def _read_column(rows: Sequence[Any], column: str) -> list[str]:
    titles = {str(title) for row in rows for title in row}
    if column not in titles:
        raise no_such_column("event_column", column, titles)
    return [_as_label(row.get(column)) for row in rows]


def no_such_column(option: str, column: str, titles: Iterable[Any]) -> Exception:
    """Return the error that lists the columns."""
    known = list_names(sorted(map(str, titles)), 32)
    known = known or "none; they come from events.tsv or metadata"
    return _NO_COLUMN(option=option, column=column, known=known)


def _as_label(value: Any) -> str:
    """Write 2.0 as 2, since one empty cell turns a column of codes into floats."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return str(value).strip()


def _of_triggers(
    raw: mne.io.BaseRaw, wanted: Collection[str] | None, mask: int | None
) -> list[Event]:
    events = []
    for name in trigger_channels(raw.info):
        line = raw.get_data([name], verbose=False)[0].real
        found = decode_triggers(line, raw.info["sfreq"], mask, name == "Status")
        are_used = wanted is None or any(one.isdigit() for one in wanted)
        if found.doubt and are_used:
            warn(found.doubt)
        for code, at, unmasked in zip(found.codes, found.samples, found.unmasked):
            events.append(Event(str(code), int(at), 0, None if mask else str(unmasked)))
    return sorted(events, key=lambda event: (int(event.label), event.at))
