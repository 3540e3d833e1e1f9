"""The result of a comparison, and the folder that it is saved as."""

import json
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

import mne_laplace as ml

from .._core import (
    FileName,
    draft_folder,
    exchange,
    fill_doc,
    locked,
    rows_of,
    write_table,
)
from .._version import __version__
from ..stats import EffectMap, EffectMaps, EffectTests, point_columns
from ._study import Study

RECORD = "comparison.json"
RESULTS = ("index.html", "effects.csv", "whole_maps.csv", "subjects.csv")
_FORMAT = 1


class Comparison(EffectMaps):
    """The result of :func:`compare_study`: a dict of each effect's :class:`EffectMap`.

    Attributes
    ----------
    design : str
        How the design was read.
    tests : EffectTests
        The same effects, tested on whole maps.
    sources : EffectMaps | None
        The same effects on the template brain, if they were asked for.
    study : Study
        What was compared.
    subjects : list of dict
        The quality of each subject who was used: trials, bad electrodes and influence.
    left_out : dict
        The reason for each subject who was not.
    failed : list of str
        Those among them whose recordings could not be used.
    warnings : list of str
        What was warned of.
    methods : str
        A paragraph for a paper, and the papers that it cites.
    """

    tests: EffectTests
    sources: EffectMaps | None = None
    study: Study
    subjects: list[dict[str, Any]]
    left_out: dict[str, str]
    failed: list[str]
    warnings: list[str]
    methods: str

    @fill_doc
    def plot(self, *, show: bool = True) -> list[Any]:
        """Plot each effect at the electrodes.

        Parameters
        ----------
        %(show)s

        Returns
        -------
        figures : list of matplotlib.figure.Figure
            One for each effect.
        """
        return [one.plot(show=show) for one in self.values()]

    @fill_doc
    def save(
        self, folder: FileName, *, overwrite: bool = False, report: bool = True
    ) -> None:
        """Write the tables and the page, as ``mne-laplace compare`` does.

        Earlier results give way only when all the new ones are whole.

        Parameters
        ----------
        folder : path-like
            It is made if it does not exist.
        overwrite : bool
            Whether to replace the results that it holds.
        report : bool
            Whether to draw the page.
        """
        out = Path(folder).expanduser().absolute()
        out.mkdir(parents=True, exist_ok=True)
        with locked(out):
            if not overwrite:
                check_free(out, None)
            write_comparison(self, out, None, "", report)


def check_free(out: Path, settings: Any) -> None:
    """Refuse a folder with results, unless those come from the same settings."""
    existing = [name for name in RESULTS if (out / name).exists()]
    try:
        earlier = dict(json.loads((out / RECORD).read_text("utf-8")))
    except (OSError, ValueError, TypeError):
        earlier = {}
    if existing and (settings is None or earlier.get("settings") != settings):
        origin = "other settings" if earlier else "something else"
        raise FileExistsError(
            f"{out / existing[0]} exists, and comes from {origin}. Pass overwrite=True, "
            "or another folder."
        )


def reword(result: Comparison, change: Callable[[str], str]) -> None:
    """Put all messages of a result into other words."""
    result.design = change(result.design)
    result.warnings = [change(text) for text in result.warnings]
    result.left_out = {name: change(why) for name, why in result.left_out.items()}
    for row in result.subjects:
        row["messages"] = change(row["messages"])


def write_comparison(
    result: Comparison, out: Path, settings: Any, script: str, report: bool
) -> None:
    """Write all results beside those in a `locked` folder, and then exchange them."""
    with draft_folder(out) as draft:
        write_table(_subject_rows(result), draft / "subjects.csv")
        rows = _point_rows(result, "scalp") + _point_rows(result.sources or {}, "brain")
        write_table(rows, draft / "effects.csv")
        write_table(_whole_rows(result.tests), draft / "whole_maps.csv")
        if report:
            page = ml.viz.make_study_report(
                result,
                tests=result.tests,
                sources=result.sources,
                subjects=[_without(row, "messages") for row in result.subjects],
                left_out=result.left_out,
                methods=result.methods,
                script=script,
                notes=result.warnings,
            )
            page.save(draft / "index.html", open_browser=False, verbose="error")
        record = {"format": _FORMAT, "mne-laplace": __version__, "settings": settings}
        (draft / RECORD).write_text(json.dumps(record, indent=2), "utf-8")
        exchange(draft, out, RESULTS)


def _without(row: dict[str, Any], *keys: str) -> dict[str, Any]:
    return {key: value for key, value in row.items() if key not in keys}


def _subject_rows(result: Comparison) -> list[dict[str, Any]]:
    """Return the table of subjects. Further columns follow those that it always had."""
    later = ("trials left out",)
    rows = [
        _without(row, "messages", *later)
        | {"status": "used", "messages": row["messages"], "format": _FORMAT}
        | {key: row[key] for key in later}
        for row in result.subjects
    ]
    return rows + [
        {"subject": name, "status": "left out", "messages": why, "format": _FORMAT}
        for name, why in result.left_out.items()
    ]


def _point_rows(results: Mapping[str, EffectMap], space: str) -> list[dict[str, Any]]:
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


def _whole_rows(tests: EffectTests) -> list[dict[str, Any]]:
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
