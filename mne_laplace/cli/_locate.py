"""From one recording to the files of its sources: images, a table and a report."""

import argparse
import csv
import re
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import mne

import mne_laplace as ml

from .._core import (
    draft_folder,
    exchange,
    locked,
    one_line,
    rows_of,
    write_table,
)
from ..heads import image_space, load_mri
from ..inverse import foci_columns, spike_columns
from ..studies import ica_path, read_ica, read_input, rhythm_row
from ._messages import collect_notes, complain, in_flags, say
from ._names import name_inputs
from ._settings import Settings


def run_locate(args: argparse.Namespace, out: Path, settings: Settings) -> int:
    """Write all results, and put them in place once all are whole."""
    source = args.input.expanduser().absolute()
    (name,) = name_inputs([source], {})
    files: _Files | _RhythmFiles = _Files.name(name, [], args.spikes)
    if args.band:
        files = _RhythmFiles(
            *(f"{name}_rhythm.{end}" for end in ("nii.gz", "csv", "html"))
        )
    results: Any
    with collect_notes() as notes:
        inst = _read(source, settings, whole=bool(args.band))
        options = settings.trial_options | {"events": settings.events}
        options["faults"] = "find" if settings.find_bad else None
        options["ica"] = read_ica(ica_path(settings.ica, source))
        _check_free(out, files.all(), args.overwrite)

        say("Building the head and its operators")
        mri = args.mri and load_mri(args.mri, "--mri")
        forward = _make_head(inst, mri, args)
        if args.band:
            results = replace(
                _image(inst, forward, args, options), warnings=list(notes)
            )
        else:
            results = _analyse(inst, forward, args, options, list(notes))
            conditions = [one.evoked.comment for one in results]
            files = _Files.name(name, conditions, args.spikes)
            _check_free(out, files.all(), args.overwrite)
        out.mkdir(parents=True, exist_ok=True)
        with draft_folder(out) as draft:
            if isinstance(files, _RhythmFiles):
                _write_rhythm(results, files, args, draft)
            else:
                _write_numbers(results, files, args, draft)
            if not args.no_report:
                ml.viz.make_source_report(
                    results,
                    mri=mri,
                    forward=forward,
                    subjects_dir=args.subjects_dir,
                    atlas=args.atlas,
                    atlas_frame=args.atlas_frame,
                    title=f"Sources of {source.name}",
                    notes=notes,
                ).save(draft / files.page, open_browser=False)
            with locked(out):
                exchange(draft, out, files.replaced(out, name))
    for note in notes:
        complain(f"warning: {note}")
    say(f"Open {out if args.no_report else out / files.page}")
    return 0


class _Files(NamedTuple):
    """The names of the results. Each condition has two images."""

    adaptive: list[str]
    laura: list[str]
    foci: str
    spikes: str | None
    page: str

    @classmethod
    def name(cls, stem: str, conditions: list[str], spikes: bool) -> "_Files":
        labels = _file_labels(conditions)
        return cls(
            [f"{stem}_{label}_adaptive.nii.gz" for label in labels],
            [f"{stem}_{label}_laura.nii.gz" for label in labels],
            f"{stem}_foci.csv",
            f"{stem}_spikes.csv" if spikes else None,
            f"{stem}_sources.html",
        )

    def all(self) -> list[str]:
        names = [*self.laura, *self.adaptive, self.foci, self.spikes, self.page]
        return [name for name in names if name]

    def replaced(self, out: Path, stem: str) -> list[str]:
        """Return the files of the results that a folder holds, whatever their settings."""
        conditions = []
        if (out / self.foci).is_file():
            lines = (out / self.foci).read_text("utf-8-sig", "replace").splitlines()
            rows = [row for row in csv.DictReader(lines) if row.get("focus") == "1"]
            conditions = [row.get("condition") or "" for row in rows]
        return self.name(stem, conditions, spikes=True).all()


class _RhythmFiles(NamedTuple):
    """The names of the results of ``--band``."""

    image: str
    table: str
    page: str

    def all(self) -> list[str]:
        return list(self)

    def replaced(self, out: Path, stem: str) -> list[str]:
        return self.all()


