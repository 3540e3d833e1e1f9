"""Each subject's values in each cell of a design, and the size of an effect in them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from .._core import Array
from ._design import Design, Effect, describe_contrast
from ._maps import Axes
from ._picks import combine
from ._welch import Welch
from ._wild import Hypothesis

_LEVEL = 0.95  # of every interval
_ROUNDING = 1e-14


class Size(NamedTuple):
    """The size of an effect at each point, as :class:`EffectMap` describes it."""

    estimate: Array
    ci: Array
    df: Array
    effect_size: Array
    effect_size_name: str
    df_effect: int


class Cell(NamedTuple):
    """Some subjects' values (n_members, n_places, n_freqs, n_times) at some levels."""

    label: str
    members: Array
    values: Array
    groups: Array  # of the members

    def mean_with_interval(self) -> tuple[Array, Array]:
        """Return the mean, and the ends of its 95 % interval.

        As in a test, the groups count equally, and each has its own variance.
        """
        parts = [self.values[self.groups == one] for one in np.unique(self.groups)]
        mean = np.mean([one.mean(axis=0) for one in parts], axis=0)
        noises = np.array([one.var(axis=0, ddof=1) / len(one) for one in parts])
        shares = _ratio(noises, noises.sum(axis=0))
        doubt = sum(share**2 / (len(one) - 1) for share, one in zip(shares, parts))
        df = 1 / np.maximum(doubt, 1 / len(self.values))  # Welch's
        return mean, _interval(mean, np.sqrt(noises.sum(axis=0)) / len(parts), df)


