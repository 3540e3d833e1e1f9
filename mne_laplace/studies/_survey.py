"""What each file of a study holds, as far as its header and its events tell."""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import mne
import numpy as np

from .._core import as_finding, collect_findings
from ..electrodes import locations
from ..preparation import grid_offset, is_block, read_events
from ..recordings import names_of_type
from ._listing import Entry
from ._reading import Reading, read_input


class Content(NamedTuple):
    """One file, in plain values that JSON can keep.

    ``kind`` is "raw", "epochs" or "averages". ``events`` counts the trials of each name,
    and ``blocks`` are the names that have a duration. ``cap`` is a digest of positions.
    """

    kind: str
    sfreq: float
    names: list[str]
    cap: str
    events: dict[str, int]
    aliases: dict[str, str]
    blocks: list[str]
    extent: list[float] | None
    offset: float
    has_baseline: bool


def read_entry(entry: Entry, reading: Reading) -> list[Any]:
    """Return the recordings of a file, whose name an error then has."""
    try:
        return read_input(entry.file, reading, entry.bads)[0]
    except Exception as error:
        raise ValueError(f"{entry.file.name}: {as_finding(error)}") from error


def survey_file(
    entry: Entry, reading: Reading, trigger_mask: int | None, needs_events: bool
) -> Content:
    """Read what can be known of a file without its EEG."""
    with collect_findings():  # They are raised when the file is read for its data.
        insts = read_entry(entry, reading.for_headers())
        first = insts[0]
        is_raw = isinstance(first, mne.io.BaseRaw)
        events: Counter[str] = Counter()
        durations = defaultdict(list)
        aliases: dict[str, str] = {}
        for inst in insts if needs_events or not is_raw else ():
            for mark in read_events(inst, None, reading.event_column, trigger_mask):
                events[str(mark.label)] += round(getattr(inst, "nave", 1))
                durations[str(mark.label)].append(mark.duration)
                aliases |= {mark.alias: mark.label} if mark.alias else {}
    names = names_of_type(first.info, "eeg")
    extent = None
    if not is_raw:
        extent = [
            float(max(one.times[0] for one in insts)),
            float(min(one.times[-1] for one in insts)),
        ]
    return Content(
        "raw" if is_raw else "averages" if isinstance(first, mne.Evoked) else "epochs",
        float(first.info["sfreq"]),
        names,
        _digest_cap(first.info, names),
        dict(events),
        aliases,
        [label for label, own in durations.items() if is_block(own)],
        extent,
        grid_offset(first),
        all(getattr(one, "baseline", None) is not None for one in insts),
    )


def _digest_cap(info: mne.Info, names: Sequence[str]) -> str:
    millimetres = np.nan_to_num(1e3 * locations(info, sorted(names))).round()
    return hashlib.sha256(millimetres.astype(int).tobytes()).hexdigest()[:16]
