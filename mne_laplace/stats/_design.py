"""A study's table, read as factors and covariates, and the effects that they have."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, product
from numbers import Real
from typing import Any

import numpy as np

from .._core import BAD_VALUE, Array, Cause, Finding, Refusal, check_option, count_of
from ._rules import Intervals
from ._table import Table, check_columns, misspellings, read_table

_MOST_CODES = 6  # different whole numbers, up to which a column may well hold groups

_CODES = Cause(
    "covariate-looks-coded",
    "Column {name!r} holds numbers, so only its linear trend is tested.",
    "If they are codes of groups, write them as words. Otherwise name the column in "
    "`covariates`.",
)
_EXTREME = Cause(
    "covariate-has-extreme",
    "Subject {subject!r} holds {share:.0%} of the variance of {name!r}, and so decides its "
    "slope. The interval is wide for that, and still too narrow if such subjects are far "
    "noisier than the rest.",
    "Test the covariate's logarithm or its ranks.",
)
_ONE_VALUE = Refusal(
    "constant-column",
    "Column {name!r} has the one value {value!r}.",
    "Remove it from the design, or choose the columns with `factors`.",
)
_UNSHARED = Refusal(
    "levels-not-shared",
    "Column {name!r} varies within subjects, but they do not share its values. A factor "
    "needs the same levels for all, and a covariate either that or one value for each "
    "subject.",
    "Remove it from the design, or average it by subject.",
)
_CONFOUNDED = Refusal(
    "confounded-columns",
    "Column {name!r} is confounded with {others}: one follows from the other.",
    "Remove one from the design.",
)
_REPEATED = Refusal(
    "repeated-cell",
    "Subject {subject!r} is repeated{where}, in rows {first} and {second}.",
    "Average them with `mne.combine_evoked`, or add the column that tells them apart.",
)
_MISSING_CELL = Refusal(
    "missing-cell",
    "Subject {subject!r} is missing the cell {cell}.",
    "Add it, or leave the subject out. If these are groups, give their subjects "
    "different names.",
)
_ONE_SUBJECT = Refusal(
    "one-subject",
    "A test needs two subjects or more.",
    "For one subject's trials pass its Epochs.",
)
_SMALL_CELL = Refusal(
    "too-few-in-cell",
    "The cell {cell} has {count}, and each needs {least}.",
    "Add subjects, merge levels, or choose fewer columns with `factors`.",
)
_LEVERAGE = Refusal(
    "slope-of-one-subject",
    "The slope of covariate {name!r} rests on a single subject, whose noise is then "
    "unknown.",
    "Add subjects, or remove it from the design.",
)


@dataclass(frozen=True, eq=False)
class Factor:
    """A column of the design. A between-subject covariate has no levels.

    In a follow-up test a factor has two of its levels, or is held at one.
    """

    name: str
    levels: list[Any]
    within: bool
    linear: bool  # whether only the slope over its values is tested

    @property
    def is_held(self) -> bool:
        """Whether it only says at which level other factors are tested."""
        return len(self.levels) == 1

    def contrast(self) -> Array:
        """Return rows whose summed squares are the mean squared difference of levels."""
        if self.linear or self.is_held:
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
        if self.is_held:
            return [f"{self.name}={self.levels[0]}"], np.ones((1, 1))
        if size == 2:
            return ["{} - {}".format(*self.levels)], np.array([[1.0, -1]])
        return [f"{level} - mean" for level in self.levels], np.eye(size) - 1 / size


Effect = tuple[Factor, ...]  # With no factor it is the mean, against zero.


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
    findings : list
        What may have been misread. It is for the caller to warn of it.
    """

    def __init__(self, table: Table, covariates: Sequence[str] | None) -> None:
        columns = table.columns
        self.subjects = table.subjects
        self.table = table
        members: dict[Any, list[int]] = {}
        for row, subject in enumerate(self.subjects):
            members.setdefault(subject, []).append(row)
        check_columns("covariates", covariates or (), columns)
        self.findings = list(misspellings(table))
        self.factors = [
            self._read_factor(name, members.values(), covariates) for name in columns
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
            shares = self.model[:, -1] ** 2 / len(values)
            is_large = len(values) >= Intervals.LEAST_FOR_LEVERAGE
            if is_large and shares.max() > Intervals.MOST_LEVERAGE:
                subject = self.subjects[self.rows[shares.argmax(), 0]]
                extreme = _EXTREME(subject=subject, share=shares.max(), name=one.name)
                self.findings.append(extreme)

    def _read_factor(
        self,
        name: str,
        members: Collection[list[int]],
        covariates: Sequence[str] | None,
    ) -> Factor:
        values = self.table.columns[name]
        found = dict.fromkeys(values)
        declared = [one for one in self.table.orders.get(name, ()) if one in found]
        levels = list(dict.fromkeys([*declared, *found]))
        own = [{values[row] for row in rows} for rows in members]
        within = max(map(len, own)) > 1
        if len(levels) < 2:
            raise _ONE_VALUE(name=name, value=levels[0])
        if within and len(levels) > 2 * max(map(len, own)):
            raise _UNSHARED(name=name)
        if covariates is None:
            linear, doubts = guess_covariate(name, own)
            self.findings += doubts
        else:
            linear = name in covariates
        if linear and not all(isinstance(one, Real) for one in levels):
            rule = "name columns of numbers"
            raise BAD_VALUE(name="covariates", rule=rule, got=repr(name))
        return Factor(name, [] if linear and not within else levels, within, linear)

    def check_group_sizes(self, least: int) -> None:
        """Refuse a group of fewer subjects than a method needs."""
        sizes = np.bincount(self.groups)
        if sizes.min() < least:
            cell = self.group_name(int(sizes.argmin())) or "of all subjects"
            count = count_of(sizes.min(), "subject")
            raise _SMALL_CELL(cell=cell, count=count, least=least)

    def describe(self, unit: str = "subject") -> str:
        """Say how the table was read, with a line for each column."""
        firsts = self.rows[:, 0]
        lines = [f"{count_of(len(firsts), unit)}."]
        for one in self.factors:
            values = [self.table.columns[one.name][row] for row in firsts]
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
        return "\n".join(lines + self.table.notes)

    def column(self, name: str) -> Array:
        """Return a column's values, in the shape of ``rows``."""
        return np.array(self.table.columns[name], object)[self.rows]

    def label(self, row: int) -> str:
        """Name a row's subject and condition for a message."""
        cell = [self.table.columns[one.name][row] for one in self._within]
        condition = f" ({', '.join(map(str, cell))})" if cell else ""
        return f"subject {self.subjects[row]}{condition}"

    @property
    def has_covariates(self) -> bool:
        """Whether the model between subjects has a slope."""
        return bool(self._covariates)

    def cell_name(self, row: int) -> str:
        """Name a row's group and condition for a message."""
        factors = [one for one in self.factors if one.levels]
        cell = [self.table.columns[one.name][row] for one in factors]
        return _describe(factors, cell) or "all the data"

    def group_name(self, group: int) -> str:
        """Name a between-subject cell for a message."""
        cells = list(product(*(one.levels for one in self._between)))
        return _describe(self._between, cells[group])

    def named_effects(self) -> dict[str, Effect]:
        """Return main effects and then interactions, by names such as ``"task:group"``.

        A covariate crosses only the factors within subjects.
        """
        between = [*_subsets(self._between), *((one,) for one in self._covariates)]
        position = {one: index for index, one in enumerate(self.factors)}
        effects = [
            tuple(sorted(first + second, key=position.__getitem__))
            for first, second in product(_subsets(self._within), between)
            if first or second
        ]
        effects.sort(key=lambda effect: (len(effect), [position[f] for f in effect]))
        named = {":".join(one.name for one in effect): effect for effect in effects}
        return named or {"mean": ()}

    def weights(self, chosen: Mapping[Factor, Array]) -> tuple[Array, Array]:
        """Return rows over within cells and over the model, averaging other factors."""
        within = _cross(self._within, chosen)
        between = _cross(self._between, chosen)
        slopes = np.array([one in chosen for one in self._covariates], float)
        if slopes.any():
            between = np.zeros_like(between)
        return within, np.c_[between, np.tile(slopes, (len(between), 1))]


def _subsets(factors: list[Factor]) -> Iterator[Effect]:
    for size in range(len(factors) + 1):
        yield from combinations(factors, size)


def _cross(factors: list[Factor], chosen: Mapping[Factor, Array]) -> Array:
    by_name = {one.name: one for one in chosen}
    rows: Array = np.ones((1, 1))
    for one in factors:
        size = len(one.levels)
        own = np.full((1, size), 1 / size)
        if part := by_name.get(one.name):
            used = [one.levels.index(level) for level in part.levels]
            own = chosen[part] @ np.eye(size)[used]
        rows = np.kron(rows, own)
    return rows


def guess_covariate(name: str, own: Sequence[set[Any]]) -> tuple[bool, list[Finding]]:
    """Say whether a column that nobody has declared is a covariate, and any doubt of it.

    ``own`` has the values of each subject.
    """
    values = set().union(*own)
    is_between = all(len(one) == 1 for one in own)
    is_numeric = all(isinstance(one, Real) for one in values)
    if not (is_between and is_numeric and len(values) > 2):
        return False, []
    are_whole = all(float(one).is_integer() for one in values)
    are_few = len(values) <= _MOST_CODES or values <= set(range(len(values) + 1))
    are_repeated = 2 * len(values) <= len(own)
    return True, [_CODES(name=name)] if are_whole and are_few and are_repeated else []


def read_design(
    table: Any,
    n_rows: int,
    subject: str | None = "subject",
    factors: Sequence[str] | None = None,
    covariates: Sequence[str] | None = None,
) -> Design:
    """Read a table as the options of `map_effects` say, with no warning."""
    factors, covariates = (
        [one] if isinstance(one, str) else one for one in (factors, covariates)
    )
    if factors is not None:
        factors = list(dict.fromkeys([*factors, *(covariates or ())]))
    return Design(read_table(table, n_rows, subject, factors), covariates)


def cell_labels(table: Any, n_rows: int, **options: Any) -> list[str]:
    """Return the levels of each row, such as "novel, adult". See `read_design`."""
    design = read_design(table, n_rows, **options)
    columns = [design.table.columns[one.name] for one in design.factors if one.levels]
    return [
        ", ".join(str(column[row]) for column in columns) or "all"
        for row in range(n_rows)
    ]


def pairs_of(effect: Effect, name: str | None) -> dict[str, Effect]:
    """Return each pair of one factor's levels, at each level of an effect's others."""
    factors = {one.name: one for one in effect if not (one.linear or one.is_held)}
    if not factors:
        raise ValueError("A covariate or a mean has no levels to compare.")
    check_option("factor", name, [None, *factors])
    factor = factors.pop(name or next(iter(factors)))
    kept = [one for one in effect if one.linear or one.is_held]
    pairs = {}
    for cell in product(*(one.levels for one in factors.values())):
        held = [replace(one, levels=[at]) for one, at in zip(factors.values(), cell)]
        for levels in combinations(factor.levels, 2):
            pair = replace(factor, levels=list(levels))
            pairs[describe_contrast((pair, *held))] = pair, *kept, *held
    return pairs


def describe_contrast(effect: Effect, labels: Sequence[str] = ()) -> str:
    """Name the map of an effect that has these ``labels`` of its factors, or the first."""
    parts = list(zip(effect, labels or [one.shown()[0][0] for one in effect]))
    tested = [label for one, label in parts if not one.is_held] or ["mean"]
    text = tested[0] if len(tested) == 1 else " × ".join(f"({one})" for one in tested)
    held = ", ".join(label for one, label in parts if one.is_held)
    return f"{text} | {held}" if held else text


def _describe(factors: Sequence[Factor], cell: Sequence[Any]) -> str:
    return ", ".join(f"{one.name}={level!r}" for one, level in zip(factors, cell))


def _check_crossed(factors: list[Factor], columns: dict[str, list[Any]]) -> None:
    """Refuse two factors of which one tells the level of the other."""
    for a, b in combinations(factors, 2):
        if len(set(zip(columns[a.name], columns[b.name]))) == max(
            len(a.levels), len(b.levels)
        ):
            raise _CONFOUNDED(name=a.name, others=[b.name])


def _find_cells(
    factors: list[Factor], columns: dict[str, list[Any]], subject: Any, rows: list[int]
) -> list[int]:
    found: dict[tuple[Any, ...], int] = {}
    for row in rows:
        cell = tuple(columns[one.name][row] for one in factors)
        if cell in found:
            where = f" with {_describe(factors, cell)}" if cell else ""
            raise _REPEATED(subject=subject, where=where, first=found[cell], second=row)
        found[cell] = row
    for cell in product(*(one.levels for one in factors)):
        if cell not in found:
            raise _MISSING_CELL(subject=subject, cell=_describe(factors, cell))
    return [found[cell] for cell in product(*(one.levels for one in factors))]


def _find_groups(
    factors: list[Factor], columns: dict[str, list[Any]], rows: Array
) -> Array:
    own = [tuple(columns[one.name][row] for one in factors) for row in rows]
    counts = Counter(own)
    if len(rows) < 2:
        raise _ONE_SUBJECT()
    groups: dict[tuple[Any, ...], int] = {}
    for cell in product(*(one.levels for one in factors)):
        if counts[cell] < 2:
            count = count_of(counts[cell], "subject")
            raise _SMALL_CELL(cell=_describe(factors, cell), count=count, least=2)
        groups[cell] = len(groups)
    return np.array([groups[cell] for cell in own])


def _check_model(model: Array, name: str, others: list[str]) -> None:
    basis, singular, _ = np.linalg.svd(model, full_matrices=False)
    if len(model) > model.shape[1] and singular[-1] < 1e-6 * singular[0]:
        raise _CONFOUNDED(name=name, others=others)
    if (basis**2).sum(axis=1).max() > 1 - 1e-9:
        raise _LEVERAGE(name=name)
