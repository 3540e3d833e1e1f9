"""The tables of a comparison, which docs/formats.md describes."""

from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .._core import Array, write_blocks, write_table
from ..energy import energy_tables
from ..stats import EffectMap, EffectTests, inputs_of, point_columns

if TYPE_CHECKING:
    from ._comparison import Comparison

FORMAT = 1
MOST_VALUES = 2_000_000  # rows, or about 130 MB
# Further columns follow those that a table has always had.
_LATER_OF_SUBJECTS = ("trials left out", "suspects", "change by repair (dB)")
_LATER_OF_EFFECTS = ("df", "ci_low", "ci_high", "effect_size", "region")
_OF_VALUES = ("place", "freq", "time", "value", "potential", "unit", "format")


def write_tables(result: "Comparison", folder: Path) -> None:
    """Write a table of each analysis that was done."""
    write_table(subject_rows(result), folder / "subjects.csv")
    tables: dict[str, Iterable[dict[str, Any]]] = {
        "effects": effect_blocks(scalp=result, brain=result.sources),
        "potential_effects": effect_blocks(potential=result.potentials),
        "whole_maps": whole_blocks(result.tests),
        "values": value_blocks(result, result.potentials),
        "planned_effects": effect_blocks(
            scalp=result.planned, potential=result.planned_potentials
        ),
        "follow_ups": [
            {"follows": name} | block
            for name, pairs in result.follow_ups.items()
            for block in effect_blocks(scalp=pairs)
        ],
        "energy_effects": effect_blocks(scalp=result.energy_effects),
    }
    if result.planned is not None:
        tables["planned_values"] = value_blocks(
            result.planned, result.planned_potentials
        )
    if result.latencies is not None:
        # The middle of their window would pass for a latency.
        tables["latency_effects"], tables["latency_values"] = (
            [without(block, "time") for block in blocks]
            for blocks in (
                effect_blocks(scalp=result.latencies),
                value_blocks(result.latencies),
            )
        )
    for name, rows in energy_tables(result.energy).items():
        if rows:
            columns = {key: [row[key] for row in rows] for key in rows[0]}
            block = {key: np.array(one, object) for key, one in columns.items()}
            tables[name] = [block | {"format": FORMAT}]
    for name, blocks in tables.items():
        if blocks:
            write_blocks(blocks, folder / f"{name}.csv")


def subject_rows(result: "Comparison") -> list[dict[str, Any]]:
    """Return the table of subjects."""
    rows = [
        without(row, "messages", *_LATER_OF_SUBJECTS)
        | {"status": "used", "messages": row["messages"], "format": FORMAT}
        | {key: row[key] for key in _LATER_OF_SUBJECTS}
        for row in result.subjects
    ]
    return rows + [
        {"subject": name, "status": "left out", "messages": why, "format": FORMAT}
        for name, why in result.left_out.items()
    ]


def without(row: Mapping[str, Any], *keys: str) -> dict[str, Any]:
    """Return a row without some of its columns."""
    return {key: value for key, value in row.items() if key not in keys}


def effect_blocks(**spaces: Mapping[str, EffectMap] | None) -> list[dict[str, Any]]:
    """Return the columns of each effect in each space, with a row for each point."""
    blocks = []
    for space, results in spaces.items():
        for result in (results or {}).values():
            columns = point_columns(result)
            block: dict[str, Any] = without(columns, *_LATER_OF_EFFECTS) | {
                "space": space,
                "contrast": result.contrast,
                "unit": result.unit,
                "statistic_name": result.statistic_name,
                "correction": result.correction,
                "format": FORMAT,
            }
            later: dict[str, Any] = {
                key: columns[key] for key in _LATER_OF_EFFECTS if key in columns
            }
            later |= {
                "effect_size_name": result.effect_size_name,
                "df_effect": result.df_effect,
            }
            blocks.append((block, later))
    header = dict.fromkeys(key for part in zip(*blocks) for one in part for key in one)
    return [header | block | later for block, later in blocks]


def whole_blocks(tests: EffectTests) -> list[dict[str, Any]]:
    """Return the columns of each test on whole maps, with a row for each time."""
    return [
        {
            "effect": name,
            "time": test.times,
            "f_value": np.asarray(test.f_values),
            "effect_size": np.asarray(test.effect_size),
            "p_corrected": test.p_corrected,
            "format": FORMAT,
        }
        for name, test in tests.items()
    ]


def in_reading_order(results: Mapping[str, EffectMap] | None) -> list[EffectMap]:
    """Return first the effects that compare conditions within subjects."""
    return sorted(
        (results or {}).values(),
        key=lambda one: not any(factor.within for factor in inputs_of(one).effect),
    )


def has_too_many_values(results: Mapping[str, EffectMap]) -> bool:
    """Say whether the table of values holds only the times of the effects' peaks."""
    inputs = inputs_of(next(iter(results.values())))
    return inputs.values.size > MOST_VALUES and inputs.times is not None


def value_blocks(
    results: Mapping[str, EffectMap], potentials: Mapping[str, EffectMap] | None = None
) -> Iterator[dict[str, Any]]:
    """Yield the columns of the long table of values, for one subject and cell at a time."""
    name, first = next(iter(results.items()))
    inputs = inputs_of(first)
    times: Any = slice(None)
    if has_too_many_values(results):
        times = sorted({one.peak[-1] for one in results.values()})
    points = {
        key: column.reshape(inputs.values.shape[2:])[..., times].ravel()
        for key, column in point_columns(first).items()
        if key in ("place", "freq", "time")
    }
    signals: dict[str, Array] = {"value": inputs.values}
    if potentials is not None:
        signals["potential"] = inputs_of(potentials[name]).values
    design = inputs.design
    columns = {one.name: design.column(one.name) for one in design.factors}
    within = [one.name for one in design.factors if one.within]
    for index, row in np.ndenumerate(design.rows):
        cell = {key: column[index] for key, column in columns.items()}
        condition = _join(cell[key] for key in within) or "all"
        yield (
            {"subject": design.subjects[row], "condition": condition}
            | {k + "_factor" * (k in _OF_VALUES): v for k, v in cell.items()}
            | points
            | {key: one[index][..., times].ravel() for key, one in signals.items()}
            | {"unit": first.unit, "format": FORMAT}
        )


def _join(levels: Iterable[Any]) -> str:
    return " ".join(map(str, levels))
