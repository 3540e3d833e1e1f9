"""Who takes part in a comparison, with which files, and in which cells of the design."""

import argparse
import os
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from .._core import list_names
from ..electrodes import read_number
from ..io import DESCRIPTION, bids_root, entities_of, header_of
from ._design_file import read_rows
from ._inputs import find_inputs

_EMPTY = ("", "n/a", "na", "nan")
_BIDS_FACTORS = {"ses": "session", "task": "task"}
_MOST_LISTED = 12  # faults of a table, in one error


@dataclass
class Plan:
    """Each subject's files, for each combination of the ``columns``' values.

    The columns in ``covariates`` hold numbers, and all others text.
    """

    columns: list[str]
    covariates: list[str]
    subjects: dict[str, dict[tuple[Any, ...], list[Path]]]
    left_out: dict[str, str] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)

    @property
    def event_column(self) -> str:
        """The name of the factor whose levels are the events."""
        return (
            "event" if "condition" in map(str.casefold, self.columns) else "condition"
        )

    def design(self, conditions: Sequence[str]) -> dict[str, list[Any]]:
        """Return the library's design: a row for each subject, cell and condition."""
        rows = [
            (subject, *cell, name)
            for subject, cells in self.subjects.items()
            for cell in cells
            for name in conditions
        ]
        design = dict(
            zip(["subject", *self.columns, self.event_column], map(list, zip(*rows)))
        )
        return {k: v for k, v in design.items() if k == "subject" or len(set(v)) > 1}

    def leave_out(self, subject: str, reason: str) -> None:
        """Go on without a subject."""
        del self.subjects[subject]
        self.left_out[subject] = reason


def read_plan(args: argparse.Namespace, out: Path) -> Plan:
    """Read the table or the BIDS data set. Whatever is missing is named now."""
    if args.design:
        table = args.design.expanduser().absolute()
        rows = read_rows(table, ("file", "subject"))
        wanted = set(args.subjects)
        if unknown := wanted - {row["subject"] for row in rows.values()}:
            raise ValueError(
                f"--subjects: {table} has no {list_names(sorted(unknown))}."
            )
        rows = {
            n: row for n, row in rows.items() if not wanted or row["subject"] in wanted
        }
        titles = [
            title
            for title in next(iter(rows.values()))
            if title not in ("file", "subject")
        ]
        columns = _choose(
            titles, [one for one in titles if one.casefold() != "run"], args
        )
        entries = _check_table(table, rows, columns)
        return _make_plan(entries, titles, columns, args, {})
    entries, titles = _read_bids(args, out)
    usual = [
        one for one in titles if one.casefold() in ("group", *_BIDS_FACTORS.values())
    ]
    columns = _choose(titles, usual, args)
    left_out = _incomplete(entries, columns)
    entries = [one for one in entries if one["subject"] not in left_out]
    return _make_plan(entries, titles, columns, args, left_out)


def _choose(titles: list[str], usual: list[str], args: argparse.Namespace) -> list[str]:
    """Return the columns to test, and spell the options as the table does."""
    spelling = {title.casefold(): title for title in titles}
    for option in ("factors", "covariates"):
        if (given := getattr(args, option)) is None:
            continue
        if unknown := [name for name in given if name.casefold() not in spelling]:
            raise ValueError(
                f"--{option}: there is no column {list_names(unknown)}, only "
                f"{list_names(titles, 32) or 'file and subject'}."
            )
        setattr(args, option, [spelling[name.casefold()] for name in given])
    factors = usual if args.factors is None else args.factors
    return list(dict.fromkeys([*factors, *(args.covariates or ())]))


def _check_table(
    table: Path, rows: dict[int, dict[str, str]], columns: list[str]
) -> list[dict[str, Any]]:
    faults = []
    entries = []
    seen: dict[Path, int] = {}
    for number, row in rows.items():
        empty = [
            name
            for name in ("file", "subject", *columns)
            if row[name].casefold() in _EMPTY
        ]
        faults += [f"line {number} has no {name}" for name in empty]
        if "file" in empty:
            continue
        path = table.parent / Path(row["file"]).expanduser()
        if not path.exists():  # The table may come from Windows.
            path = table.parent / row["file"].replace("\\", "/")
        if not path.exists():
            faults.append(f"line {number} names {path}, which does not exist")
        elif seen.setdefault(path.resolve(), number) != number:
            faults.append(
                f"line {number} names the file of line {seen[path.resolve()]} again"
            )
        entries.append(row | {"file": Path(os.path.normpath(header_of(path)))})
    if faults:
        more = (
            f"; and {len(faults) - _MOST_LISTED} more"
            if len(faults) > _MOST_LISTED
            else ""
        )
        raise ValueError(f"In {table}, {'; '.join(faults[:_MOST_LISTED])}{more}.")
    return entries


