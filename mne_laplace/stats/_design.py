"""A study's table, read as factors and covariates, and the effects that they have."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations, product
from numbers import Real
from typing import Any

import numpy as np

from .._core import Array, count_of, list_names, warn
from ._table import Table

MOST_CODES = 6  # different whole numbers, up to which a column may well hold groups


@dataclass(frozen=True, eq=False)
class Factor:
    """A column of the design. A between-subject covariate has no levels."""

    name: str
    levels: list[Any]
    within: bool
    linear: bool  # whether only the slope over its values is tested

    def contrast(self) -> Array:
        """Return rows whose summed squares are the mean squared difference of levels."""
        if self.linear:
            return self.shown()[1]
        size = len(self.levels)
        return np.linalg.svd(np.ones((1, size)))[2][1:] * np.sqrt(2 / (size - 1))

    def oriented(self) -> Array:
        """Return the same, with the sign of the map that shows it, if there is only one."""
        shown = self.shown()[1]
        return shown if len(shown) == 1 else self.contrast()

    def shown(self) -> tuple[list[str], Array]:
        """Return the labels and weights of the maps that show its effect."""
        size = len(self.levels)
        if self.linear:
            values = np.array(self.levels or [0, 1], float)
            slope = (values - values.mean()) / values.std() / len(values)
            return [f"per SD of {self.name}"], slope[None]
        if size == 2:
            return ["{} - {}".format(*self.levels)], np.array([[1.0, -1]])
        return [f"{level} - mean" for level in self.levels], np.eye(size) - 1 / size


class Design:
    """Which recording is which subject's and cell's, and the model between subjects.

    Attributes
    ----------
    subjects : list
        The subject of each row.
    rows : ndarray, shape (n_subjects, n_within_cells)
        Where each is in the table.
    groups : ndarray, shape (n_subjects,)
        The between-subject cell of each subject.
    model : ndarray, shape (n_subjects, n_groups + n_covariates)
        An indicator of each group, and then the standardised covariates.
    """

    def __init__(self, table: Table, covariates: Sequence[str] | None) -> None:
        columns = table.columns
        self.subjects = table.subjects
        self._table = table
        members: dict[Any, list[int]] = {}
        for row, subject in enumerate(self.subjects):
            members.setdefault(subject, []).append(row)
        if unknown := [name for name in covariates or () if name not in columns]:
            raise ValueError(
                f"design has no column {list_names(unknown)} to use as a covariate."
            )
        self.factors = [
            _read_factor(name, values, members, covariates, table.orders.get(name))
            for name, values in columns.items()
        ]
        self._within = [one for one in self.factors if one.within]
        self._between = [one for one in self.factors if one.levels and not one.within]
        self._covariates = [one for one in self.factors if not one.levels]
        _check_crossed(self._within, columns)
        _check_crossed(self._between, columns)
        self.rows = np.array(
            [_find_cells(self._within, columns, *one) for one in members.items()]
        )
        self.groups = _find_groups(self._between, columns, self.rows[:, 0])
        self.model = np.eye(self.groups.max() + 1)[self.groups]
        for one in self._covariates:
            values = np.array(columns[one.name], float)[self.rows[:, 0]]
            self.model = np.c_[self.model, (values - values.mean()) / values.std()]
            _check_model(
                self.model,
                one.name,
                [f.name for f in self.factors if not f.within and f is not one],
            )

    def describe(self, unit: str = "subject") -> str:
        """Say how the table was read, with a line for each column."""
        firsts = self.rows[:, 0]
        lines = [f"{count_of(len(firsts), unit)}."]
        for one in self.factors:
            values = [self._table.columns[one.name][row] for row in firsts]
            if one.within:
                role = "a linear trend" if one.linear else "a factor"
                levels = ", ".join(map(str, one.levels))
                lines.append(f"{one.name}: {role} within {unit}s ({levels}).")
            elif one.linear:
                span = f"from {min(values):g} to {max(values):g}"
                lines.append(f"{one.name}: a covariate {span}, as a linear trend.")
            else:
                sizes = ", ".join(
                    f"{level}: {values.count(level)}" for level in one.levels
                )
                lines.append(f"{one.name}: a factor between {unit}s ({sizes}).")
        return "\n".join(lines + self._table.notes)

    def column(self, name: str) -> Array:
        """Return a column's values, in the shape of ``rows``."""
        return np.array(self._table.columns[name], object)[self.rows]

    def label(self, row: int) -> str:
        """Name a row's subject and condition for a message."""
        cell = [self._table.columns[one.name][row] for one in self._within]
        condition = f" ({', '.join(map(str, cell))})" if cell else ""
        return f"subject {self.subjects[row]}{condition}"

    def group_name(self, group: int) -> str:
        """Name a between-subject cell for a message."""
        cells = list(product(*(one.levels for one in self._between)))
        return _describe(self._between, cells[group])

    def named_effects(self) -> dict[str, tuple[Factor, ...]]:
        """Return the factors of each effect, by a name such as ``"task:group"``."""
        return {
            ":".join(one.name for one in effect): effect for effect in self.effects()
        }

    def effects(self) -> Iterator[tuple[Factor, ...]]:
        """Yield main effects, then interactions. Covariates cross only within factors."""
        for order in range(1, len(self.factors) + 1):
            for effect in combinations(self.factors, order):
                between = [one for one in effect if not one.within]
                if len(between) < 2 or all(one.levels for one in between):
                    yield effect

    def weights(self, chosen: Mapping[Factor, Array]) -> tuple[Array, Array]:
        """Return rows over within cells and over the model, averaging other factors."""
        within = _cross(self._within, chosen)
        between = _cross(self._between, chosen)
        slopes = np.array([one in chosen for one in self._covariates], float)
        if slopes.any():
            between = np.zeros_like(between)
        return within, np.c_[between, np.tile(slopes, (len(between), 1))]


