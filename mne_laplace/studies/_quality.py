"""The table of a comparison's subjects: their trials, electrodes and influence."""

from collections.abc import Mapping, Sequence
from itertools import compress
from typing import Any

from .._core import Finding, joined
from ..preparation import describe_left_out
from ..screening import describe_reasons
from ..stats import EffectMaps, influence_rows
from ._maps import SubjectMaps
from ._steps import SubjectSteps
from ._study import Cell, Study


def describe_subjects(
    study: Study,
    subjects: Mapping[str, SubjectMaps],
    findings: Mapping[str, Sequence[Finding]],
    maps: EffectMaps,
) -> list[dict[str, Any]]:
    """Return a row for each subject."""
    cells = study._cells()
    influence: dict[str, dict[str, Any]] = {name: {} for name in subjects}
    for row in influence_rows(maps):
        for key in ("noise", "influence"):
            influence[row["subject"]][f"{key} ({row['effect']})"] = row[key]
    rows = []
    for name, own in subjects.items():
        steps = own.steps
        trials, lost = _describe_trials(steps, cells[name])
        rows.append(
            {
                "subject": name,
                "trials": trials,
                "left out": " ".join(steps.bads),
                "repairs": "; ".join(
                    f"{k}: {text}" for k, text in steps.repairs.items()
                ),
                "df": own.df,
                **influence[name],
                "messages": joined(findings[name], " | "),
                "trials left out": lost,
                "suspects": describe_reasons(steps.suspects),
                "change by repair (dB)": own.change,
            }
        )
    return rows


def _describe_trials(steps: SubjectSteps, cells: Mapping[Cell, Any]) -> tuple[str, str]:
    """Return how many trials each map has, and how many it has lost."""
    parts = _name_parts(cells, list(dict.fromkeys(steps.conditions)))
    counts = ["unknown"] * len(parts) if 1 in steps.averages else steps.trials
    lost = [(k, describe_left_out(steps.left_out[n])) for n, k in parts]
    lost.append(("in the files", f"{steps.dropped} rejected" if steps.dropped else ""))
    return (
        "; ".join(f"{k}: {counts[n]}" for n, k in parts),
        "; ".join(f"{k}: {text}" for k, text in lost if text),
    )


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
