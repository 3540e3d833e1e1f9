"""From one recording to the files of its sources: images, a table and a report."""

import argparse
import csv
import re
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import mne

import mne_laplace as ml

from .._core import (
    Finding,
    Refusal,
    as_finding,
    draft_folder,
    rows_of,
    workspace,
    write_table,
)
from ..heads import image_space, load_mri, sidecar_of, to_mni305
from ..inverse import foci_columns, spike_columns
from ..recordings import load_if_short
from ..studies import Record, Results, ica_path, read_ica, read_input, rhythm_row
from ._messages import collect_notes, in_flags, say, tell
from ._names import name_inputs
from ._records import fingerprint_of
from ._settings import Settings

_FILES = ("forward", "mri", "atlas", "noise_cov")
_SETTINGS = (
    "window",
    "band",
    "spikes",
    "reach",
    "sources",
    "n_foci",
    "symmetric",
    "fiducials",
    "atlas_frame",
)
_UNITS = {
    "adaptive": "A m",
    "laura": "A m",
    "laura-standardized": "none (a statistic)",
    "epifocus": "none (power explained over power left)",
    "rhythm": "dB",
}
_CONFINED = (
    "The sources were confined to {where}. A field from elsewhere, such as the brainstem "
    "or the eyes, is then put among them too, and no radius allows for that. Compare "
    "with --sources brain."
)
_NO_EVENTS = Refusal("locate-needs-events", "A continuous recording needs `events`.")
_UNREADABLE = Refusal(
    "unreadable-option-file",
    "`{name}`: MNE cannot read {path} as such a file ({reason}).",
)
_NO_WINDOW = Refusal(
    "rhythm-needs-window",
    "The events have no duration of a second or more.",
    "Give `band` a `window`, such as 0.5 3.5.",
)


class _SourceResults(Results):
    """The results of ``locate``, which earlier releases wrote without a record."""

    def earlier(self) -> Record | None:
        """Return the record, or one that lists what goes with an earlier table."""
        if (self.out / self.name).exists():
            return super().earlier()
        outputs = _unrecorded_files(self.out / self.name)
        return {"outputs": outputs} if outputs else None

    def change_since(self, record: Record) -> str | None:
        """Take results without a record for outdated, since nothing says what they are."""
        if "files" not in record:
            return "an earlier mne-laplace, which kept no record of its settings"
        return super().change_since(record)


def run_locate(args: argparse.Namespace, out: Path, settings: Settings) -> int:
    """Write all results, and put them in place once all are whole."""
    source = args.input.expanduser().absolute()
    (stem,) = name_inputs([source], {})
    name = f"{stem}_rhythm" if args.band else f"{stem}_sources"
    page = out / f"{name}.html"
    report = not args.no_report
    with collect_notes() as notes, workspace(out) as drafts:
        results = _describe_results(args, source, out, f"{name}.json", settings)
        if results.is_done(report):
            say(f"Already done: {stem}")
        else:
            table = f"{name}.csv" if args.band else f"{stem}_foci.csv"
            results.check([table, page.name] if report else [table])
            with draft_folder(drafts) as draft:
                _locate(args, source, settings, draft / stem, draft / page.name, notes)
                results.publish(draft, report, warnings=_worded(notes))
    for warning in (results.earlier() or {}).get("warnings", ()):
        tell(warning, "locate")
    say(f"Open {page if report else out}")
    return 0


def _describe_results(
    args: argparse.Namespace, source: Path, out: Path, name: str, settings: Settings
) -> Results:
    files = {key: getattr(args, key) for key in _FILES}
    own = {key: getattr(args, key) for key in _SETTINGS}
    # Files that no option names are known by what is taken from them.
    if args.mri and not (args.forward or args.fiducials):
        own["fiducials"] = sidecar_of(args.mri)
    if args.forward and args.subjects_dir:
        grid = _read_fif(mne.read_forward_solution, args, "forward")["src"][0]
        affine = to_mni305(grid.get("subject_his_id"), args.subjects_dir)
        own["subjects_dir"] = affine.round(6)
    fingerprint = fingerprint_of(source, settings, **files, **own)
    inputs = [
        *map(Path, (settings.montage, args.sources)),
        *filter(None, files.values()),
    ]
    return _SourceResults(out, name, source, fingerprint, args.overwrite, inputs)


def _locate(
    args: argparse.Namespace,
    source: Path,
    settings: Settings,
    stem: Path,
    page: Path,
    notes: list[Finding],
) -> None:
    inst = _read(source, settings, whole=bool(args.band))
    options = settings.trial_options | {"events": settings.events}
    options["faults"] = "find" if settings.find_bad else None
    options["ica"] = read_ica(ica_path(settings.ica, source))

    say("Building the head and its operators")
    mri = args.mri and load_mri(args.mri, "mri")
    options["forward"] = _make_head(inst, args)
    analyse: Any = _image if args.band else _analyse
    found = analyse(inst, args, options, notes)
    write = _write_rhythm if args.band else _write_numbers
    write(found, stem, args)
    if not args.no_report:
        ml.viz.make_source_report(
            found,
            mri=mri,
            forward=options["forward"],
            subjects_dir=args.subjects_dir,
            atlas=args.atlas,
            atlas_frame=args.atlas_frame,
            title=f"Sources of {source.name}",
            notes=[*_worded(notes), *_describe_grid(args.sources)],
        ).save(page, open_browser=False)


