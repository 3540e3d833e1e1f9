"""A long table of component scores, read as a map for each subject and condition."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import mne
import numpy as np

from .._core import BAD_VALUE, Refusal
from ..electrodes import prepare_eeg
from ..laplacian import info_at
from ._maps import Maps
from ._table import check_columns

_OWN_COLUMNS = ("component", "electrode", "score", "unit")

_SEVERAL = Refusal(
    "several-components",
    "The table has the scores of the components {names}, and a test is of one.",
    "Choose it, as in table[table.component == {first!r}].",
)
_UNEVEN = Refusal(
    "scores-not-one-each",
    "The table has {count} scores at {electrode} for {cell}, and a test needs one.",
    "Keep all the rows of a component, and each column that tells recordings apart.",
)


class Scores(NamedTuple):
    """A table's maps as Evoked of one sample, with their design."""

    items: list[mne.Evoked]
    design: dict[str, Any]
    unit: str
    quantity: str

    def label(self, maps: Maps) -> Maps:
        """Say of the maps that were read from the items what they are."""
        axes = replace(maps.axes, times=None, unit=self.unit, quantity=self.quantity)
        return Maps(maps.values, axes)


def is_table(data: Any) -> bool:
    """Say whether the data are a DataFrame or a dict of columns."""
    return hasattr(data, "keys")


def read_scores(table: Any) -> Scores:
    """Read the table of `Components.get_scores`. Its other columns are the design."""
    check_columns("data", ["electrode", "score"], list(table))
    if not len(table["score"]):
        raise BAD_VALUE(name="data", rule="hold some scores", got="an empty table")
    components = list(dict.fromkeys(table.get("component", ["the component"])))
    if len(components) > 1:
        raise _SEVERAL(names=components, first=components[0])
    titles = [title for title in table if title not in _OWN_COLUMNS]
    cells, first_rows = _number(list(zip(*(map(str, table[one]) for one in titles))))
    places, first_places = _number(list(table["electrode"]))
    names = np.array(table["electrode"], str)[first_places].tolist()
    counts = np.zeros((len(first_rows), len(names)), int)
    np.add.at(counts, (cells, places), 1)
    design = {title: _take(table[title], first_rows) for title in titles}
    for cell, place in np.argwhere(counts != 1)[:1]:
        label = ", ".join(f"{k}={list(v)[cell]}" for k, v in design.items())
        raise _UNEVEN(count=counts[cell, place], electrode=names[place], cell=label)
    values = np.empty(counts.shape)
    values[cells, places] = table["score"]
    info = _info_of(names, getattr(table, "attrs", {}).get("positions"))
    items = [mne.EvokedArray(one[:, None], info, verbose=False) for one in values]
    unit = next(iter(table.get("unit", [""]))) or "score"
    return Scores(items, design, unit, f"score of {components[0]}")


def _number(labels: Sequence[Any]) -> tuple[list[int], list[int]]:
    """Return each label's number, in the order of appearance, and each one's first row."""
    numbers = {label: number for number, label in enumerate(dict.fromkeys(labels))}
    own = [numbers[label] for label in labels]
    return own, np.unique(own, return_index=True)[1].tolist()


def _take(column: Any, rows: list[int]) -> Any:
    """Return some rows of a column, which stays categorical if it is."""
    return column.iloc[rows] if hasattr(column, "iloc") else [column[n] for n in rows]


def _info_of(names: list[str], positions: Any) -> mne.Info:
    """Return channels of the type csd, so that nothing is done to their values."""
    if positions is None:  # A table that was saved has only the names.
        empty = np.zeros((len(names), 1))
        plain = mne.EvokedArray(empty, mne.create_info(names, 1, "eeg"), verbose=False)
        points = [one["loc"][:3] for one in prepare_eeg(plain).info["chs"]]
        positions = dict(zip(names, points))
    return info_at({name: np.array(positions[name]) for name in names}, 1, "csd")
