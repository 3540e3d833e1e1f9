"""Testing the reduced subjects of a comparison."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, TypeVar

import mne
import numpy as np

from .._core import Cause, Finding, as_finding, collect_findings, warn
from ..energy import compute_surface_energy
from ..heads import (
    TEMPLATE,
    Anatomy,
    anatomy_columns,
    template_grid,
)
from ..laplacian import METHODS, make_laplacian, make_spline_laplacian
from ..recordings import find_rows
from ..stats import (
    EffectMap,
    EffectMaps,
    adopt,
    compare_conditions,
    compare_latencies,
    inputs_of,
    map_effects,
    places_of,
    with_regions,
)
from ._comparison import Comparison
from ._design import Table
from ._imaging import image_study
from ._maps import SubjectMaps, mean_info
from ._plan import Plan
from ._recipe import Recipe
from ._reduction import as_mne
from ._rules import Group

T = TypeVar("T")

# Subjects, whose 2**6 sign flips first allow a two-sided p under 0.05.
_FEWEST_FOR_P = 6
_FEWEST_FOR_ENERGY = 3  # subjects in a cell, of whom the jackknife leaves a pair
_NO_P = Cause(
    "too-few-for-p",
    "With {count} subjects, no p-value can reach 0.05.",
    "Add subjects.",
)


class GroupTests:
    """The analyses of some subjects' maps, whose order is that of the table's rows."""

    def __init__(
        self,
        subjects: Sequence[SubjectMaps],
        table: Table,
        covariates: Sequence[str],
        recipe: Recipe,
        plan: Plan,
    ) -> None:
        self._subjects = subjects
        self._table = table
        self._recipe = recipe
        self._plan = plan
        self._options: dict[str, Any] = {
            "design": table,
            "covariates": [name for name in covariates if name in table],
            "n_permutations": plan.n_permutations,
            "rng": plan.rng,
        }
        self._told: set[str] = set()

    def run(self, lambda2: float | None) -> Comparison:
        """Do every analysis. ``lambda2`` is the smoothing, if all subjects share one."""
        band = self._recipe.band
        plan = self._plan
        data = self.items("csd")
        potentials = self.items("potentials")
        planned = self._tell(partial(self.planned, data))
        result = adopt(Comparison(), self._tell(partial(self.at_every_point, data)))
        result.data = data
        result.table = self._table
        result.picks = list(plan.picks)
        result.planned = planned
        result.means = _means(self._by_cell(data), next(iter(result.values())).ch_names)
        whole = partial(compare_conditions, data, band=band, **self._options)
        result.tests = self._tell(whole)
        result.planned_potentials, result.potentials = (
            self._tell(partial(test, potentials, quantity="potential"), "the potential")
            for test in (self.planned, self.at_every_point)
        )
        if planned is not None and plan.picks:
            pairs = {name: _follow_up(one) for name, one in planned.items()}
            result.follow_ups = {name: one for name, one in pairs.items() if one}
        has_surface = METHODS[self._recipe.method].can_repair
        if band is None and has_surface:
            self._tell(partial(self._add_energy, result, lambda2), "the surface energy")
        if plan.latency is not None:
            result.latencies = self._tell(partial(self.latencies, result), "latencies")
        if plan.sources:
            result.sources = self._tell(partial(self.on_brain, result), "the sources")
        if len(self._subjects) < _FEWEST_FOR_P:
            warn(_NO_P(count=len(self._subjects)))
        return result

    def items(self, what: str) -> list[Any]:
        """Return the "csd" or the "potentials" of each row, as MNE's objects."""
        order = dict.fromkeys(name for one in self._subjects for name in one.names)
        return [item for one in self._subjects for item in one.as_mne(what, order)]

    def at_every_point(self, data: list[Any], **options: Any) -> EffectMaps:
        """Test at every place, and at every time of averages."""
        options |= self._options | {"correction": self._plan.correction}
        return map_effects(data, band=self._recipe.band, **options)

    def planned(self, data: list[Any], **options: Any) -> EffectMaps | None:
        """Test at the electrodes that were named, and in the mean of a window."""
        picks = self._plan.picks or None
        window = self._plan.mean_window
        if picks is None and window is None:
            return None
        if window is None and self._recipe.band is None:
            window = (0 if data[0].times[0] < 0 < data[0].times[-1] else None, None)
        options |= self._options
        return map_effects(
            data, band=self._recipe.band, picks=picks, window=window, **options
        )

    def _add_energy(self, result: Comparison, lambda2: float | None) -> None:
        """Do the analysis of Wang et al. (1994), with one spline for all the subjects."""
        averages = self._whole_caps
        if lambda2 is None:
            spline = make_spline_laplacian(averages)
        else:
            options = self._recipe.options | {"lambda2": lambda2, "df": None}
            options.pop("bads", None)
            info = mean_info(self._subjects)
            spline = make_laplacian(self._recipe.method, info, **options)
        region = self._plan.region
        result.laplacian = spline
        result.energy = {
            cell: compute_surface_energy(own, spline, region=region)
            for cell, own in self._by_cell(averages).items()
            if len(own) >= _FEWEST_FOR_ENERGY
        }
        if len(result.energy) == len(result.means):
            result.energy_effects = self.at_every_point(
                averages, quantity="energy", laplacian=spline, region=region
            )

    def latencies(self, result: Comparison) -> EffectMaps | None:
        """Test when the CSD at the picks, or else the surface energy, has its component."""
        plan = self._plan
        options: dict[str, Any] = {"method": plan.latency, "fraction": plan.fraction}
        if plan.picks:
            options |= {"data": result.data, "picks": plan.picks}
        else:
            options |= {"data": self._whole_caps, "laplacian": result.laplacian}
            options["region"] = plan.region
        try:
            return compare_latencies(
                window=plan.mean_window, **options, **self._options
            )
        except ValueError as error:  # The other results do not depend on it.
            warn(as_finding(error).within("{finding} So none were compared."))
            return None

    def on_brain(self, scalp: Mapping[str, EffectMap]) -> EffectMaps:
        """Test a band's power, or the signed currents of averages, at every source."""
        estimates = image_study(self._subjects)
        grid = template_grid(Group.SPACING, "brain")
        correction = self._plan.correction
        sources = map_effects(
            estimates, src=grid, correction=correction, **self._options
        )
        for name, one in sources.items():
            sources[name] = _describe_sources(one, scalp[name], self._plan.atlas)
        return sources

    @cached_property
    def _whole_caps(self) -> list[mne.Evoked]:
        """Each row's potentials on one cap, with bad ones interpolated and marked."""
        info = mean_info(self._subjects)
        names = info["ch_names"]
        averages = []
        for one in self._subjects:
            for item in one.with_values(one.at_sites(names), info):
                item.info["bads"] = [name for name in names if name in one.steps.bads]
                averages.append(item)
        return averages

    def _by_cell(self, items: list[Any]) -> dict[str, list[Any]]:
        ignored = ["subject", *self._options["covariates"]]
        factors = [column for k, column in self._table.items() if k not in ignored]
        cells = defaultdict(list)
        for row, item in enumerate(items):
            cells[", ".join(str(one[row]) for one in factors) or "all"].append(item)
        return cells

    def _tell(self, analysis: Callable[[], T], where: str = "") -> T:
        """Run an analysis. A cause that an earlier one has met is not told again."""
        with collect_findings() as findings:
            result = analysis()
        new = [one for one in findings if one.code not in self._told]
        self._told |= {one.code for one in new}
        warn(*(_located(one, where) for one in new))
        return result


