"""The files of a study and what is known of each, from a design table or from BIDS."""

import os
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import NamedTuple

from .._core import Refusal, as_finding
from ..electrodes import read_number
from ..io import (
    DESCRIPTION,
    FAULTY_LINE,
    bids_root,
    entities_of,
    files_of,
    header_of,
    read_json,
)
from ._design_file import NO_HEADER, read_rows, tidy

_ENTITIES = {"ses": "session", "task": "task"}
_JOINED = ("sub", "run", "split")  # Any other entity tells recordings apart.
_NO_RECORDING = (".json", ".tsv", ".tsv.gz")
_MOST_LISTED = 12  # faults of a table, in one error

_FAULTY_DESIGN = Refusal("faulty-design-table", "In {table}, {faults}.")
_NOT_BIDS = Refusal(
    "not-bids",
    "{root} is no BIDS data set, since it has no {description}.",
    "For other recordings pass a design table (`design`).",
)
_NO_RECORDINGS = Refusal(
    "bids-without-eeg", "{root} has no EEG recording in a folder sub-*/eeg."
)
_NOTHING_TO_SELECT = Refusal(
    "nothing-to-select", "`{option}`: the study has no {option}, nor a column {noun!r}."
)
_UNKNOWN_LABEL = Refusal(
    "unknown-label", "`{option}`: the study has no {labels}, only {known:32}."
)


class Entry(NamedTuple):
    """A file of a subject. A value that is missing is empty. BIDS has no ``line``."""

    subject: str
    file: Path
    values: dict[str, str]
    bads: tuple[str, ...] = ()
    ica: Path | None = None
    line: int | None = None


@dataclass
class Listing:
    """What a source says, before any choice is made.

    ``usual`` are the columns that are tested by default, and ``levels`` those that the
    source declares. ``absent`` participants have no recording.
    """

    entries: list[Entry]
    titles: list[str]
    usual: list[str]
    levels: dict[str, list[str]] = field(default_factory=dict)
    absent: list[str] = field(default_factory=list)


def list_table(table: Path) -> Listing:
    """Read a design table. Whether its files exist is for `check_files`."""
    rows = read_rows(table, ("file", "subject"), ("bads", "ica"))
    special = ("file", "subject", "bads", "ica")
    titles = [title for title in next(iter(rows.values())) if title not in special]
    # R writes NA for what is missing, but it may be the name of a group.
    with_na = {
        title: {row["subject"] for row in rows.values() if row[title] == "NA"}
        for title in titles
    }
    entries = []
    for number, row in rows.items():
        cells = {
            title: "" if _is_blank(cell, len(with_na.get(title, ())) < 2) else cell
            for title, cell in row.items()
        }
        bads = re.split("[,;|]", re.sub(r"""[\[\]'"]""", "", cells.get("bads", "")))
        entries.append(
            Entry(
                row["subject"] if row["subject"].casefold() != "n/a" else "",
                _find_file(table, cells["file"]) if cells["file"] else table.parent,
                {title: cells[title] for title in titles},
                tuple(
                    name.strip() for name in bads if name.strip() not in ("", "none")
                ),
                _find_file(table, cells["ica"]) if cells.get("ica") else None,
                number,
            )
        )
    return Listing(entries, titles, [one for one in titles if one.casefold() != "run"])


def _is_blank(cell: str, na_too: bool) -> bool:
    return cell.casefold() in ("", "n/a", "nan", "#n/a") or na_too and cell == "NA"


def _find_file(table: Path, text: str) -> Path:
    """Return the file that a cell names, though the table may come from another system."""
    for spelling in text, text.replace("\\", "/"):
        for form in "NFC", "NFD":
            written = Path(unicodedata.normalize(form, spelling)).expanduser()
            if os.path.lexists(path := table.parent / written):
                return Path(os.path.normpath(header_of(path)))
    return table.parent / text


