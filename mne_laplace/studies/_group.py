"""Testing the reduced subjects of a comparison."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import compress
from typing import Any, NamedTuple

import mne
import numpy as np
from mne.time_frequency import SpectrumArray

from .._core import Seed, collect_findings, count_of, list_names, tell_once, warn
from ..heads import TEMPLATE, Anatomy, anatomy_columns, template_grid
from ..preparation import USUAL_WINDOW, WHOLE, check_window, describe_left_out
from ..recordings import make_evoked
from ..screening import describe_reasons
from ..stats import (
    Design,
    EffectMap,
    EffectMaps,
    adopt,
    compare_conditions,
    influence_rows,
    map_effects,
    places_of,
    read_picks,
    read_table,
    with_regions,
    with_spectra,
)
from ._comparison import Comparison
from ._copies import equalize_copies
from ._harmonization import Harmonization
from ._prose import write_methods
from ._recipe import Recipe
from ._rules import Group
from ._study import Cell, Study
from ._subject import Outcome, maps_of, sources_of
from ._tables import has_too_many_values
from ._warnings import warn_of_faults, warn_of_uneven_treatment

_FEWEST_FOR_P = 6  # subjects, whose 2**6 flips first allow a two-sided p under 0.05


class Tests(NamedTuple):
    """The options of the tests."""

    correction: str
    n_permutations: int
    rng: Seed
    picks: Sequence[str] = ()
    mean_window: Any = None
    atlas: Any = None


class Ordered(list[str]):
    """A column whose levels have an order, which `read_table` takes as from pandas."""

    ordered = True
    categories: list[str]


def make_design(
    study: Study, conditions: Sequence[str], subjects: Collection[str]
) -> dict[str, list[Any]]:
    """Return the library's design: a row for each subject, cell and condition."""
    titles = ["subject", *study._columns, event_title(study)]
    rows = [
        (subject, *cell, name)
        for subject, cells in study._cells().items()
        if subject in subjects
        for cell in cells
        for name in conditions
    ]
    design = dict(zip(titles, map(list, zip(*rows))))
    for name, levels in study.factors.items():
        design[name] = column = Ordered(design[name])
        column.categories = levels
    return {k: v for k, v in design.items() if k == "subject" or len(set(v)) > 1}


def event_title(study: Study) -> str:
    """Return the name of the factor whose levels are the events."""
    return "event" if "condition" in map(str.casefold, study._columns) else "condition"


def check_design(
    study: Study,
    conditions: Sequence[str] | None,
    subjects: Collection[str] | None = None,
    failed: Mapping[str, str] = {},
) -> None:
    """Refuse a design that cannot be tested. The ``conditions`` may not be known yet."""
    subjects = study.subjects if subjects is None else subjects
    lost = _describe_losses({**study.left_out, **failed})
    if len(subjects) < 2:
        total = len(study.subjects) + len(study.left_out)
        raise ValueError(
            f"{count_of(len(subjects), 'subject')} of {total} could be used, and a test "
            f"needs two.{lost}"
        )
    design = make_design(study, conditions or [WHOLE], subjects)
    if len(design) < 2 and conditions:
        raise ValueError(
            "There is nothing to compare. Name two events, or give the design a factor."
            + lost
        )
    if len(design) > 1:
        try:
            _model_of(design, study)
        except ValueError as error:
            raise ValueError(f"{error}{lost}") from None


def check_tests(tests: Tests, recipe: Recipe) -> None:
    """Refuse options of the tests that suit no study."""
    if tests.mean_window is not None:
        check_window(tests.mean_window, "mean_window")
        if recipe.band is not None:
            raise ValueError(
                "mean_window is for averages. Power is that of the window."
            )
    if tests.atlas is not None:
        if not recipe.sources:
            raise ValueError("atlas names the regions of sources. Pass sources=True.")
        anatomy_columns(np.zeros((1, 3)), Anatomy(TEMPLATE), None, None, tests.atlas)


