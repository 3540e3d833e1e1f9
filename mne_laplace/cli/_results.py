"""Testing the reduced subjects of a comparison, and writing its tables and its page."""

import argparse
from collections.abc import Mapping
from dataclasses import replace
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np

import mne_laplace as ml

from .._core import list_names, rows_of, warn
from ..heads import template_grid
from ..stats import Design, follows_design, influence_rows, point_columns, read_table
from ..studies import GROUP_SPACING
from ._messages import collect_notes, say
from ._plan import Plan
from ._prose import write_methods_of_study, write_script
from ._settings import Settings
from ._subject import Subject
from ._tables import write_table

_FORMAT = 1


def write_results(
    subjects: dict[str, Subject],
    plan: Plan,
    args: argparse.Namespace,
    settings: Settings,
    reduction: dict[str, Any],
    earlier: list[str],
    folder: Path,
) -> list[str]:
    """Write all results into a folder, and return the warnings."""
    with collect_notes() as notes:
        notes += [
            f"Subject {name}: {text}"
            for name, one in subjects.items()
            for text in one.warnings
        ]
        notes += earlier
        design = _design_of(subjects, plan)
        data = [item for one in subjects.values() for item in one.data]
        options = {"n_permutations": args.n_permutations, "rng": args.seed}
        options["covariates"] = [name for name in plan.covariates if name in design]
        maps = ml.map_effects(
            data, design, band=args.band, correction=args.correction, **options
        )
        tests = ml.compare_conditions(data, design, band=args.band, **options)
        sources = None
        if args.sources:
            stcs = [item for one in subjects.values() for item in one.sources]
            grid = template_grid(GROUP_SPACING, "brain")
            sources = ml.map_effects(
                stcs, design, src=grid, correction=args.correction, **options
            )
            for name, one in sources.items():
                sources[name] = _with_source_axes(one, args.band)
        _warn_of_uneven_treatment(subjects, design, options["covariates"])
        if len(subjects) < 6:
            warn(f"With {len(subjects)} subjects, no p-value can reach 0.05.")
        quality = _describe_subjects(subjects, maps)
        absent = [
            {"subject": name, "status": "left out", "messages": why}
            for name, why in plan.left_out.items()
        ]
        used = [
            row
            | {
                "status": "used",
                "messages": " | ".join(subjects[row["subject"]].warnings),
            }
            for row in quality
        ]
        write_table(
            [row | {"format": _FORMAT} for row in used + absent],
            folder / "subjects.csv",
        )
        write_table(
            _point_rows(maps, "scalp") + _point_rows(sources or {}, "brain"),
            folder / "effects.csv",
        )
        write_table(_whole_rows(tests), folder / "whole_maps.csv")
        maps.design = "\n".join([maps.design, *plan.remarks])
        if not args.no_report:
            ml.viz.make_study_report(
                maps,
                tests=tests,
                sources=sources,
                subjects=quality,
                left_out=plan.left_out,
                methods=write_methods_of_study(subjects, args, maps),
                script=write_script(plan, design, settings, reduction, options, args),
                notes=notes,
            ).save(folder / "index.html", open_browser=False)
    for line in maps.design.splitlines():
        say(line)
    return notes


def _design_of(subjects: dict[str, Subject], plan: Plan) -> dict[str, list[Any]]:
    """Return the design, with the conditions in the order that each subject has them."""
    conditions = list(dict.fromkeys(next(iter(subjects.values())).conditions))
    design = plan.design(conditions)
    if len(design) < 2:
        raise ValueError(
            "There is nothing to compare. Name two --events, or give the design a factor."
        )
    if len(conditions) > 1:
        design[plan.event_column] = [
            name for one in subjects.values() for name in one.conditions
        ]
    return design


def _with_source_axes(result: ml.EffectMap, band: Any) -> ml.EffectMap:
    """Say what the values of the sources are. Power has a band, and no time."""
    if band is None:
        return replace(result, unit="A·m")
    return replace(result, unit="dB", times=None, freqs=np.array([np.mean(band)]))


def _warn_of_uneven_treatment(
    subjects: dict[str, Subject], design: dict[str, list[Any]], covariates: list[str]
) -> None:
    """Warn if the smoothing, or the bad electrodes, differ between the groups."""
    with collect_notes():
        model = Design(
            read_table(design, len(design["subject"]), "subject", None), covariates
        ).model
    rows = [one.quality for one in subjects.values()]
    if follows_design(np.array([[row["df"] or 0] for row in rows]), model, 0.01):
        warn(
            "The smoothing differs between the groups, or along a covariate, and "
            "that alone can make an effect. Give all subjects the same --df."
        )
    names = sorted({name for row in rows for name in row["left out"].split()})
    lacks = np.array([np.isin(names, row["left out"].split()) for row in rows])
    if uneven := list(compress(names, follows_design(lacks, model))):
        warn(
            f"Electrodes {list_names(uneven)} are bad more often in some groups, and that "
            "alone can make an effect. Leave them out for all, with --mark-bad."
        )


def _describe_subjects(
    subjects: dict[str, Subject], maps: ml.EffectMaps
) -> list[dict[str, Any]]:
    rows = {name: {"subject": name, **one.quality} for name, one in subjects.items()}
    for row in influence_rows(maps):
        for key in ("noise", "influence"):
            rows[row["subject"]][f"{key} ({row['effect']})"] = row[key]
    return list(rows.values())


def _point_rows(
    results: Mapping[str, ml.EffectMap], space: str
) -> list[dict[str, Any]]:
    rows = []
    for result in results.values():
        shared = {
            "space": space,
            "contrast": result.contrast,
            "unit": result.unit,
            "statistic_name": result.statistic_name,
            "correction": result.correction,
            "format": _FORMAT,
        }
        columns = {
            key: values.tolist() for key, values in point_columns(result).items()
        }
        rows += [row | shared for row in rows_of([columns])]
    return rows


def _whole_rows(tests: ml.EffectTests) -> list[dict[str, Any]]:
    return [
        {
            "effect": name,
            "time": None if np.isnan(test.times[at]) else float(test.times[at]),
            "f_value": float(np.asarray(test.f_values)[at]),
            "effect_size": float(np.asarray(test.effect_size)[at]),
            "p_corrected": float(test.p_corrected[at]),
            "format": _FORMAT,
        }
        for name, test in tests.items()
        for at in range(len(test.times))
    ]
