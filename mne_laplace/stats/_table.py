"""Reading the columns of a design, and checking them against the recordings."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import product
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from .._core import list_names, warn

_MISSING = ("", "<NA>", "NaT", "n/a")


class Table(NamedTuple):
    """The subject of each row, and the columns to test with the order of their levels."""

    subjects: list[Any]
    columns: dict[str, list[Any]]
    orders: dict[str, list[Any]]
    notes: list[str]  # what was repaired or left out
    # Where the rows stood, if a DataFrame's index is shuffled.
    origins: list[int] | None


def read_table(
    table: Any, n_rows: int, subject: str | None, wanted: Sequence[str] | None
) -> Table:
    """Read the ``wanted`` columns, or all. With no ``subject``, each row is a trial."""
    if not hasattr(table, "keys"):
        raise TypeError(
            f"design must be a DataFrame or a dict of columns, got {type(table).__name__}."
        )
    keys = {str(key).strip(): key for key in table}
    if len(keys) < len(table.keys()):
        raise ValueError("Each column of design needs a name of its own.")
    tested = [name for name in keys if name != subject] if wanted is None else wanted
    if subject not in (None, *keys) or not tested:
        raise ValueError(
            f"design needs a column {subject or 'subject'!r} and at least one factor or "
            f"covariate, got {list_names(keys) or 'no column'}. Choose the columns with "
            "subject and factors."
        )
    if unknown := [name for name in tested if name not in keys or name == subject]:
        raise ValueError(
            f"design has no column {list_names(unknown)} to use as a factor or a "
            f"covariate, only {list_names(name for name in keys if name != subject)}."
        )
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
        raise ValueError(f"Column {name!r} needs a name of its own, without a colon.")
    if np.shape(column) != (n_rows,):
        raise ValueError(
            f"Column {name!r} has the shape {np.shape(column)}, but there are {n_rows} "
            "recordings or trials. Give design one row for each, in the same order."
        )
    given = [one.item() if isinstance(one, np.generic) else one for one in column]
    values = [one.strip() if isinstance(one, str) else one for one in given]
    if empty := [row for row, one in enumerate(values) if _is_empty(one)]:
        raise ValueError(
            f"Column {name!r} has no value in row {empty[0]}. Fill it in, leave that "
            "subject out, or choose other columns with factors."
        )
    if padded := dict.fromkeys(old for old, new in zip(given, values) if old != new):
        notes.append(f"Spaces were removed from {list_names(padded)} in {name}.")
    # A categorical column is a factor, whatever its labels look like.
    if hasattr(column, "cat") or hasattr(column, "categories"):
        values = [str(one) for one in values]
    spellings = defaultdict(list)
    for value in dict.fromkeys(values):
        spellings[str(value).casefold()].append(value)
    if twins := [some for some in spellings.values() if len(some) > 1]:
        warn(
            f"Column {name!r} has both {' and '.join(map(repr, twins[0]))}, which count "
            "as different. If they mean the same, spell them alike."
        )
    return values


def _is_empty(value: Any) -> bool:
    if isinstance(value, Real):
        return not np.isfinite(float(value))
    return value is None or str(value) in _MISSING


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
            warn(
                f"In {len(wrong)} rows of design, {name} contradicts the recording: row "
                f"{wrong[0]} has {values[wrong[0]]!r}, but the recording there calls "
                "itself "
                f"{own[wrong[0]]!r}. Rows are matched by position, so a table that was "
                "sorted needs its recordings in the new order."
            )
            return