def _follow_up(result: EffectMap) -> EffectMaps | None:
    """Compare the pairs of over two levels, or the simple effects of an interaction."""
    factors = inputs_of(result).effect
    counts = [len(factor.levels) for factor in factors]
    if not all(counts) or sum(counts) <= 2:
        return None
    # An effect within subjects is usually asked for in each group, and not the reverse.
    return result.pairwise(max(factors, key=lambda factor: factor.within).name)


def _located(finding: Finding, where: str) -> Finding:
    return finding.within("In {where}: {finding}", where=where) if where else finding


def _means(cells: Mapping[str, list[Any]], names: Any) -> dict[str, Any]:
    """Return the mean over the subjects of each cell. That of power is geometric."""
    first = next(iter(cells.values()))[0]
    is_power = not isinstance(first, mne.Evoked)
    axis = first.freqs if is_power else first.times
    info = mne.pick_info(first.info, find_rows(first.ch_names, names), verbose=False)
    means = {}
    for label, items in cells.items():
        values = np.array([one.data[find_rows(one.ch_names, names)] for one in items])
        if is_power:
            mean = np.exp(np.log(np.maximum(values, 1e-300)).mean(axis=0))
        else:
            mean = values.mean(axis=0)
        means[label] = as_mne(mean, info, axis, is_power, label, len(items))
    return means


def _describe_sources(result: EffectMap, scalp: EffectMap, atlas: Any) -> EffectMap:
    """Say what the values of the sources are, and where. Power has a band, and no time."""
    if atlas is not None:
        points = places_of(result).positions
        assert points is not None
        columns = anatomy_columns(points, Anatomy(TEMPLATE), None, None, atlas)
        result = with_regions(result, columns["region"])
    if scalp.band is None:
        return replace(result, unit="A·m")
    return replace(result, unit="dB", times=None, freqs=scalp.freqs, band=scalp.band)