@dataclass(frozen=True, eq=False)
class EffectInputs:
    """What one effect is estimated from.

    ``values`` are (n_subjects, n_within_cells, n_places, n_freqs, n_times).
    """

    values: Array
    design: Design
    effect: Effect
    axes: Axes

    @property
    def freqs(self) -> Array | None:
        """In Hz."""
        return self.axes.freqs

    @property
    def times(self) -> Array | None:
        """In seconds."""
        return self.axes.times

    @property
    def is_within(self) -> bool:
        """Whether every factor that the effect compares varies within subjects."""
        return all(one.within or one.is_held for one in self.effect)

    @property
    def is_single(self) -> bool:
        """Whether the effect is one difference or one slope."""
        return all(len(rows) == 1 for rows in self.weights)

    @cached_property
    def welch(self) -> Welch:
        """The effect's hypothesis between subjects."""
        hypothesis = Hypothesis(self.design.model, self.weights[1])
        return Welch(hypothesis, self.design.groups)

    def describe_contrast(self) -> str:
        """Say what the effect's estimate is."""
        if not self.is_single:
            return "size over all levels"
        return "size of " * self.axes.is_vector + describe_contrast(self.effect)

    def at(self, weights: Array, index: Sequence[int | None]) -> "EffectInputs":
        """Return a sum over places, at a frequency and a time. None keeps an axis."""
        freqs, times = (slice(None) if n is None else slice(n, n + 1) for n in index)
        axes = replace(
            self.axes,
            freqs=None if self.freqs is None else self.freqs[freqs],
            times=None if self.times is None else self.times[times],
        )
        values = combine(self.values[..., freqs, times], weights)[:, :, None]
        return replace(self, values=values, axes=axes)

    def along_effect(self, time: int) -> "EffectInputs":
        """Return each source's current along the direction of its effect at one time."""
        within = self.weights[0]
        between = self.welch.hypothesis.weights
        now = self.values[..., time]
        effects = np.einsum("qc,es,scpo->pqeo", within, between, now, optimize=True)
        effects = effects.reshape(len(effects), -1, 3)
        directions = np.linalg.svd(effects, full_matrices=False)[2][:, 0]
        directions[np.einsum("po,po->p", directions, effects[:, 0]) < 0] *= -1
        values = np.einsum("scpot,po->scpt", self.values, directions)[:, :, :, None]
        return replace(self, values=values, axes=replace(self.axes, is_vector=False))

    def both_axes(self, index: Sequence[int]) -> tuple[int, int]:
        """Return the frequency and the time of a result's index, or 0 if absent."""
        freq = 0 if self.freqs is None else index[1]
        time = 0 if self.times is None else index[-1]
        return freq, time

    @cached_property
    def weights(self) -> tuple[Array, Array]:
        """The effect's rows over the cells within subjects, and over the model."""
        return self.design.weights({one: one.oriented() for one in self.effect})

    def contrasts(self) -> Array:
        """Return each subject's own contrasts, (n_contrasts, n_subjects, n_points).

        Each component of a vector counts as a contrast.
        """
        cells = self.values.reshape(*self.values.shape[:2], -1)
        own = np.ascontiguousarray((self.weights[0] @ cells).swapaxes(0, 1))
        # Where equal cells cancel, rounding would be tested as if it were an effect.
        if cells.shape[1] > 1:
            own *= np.abs(own) >= _ROUNDING * np.abs(cells).max(axis=1)
        if self.axes.is_vector:
            own = np.moveaxis(own.reshape(*own.shape[:2], *self.values.shape[2:]), 3, 0)
            return own.reshape(3 * own.shape[1], len(cells), -1)
        return own

    def covariate(self) -> tuple[str, Array] | None:
        """Return the name and the subjects' values of the effect's covariate, if any."""
        for one in self.effect:
            if not one.levels:
                return one.name, self.design.column(one.name)[:, 0].astype(float)
        return None

    def labels(self) -> list[str]:
        """Return the names of the effect's cells."""
        levels = product(*(one.levels for one in self.effect if one.levels))
        return [", ".join(map(str, one)) or "all" for one in levels]

    def cells(self) -> list[Cell]:
        """Return a cell for each combination of the effect's levels."""
        factors = [one for one in self.effect if one.levels]
        cells = []
        combinations = product(*(one.levels for one in factors))
        for label, levels in zip(self.labels(), combinations):
            inside = np.ones(self.values.shape[:2], bool)
            for factor, level in zip(factors, levels):
                inside &= self.design.column(factor.name) == level
            members = np.flatnonzero(inside.any(axis=1))
            values = self.values[np.ix_(members, inside[members[0]])].mean(axis=1)
            cells.append(Cell(label, members, values, self.design.groups[members]))
        return cells

    def differences(self) -> tuple[str, list[Cell]]:
        """Return the name of the contrast within subjects, and its values in each group."""
        within = tuple(one for one in self.effect if one.within)
        between = tuple(one for one in self.effect if not one.within)
        own = self.contrasts()[0, :, 0]
        groups = replace(self, effect=between).cells()
        cells = [one._replace(values=own[one.members]) for one in groups]
        return describe_contrast(within), cells

    def size(self, own: Array | None = None) -> Size:
        """Estimate the effect at every point, from the `contrasts` if they are at hand."""
        hypothesis = self.welch.hypothesis
        own = self.contrasts() if own is None else own
        effects = hypothesis.weights @ own
        squares = hypothesis.squared_residuals(own)
        explained = hypothesis.explained(own)
        # A group that a follow-up does not compare adds nothing to its noise.
        left = self.welch.members.any(axis=0) @ squares
        share = _ratio(explained, explained + left)
        df = self.welch.test(effects, squares)[1]
        df_effect = effects.shape[0] * effects.shape[1]
        if df_effect > 1:
            estimate = np.linalg.norm(effects, axis=(0, 1))
            ci = np.full((2, len(estimate)), np.nan)
            return Size(estimate, ci, df, share, "partial η²", df_effect)
        estimate = effects[0, 0]
        df = df.clip(max=self.welch.most_df)
        ci = _interval(estimate, np.sqrt(hypothesis.share @ squares), df)
        if self.covariate() is not None:
            return Size(estimate, ci, df, np.sign(estimate) * np.sqrt(share), "r", 1)
        return Size(estimate, ci, df, *self._standardize(estimate, own[0]), 1)

    def _standardize(self, estimate: Array, own: Array) -> tuple[Array, str]:
        """Divide by the deviation within groups, which no covariate has shrunk."""
        groups = [own[cell.members] for cell in self._groups()]
        freedom = sum(len(one) - 1 for one in groups)
        squares = sum(len(one) * one.var(axis=0) for one in groups)
        ratio = _ratio(estimate, np.sqrt(squares / freedom))
        if self.is_within:
            return ratio, "dz"
        return ratio * (1 - 3 / (4 * freedom - 1)), "g"  # Hedges's correction of bias

    def _groups(self) -> list[Cell]:
        """Return the design's groups, without those that a follow-up leaves aside."""
        chosen = {one.name: one for one in self.effect}
        between = [one for one in self.design.factors if not one.within]
        effect = tuple(chosen.get(one.name, one) for one in between)
        return replace(self, values=self.values[:, :, :0], effect=effect).cells()


def _interval(middle: Array, error: Array, df: Any) -> Array:
    # Without groups all points have one df, whose quantile is slow to find many times.
    df = np.ravel(df)[0] if np.ptp(df) < 1e-9 else df
    reach = special.stdtrit(df, (1 + _LEVEL) / 2) * error
    return np.array([middle - reach, middle + reach])


def _ratio(top: Array, bottom: Array) -> Array:
    return np.divide(top, bottom, out=np.zeros(top.shape), where=bottom > 0)
