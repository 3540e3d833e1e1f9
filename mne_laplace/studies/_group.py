"""Testing the reduced subjects of a comparison."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from .._core import Seed, collect_warnings, count_of, list_names, warn
from ..heads import template_grid
from ..preparation import WHOLE, describe_left_out
from ..stats import (
    Design,
    EffectMap,
    adopt,
    compare_conditions,
    follows_design,
    influence_rows,
    map_effects,
    read_table,
)
from ._agreement import Agreement
from ._comparison import Comparison
from ._copies import equalize_copies
from ._prose import write_methods
from ._study import Cell, Study
from ._subject import Outcome, maps_of, sources_of
from ._summary import GROUP_SPACING

_FEWEST_FOR_P = 6  # subjects, whose 2**6 flips first allow a two-sided p under 0.05


class Tests(NamedTuple):
    """The options of the tests."""

    correction: str
    n_permutations: int
    rng: Seed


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
    with collect_warnings():
        table = read_table(design, len(design["subject"]), "subject", None)
        return Design(table, covariates).model


def test_group(
    study: Study, agreement: Agreement, outcomes: dict[str, Outcome], tests: Tests
) -> Comparison:
    """Test every effect at the electrodes, on whole maps, and on the brain."""
    recipe = agreement.jobs[next(iter(outcomes))].recipe
    design = make_design(study, agreement.conditions, outcomes)
    equalize_copies(outcomes)
    shared: dict[str, Any] = {"n_permutations": tests.n_permutations, "rng": tests.rng}
    shared["covariates"] = [name for name in study.covariates if name in design]
    data = [item for one in outcomes.values() for item in maps_of(one)]
    maps = map_effects(
        data, design, band=recipe.band, correction=tests.correction, **shared
    )
    result = adopt(Comparison(), maps)
    result.tests = compare_conditions(data, design, band=recipe.band, **shared)
    if recipe.sources:
        stcs = [item for one in outcomes.values() for item in sources_of(one)]
        grid = template_grid(GROUP_SPACING, "brain")
        sources = map_effects(
            stcs, design, src=grid, correction=tests.correction, **shared
        )
        for name, one in sources.items():
            sources[name] = _with_source_axes(one, recipe.band)
        result.sources = sources
    headers = {name: one.header for name, one in outcomes.items()}
    _warn_of_uneven_treatment(list(headers.values()), _model_of(design, study))
    if len(outcomes) < _FEWEST_FOR_P:
        warn(f"With {len(outcomes)} subjects, no p-value can reach 0.05.")
    rate = _describe_rate(agreement.rates, data[0].info["sfreq"])
    result.design = "\n".join([maps.design, rate, *study.remarks])
    result.study = study
    result.left_out = {**study.left_out, **agreement.failed}
    result.failed = list(agreement.failed)
    result.subjects = _describe_subjects(study, agreement, headers, result)
    result.warnings = [
        f"Subject {name}: {text}"
        for name, header in headers.items()
        for text in header["warnings"]
    ]
    result.methods = write_methods(list(headers.values()), recipe, rate, result)
    return result


def _describe_rate(rates: list[float], used: float) -> str:
    if rates == [used]:
        return f"The sampling rate was {used:g} Hz."
    listed = ", ".join(f"{one:g}" for one in rates)
    return f"Trials that were sampled at {listed} Hz were brought to {used:g} Hz."


def _with_source_axes(result: EffectMap, band: Any) -> EffectMap:
    """Say what the values of the sources are. Power has a band, and no time."""
    if band is None:
        return replace(result, unit="A·m")
    return replace(result, unit="dB", times=None, freqs=np.array([np.mean(band)]))


def _warn_of_uneven_treatment(headers: list[Any], model: Any) -> None:
    """Warn if the smoothing, the heads or the bad electrodes differ between the groups."""

    def follows(key: str, least: float) -> bool:
        values = np.array([[one[key] or 0] for one in headers])
        differs = np.ptp(values) > least * values.max()
        return bool(differs and follows_design(values, model, 0.01))

    if follows("df", 1e-3):
        warn(
            "The smoothing differs between the groups, or along a covariate, and "
            "that alone can make an effect. Give all subjects the same df=."
        )
    if follows("radius", 0.01):  # which changes the power of the CSD by 0.17 dB
        warn(
            "The size of the head differs between the groups, or along a covariate. The "
            "CSD falls with its square, so that alone can make an effect. To compare the "
            "potentials' shapes alone, pass a montage for all."
        )
    names = sorted({name for one in headers for name in one["bads"]})
    lacks = np.array([np.isin(names, one["bads"]) for one in headers])
    if uneven := list(compress(names, follows_design(lacks, model))):
        warn(
            f"Electrodes {list_names(uneven)} are bad more often in some groups, and that "
            "alone can make an effect. Leave them out for all, with mark_bad."
        )


def _describe_subjects(
    study: Study, agreement: Agreement, headers: dict[str, Any], maps: Comparison
) -> list[dict[str, Any]]:
    rows = {}
    cells = study._cells()
    for name, header in headers.items():
        parts = _name_parts(cells[name], agreement.conditions)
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
