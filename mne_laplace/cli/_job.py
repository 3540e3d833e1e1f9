"""The work on one recording, which may run in another process or on another machine."""

import json
import threading
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import mne

import mne_laplace as ml

from .._core import draft_folder, exchange, locked
from ..io import entities_of, stamp_all
from ..preparation import TrialOptions
from ..recordings import files_behind
from ..screening import MISFIT
from ..studies import (
    Conversion,
    ica_path,
    own_curve,
    prepare_conversion,
    read_ica,
    read_input,
)
from ._messages import collect_notes, describe
from ._outputs import MOVIE, OPERATOR, RECORD, REPORT, SIDECAR, csd_endings, endings
from ._records import Record, find_change, start_record
from ._settings import Settings

# Warning filters and figures are global, and a Dask worker may have several threads.
_ONE_AT_A_TIME = threading.Lock()


@dataclass(frozen=True)
class Job:
    """An input, and the name of its results. ``replace`` lists files to give way."""

    name: str
    source: Path
    out: Path
    drafts: Path
    settings: Settings
    replace: tuple[str, ...] = ()
    gcv: ml.GCV | None = None
    pool: str | None = None
    notes: tuple[str, ...] = ()
    report: bool = True

    def path(self, ending: str) -> Path:
        """Return where one of the results belongs."""
        return self.out / (self.name + ending)

    def existing(self, record: Record | None) -> list[str]:
        """Return the files under this name that the folder already has."""
        names = {self.path(ending).name for ending in endings("/" in self.name)}
        names |= {Path(name).name for name in (record["outputs"] if record else ())}
        return sorted(
            name for name in names if self.path(RECORD).with_name(name).exists()
        )

    def is_done(self, record: Record, existing: list[str]) -> bool:
        """Say whether a record that still holds has all that is asked for."""
        lacks_report = self.report and record.get("no_report")
        return set(record["outputs"]) <= set(existing) and not lacks_report

    def change_since(self, record: Record) -> str | None:
        """Say why a record of this name no longer holds, if so."""
        return find_change(record, self.path(RECORD), self.source, self.settings)


class JobResult(NamedTuple):
    """What came of a job: a value or an error."""

    job: Job
    value: Any
    error: str | None


def attempt(work: Callable[[Job, list[str]], Any], job: Job) -> JobResult:
    """Do some work on a job, so that its failure stops no other."""
    with _ONE_AT_A_TIME, collect_notes() as notes:
        try:
            return JobResult(job, work(job, notes), None)
        except Exception as error:
            return JobResult(job, None, describe(error))


def score(job: Job, notes: list[str]) -> tuple[ml.GCV | None, list[str]]:
    """Return a recording's own GCV curve, and the warnings about it."""
    settings = job.settings
    insts = read_input(job.source, settings.reading)[0]
    before = len(notes)
    gcv = own_curve(insts, settings.method, settings.options, settings.find_bad)
    return gcv, [f"Scored alone: {note}" for note in notes[before:]]


def convert(job: Job, notes: list[str]) -> Record:
    """Write all results of a recording, and put them in place once all are whole."""
    settings = job.settings
    record = start_record(job.source, job.out, settings)
    insts, original = read_input(job.source, settings.reading)
    if isinstance(insts[0], mne.io.BaseRaw):
        record["files"] = (
            stamp_all(job.source, files_behind(insts[0])) | record["files"]
        )
    notes += _idle_options(insts[0], settings)
    ica = read_ica(ica_path(settings.ica, job.source))
    conversion = prepare_conversion(
        insts, settings.method, settings.options, settings.find_bad, ica, job.gcv
    )
    notes += [one for one in job.notes if one not in notes]
    # A fault of the whole cap explains whatever else is said.
    notes.sort(key=lambda note: not note.startswith(MISFIT))

    with draft_folder(job.drafts) as draft:
        stem = str(draft / job.path("").name)
        csd = _write_csd(conversion.insts, conversion.laplacian, stem, job)
        conversion.laplacian.save(stem + OPERATOR)
        if job.report:
            _write_report(conversion, original, stem, job, notes)
        else:
            record["no_report"] = True
        record |= {
            "pool": job.pool,
            "outputs": sorted(path.name for path in draft.iterdir()),
            "summary": {"csd": csd} | _summarize(conversion),
            "warnings": list(notes),
        }
        _publish(job, draft, record)
    return record


