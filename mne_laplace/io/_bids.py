"""Recordings in a BIDS data set, and the sidecars that describe them."""

import re
from pathlib import Path
from typing import Any

import mne
import numpy as np

from .._core import Cause, Recording, import_extra, warn
from ..recordings import (
    apply_bids_positions,
    apply_bids_subject,
    find_gaps,
    is_gap,
    set_info,
)
from ._corrections import add_pauses, cut_at_marks, samples_of
from ._edf import Header, close_pauses
from ._formats import explain_failure, read_file, suffix_of
from ._sidecars import (
    UNREADABLE_TABLE,
    apply_channels_table,
    read_events_table,
    read_json,
)

DESCRIPTION = "dataset_description.json"
_DATATYPES = ("eeg", "meg", "ieeg")
_SIDECARS = ("channels", "events", "electrodes", "coordsystem", *_DATATYPES)

_AFTER_PAUSE = Cause(
    "events-after-pause",
    "The recording has pauses, and the onsets in {path} are taken to count their time "
    "too, as the file's own marks do.",
    "If they count only recorded time, use those marks with `bids=False`.",
)
_NO_FRAME = Cause(
    "positions-without-frame",
    "The positions in {path} are not used, since no coordsystem.json belongs to them.",
    "Add one, or pass the table as `montage`.",
)


def entities_of(path: Path) -> dict[str, str]:
    """Return the pairs in a name such as ``sub-01_task-rest_eeg.edf``."""
    return dict(re.findall(r"(?:^|_)([a-z]+)-([a-zA-Z0-9+]+)(?=_)", path.name))


def _kind(path: Path) -> str:
    return path.name.partition(".")[0].rpartition("_")[2]


def bids_root(path: Path) -> Path | None:
    """Return the root of the data set that a recording belongs to, if any."""
    entities = entities_of(path)
    folders = [f"{key}-{entities[key]}" for key in ("sub", "ses") if key in entities]
    folders.append(_kind(path))
    if (
        "sub" not in entities
        or folders[-1] not in _DATATYPES
        or list(path.parent.parts[-len(folders) :]) != folders
    ):
        return None
    root = path.parents[len(folders)]
    described = (root / DESCRIPTION).exists() or any(path.parent.glob("*_channels.tsv"))
    return root if described else None


def sidecars_of(path: Path) -> list[Path]:
    """Return the tables and settings that apply to a recording, the nearest first.

    One applies if it lies in a folder above, and has no entity that the recording lacks.
    """
    if (root := bids_root(path)) is None:
        return []
    own = entities_of(path).items()
    found = []
    for folder in path.parents[: len(path.relative_to(root).parts)]:
        files = sorted([*folder.glob("*.tsv"), *folder.glob("*.json")])
        for file in sorted(files, key=lambda one: -len(entities_of(one))):
            needed = {pair for pair in entities_of(file).items() if pair[0] != "space"}
            if _kind(file) in _SIDECARS and needed <= own and file.name[0] != ".":
                found.append(file)
    return found


def may_inherit_wrongly(path: Path) -> bool:
    """Say whether mne-bids may take the table of a sibling, for want of the file's own."""
    stem = path.name.rpartition("_")[0]
    return bids_root(path) is not None and any(
        not path.with_name(f"{stem}_{ending}").exists()
        and any(path.parent.glob(f"*_{ending}"))
        for ending in ("events.tsv", "channels.tsv")
    )


def read_bids(
    path: Path, options: dict[str, Any], event_column: str | None
) -> list[Recording]:
    """Read a recording with its bad channels, types, positions and events."""
    import_extra("mne_bids", "bids", "Reading a BIDS data set with its sidecars")
    sidecars = sidecars_of(path)

    def named(ending: str) -> list[Path]:
        return [one for one in sidecars if f"_{one.name}".endswith(f"_{ending}")]

    settings: dict[str, Any] = {}
    for file in named(f"{_kind(path)}.json"):
        settings = read_json(file) | settings
    if suffix_of(path) == ".fif":
        options = {"allow_maxshield": True} | options
    insts = read_file(path, options)
    if isinstance(raw := insts[0], mne.io.BaseRaw):
        for table in named("events.tsv")[:1]:
            _replace_events(raw, path, table, event_column)
        if settings.get("RecordingType") == "epoched":
            insts = [_as_epoched(raw, settings.get("EpochLength"), path)]
    for inst in insts:
        for table in named("channels.tsv")[:1]:
            apply_channels_table(inst, table)
        if isinstance(frequency := settings.get("PowerLineFrequency"), int | float):
            set_info(inst.info, line_freq=float(frequency))
        with explain_failure():
            _place(
                inst, named("electrodes.tsv"), named("coordsystem.json"), _kind(path)
            )
        apply_bids_subject(inst, path, bids_root(path))
    return insts


def _replace_events(
    raw: mne.io.BaseRaw, path: Path, table: Path, column: str | None
) -> None:
    """Take the events from the table, and keep the pauses that only the file has."""
    events = read_events_table(table, column)
    own = find_gaps(raw, with_bad=False)
    is_edf = suffix_of(path) in (".edf", ".bdf")
    if own and is_edf and (header := Header(path)).is_interrupted:
        events = close_pauses(events, raw, header)
        warn(_AFTER_PAUSE(path=table.name))
    raw.set_annotations(events)
    missing = sorted(set(own) - set(find_gaps(raw, with_bad=False)))
    add_pauses(raw, [start for start, stop, _ in missing if start == stop])
    for start, stop, _ in missing:
        if stop > start:
            seconds = np.array([start, stop - start]) / raw.info["sfreq"]
            raw.annotations.append(
                raw.first_time + seconds[0], seconds[1], "BAD_ACQ_SKIP"
            )


def _as_epoched(raw: mne.io.BaseRaw, seconds: Any, path: Path) -> Recording:
    """Cut trials that were stored end to end. Time zero is where most have an event.

    Where the events are not so regular, each starts a trial, as in mne-bids.
    """
    if not isinstance(seconds, int | float) or not seconds > 0:
        reason = "its sidecar calls it epoched, but gives no EpochLength"
        raise UNREADABLE_TABLE(path=path, reason=reason)
    length = round(seconds * raw.info["sfreq"])
    is_event = [not is_gap(text) for text in raw.annotations.description]
    samples = np.unique(samples_of(raw)[np.flatnonzero(is_event)])
    counts = np.bincount(samples % length, minlength=1)
    zero = 0
    starts = samples if len(samples) else np.arange(0, raw.n_times, length)
    if counts.max() > raw.n_times // length / 2:
        zero = int(counts.argmax())
        starts = samples[samples % length == zero] - zero
    return cut_at_marks(raw, starts[starts + length <= raw.n_times], length, zero, "1")


def _place(inst: Recording, tables: list[Path], frames: list[Path], kind: str) -> None:
    """Set the nearest positions that have a frame. Of several, the head's come first."""

    def space(file: Path) -> str | None:
        return entities_of(file).get("space")

    tables.sort(key=lambda one: (-len(one.parts), space(one) not in ("CapTrak", None)))
    for table in tables:
        for frame in frames:
            if space(frame) in (space(table), None):
                return apply_bids_positions(inst, table, frame, kind)
    if tables:
        warn(_NO_FRAME(path=tables[0].name))
