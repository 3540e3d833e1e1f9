"""Each subject's values in each cell of a design, and the size of an effect in them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from .._core import Array
from ._design import Design, Effect, describe_contrast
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

    def mean_with_interval(self) -> tuple[Array, Array]:
        """Return the mean, and the ends of its 95 % interval."""
        mean = self.values.mean(axis=0)
        count = len(self.values)
        error = self.values.std(axis=0, ddof=1) / np.sqrt(count)
        return mean, _interval(mean, error, count - 1)


@dataclass(frozen=True, eq=False)
class EffectInputs:
    """What one effect is estimated from.

    ``values`` are (n_subjects, n_within_cells, n_places, n_freqs, n_times).
    """

    values: Array
    design: Design
    effect: Effect
    freqs: Array | None
    times: Array | None

    def at(self, rows: Sequence[int], index: Sequence[int | None]) -> "EffectInputs":
        """Return the mean of some places, at a frequency and a time. None keeps an axis."""
        freqs, times = (slice(None) if n is None else slice(n, n + 1) for n in index)
        return replace(
            self,
            values=self.values[:, :, rows, freqs, times].mean(axis=2, keepdims=True),
            freqs=None if self.freqs is None else self.freqs[freqs],
            times=None if self.times is None else self.times[times],
        )

    def both_axes(self, index: Sequence[int]) -> tuple[int, int]:
        """Return the frequency and the time of a result's index, or 0 if absent."""
        freq = 0 if self.freqs is None else index[1]
        time = 0 if self.times is None else index[-1]
        return freq, time

    def weights(self) -> tuple[Array, Array]:
        """Return the effect's rows over the cells within subjects, and over the model."""
        return self.design.weights({one: one.oriented() for one in self.effect})

    def contrasts(self) -> Array:
        """Return each subject's own contrasts, (n_contrasts, n_subjects, n_points)."""
        cells = self.values.reshape(*self.values.shape[:2], -1)
        own = np.einsum("qc,scn->qsn", self.weights()[0], cells)
        # Where equal cells cancel, rounding would be tested as if it were an effect.
        largest = np.maximum(cells.max(axis=1), -cells.min(axis=1))
        own[np.abs(own) < _ROUNDING * largest] = 0
        return own

    def covariate(self) -> tuple[str, Array] | None:
        """Return the name and the subjects' values of the effect's covariate, if any."""
        for one in self.effect:
            if not one.levels:
                return one.name, self.design.column(one.name)[:, 0].astype(float)
        return None

    def cells(self) -> list[Cell]:
        """Return a cell for each combination of the effect's levels."""
        factors = [one for one in self.effect if one.levels]
        cells = []
        for levels in product(*(one.levels for one in factors)):
            inside = np.ones(self.values.shape[:2], bool)
            for factor, level in zip(factors, levels):
                inside &= self.design.column(factor.name) == level
            members = np.flatnonzero(inside.any(axis=1))
            values = self.values[np.ix_(members, inside[members[0]])].mean(axis=1)
            cells.append(Cell(", ".join(map(str, levels)) or "all", members, values))
        return cells

    def differences(self) -> tuple[str, list[Cell]]:
        """Return the name of the contrast within subjects, and its values in each group."""
        within = tuple(one for one in self.effect if one.within)
        between = tuple(one for one in self.effect if not one.within)
        own = self.contrasts()[0, :, 0]
        groups = replace(self, effect=between).cells()
        cells = [one._replace(values=own[one.members]) for one in groups]
        return describe_contrast(within), cells

    def size(self) -> Size:
        """Estimate the effect at every point, of which the last axis runs over all."""
        model = self.design.model
        hypothesis = Hypothesis(model, self.weights()[1])
        own = self.contrasts()
        effects = hypothesis.weights @ own
        squares = ((own - model @ (np.linalg.pinv(model) @ own)) ** 2).sum(axis=0)
        tested = np.linalg.qr(hypothesis.weights.T)[0]
        explained = ((tested.T @ own) ** 2).sum(axis=(0, 1))
        share = _ratio(explained, explained + squares.sum(axis=0))
        df_effect = effects.shape[0] * effects.shape[1]
        if df_effect > 1:
            estimate = np.linalg.norm(effects, axis=(0, 1))
            df = np.full(len(estimate), float(len(own) * hypothesis.df))
            ci = np.full((2, len(estimate)), np.nan)
            return Size(estimate, ci, df, share, "partial η²", df_effect)

        estimate = effects[0, 0]
        # Each group has its own noise. For two groups these are Welch's formulas.
        groups = np.eye(self.design.groups.max() + 1)[self.design.groups].T
        variances = groups * hypothesis.share @ squares
        freedom = groups @ (1 - hypothesis.leverage)
        shares = _ratio(variances, variances.sum(axis=0))
        df = _ratio(np.ones(len(estimate)), (1 / freedom) @ shares**2, hypothesis.df)
        ci = _interval(estimate, np.sqrt(variances.sum(axis=0)), df)
        if self.covariate() is not None:
            return Size(estimate, ci, df, np.sign(estimate) * np.sqrt(share), "r", 1)
        return Size(estimate, ci, df, *self._standardize(estimate, own[0], groups), 1)

    def _standardize(
        self, estimate: Array, own: Array, groups: Array
    ) -> tuple[Array, str]:
        """Divide by the pooled deviation within groups, which no covariate has shrunk."""
        means = groups @ own / groups.sum(axis=1, keepdims=True)
        freedom = len(own) - len(groups)
        deviation = np.sqrt(((own - groups.T @ means) ** 2).sum(axis=0) / freedom)
        ratio = _ratio(estimate, deviation)
        if all(one.within for one in self.effect):
            return ratio, "dz"
        return ratio * (1 - 3 / (4 * freedom - 1)), "g"  # Hedges's correction of bias


def _interval(middle: Array, error: Array, df: Any) -> Array:
    # Without groups all points have one df, whose quantile is slow to find many times.
    df = np.ravel(df)[0] if np.ptp(df) < 1e-9 else df
    reach = special.stdtrit(df, (1 + _LEVEL) / 2) * error
    return np.array([middle - reach, middle + reach])


def _ratio(top: Array, bottom: Array, otherwise: float = 0) -> Array:
    result = np.full(top.shape, float(otherwise))
    return np.divide(top, bottom, out=result, where=bottom > 0)