def _summarize(conversion: Conversion) -> dict[str, Any]:
    insts, laplacian, reasons = conversion
    return {
        "method": laplacian.method,
        "channels": len(laplacian.out_names),
        "bad": " ".join(insts[0].info["bads"]),
        "lambda2": laplacian.lambda2,
        "df": laplacian.df,
        "suspects": ", ".join(f"{name} ({why})" for name, why in reasons.items()),
    }


def _write_report(
    conversion: Conversion, original: mne.Info, stem: str, job: Job, notes: list[str]
) -> None:
    settings = job.settings
    first = conversion.insts[0]
    averages = []
    if settings.events is not None or not isinstance(first, mne.io.BaseRaw):
        options = TrialOptions(settings.window, **settings.trial_options)
        averages = conversion.averages(settings.events, options)
    try:
        ml.viz.make_report(
            first,
            conversion.laplacian,
            averages=[evoked for evoked, _ in averages],
            left_out=[lost for _, lost in averages],
            original=original,
            movie=stem + MOVIE if averages else None,
            title=job.source.name,
            notes=notes,
        ).save(stem + REPORT, open_browser=False)
    except Exception as error:
        notes.append(f"The CSD is whole, but its report failed: {describe(error)}")
        Path(stem + REPORT).unlink(missing_ok=True)


def _idle_options(inst: Any, settings: Settings) -> list[str]:
    if not isinstance(inst, mne.io.BaseRaw):
        is_idle = settings.window != Settings.window
        return ["--window has no effect on epochs and averages."] if is_idle else []
    notes = []
    if "demean" in settings.options:
        notes.append(
            "--demean has no effect: a continuous recording is always scored so."
        )
    if settings.events is None and settings.trial_options != Settings().trial_options:
        notes.append("The options for trials have no effect without --events.")
    return notes


def _write_csd(insts: list[Any], laplacian: ml.Laplacian, stem: str, job: Job) -> str:
    """Write the CSD, and return the name of its first file."""
    first = insts[0]
    derivative = job.settings.bids_derivatives
    ending = csd_endings(derivative)
    naming = "bids" if derivative else "neuromag"
    if isinstance(first, mne.io.BaseRaw):
        paths = laplacian.apply(first, preload=False).save(
            stem + ending["raw"], split_naming=naming
        )
    elif isinstance(first, mne.BaseEpochs):
        paths = laplacian.apply(first).save(
            stem + ending["epochs"], split_naming=naming
        )
    else:
        paths = [stem + ending["evoked"]]
        mne.write_evokeds(paths[0], [laplacian.apply(one) for one in insts])
    if derivative:
        sidecar = {
            "Description": f"Current source density in V/m^2 ({laplacian.method})",
            "TaskName": entities_of(job.source).get("task", "n/a"),
            "SamplingFrequency": first.info["sfreq"],
            "PowerLineFrequency": first.info["line_freq"] or "n/a",
            "EEGReference": "none: surface Laplacian",
            "SoftwareFilters": {"pass band": {"Hz": job.settings.filter}}
            if job.settings.filter
            else "n/a",
        }
        Path(stem + SIDECAR).write_text(json.dumps(sidecar, indent=2), "utf-8")
    return Path(paths[0]).name


def _publish(job: Job, draft: Path, record: Record) -> None:
    """Put the results in place of those that are to give way, and keep the others."""
    (draft / job.path(RECORD).name).write_text(json.dumps(record, indent=2), "utf-8")
    folder = job.path(RECORD).parent
    with locked(job.out):
        for name in record["outputs"]:
            if (folder / name).exists() and name not in job.replace:
                (draft / name).unlink()
        exchange(draft, job.out, job.replace, str(folder.relative_to(job.out)))
