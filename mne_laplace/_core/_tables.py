"""Tables for results: data frames, with pandas as an optional dependency."""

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
