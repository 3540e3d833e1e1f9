"""Tables for results: data frames, and files that a spreadsheet opens as they are."""

import csv
import re
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from itertools import repeat
from pathlib import Path
from typing import Any

import numpy as np

from ._wording import one_line


def make_data_frame(columns: dict[str, Any]) -> Any:
    """Return the columns as a pandas data frame."""
    try:
        import pandas as pd
    except ImportError as error:
        raise ImportError(
            "to_data_frame needs pandas. Install it with: pip install pandas"
        ) from error
    return pd.DataFrame(columns)


def rows_of(tables: Iterable[dict[str, Any]]) -> list[dict[str, Any]]:
    """Return the rows of some tables that are given by their columns."""
    return [dict(zip(table, row)) for table in tables for row in zip(*table.values())]


def as_cell(value: Any) -> Any:
    """Keep a spreadsheet from taking text for a formula, a number or a date."""
    return _as_text(value) if isinstance(value, str) else value


@lru_cache(maxsize=4096)  # A long table repeats a few names.
def _as_text(value: str) -> str:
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


def write_blocks(blocks: Iterable[Mapping[str, Any]], path: Path) -> None:
    """Write the same for a long table, of which each block has arrays and constants."""
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        for number, block in enumerate(blocks):
            if not number:
                writer.writerow(map(as_cell, block))
            writer.writerows(zip(*map(_as_column, block.values())))


def _as_column(value: Any) -> Iterable[Any]:
    if not isinstance(value, np.ndarray):
        return repeat(as_cell(value))
    if value.dtype == object:
        return map(as_cell, value)
    return np.where(np.isnan(value), None, value).tolist()  # type: ignore[call-overload]
