"""Tables for results: data frames, with pandas as an optional dependency."""

from collections.abc import Iterable
from typing import Any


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