def _read_bids(
    args: argparse.Namespace, out: Path
) -> tuple[list[dict[str, Any]], list[str]]:
    root = args.dataset.expanduser().absolute()
    if not (root / DESCRIPTION).exists():
        raise ValueError(
            f"{root} is no BIDS data set. For other recordings pass --design."
        )
    inputs = find_inputs([str(root)], out, {"sub": args.subjects, "task": args.tasks})
    for argument, reason in inputs.unmatched.items():
        raise ValueError(f"{argument}: {reason}")
    people = {}
    if (root / "participants.tsv").exists():
        for row in read_rows(root / "participants.tsv", ["subject"]).values():
            people[row.pop("subject").removeprefix("sub-")] = row
    titles = list(next(iter(people.values()), ()))
    entries = []
    for path in inputs.paths:
        if bids_root(path) and path.parent.name == "eeg":
            entities = entities_of(path)
            own = {title: entities.get(key, "") for key, title in _BIDS_FACTORS.items()}
            person = people.get(entities["sub"], dict.fromkeys(titles, ""))
            entries.append(person | own | {"file": path, "subject": entities["sub"]})
    varying = [
        t for t in _BIDS_FACTORS.values() if len({one[t] for one in entries}) > 1
    ]
    wanted = {label.removeprefix("sub-") for label in args.subjects} or set(people)
    recorded = {one["subject"] for one in entries}
    entries += [{"subject": label, "file": None} for label in sorted(wanted - recorded)]
    return entries, list(dict.fromkeys([*titles, *varying]))


def _incomplete(entries: list[dict[str, Any]], columns: list[str]) -> dict[str, str]:
    """Return why some participants of a BIDS data set cannot be compared."""
    reasons = {
        one["subject"]: "It has no EEG recording." for one in entries if not one["file"]
    }
    entries = [one for one in entries if one["file"]]
    for entry in entries:
        if empty := [name for name in columns if entry[name].casefold() in _EMPTY]:
            reasons[entry["subject"]] = f"It has no value for {list_names(empty)}."
    within = [name for name in columns if name in _BIDS_FACTORS.values()]
    cells = defaultdict(set)
    for entry in entries:
        cells[entry["subject"]].add(tuple(entry[name] for name in within))
    most = max(cells.values(), key=len, default=set())
    for subject, own in cells.items():
        if len(most) > 1 and (missing := most - own):
            cell = ", ".join(
                f"{name} {value}" for name, value in zip(within, min(missing))
            )
            reasons.setdefault(subject, f"It has no recording of {cell}.")
    return reasons


def _make_plan(
    entries: list[dict[str, Any]],
    titles: list[str],
    columns: list[str],
    args: argparse.Namespace,
    left_out: dict[str, str],
) -> Plan:
    if not entries:
        reasons = " ".join(f"{name}: {why}" for name, why in left_out.items())
        raise ValueError(f"No subject can be compared. {reasons}")
    constant = [name for name in columns if len({one[name] for one in entries}) == 1]
    columns = [name for name in columns if name not in constant]
    covariates = [name for name in columns if _is_covariate(name, entries, args)]
    plan = Plan(columns, covariates, {}, left_out)
    if unused := [name for name in titles if name not in columns + constant]:
        plan.remarks.append(
            f"Not used: {', '.join(unused)}. To test them, pass --factors or --covariates."
        )
    if constant:
        plan.remarks.append(
            f"The same for all, and so not tested: {', '.join(constant)}."
        )
    for entry in entries:
        cell = tuple(
            read_number(entry[n]) if n in covariates else entry[n] for n in columns
        )
        plan.subjects.setdefault(entry["subject"], {}).setdefault(cell, []).append(
            entry["file"]
        )
    return plan


def _is_covariate(
    name: str, entries: list[dict[str, Any]], args: argparse.Namespace
) -> bool:
    """Say whether a column is read as numbers. Labels such as 01 stay text otherwise."""
    values = {one[name] for one in entries}
    words = sorted(one for one in values if read_number(one) is None)
    pairs = {(one["subject"], one[name]) for one in entries}
    between = len(pairs) == len({subject for subject, _ in pairs})
    mostly_numbers = len(values) - len(words) > max(len(words), 2)
    usual = args.factors is None and between and mostly_numbers
    if not usual and name not in (args.covariates or ()):
        return False
    if words:
        raise ValueError(
            f"The covariate {name} must hold numbers, but has {words[0]!r}. Correct it, or "
            "name the column in --factors."
        )
    commas = sorted(one for one in values if "," in one)
    mixed = commas and any("." in one for one in values)
    if (
        mixed
        or commas
        and all(re.fullmatch(r"[1-9]\d{0,2},\d{3}", one) for one in commas)
    ):
        raise ValueError(
            f"In the covariate {name}, the comma of {commas[0]!r} may mark decimals or "
            "thousands. Write all its numbers with a decimal point and no other mark."
        )
    return True