def check_plan(tests: Tests, harmonization: Harmonization) -> None:
    """Refuse a planned test of electrodes or times that the subjects do not have."""
    name, job = next(iter(harmonization.jobs.items()))
    content = harmonization.contents[name][0]
    if tests.picks:
        read_picks(tests.picks, job.recipe.electrodes or content.names)
    if tests.mean_window is not None:
        start, stop = job.recipe.trials.window or content.extent or USUAL_WINDOW
        ends = [one for one in tests.mean_window if one is not None]
        slack = 1 / content.sfreq
        early = start is not None and min(ends, default=start) < start - slack
        if early or stop is not None and max(ends, default=stop) > stop + slack:
            raise ValueError(
                f"mean_window must lie within the window, {start} to {stop} s, got "
                f"{tests.mean_window!r}."
            )


def _describe_losses(reasons: Mapping[str, str]) -> str:
    """Say each reason once, with its subjects."""
    alike = defaultdict(list)
    for subject, reason in reasons.items():
        alike[re.sub(r"^\S+\.\w+: ", "", reason)].append(subject)
    return "".join(
        f" Left out, {list_names(own)}: {reason if len(own) > 1 else reasons[own[0]]}"
        for reason, own in alike.items()
    )


def _model_of(design: dict[str, list[Any]], study: Study) -> Any:
    covariates = [name for name in study.covariates if name in design]
    with collect_findings():
        table = read_table(design, len(design["subject"]), "subject", None)
        return Design(table, covariates).model


def test_group(
    study: Study,
    harmonization: Harmonization,
    outcomes: dict[str, Outcome],
    tests: Tests,
) -> Comparison:
    """Test every effect at the electrodes, on whole maps, and on the brain."""
    recipe = harmonization.jobs[next(iter(outcomes))].recipe
    design = make_design(study, harmonization.conditions, outcomes)
    equalize_copies(outcomes, recipe.band)
    shared: dict[str, Any] = {"n_permutations": tests.n_permutations, "rng": tests.rng}
    shared["covariates"] = [name for name in study.covariates if name in design]
    data = [item for one in outcomes.values() for item in maps_of(one, "data")]
    test: Any = partial(map_effects, design=design, band=recipe.band, **shared)
    maps, planned = _test_signal(data, test, tests)
    result = adopt(Comparison(), maps)
    result.planned = planned
    result.picks = list(tests.picks)
    result.means = _means(data, design, study)
    result.tests = compare_conditions(data, design, band=recipe.band, **shared)
    volts = [item for one in outcomes.values() for item in maps_of(one, "potentials")]
    with collect_findings():  # They would be those of the CSD again.
        signal = _test_signal(volts, partial(test, quantity="potential"), tests)
    result.potentials, result.planned_potentials = signal
    if recipe.sources:
        stcs = [item for one in outcomes.values() for item in sources_of(one)]
        grid = template_grid(Group.SPACING, "brain")
        sources = test(stcs, band=None, src=grid, correction=tests.correction)
        for name, one in sources.items():
            sources[name] = _describe_sources(one, maps[name], tests.atlas)
        result.sources = sources
    headers = {name: one.header for name, one in outcomes.items()}
    warn_of_uneven_treatment(list(headers.values()), _model_of(design, study))
    warn_of_faults(outcomes, maps)
    if len(outcomes) < _FEWEST_FOR_P:
        warn(f"With {len(outcomes)} subjects, no p-value can reach 0.05.")
    rate = _describe_rate(harmonization.rates, data[0].info["sfreq"])
    result.design = "\n".join([maps.design, rate, *study.remarks])
    result.study = study
    result.left_out = {**study.left_out, **harmonization.failed}
    result.failed = list(harmonization.failed)
    result.subjects = _describe_subjects(study, harmonization, headers, result)
    heard = {name: header["warnings"] for name, header in headers.items()}
    result.warnings = tell_once(heard, "subject")
    if has_too_many_values(maps):
        result.design += "\nvalues.csv holds only the times of the effects' peaks."
    result.methods = write_methods(list(headers.values()), recipe, rate, result)
    return result