def check_files(table: Path, entries: Sequence[Entry], columns: Sequence[str]) -> None:
    """Name every empty cell and every missing or repeated file of a table, in one error."""
    faults = list(_faults(table, entries, columns))
    if faults:
        more = len(faults) - _MOST_LISTED
        listed = "; ".join(faults[:_MOST_LISTED])
        raise _FAULTY_DESIGN(
            table=table, faults=listed + f"; and {more} more" * (more > 0)
        )


def _faults(
    table: Path, entries: Sequence[Entry], columns: Sequence[str]
) -> Iterator[str]:
    seen: dict[Path, int | None] = {}
    spellings_in = cache(_spellings_in)
    may_lack = {name: _without_number(entries, name) for name in columns}
    for entry in entries:
        where = f"line {entry.line}"
        has_file = entry.file != table.parent
        cells = {"file": has_file, "subject": entry.subject}
        cells |= {
            name: entry.values[name]
            for name in columns
            if entry.subject not in may_lack[name]
        }
        empty = [name for name, cell in cells.items() if not cell]
        if has_file and not entry.file.exists() and len(empty) == len(cells) - 1:
            yield (
                f"{where} has only {entry.file.name!r}, which is no file (start a remark "
                "with #)"
            )
            continue
        if empty:
            hint = " (fill in every row, even for merged cells)" * (len(seen) > 0)
            yield f"{where} has no {' and no '.join(empty)}{hint}"
        for path in entry.file, entry.ica:
            if path is not None and not path.exists():
                other = spellings_in(path.parent).get(path.name.casefold())
                hint = f" ({other} differs in letter case)" if other else ""
                yield f"{where} names {path}, which does not exist{hint}"
        if has_file and entry.file.exists():
            first = seen.setdefault(entry.file.resolve(), entry.line)
            if first != entry.line:
                yield f"{where} names the file of line {first} again"


def _without_number(entries: Sequence[Entry], name: str) -> set[str]:
    """Return the subjects who have no value at all in a column of numbers."""
    filled = [one for one in entries if one.values[name]]
    if any(read_number(one.values[name]) is None for one in filled):
        return set()
    return {one.subject for one in entries} - {one.subject for one in filled}


def _spellings_in(folder: Path) -> dict[str, str]:
    files = folder.iterdir() if folder.is_dir() else ()
    return {one.name.casefold(): one.name for one in files}


def list_bids(root: Path) -> Listing:
    """List the EEG recordings of a BIDS data set, with their participants' values."""
    if not (root / DESCRIPTION).exists():
        raise _NOT_BIDS(root=root, description=DESCRIPTION)
    people = _read_participants(root / "participants.tsv")
    titles = list(next(iter(people.values()), ()))
    entries = []
    for path in _recordings(root):
        entities = entities_of(path)
        values = dict(people.get(entities["sub"], dict.fromkeys(titles, "")))
        for key, title in _ENTITIES.items():
            values[title] = entities.get(key, values.get(title, ""))
        entries.append(Entry(entities["sub"], path, values))
    if not entries:
        raise _NO_RECORDINGS(root=root)
    named = [t for t in _ENTITIES.values() if any(one.values[t] for one in entries)]
    varied, within = _add_entities(entries)
    titles = list(dict.fromkeys([*titles, *named, *varied]))
    usual = [k for k in titles if k.casefold() == "group" or k in (*named, *within)]
    absent = sorted(set(people) - {one.subject for one in entries})
    return Listing(entries, titles, usual, _read_levels(root), absent)


def _add_entities(entries: list[Entry]) -> tuple[list[str], list[str]]:
    """Make a column of each further entity that varies, such as ``acq``.

    Return those, and the ones that vary within a subject's session and task.
    """
    own = [entities_of(one.file) for one in entries]
    known = (*_JOINED, *_ENTITIES, *entries[0].values)
    keys = dict.fromkeys(key for one in own for key in one if key not in known)
    varied = [key for key in keys if len({one.get(key) for one in own}) > 1]
    cells = [(one["sub"], *map(one.get, _ENTITIES)) for one in own]
    within = []
    for key in varied:
        labels = [one.get(key, "none") for one in own]
        for entry, label in zip(entries, labels):
            entry.values[key] = label
        if len(set(zip(cells, labels))) > len(set(cells)):
            within.append(key)
    return varied, within