def _cross(factors: list[Factor], chosen: Mapping[Factor, Array]) -> Array:
    rows: Array = np.ones((1, 1))
    for one in factors:
        size = len(one.levels)
        rows = np.kron(rows, chosen.get(one, np.full((1, size), 1 / size)))
    return rows


def _read_factor(
    name: str,
    values: list[Any],
    members: dict[Any, list[int]],
    covariates: Sequence[str] | None,
    order: list[Any] | None,
) -> Factor:
    levels = [one for one in dict.fromkeys([*(order or ()), *values]) if one in values]
    own = [{values[row] for row in rows} for rows in members.values()]
    numeric = all(isinstance(one, Real) for one in levels)
    within = max(map(len, own)) > 1
    if len(levels) < 2:
        raise ValueError(
            f"Column {name!r} has the one value {levels[0]!r}. Remove it from design, or "
            "choose the columns with factors."
        )
    if within and len(levels) > 2 * max(map(len, own)):
        raise ValueError(
            f"Column {name!r} varies within subjects, but they do not share its values. A "
            "factor needs the same levels for all, and a covariate either that or one "
            "value for each subject. Remove it from design, or average it by subject."
        )
    if covariates is not None:
        linear = name in covariates
        if linear and not numeric:
            raise ValueError(f"Covariate {name!r} must hold numbers.")
    else:
        linear = numeric and not within and len(levels) > 2
        whole = linear and all(one == int(one) for one in levels)
        few = len(levels) <= MOST_CODES or set(levels) <= set(range(len(levels) + 1))
        if whole and few and 2 * len(levels) <= len(members):
            warn(
                f"Column {name!r} holds numbers, so only its linear trend is tested. "
                f"If they are codes of groups, make them strings. Otherwise name it "
                f"in covariates."
            )
    return Factor(name, [] if linear and not within else levels, within, linear)


def _describe(factors: Sequence[Factor], cell: Sequence[Any]) -> str:
    return ", ".join(f"{one.name}={level!r}" for one, level in zip(factors, cell))


def _check_crossed(factors: list[Factor], columns: dict[str, list[Any]]) -> None:
    """Refuse two factors of which one tells the level of the other."""
    for a, b in combinations(factors, 2):
        if len(set(zip(columns[a.name], columns[b.name]))) == max(
            len(a.levels), len(b.levels)
        ):
            raise ValueError(
                f"Factors {a.name!r} and {b.name!r} are confounded: one tells the level of "
                "the other. Remove one from design."
            )


def _find_cells(
    factors: list[Factor], columns: dict[str, list[Any]], subject: Any, rows: list[int]
) -> list[int]:
    found: dict[tuple[Any, ...], int] = {}
    for row in rows:
        cell = tuple(columns[one.name][row] for one in factors)
        if cell in found:
            where = f" with {_describe(factors, cell)}" if cell else ""
            raise ValueError(
                f"Subject {subject!r} is repeated{where}, "
                f"in rows {found[cell]} and {row}. Average them with "
                f"mne.combine_evoked, or add the column that tells them apart."
            )
        found[cell] = row
    for cell in product(*(one.levels for one in factors)):
        if cell not in found:
            raise ValueError(
                f"Subject {subject!r} is missing the cell {_describe(factors, cell)}. "
                f"Add it, or leave the subject out. If these are groups, give their "
                f"subjects different names."
            )
    return [found[cell] for cell in product(*(one.levels for one in factors))]


def _find_groups(
    factors: list[Factor], columns: dict[str, list[Any]], rows: Array
) -> Array:
    own = [tuple(columns[one.name][row] for one in factors) for row in rows]
    counts = Counter(own)
    cells = list(product(*(one.levels for one in factors)))
    if len(rows) < 2:
        raise ValueError(
            "A test needs two subjects or more. For one subject's trials pass "
            "its Epochs."
        )
    for cell in cells:
        if counts[cell] < 2:
            fault = "has one subject" if counts[cell] else "is missing"
            raise ValueError(
                f"The cell {_describe(factors, cell)} {fault}, and each needs two. Merge "
                "levels, or choose fewer columns with factors."
            )
    return np.array([cells.index(cell) for cell in own])


def _check_model(model: Array, name: str, others: list[str]) -> None:
    basis, singular, _ = np.linalg.svd(model, full_matrices=False)
    if len(model) > model.shape[1] and singular[-1] < 1e-6 * singular[0]:
        raise ValueError(
            f"Covariate {name!r} is confounded with {list_names(others)}. Remove one "
            f"from design."
        )
    if (basis**2).sum(axis=1).max() > 1 - 1e-9:
        raise ValueError(
            f"The slope of covariate {name!r} rests on a single subject, whose noise is "
            "then unknown. Add subjects, or remove it from design."
        )
