"""Choosing trials by the columns of their events, as pandas's ``query`` does."""

import re
from collections.abc import Sequence
from typing import Any

import mne

from .._core import Array, Recording, Refusal, import_extra
from ._events import NEEDS_TRIALS, NO_VALUE, no_such_column

_BAD_QUERY = Refusal(
    "bad-query",
    "`query`: {query!r} is not true or false for each trial ({reason}).",
    "Write a comparison, such as \"rt < 0.8 and hand == 'left'\".",
)


def match_query(inst: Recording, query: str) -> Array:
    """Say of each epoch, or of each annotation of a Raw, whether the query holds."""
    if isinstance(inst, mne.Evoked):
        raise NEEDS_TRIALS(option="query")
    pandas = import_extra("pandas", "bids", "A query")
    if isinstance(inst, mne.BaseEpochs):
        table = pandas.DataFrame(inst.metadata).rename(columns=str)
    else:
        notes = inst.annotations
        rows = [dict(extra) for extra in notes.extras]
        own = {"onset": notes.onset - inst.first_time, "duration": notes.duration}
        cells = pandas.DataFrame(rows, range(len(rows)))
        table = pandas.DataFrame({k: _as_typed(cells[k]) for k in cells} | own)
    try:
        holds = table.eval(query, engine="python", local_dict={}, global_dict={})
    except NameError as error:
        name = re.findall(r"'(?:BACKTICK_QUOTED_STRING_)?(.*)'", str(error))[0]
        raise no_such_column("query", name, table.columns) from None
    except Exception as error:
        raise _BAD_QUERY(query=query, reason=error) from error
    if (
        not isinstance(holds, pandas.Series)
        or holds.dropna().infer_objects().dtype.kind != "b"
    ):
        raise _BAD_QUERY(query=query, reason="it gives other values")
    return holds.astype("boolean").to_numpy(bool, na_value=False)


def _as_typed(cells: Sequence[Any]) -> list[Any]:
    """Read a column of a text file as numbers or as truth values, if all its cells are."""
    texts = [str(cell).strip() for cell in cells]
    filled = set(texts) - {*NO_VALUE, "NA", "NaN"}
    if {text.lower() for text in filled} <= {"true", "false"}:
        return [text.lower() == "true" if text in filled else None for text in texts]
    try:
        return [float(text if text in filled else "nan") for text in texts]
    except ValueError:
        return [None if text in NO_VALUE else text for text in texts]