def _write_rhythm(
    rhythm: Any, files: _RhythmFiles, args: argparse.Namespace, folder: Path
) -> None:
    space = image_space(rhythm.stc.subject, args.subjects_dir)
    image = ml.make_source_image(
        rhythm.stc, rhythm.forward, space=space, subjects_dir=args.subjects_dir
    )
    image.to_filename(folder / files.image)
    row = rhythm_row(rhythm) | {"warnings": " | ".join(rhythm.warnings)}
    write_table([row], folder / files.table)


def _read(source: Path, settings: Settings, whole: bool) -> Any:
    insts = read_input(source, settings.reading)[0]
    has_events = settings.events is not None or settings.event_column is not None
    if isinstance(insts[0], mne.io.BaseRaw) and not (has_events or whole):
        raise ValueError("A continuous recording needs --events.")
    return insts if isinstance(insts[0], mne.Evoked) else insts[0]


def _check_free(out: Path, files: list[str], overwrite: bool) -> None:
    for file in files:
        if (out / file).exists() and not overwrite:
            raise FileExistsError(
                f"{out / file} exists. Pass --overwrite, or another --out."
            )


def _make_head(inst: Any, mri: Any, args: argparse.Namespace) -> mne.Forward | None:
    """Return the subject's head, or None for the template."""
    if args.forward:
        return mne.read_forward_solution(args.forward)
    if mri is None:
        return None
    info = (inst[0] if isinstance(inst, list) else inst).info
    return ml.make_mri_forward(info, args.mri, fiducials=args.fiducials)


def _image(
    inst: Any,
    forward: mne.Forward | None,
    args: argparse.Namespace,
    options: dict[str, Any],
) -> ml.RhythmImage:
    image = ml.locate_rhythm(
        inst, args.band, window=args.window, forward=forward, **options
    )
    if isinstance(inst, mne.io.BaseRaw) and not (args.window or image.segments):
        raise ValueError(
            "--band needs --window, such as 0.5 3.5, since the events have no duration of "
            "a second or more."
        )
    return image


def _analyse(
    inst: Any,
    forward: mne.Forward | None,
    args: argparse.Namespace,
    options: dict[str, Any],
    notes: list[str],
) -> list[Any]:
    options = options | {
        "forward": forward,
        "noise_cov": args.noise_cov and mne.read_cov(args.noise_cov),
        "n_foci": args.n_foci or "auto",
        "symmetric": args.symmetric,
    }
    if args.window is not None:
        options["window"] = tuple(args.window)
    locate: Any = ml.locate_spikes if args.spikes else ml.locate_sources
    # The files are to name the command's remedies, and what it noticed while reading.
    analyses = []
    for one in locate(inst, **options):
        texts = [in_flags(one_line(text)) for text in one.warnings + notes]
        analyses.append(replace(one, warnings=list(dict.fromkeys(texts))))
    return analyses


def _write_numbers(
    analyses: list[Any], files: _Files, args: argparse.Namespace, folder: Path
) -> None:
    """Write the images and the tables."""
    subjects_dir = args.subjects_dir
    space = image_space(analyses[0].foci.subject, subjects_dir)
    for analysis, *names in zip(analyses, files.adaptive, files.laura):
        for stc, name in zip((analysis.adaptive, analysis.laura), names):
            image = ml.make_source_image(
                stc, analysis.operator, space=space, subjects_dir=subjects_dir
            )
            image.to_filename(folder / name)
    tables = [
        foci_columns(one, subjects_dir, args.atlas, args.atlas_frame)
        for one in analyses
    ]
    write_table(rows_of(tables), folder / files.foci)
    if files.spikes:
        tables = [spike_columns(one, subjects_dir) for one in analyses]
        write_table(rows_of(tables), folder / files.spikes)


def _file_labels(conditions: list[str]) -> list[str]:
    labels = [re.sub(r"\W+", "-", name or "").strip("-") for name in conditions]
    if len({label.casefold() for label in labels} - {""}) == len(labels):
        return labels
    return [f"{number}-{label}".rstrip("-") for number, label in enumerate(labels, 1)]
