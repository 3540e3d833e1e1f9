"""What the tables of BIDS say of a recording: its events and its channels."""

import csv
import json
import re
from collections import defaultdict
from pathlib import Path
from typing import Any

import mne
import numpy as np

from .._core import Cause, Recording, Refusal, decode_text, warn
from ..electrodes import read_number, same_channels, set_types

_RESERVED = ("onset", "duration", "description", "ch_names")  # which MNE keeps apart
_NAMING = ("trial_type", "stim_type", "value")  # the first that is filled
_KNOWN = ("onset", "duration", "trial_type", "name", "type", "status")  # in any case
_SAME = "eeg eog ecg emg ecog seeg dbs gsr resp eyegaze pupil".split()  # noqa: SIM905
_TYPES = {one: one for one in _SAME}
_TYPES |= {"heog": "eog", "veog": "eog", "trig": "stim", "temp": "temperature"}
_OTHER = "misc other ref audio ppg sysclock adc dac pd fiterr accel gyro magn"
_TYPES |= dict.fromkeys(_OTHER.split(), "misc")

UNREADABLE_TABLE = Refusal("unreadable-table", "Cannot read {path}: {reason}.")
FAULTY_LINE = Refusal("faulty-line", "{path}, line {line}: {fault}.")
_UNKNOWN_CHANNELS = Cause(
    "channels-not-recorded",
    "{path} lists {names}, which the recording lacks, so their type and status are not "
    "used.",
    "Spell the names as the recording does.",
)
_UNKNOWN_TYPES = Cause(
    "unknown-channel-type",
    "{path} gives {names} a type that BIDS does not have for EEG, so they count as misc.",
    "If they are electrodes, give them the type EEG.",
)


def read_events_table(path: Path, column: str | None) -> mne.Annotations:
    """Return the events, named as mne-bids names them, with their columns as extras.

    A row without a name is left out, unless a ``column`` is to name the events.
    """
    rows = []
    times = []
    for line, row in _read_tsv(path, ["onset"]).items():
        onset, duration = (
            _seconds(path, line, key, row.get(key, "")) for key in _RESERVED[:2]
        )
        if not np.isnan(onset):
            rows.append(row)
            times.append((onset, np.nan_to_num(duration)))
    titles = [title for row in rows[:1] for title in row if title not in _RESERVED]
    columns = {title: [row[title] for row in rows] for title in titles}
    names = _name_events(columns, len(rows))
    # MNE cuts no Epochs of only some events if they have extras, so none are needless.
    if column is None and set(columns) <= {*_NAMING, "sample"}:
        columns = {}
    columns = {k: own if k == column else _typed(own) for k, own in columns.items()}
    kept = [n for n, name in enumerate(names) if name is not None or column is not None]
    return mne.Annotations(
        [times[n][0] for n in kept],
        [times[n][1] for n in kept],
        [names[n] or "n/a" for n in kept],
        extras=[{title: cells[n] for title, cells in columns.items()} for n in kept],
    )


def _seconds(path: Path, line: int, title: str, cell: str) -> float:
    value = read_number(cell)
    if value is None or title == "duration" and value < 0:
        fault = f"the {title} is {cell!r}, and no number of seconds"
        raise FAULTY_LINE(path=path, line=line, fault=fault)
    return value


def _name_events(columns: dict[str, list[str]], count: int) -> list[str | None]:
    """Name each event by its type, and by its value too if the type has several."""
    given = [columns[k] for k in _NAMING if k in columns]
    kinds = next((one for one in given if set(one) - {"", "n/a"}), None)
    if kinds is None:
        return [None if given else "n/a"] * count
    values = ["na" if k in ("", "n/a") else k for k in columns.get("value", kinds)]
    own = defaultdict(set)
    for kind, value in zip(kinds, values):
        own[kind].add(value)
    names = [k if len(own[k]) == 1 else f"{k}/{v}" for k, v in zip(kinds, values)]
    return [None if kind in ("", "n/a") else k for kind, k in zip(kinds, names)]