def _recordings(root: Path) -> list[Path]:
    found = [
        path
        for pattern in ("sub-*/eeg/sub-*_eeg.*", "sub-*/ses-*/eeg/sub-*_eeg.*")
        for path in sorted(root.glob(pattern))
        if not path.name.endswith(_NO_RECORDING)
        and header_of(path) == path
        and bids_root(path)
    ]
    parts = {part for path in found for part in files_of(path) if part != path}
    return [path for path in found if path not in parts]


def _read_participants(path: Path) -> dict[str, dict[str, str]]:
    if not path.exists():
        return {}
    try:
        key = "participant_id"
        rows = read_rows(path, [key])
    except ValueError as error:
        if as_finding(error).code != NO_HEADER.code:
            raise
        key = "subject"
        try:
            rows = read_rows(path, [key])
        except ValueError:
            raise error from None
    people: dict[str, dict[str, str]] = {}
    for number, row in rows.items():
        label = row.pop(key).removeprefix("sub-")
        if not label:
            raise FAULTY_LINE(path=path, line=number, fault=f"it has no {key}")
        row.pop("subject", None)  # a laboratory's own numbers
        values = {
            name: "" if cell.casefold() == "n/a" else cell for name, cell in row.items()
        }
        if people.setdefault(label, values) != values:
            fault = f"sub-{label} is listed again, with other values"
            raise FAULTY_LINE(path=path, line=number, fault=fault)
    _blank_missing_numbers(people)
    return people


def _blank_missing_numbers(people: dict[str, dict[str, str]]) -> None:
    """Read NA as missing among numbers, where it cannot be a level."""
    columns = defaultdict(set)
    for values in people.values():
        for name, cell in values.items():
            columns[name].add(cell)
    for name, cells in columns.items():
        if all(read_number(cell) is not None for cell in cells):
            for values in people.values():
                if values[name].casefold() in ("na", "nan"):
                    values[name] = ""


def _read_levels(root: Path) -> dict[str, list[str]]:
    path = root / "participants.json"
    described = read_json(path) if path.exists() else {}
    return {
        tidy(name): [tidy(level) for level in one["Levels"]]
        for name, one in described.items()
        if isinstance(one, dict) and isinstance(one.get("Levels"), dict | list)
    }


def select(listing: Listing, option: str, wanted: Sequence[str]) -> list[str]:
    """Keep the files of some subjects, sessions or tasks. Return their labels, in order."""
    noun = option.removesuffix("s")
    title = next((one for one in listing.titles if one.casefold() == noun), None)
    if noun != "subject" and title is None:
        raise _NOTHING_TO_SELECT(option=option, noun=noun)

    def label(entry: Entry) -> str:
        return entry.subject if noun == "subject" else entry.values[str(title)]

    known = set(map(label, listing.entries))
    known |= set(listing.absent if noun == "subject" else ())
    prefix = {"subject": "sub-", "session": "ses-", "task": "task-"}[noun]
    labels = [tidy(one) for one in wanted]
    labels = [one if one in known else one.removeprefix(prefix) for one in labels]
    if unknown := [one for one in labels if one not in known]:
        raise _UNKNOWN_LABEL(option=option, labels=unknown, known=sorted(known - {""}))
    before = {one.subject for one in listing.entries}
    listing.entries = [one for one in listing.entries if label(one) in labels]
    if noun == "subject":
        listing.absent = [one for one in listing.absent if one in labels]
    else:
        listing.absent += sorted(before - {one.subject for one in listing.entries})
        listing.levels[str(title)] = labels
    return labels