def _describe_rate(rates: list[float], used: float) -> str:
    if rates == [used]:
        return f"The sampling rate was {used:g} Hz."
    listed = ", ".join(f"{one:g}" for one in rates)
    return f"Trials that were sampled at {listed} Hz were brought to {used:g} Hz."


def _test_signal(
    data: list[Any], test: Callable[..., EffectMaps], tests: Tests
) -> tuple[EffectMaps, EffectMaps | None]:
    """Test at every point, and as planned: at some electrodes, and in a window's mean."""
    maps = test(data, correction=tests.correction)
    window = tests.mean_window
    if not isinstance(data[0], mne.Evoked):
        maps.update({name: with_spectra(one, data) for name, one in maps.items()})
    elif window is None:
        window = (0 if data[0].times[-1] > 0 else None, None)
    if not (tests.picks or tests.mean_window):
        return maps, None
    with collect_findings():
        return maps, test(data, picks=tests.picks or None, window=window)


def _means(
    data: list[Any], design: dict[str, list[Any]], study: Study
) -> dict[str, Any]:
    """Return the mean over the subjects of each cell. That of power is geometric."""
    factors = [k for k in design if k != "subject" and k not in study.covariates]
    cells = defaultdict(list)
    for row, item in enumerate(data):
        label = ", ".join(str(design[name][row]) for name in factors)
        cells[label or "all"].append(item.get_data(data[0].ch_names))
    first = data[0]
    means = {}
    for label, values in cells.items():
        if isinstance(first, mne.Evoked):
            mean = make_evoked(np.mean(values, axis=0), first.info, first.times)
            mean.comment = label
            mean.nave = len(values)
        else:
            power = np.exp(np.log(np.maximum(values, 1e-300)).mean(axis=0))
            mean = SpectrumArray(power, first.info, first.freqs)
        means[label] = mean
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


def _describe_subjects(
    study: Study,
    harmonization: Harmonization,
    headers: dict[str, Any],
    maps: Comparison,
) -> list[dict[str, Any]]:
    rows = {}
    cells = study._cells()
    for name, header in headers.items():
        parts = _name_parts(cells[name], harmonization.conditions)
        lost = [(k, describe_left_out(header["left_out"][n])) for n, k in parts]
        rows[name] = {
            "subject": name,
            "trials": "; ".join(f"{k}: {header['trials'][n]}" for n, k in parts),
            "left out": " ".join(header["bads"]),
            "repairs": header["repairs"],
            "df": header["df"],
        }
        rows[name]["later"] = {
            "messages": " | ".join(header["warnings"]),
            "trials left out": "; ".join(f"{k}: {text}" for k, text in lost if text),
            "suspects": describe_reasons(header["suspects"]),
            "change by repair (dB)": header["fault_change"],
        }
    for row in influence_rows(maps):
        for key in ("noise", "influence"):
            rows[row["subject"]][f"{key} ({row['effect']})"] = row[key]
    later = [row.pop("later") for row in rows.values()]
    return [row | more for row, more in zip(rows.values(), later)]


def _name_parts(
    cells: Mapping[Cell, Any], conditions: Sequence[str]
) -> list[tuple[int, str]]:
    """Return the index and the name of each of a subject's maps, in its table's order."""
    varies = [len(set(values)) > 1 for values in zip(*cells)]
    parts: list[tuple[int, int, str]] = []
    for cell, entries in cells.items():
        for name in conditions:
            labels = [f"{value}" for value in compress(cell, varies)]
            labels += [name] if len(conditions) > 1 or not labels else []
            parts.append((entries[0].line or 0, len(parts), " ".join(labels)))
    return [(index, label) for _, index, label in sorted(parts)]