def _typed(cells: list[str]) -> list[Any]:
    """Return a column as whole numbers or as numbers, if all its values are."""
    if all(re.fullmatch(r"[-+]?\d+", cell) for cell in cells):
        return list(map(int, cells))
    numbers: list[Any] = list(map(read_number, cells))
    return cells if None in numbers else [None if np.isnan(k) else k for k in numbers]


def apply_channels_table(inst: Recording, path: Path) -> None:
    """Set the types and the bad channels. They are matched by name, in any order."""
    rows: dict[str, dict[str, str]] = {}
    for line, row in _read_tsv(path, ["name"]).items():
        if not row["name"] or rows.setdefault(row["name"], row) != row:
            fault = f"the name {row['name']!r} is empty, or was given to another row"
            raise FAULTY_LINE(path=path, line=line, fault=fault)
        if row.get("status", "").lower() not in ("good", "bad", "n/a", "na", ""):
            fault = f"the status is {row['status']!r}, and not good, bad or n/a"
            raise FAULTY_LINE(path=path, line=line, fault=fault)
    if "STI 014" in inst.ch_names and "STI 014" not in rows:
        inst.drop_channels("STI 014")  # MNE's readers make it up from the events.
    own = same_channels(inst.ch_names, rows)
    if absent := [name for name in rows if name not in own]:
        warn(_UNKNOWN_CHANNELS(path=path.name, names=absent))
    types = {}
    for name, channel in own.items():
        kind = rows[name].get("type", "").lower()
        if kind not in ("", "n/a", "na", "hlu") and not kind.startswith("meg"):
            types[channel] = _TYPES.get(kind)
    if unknown := [name for name, kind in types.items() if kind is None]:
        warn(_UNKNOWN_TYPES(path=path.name, names=unknown))
    set_types(inst.info, {name: kind or "misc" for name, kind in types.items()})
    if any("status" in row for row in rows.values()):
        inst.info["bads"] = [
            own[name] for name in own if rows[name]["status"].lower() == "bad"
        ]


def read_json(path: Path) -> dict[str, Any]:
    """Return the settings of a sidecar."""
    try:
        return dict(json.loads(decode_text(path.read_bytes())[0]))
    except (ValueError, TypeError) as error:
        raise UNREADABLE_TABLE(path=path, reason=error) from None


def _read_tsv(path: Path, needed: list[str]) -> dict[int, dict[str, str]]:
    """Return the rows that are not empty, by the number of their line."""
    try:
        text = decode_text(path.read_bytes())[0]
    except ValueError as error:
        raise UNREADABLE_TABLE(path=path, reason=error) from None
    lines = enumerate(map(_split, re.split(r"\r\n?|\n", text)), 1)
    (first, header), *body = [one for one in lines if any(one[1])] or [(1, [])]
    folded = ["_".join(title.lower().split()) for title in header]
    titles = [one if one in _KNOWN else title for one, title in zip(folded, header)]
    named = list(filter(None, titles))
    if not set(needed) <= set(named) or len(set(named)) < len(named):
        fault = f"the titles must differ, be separated by tabs, and include {needed[0]}"
        raise FAULTY_LINE(path=path, line=first, fault=fault)
    rows = {}
    for line, cells in body:
        if any(cells[len(titles) :]):
            fault = f"it has {len(cells)} cells, and the header {len(titles)}"
            raise FAULTY_LINE(path=path, line=line, fault=fault)
        if cells != header:  # Tables that were joined repeat their header.
            cells += [""] * (len(titles) - len(cells))
            rows[line] = {title: cell for title, cell in zip(titles, cells) if title}
    return rows


def _split(line: str) -> list[str]:
    """Return the cells without their quotes. A quote that is not closed is text."""
    try:
        cells = next(csv.reader([line], delimiter="\t", strict=True), [])
    except csv.Error:
        cells = line.split("\t")
    return [cell.strip() for cell in cells]
