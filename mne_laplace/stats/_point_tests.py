"""Permutation tests at every point of some maps, corrected for the family-wise error."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from mne.utils import ProgressBar
from scipy import special

from .._core import Array, Seed, check_count, check_number, check_option
from ._clusters import Neighborhood, cluster_masses, tfce
from ._design import Effect, pairs_of
from ._effect_map import EffectMap, EffectMaps, Procedure
from ._influence import Influence, Noise, measure_noise, warn_of_outliers
from ._inputs import EffectInputs, Size
from ._maps import Maps
from ._places import Places
from ._pointwise import Pointwise
from ._study import StudyData
from ._wild import draw_signs

_POINTS_AT_ONCE = 2**19  # over all the permutations of a batch, if clusters are formed
_FLIPS_AT_ONCE = 128
_POINTS_FOR_NOISE = 20_000  # evenly spread, which is enough to tell a wild subject
# Of a score; permutations that tie, such as mirror images, differ by rounding.
_TIE = 1e-9


@dataclass(frozen=True)
class PointSettings:
    """How many permutations to draw, and how to correct over the points."""

    n_permutations: int
    rng: Seed
    correction: str = "max"
    cluster_alpha: float = 0.05

    def __post_init__(self) -> None:
        check_option("correction", self.correction, ("max", "cluster", "tfce"))
        check_count("n_permutations", self.n_permutations)
        check_number("cluster_alpha", self.cluster_alpha, 0, 1, strict=True)


class _Permuted(NamedTuple):
    """An effect's statistic and scores, and each test's largest score in each draw."""

    inputs: EffectInputs
    size: Size
    noise: Noise
    statistic: Array
    scores: Array
    maxima: dict[str, Array]
    threshold: float | None


class PointTester:
    """The maps and the permutations that a study's effects and their follow-ups share."""

    def __init__(
        self,
        study: StudyData,
        maps: Maps,
        settings: PointSettings,
        src: Any = None,
        adjacency: Any = None,
    ) -> None:
        study.check_zero(maps.axes)
        self._design = study.design
        self._description = study.description
        self._members = study.members
        self._unit = study.unit
        self._maps = maps
        self._settings = settings
        self._places = Places.of(maps.axes, src)
        self._around = None
        if settings.correction != "max":
            self._around = Neighborhood(self._places.adjacency(adjacency))
        generator = np.random.default_rng(settings.rng)
        count = len(self._members)
        self._signs = draw_signs(count, settings.n_permutations, generator)
        self._effects = self._design.named_effects()
        self._orders = {}
        for name, effect in self._effects.items():
            if not all(one.within for one in effect):
                orders = np.tile(np.arange(count), (settings.n_permutations + 1, 1))
                orders[1:] = generator.permuted(orders[1:], axis=1)
                self._orders[name] = orders

    def test_effects(self) -> EffectMaps:
        """Test each effect of the design by itself."""
        results = EffectMaps()
        influences = {}
        for name, effect in self._effects.items():
            permuted = self._permute(name, effect)
            results |= self._correct(name, {name: permuted}, None)
            influences[name] = self._influence(permuted, results[name].peak)
        results.design = self._description
        results._influences = influences
        warn_of_outliers(influences, self._unit)
        return results

    def test_pairs(self, name: str, effect: Effect, factor: str | None) -> EffectMaps:
        """Test the pairs of a factor's levels in an effect, as one family."""
        pairs = pairs_of(effect, factor)
        permuted = {label: self._permute(name, one) for label, one in pairs.items()}
        results = EffectMaps(self._correct(name, permuted, len(pairs)))
        results.design = self._description
        return results

    def _inputs(self, maps: Maps, effect: Effect) -> EffectInputs:
        cells = maps.values.reshape(*self._design.rows.shape, *maps.values.shape[1:])
        return EffectInputs(cells, self._design, effect, maps.axes)

    def _correct(
        self, name: str, permuted: Mapping[str, _Permuted], family: int | None
    ) -> dict[str, EffectMap]:
        """Return results whose p-values hold for all the tests of one effect together."""
        first = next(iter(permuted.values()))
        nulls = {
            way: np.sort(np.max([one.maxima[way] for one in permuted.values()], axis=0))
            for way in first.maxima
        }
        procedure = Procedure(
            {way: len(null) - 1 for way, null in nulls.items()},
            self._settings.cluster_alpha,
            first.threshold,
            family,
            self._unit,
        )
        results = {}
        for label, one in permuted.items():
            p_values = [
                (len(null) - np.searchsorted(null, one.scores)) / len(null)
                for null in nulls.values()
            ]
            follow_up = partial(self.test_pairs, name, one.inputs.effect)
            p_corrected = np.max(p_values, axis=0)
            results[label] = self._result(label, one, p_corrected, procedure, follow_up)
        return results

    def _permute(self, name: str, effect: Effect) -> _Permuted:
        """Permute the effect of this name, or a part of it."""
        inputs = self._inputs(self._maps, effect)
        own = inputs.contrasts()
        pointwise = Pointwise(inputs.welch, own)
        ways: dict[str, tuple[Callable[[Array], Iterator[Array]], Array]] = {
            "residuals": (pointwise.flipped, self._signs)
        }
        if not inputs.is_within:
            ways["shuffles"] = pointwise.shuffled, self._orders[name]
        elif self._design.model.shape[1] > 1:
            ways["data"] = Pointwise(inputs.welch, own, True).flipped, self._signs
        statistic = np.hstack(list(pointwise.flipped(self._signs[:1])))
        scores = self._scores(statistic, pointwise).ravel() * (1 - _TIE)
        step = _FLIPS_AT_ONCE
        if self._around is not None:
            step = max(_POINTS_AT_ONCE // len(scores), 1)
        maxima = {}
        for way, (resample, draws) in ways.items():
            starts = ProgressBar(range(0, len(draws), step), mesg=f"Testing {name}")
            batches = (resample(draws[start : start + step]) for start in starts)
            maxima[way] = np.hstack([self._maxima(one, pointwise) for one in batches])
        about = inputs, inputs.size(own), self._noise(effect, own)
        return _Permuted(*about, statistic, scores, maxima, self._threshold(pointwise))

    def _maxima(self, stretches: Iterator[Array], pointwise: Pointwise) -> Array:
        if self._around is None:
            sizes = [np.abs(one, out=one).max(axis=1) for one in stretches]
            return np.max(sizes, axis=0)
        return self._scores(np.hstack(list(stretches)), pointwise).max(axis=1)

    def _threshold(self, pointwise: Pointwise) -> float | None:
        """Return the t or F from which points form clusters, if any are formed."""
        if self._settings.correction != "cluster":
            return None
        least_f = special.fdtri(*pointwise.degrees, 1 - self._settings.cluster_alpha)
        return float(np.sqrt(least_f) if pointwise.signed else least_f)

    def _scores(self, statistics: Array, pointwise: Pointwise) -> Array:
        """Return what is compared with the maxima: a size, a mass or an enhancement."""
        if self._around is None:
            return np.abs(statistics)
        _, n_places, _, n_times = self._maps.values.shape
        shaped = statistics.reshape(len(statistics), n_places, -1, n_times)
        if (threshold := self._threshold(pointwise)) is not None:
            scores = cluster_masses(shaped, threshold, self._around)
        else:
            scores = tfce(shaped if pointwise.signed else np.sqrt(shaped), self._around)
        return scores.reshape(statistics.shape)

    def _shape(self) -> tuple[int, ...]:
        """Return that of a result's arrays, which lack an axis that the data lack."""
        axes = self._maps.axes.freqs, self._maps.axes.times
        return self._maps.values.shape[1], *(len(x) for x in axes if x is not None)

    def _result(
        self,
        name: str,
        permuted: _Permuted,
        p_corrected: Array,
        procedure: Procedure,
        follow_up: Callable[[str | None], EffectMaps],
    ) -> EffectMap:
        axes = self._maps.axes
        whole = self._maps.whole
        inputs = permuted.inputs
        size = permuted.size
        shape = self._shape()
        return EffectMap(
            name,
            inputs.describe_contrast(),
            size.estimate.reshape(shape),
            permuted.statistic.reshape(shape),
            "t" if size.df_effect == 1 else "F",
            p_corrected.reshape(shape),
            self._settings.correction,
            len(self._signs) - 1,
            axes.unit,
            axes.freqs,
            axes.times,
            self._places,
            ci=size.ci.reshape(2, *shape),
            effect_size=size.effect_size.reshape(shape),
            effect_size_name=size.effect_size_name,
            df=size.df.reshape(shape),
            df_effect=size.df_effect,
            band=axes.band,
            window=axes.window,
            _inputs=inputs,
            _whole=None if whole is None else self._inputs(whole, inputs.effect),
            _procedure=procedure,
            _follow_up=follow_up,
        )

    def _noise(self, effect: Effect, own: Array) -> Noise:
        if self._maps.everywhere is not None:
            maps = self._maps._replace(values=self._maps.everywhere)
            own = self._inputs(maps, effect).contrasts()
        step = own.shape[2] // _POINTS_FOR_NOISE + 1
        return measure_noise(np.hstack(list(own[..., ::step])), self._design.groups)

    def _influence(self, permuted: _Permuted, peak: tuple[int, ...]) -> Influence:
        inputs = permuted.inputs
        own = replace(inputs, values=inputs.values[:, :, peak[:1]]).contrasts()
        own = own.reshape(*own.shape[:2], *self._shape()[1:])
        moment: Any = (..., *peak[1:])
        at_peak = own[moment].T
        model, groups = self._design.model, self._design.groups
        return Influence(
            self._members, model, inputs.weights[1], at_peak, permuted.noise, groups
        )
