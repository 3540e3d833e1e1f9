"""From one recording to the files of its sources: images, a table and a report."""

import argparse
import csv
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import mne

import mne_laplace as ml

from .._core import draft_folder, import_extra, one_line, rows_of
from ..heads import image_space
from ..inverse import foci_columns
from ..preparation import choose_conditions
from ._index import as_cell
from ._messages import collect_notes, complain, in_flags, say
from ._names import name_inputs
from ._reading import as_one, read_input
from ._screening import screen
from ._settings import Settings


def run_locate(args: argparse.Namespace, out: Path, settings: Settings) -> int:
    """Write all results, and put them in place once all are whole."""
    source = args.input.expanduser().absolute()
    (name,) = name_inputs([source], {})
    table = f"{name}_foci.csv"
    page = f"{name}_sources.html"
    with collect_notes() as notes:
        if args.forward is None or args.subjects_dir:
            import_extra("nilearn", "anatomy", "Drawing on the brain")
        inst = _read(source, settings, notes)
        labels = _file_labels(choose_conditions(inst, settings.events))
        images = [f"{name}_{label}_laura.nii.gz" for label in labels]
        files = [*images, table, page]
        if not args.overwrite:
            _check_free(out, files)

        say("Building the head and its operators")
        analyses = _analyse(inst, args, settings, list(notes))
        out.mkdir(parents=True, exist_ok=True)
        with draft_folder(out) as draft:
            for analysis, image in zip(analyses, images):
                _write_image(analysis, args.subjects_dir, draft / image)
            columns = [
                foci_columns(one, args.subjects_dir, args.atlas, args.atlas_frame)
                for one in analyses
            ]
            _write_table(rows_of(columns), draft / table)
            report = ml.viz.make_source_report(
                analyses,
                subjects_dir=args.subjects_dir,
                atlas=args.atlas,
                atlas_frame=args.atlas_frame,
                title=f"Sources of {source.name}",
                notes=notes,
            )
            report.save(draft / page, open_browser=False)
            for file in files:
                (draft / file).replace(out / file)
    for note in notes:
        complain(f"warning: {note}")
    say(f"Open {out / page}")
    return 0


def _read(source: Path, settings: Settings, notes: list[str]) -> Any:
    insts = read_input(source, settings)[0]
    if isinstance(insts[0], mne.io.BaseRaw) and settings.events is None:
        raise ValueError("A continuous recording needs --events.")
    screen(insts, settings, notes)
    return as_one(insts)


def _check_free(out: Path, files: list[str]) -> None:
    for file in files:
        if (out / file).exists():
            raise FileExistsError(
                f"{out / file} exists. Pass --overwrite, or another --out."
            )


def _analyse(
    inst: Any, args: argparse.Namespace, settings: Settings, notes: list[str]
) -> list[ml.SourceAnalysis]:
    analyses = ml.locate_sources(
        inst,
        settings.window,
        events=settings.events,
        forward=args.forward and mne.read_forward_solution(args.forward),
        noise_cov=args.noise_cov and mne.read_cov(args.noise_cov),
        n_foci=args.n_foci or "auto",
        symmetric=args.symmetric,
        reject=args.reject,
        ica=args.ica and mne.preprocessing.read_ica(args.ica),
    )
    # The files are to name the command's remedies, and what it noticed while reading.
    return [
        replace(
            one, warnings=[in_flags(one_line(text)) for text in one.warnings + notes]
        )
        for one in analyses
    ]


def _write_image(
    analysis: ml.SourceAnalysis, subjects_dir: Path | None, path: Path
) -> None:
    space = image_space(analysis.foci.subject, subjects_dir)
    image = ml.make_source_image(
        analysis.laura, analysis.operator, space=space, subjects_dir=subjects_dir
    )
    image.to_filename(path)


def _file_labels(conditions: list[str]) -> list[str]:
    labels = [re.sub(r"\W+", "-", name or "").strip("-") for name in conditions]
    if len({label.casefold() for label in labels} - {""}) == len(labels):
        return labels
    return [f"{number}-{label}".rstrip("-") for number, label in enumerate(labels, 1)]


def _write_table(rows: list[dict[str, Any]], path: Path) -> None:
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        lines = [
            list(rows[0]),
            *([as_cell(value) for value in row.values()] for row in rows),
        ]
        csv.writer(file).writerows(lines)