def _describe_grid(sources: str) -> list[str]:
    """Return the page's caution about a grid that does not fill the brain."""
    if sources == "brain":
        return []
    where = "the cortex" if sources == "cortex" else f"the mask {Path(sources).name}"
    return [_CONFINED.format(where=where)]


def _worded(notes: Iterable[str]) -> list[Finding]:
    return list(dict.fromkeys(in_flags(note, "locate") for note in notes))


def _unrecorded_files(record: Path) -> list[str]:
    """Return the results that a release without records wrote, as its table tells."""
    stem, _, kind = record.stem.rpartition("_")
    is_rhythm = kind == "rhythm"
    table = record.with_name(f"{stem}_rhythm.csv" if is_rhythm else f"{stem}_foci.csv")
    text = table.read_text("utf-8-sig", "replace") if table.is_file() else ""
    rows = [
        row for row in csv.DictReader(text.splitlines()) if row.get("format") == "1"
    ]
    if is_rhythm:
        others = [f"{stem}_rhythm.nii.gz"]
    else:
        names = [row.get("condition") or "" for row in rows if row.get("focus") == "1"]
        images = product(_file_labels(names), ("laura", "adaptive"))
        others = [f"{stem}_{label}_{image}.nii.gz" for label, image in images]
        others.append(f"{stem}_spikes.csv")
    return [table.name, f"{record.stem}.html", *others] if rows else []


def _read(source: Path, settings: Settings, whole: bool) -> Any:
    insts = read_input(source, settings.reading)[0]
    has_events = settings.events is not None or settings.event_column is not None
    if isinstance(insts[0], mne.io.BaseRaw) and not (has_events or whole):
        raise _NO_EVENTS()
    load_if_short(insts[0])
    return insts if isinstance(insts[0], mne.Evoked) else insts[0]


def _read_fif(read: Any, args: argparse.Namespace, name: str) -> Any:
    path = getattr(args, name)
    try:
        return read(path)
    except Exception as error:
        raise _UNREADABLE(name=name, path=path, reason=as_finding(error)) from error


def _make_head(inst: Any, args: argparse.Namespace) -> mne.Forward | None:
    """Return the head, or None for the template as the library makes it."""
    if args.forward:
        return _read_fif(mne.read_forward_solution, args, "forward")
    info = (inst[0] if isinstance(inst, list) else inst).info
    if args.mri:
        return ml.make_mri_forward(
            info, args.mri, fiducials=args.fiducials, sources=args.sources
        )
    if args.sources == "brain":
        return None
    return ml.make_template_forward(info, sources=args.sources)


def _image(
    inst: Any, args: argparse.Namespace, options: dict[str, Any], notes: list[Finding]
) -> ml.RhythmImage:
    image = ml.locate_rhythm(inst, args.band, window=args.window, **options)
    if isinstance(inst, mne.io.BaseRaw) and not (args.window or image.segments):
        raise _NO_WINDOW()
    return replace(image, warnings=_worded(notes))


def _analyse(
    inst: Any, args: argparse.Namespace, options: dict[str, Any], notes: list[Finding]
) -> list[Any]:
    options = options | {
        "noise_cov": args.noise_cov and _read_fif(mne.read_cov, args, "noise_cov"),
        "n_foci": args.n_foci or "auto",
        "symmetric": args.symmetric,
    }
    if args.window is not None:
        options["window"] = tuple(args.window)
    locate: Any = ml.locate_sources
    if args.spikes:
        locate = partial(ml.locate_spikes, reach=args.reach)
    # The files are to name the command's remedies, and what it noticed while reading.
    on_reading = list(notes)
    return [
        replace(one, warnings=_worded([*one.warnings, *on_reading]))
        for one in locate(inst, **options)
    ]


def _write_image(
    stc: Any, model: Any, stem: str, kind: str, subjects_dir: Path | None
) -> None:
    space = image_space(stc.subject, subjects_dir)
    image = ml.make_source_image(stc, model, space=space, subjects_dir=subjects_dir)
    frame = image.header["descrip"].item().decode()
    image.header["descrip"] = f"{frame}; unit: {_UNITS[kind]}"
    image.to_filename(f"{stem}_{kind}.nii.gz")


def _write_rhythm(rhythm: Any, stem: Path, args: argparse.Namespace) -> None:
    _write_image(rhythm.stc, rhythm.forward, str(stem), "rhythm", args.subjects_dir)
    write_table([rhythm_row(rhythm)], Path(f"{stem}_rhythm.csv"))


def _write_numbers(analyses: Any, stem: Path, args: argparse.Namespace) -> None:
    """Write the images and the tables."""
    subjects_dir = args.subjects_dir
    labels = _file_labels([one.evoked.comment for one in analyses])
    for one, label in zip(analyses, labels):
        images = {
            "adaptive": one.adaptive,
            "laura": one.laura,
            "laura-standardized": one.get_image("laura", "standardized"),
            "epifocus": one.get_image("epifocus"),
        }
        for kind, stc in images.items():
            _write_image(stc, one.operator, f"{stem}_{label}", kind, subjects_dir)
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
