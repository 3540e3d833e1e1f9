"""Writing tables that a spreadsheet opens as they are."""

import csv
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from .._core import one_line


def as_cell(value: Any) -> Any:
    """Keep a spreadsheet from taking text for a formula, a number or a date."""
    if not isinstance(value, str):
        return value
    text = one_line(value)
    return (
        f"'{text}" if re.fullmatch(r"[-+=@].*|[.(]?\d[-+\d\s.,:/eE%)]*", text) else text
    )


def write_table(rows: Sequence[Mapping[str, Any]], path: Path) -> None:
    """Write rows as CSV, with a column for every key that any of them has."""
    header = list(dict.fromkeys(key for row in rows for key in row))
    # Without the byte-order mark, Excel misreads names that are not ASCII.
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(map(as_cell, header))
        writer.writerows([as_cell(row.get(key)) for key in header] for row in rows)
