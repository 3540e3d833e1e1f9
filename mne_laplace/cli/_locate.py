"""From one recording to the files of its sources: images, a table and a report."""

import argparse
import csv
import re
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

import mne

import mne_laplace as ml

from .._core import draft_folder, exchange, locked, one_line, rows_of, write_table
from ..heads import image_space, load_mri
from ..inverse import foci_columns, spike_columns
from ..studies import ica_path, read_ica, read_input, rhythm_row
from ._messages import collect_notes, complain, in_flags, say
from ._names import name_inputs
from ._settings import Settings

_IMAGES = ("laura", "adaptive")  # of each condition


def run_locate(args: argparse.Namespace, out: Path, settings: Settings) -> int:
    """Write all results, and put them in place once all are whole."""
    source = args.input.expanduser().absolute()
    (stem,) = name_inputs([source], {})
    page = f"{stem}_rhythm.html" if args.band else f"{stem}_sources.html"
    with collect_notes() as notes:
        inst = _read(source, settings, whole=bool(args.band))
        options = settings.trial_options | {"events": settings.events}
        options["faults"] = "find" if settings.find_bad else None
        options["ica"] = read_ica(ica_path(settings.ica, source))
        _check_free(out, [*_earlier_files(out, stem, args.band), page], args.overwrite)

        say("Building the head and its operators")
        mri = args.mri and load_mri(args.mri, "--mri")
        options["forward"] = _make_head(inst, mri, args)
        analyse: Any = _image if args.band else _analyse
        results = analyse(inst, args, options, notes)
        out.mkdir(parents=True, exist_ok=True)
        with draft_folder(out) as draft:
            write = _write_rhythm if args.band else _write_numbers
            write(results, draft / stem, args)
            if not args.no_report:
                ml.viz.make_source_report(
                    results,
                    mri=mri,
                    forward=options["forward"],
                    subjects_dir=args.subjects_dir,
                    atlas=args.atlas,
                    atlas_frame=args.atlas_frame,
                    title=f"Sources of {source.name}",
                    notes=notes,
                ).save(draft / page, open_browser=False)
            with locked(out):
                _check_free(out, [one.name for one in draft.iterdir()], args.overwrite)
                exchange(draft, out, [*_earlier_files(out, stem, args.band), page])
    for note in notes:
        complain(f"warning: {note}")
    say(f"Open {out if args.no_report else out / page}")
    return 0


def _earlier_files(out: Path, stem: str, band: Any) -> list[str]:
    """Return the tables and images that an earlier run may have left, whatever it asked."""
    if band:
        return [f"{stem}_rhythm.nii.gz", f"{stem}_rhythm.csv"]
    table = out / f"{stem}_foci.csv"
    lines = (
        table.read_text("utf-8-sig", "replace").splitlines() if table.is_file() else []
    )
    rows = [row for row in csv.DictReader(lines) if row.get("focus") == "1"]
    labels = _file_labels([row.get("condition") or "" for row in rows])
    images = [f"{stem}_{label}_{kind}.nii.gz" for kind in _IMAGES for label in labels]
    return [*images, table.name, f"{stem}_spikes.csv"]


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
    inst: Any, args: argparse.Namespace, options: dict[str, Any], notes: list[str]
) -> ml.RhythmImage:
    image = ml.locate_rhythm(inst, args.band, window=args.window, **options)
    if isinstance(inst, mne.io.BaseRaw) and not (args.window or image.segments):
        raise ValueError(
            "--band needs --window, such as 0.5 3.5, since the events have no duration of "
            "a second or more."
        )
    return replace(image, warnings=list(notes))


def _analyse(
    inst: Any, args: argparse.Namespace, options: dict[str, Any], notes: list[str]
) -> list[Any]:
    options = options | {
        "noise_cov": args.noise_cov and mne.read_cov(args.noise_cov),
        "n_foci": args.n_foci or "auto",
        "symmetric": args.symmetric,
    }
    if args.window is not None:
        options["window"] = tuple(args.window)
    locate: Any = ml.locate_spikes if args.spikes else ml.locate_sources
    # The files are to name the command's remedies, and what it noticed while reading.
    on_reading = list(notes)
    analyses = []
    for one in locate(inst, **options):
        texts = [in_flags(one_line(text)) for text in one.warnings + on_reading]
        analyses.append(replace(one, warnings=list(dict.fromkeys(texts))))
    return analyses


def _write_image(stc: Any, model: Any, path: str, subjects_dir: Path | None) -> None:
    space = image_space(stc.subject, subjects_dir)
    image = ml.make_source_image(stc, model, space=space, subjects_dir=subjects_dir)
    image.to_filename(f"{path}.nii.gz")


def _write_rhythm(rhythm: Any, stem: Path, args: argparse.Namespace) -> None:
    _write_image(rhythm.stc, rhythm.forward, f"{stem}_rhythm", args.subjects_dir)
    write_table([rhythm_row(rhythm)], Path(f"{stem}_rhythm.csv"))


def _write_numbers(analyses: Any, stem: Path, args: argparse.Namespace) -> None:
    """Write the images and the tables."""
    subjects_dir = args.subjects_dir
    labels = _file_labels([one.evoked.comment for one in analyses])
    for (one, label), kind in product(zip(analyses, labels), _IMAGES):
        path = f"{stem}_{label}_{kind}"
        _write_image(getattr(one, kind), one.operator, path, subjects_dir)
    tables = [
        foci_columns(one, subjects_dir, args.atlas, args.atlas_frame)
        for one in analyses
    ]
    write_table(rows_of(tables), Path(f"{stem}_foci.csv"))
    if args.spikes:
        tables = [spike_columns(one, subjects_dir) for one in analyses]
        write_table(rows_of(tables), Path(f"{stem}_spikes.csv"))


def _file_labels(conditions: list[str]) -> list[str]:
    labels = [re.sub(r"\W+", "-", name or "").strip("-") for name in conditions]
    if len({label.casefold() for label in labels} - {""}) == len(labels):
        return labels
    return [f"{number}-{label}".rstrip("-") for number, label in enumerate(labels, 1)]
