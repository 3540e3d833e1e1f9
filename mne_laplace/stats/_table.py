"""Reading the columns of a design, and checking them against the recordings."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import product
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from .._core import BAD_TYPE, BAD_VALUE, Cause, Finding, Refusal, list_names, warn

_MISSING = ("", "<NA>", "NaT", "n/a")

_NO_COLUMN = Refusal(
    "no-design-column",
    "`{option}`: the design has no column {names}.",
    "There is a choice of {known}.",
)
_BLANK = Refusal(
    "blank-in-design",
    "Column {name!r} has no value in row {row}.",
    "Fill it in, leave that subject out, or choose other columns with `factors`.",
)
_TWO_SPELLINGS = Cause(
    "two-spellings",
    "Column {name!r} has both {first!r} and {second!r}, which count as different.",
    "If they mean the same, spell them alike.",
)
_OTHER_ORDER = Cause(
    "design-contradicts-recording",
    "In {count} rows of the design, {name} contradicts the recording: row {row} has "
    "{value!r}, but the recording there calls itself {tag!r}.",
    "Rows are matched by position, so a table that was sorted needs its recordings in "
    "the new order.",
)


class Table(NamedTuple):
    """The subject of each row, and the columns to test with the order of their levels."""

    subjects: list[Any]
    columns: dict[str, list[Any]]
    orders: dict[str, list[Any]]
    notes: list[str]  # what was repaired or left out
    # Where the rows stood, if a DataFrame's index is shuffled.
    origins: list[int] | None


def check_columns(option: str, names: Iterable[str], known: Collection[str]) -> None:
    """Refuse an option that names a column which the design lacks."""
    if unknown := [name for name in names if name not in known]:
        raise _NO_COLUMN(
            option=option, names=unknown, known=list_names(known, 32) or "none"
        )


def read_table(
    table: Any, n_rows: int, subject: str | None, wanted: Sequence[str] | None
) -> Table:
    """Read the ``wanted`` columns, or all. With no ``subject``, each row is a trial."""
    if table is None:
        table = {subject: range(1, n_rows + 1)} if subject else {}
    if not hasattr(table, "keys"):
        kind = "a DataFrame or a dict of columns"
        raise BAD_TYPE(name="design", kind=kind, got=type(table).__name__)
    keys = {str(key).strip(): key for key in table}
    if len(keys) < len(table.keys()):
        rule = "give each column a name of its own"
        raise BAD_VALUE(name="design", rule=rule, got=list_names(table, 32))
    check_columns("subject", [subject] if subject else [], keys)
    others = [name for name in keys if name != subject]
    tested = others if wanted is None else wanted
    check_columns("factors", tested, others)
    notes = []
    if ignored := [name for name in keys if name not in (subject, *tested)]:
        notes.append(f"Not used: {', '.join(ignored)}.")
    columns = {}
    orders = {}
    for name in [*tested, *([subject] if subject else ())]:
        column = table[keys[name]]
        columns[name] = _read_column(name, column, n_rows, notes)
        categories = getattr(column, "cat", column)
        if getattr(categories, "ordered", False):
            orders[name] = [str(one).strip() for one in categories.categories]
    subjects = columns.pop(subject) if subject else list(range(n_rows))
    index = list(getattr(table, "index", ()))
    shuffled = index != list(range(n_rows)) and set(index) == set(range(n_rows))
    if shuffled:
        notes.append("Rows are matched to the data by position, and not by the index.")
    return Table(subjects, columns, orders, notes, index if shuffled else None)


def _read_column(name: str, column: Any, n_rows: int, notes: list[str]) -> list[Any]:
    if ":" in name:
        rule = "have no colon in the name of a column"
        raise BAD_VALUE(name="design", rule=rule, got=repr(name))
    if np.shape(column) != (n_rows,):
        rule = f"have one row for each of the {n_rows} recordings or trials, in order"
        got = f"the shape {np.shape(column)} in column {name!r}"
        raise BAD_VALUE(name="design", rule=rule, got=got)
    given = [one.item() if isinstance(one, np.generic) else one for one in column]
    values = [one.strip() if isinstance(one, str) else one for one in given]
    if empty := [row for row, one in enumerate(values) if _is_empty(one)]:
        raise _BLANK(name=name, row=empty[0])
    if padded := dict.fromkeys(old for old, new in zip(given, values) if old != new):
        notes.append(f"Spaces were removed from {list_names(padded)} in {name}.")
    # A categorical column is a factor, whatever its labels look like.
    if hasattr(column, "cat") or hasattr(column, "categories"):
        values = [str(one) for one in values]
    return values


def _is_empty(value: Any) -> bool:
    if isinstance(value, Real):
        return not np.isfinite(float(value))
    return value is None or str(value) in _MISSING


def misspellings(table: Table) -> Iterator[Finding]:
    """Yield a finding for each column whose labels differ in letter case alone."""
    for name, values in (table.columns | {"subject": table.subjects}).items():
        spellings = defaultdict(list)
        for value in dict.fromkeys(values):
            spellings[str(value).casefold()].append(value)
        if twins := [some for some in spellings.values() if len(some) > 1]:
            yield _TWO_SPELLINGS(name=name, first=twins[0][0], second=twins[0][1])


def check_order(table: Table, tags: Sequence[Sequence[str]]) -> None:
    """Warn if what the recordings call themselves contradicts their rows.

    Each list of ``tags``, such as the comments of averages, has one for each row.
    """
    columns = table.columns | {"subject": table.subjects}
    for own, (name, values) in product(tags, columns.items()):
        labels = [str(one).casefold() for one in values]
        theirs = [one.strip().casefold() for one in own]
        if len(set(theirs)) < 2:
            continue
        if set(theirs) == set(labels):
            wrong = [row for row, tag in enumerate(theirs) if tag != labels[row]]
        elif table.origins is not None:
            # Labels of their own still show it, if they went with the rows before a sort.
            before = dict(zip((theirs[row] for row in table.origins), labels))
            fitted = all(
                before[theirs[row]] == one for row, one in zip(table.origins, labels)
            )
            repeated = len(before) == len(set(labels)) < len(labels)
            differs = [
                row for row, tag in enumerate(theirs) if before[tag] != labels[row]
            ]
            wrong = differs if fitted and repeated else []
        else:
            continue
        if wrong:
            row = wrong[0]
            case = {"name": name, "row": row, "value": values[row], "tag": own[row]}
            warn(_OTHER_ORDER(count=len(wrong), **case))
            return
