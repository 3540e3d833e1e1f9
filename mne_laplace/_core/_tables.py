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

_DIGITS = "{:.7}".format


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


def write_blocks(blocks: Iterable[Mapping[str, Any]], path: Path) -> None:
    """Write the same for a long table, of which each block has arrays and constants.

    Numbers get the seven digits that a FIF file keeps, which is more than any EEG has.
    """
    known: dict[str, tuple[Any, Iterable[str]]] = {}
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        for block in blocks:
            if not known:
                file.write(",".join(map(_as_field, block)) + "\r\n")
            for key, value in block.items():
                # Blocks share some arrays, such as the times, which are worded once.
                if key not in known or known[key][0] is not value:
                    known[key] = value, _as_column(value)
            rows = zip(*(known[key][1] for key in block))
            file.write("\r\n".join([*map(",".join, rows), ""]))


def _as_column(value: Any) -> Iterable[str]:
    if isinstance(value, float):  # such as a covariate, which keeps the user's digits
        return repeat(str(value))
    if not isinstance(value, np.ndarray):
        return repeat(_as_field(value))
    is_plain = value.dtype.kind == "f" and not np.isnan(value).any()
    return list(map(_DIGITS if is_plain else _as_field, value.tolist()))


@lru_cache(maxsize=4096, typed=True)  # A long table repeats a few names.
def _as_field(value: Any) -> str:
    if isinstance(value, float):
        return "" if np.isnan(value) else _DIGITS(value)
    text = "" if value is None else str(as_cell(value))
    return '"{}"'.format(text.replace('"', '""')) if set(text) & {",", '"'} else text
