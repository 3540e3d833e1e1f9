"""The work on one recording, which may run in another process or on another machine."""

import json
import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import mne

import mne_laplace as ml

from .._core import Cause, Finding, as_finding, draft_folder, warn
from ..io import bids_root, entities_of
from ..preparation import TrialOptions
from ..recordings import Segments, files_behind, for_fif, load_if_short
from ..screening import CAP_MISFIT
from ..studies import (
    Conversion,
    Record,
    Results,
    ica_path,
    own_curve,
    prepare_conversion,
    read_ica,
    read_input,
    stamp_files,
)
from ._messages import collect_notes, in_flags
from ._outputs import MOVIE, OPERATOR, RECORD, REPORT, SIDECAR, csd_endings
from ._records import ConversionResults, fingerprint_of
from ._settings import Settings
from ._values import IDLE_FLAG

_NO_REPORT = Cause(
    "report-failed",
    "The CSD is whole, but its report failed: {error}",
    "To try again, pass `overwrite=True`.",
)
# Warning filters and figures are global, and a Dask worker may have several threads.
_ONE_AT_A_TIME = threading.Lock()


@dataclass(frozen=True)
class Job:
    """An input, and the name of its results."""

    name: str
    source: Path
    out: Path
    drafts: Path
    settings: Settings
    overwrite: bool = False
    gcv: ml.GCV | None = None
    pool: str | None = None
    notes: tuple[Finding, ...] = ()
    report: bool = True

    def path(self, ending: str) -> Path:
        """Return where one of the results belongs."""
        return self.out / (self.name + ending)

    def results(self) -> Results:
        """Look at the input as it is at this moment."""
        fingerprint = fingerprint_of(self.source, self.settings)
        inputs = [Path(self.settings.montage)]
        return ConversionResults(
            self.out,
            self.name + RECORD,
            self.source,
            fingerprint,
            self.overwrite,
            inputs,
        )

    def expected(self) -> list[str]:
        """Return the files that it may write, as far as they are known beforehand."""
        derivative = self.settings.bids_derivatives
        endings = [*csd_endings(derivative).values(), OPERATOR]
        endings += [SIDECAR] * derivative + [REPORT] * self.report
        return [self.path(ending).name for ending in endings]


class JobResult(NamedTuple):
    """What came of a job: a value or an error, and the warnings on the way."""

    job: Any
    value: Any
    error: Finding | None
    notes: Sequence[Finding] = ()


def attempt(work: Callable[[Any, list[Finding]], Any], job: Any) -> JobResult:
    """Do some work on a job, so that its failure stops no other."""
    with _ONE_AT_A_TIME, collect_notes() as notes:
        try:
            return JobResult(job, work(job, notes), None, notes)
        except Exception as error:
            return JobResult(job, None, as_finding(error), notes)


def score(job: Job, notes: list[Finding]) -> tuple[ml.GCV | None, list[Finding]]:
    """Return a recording's own GCV curve, and the warnings about it."""
    settings = job.settings
    insts = read_input(job.source, settings.reading)[0]
    before = len(notes)
    gcv = own_curve(insts, settings.method, settings.options, settings.find_bad)
    return gcv, [note.within("Scored alone: {finding}") for note in notes[before:]]


def convert(job: Job, notes: list[Finding]) -> Record:
    """Write all results of a recording, and put them in place once all are whole."""
    settings = job.settings
    results = job.results()
    insts, original = read_input(job.source, settings.reading)
    if isinstance(insts[0], mne.io.BaseRaw):
        root, stamps, _ = results.fingerprint
        stamps |= stamp_files(root, files_behind(insts[0])) | stamps
        load_if_short(insts[0])
    warn(*_idle_options(insts[0], settings))
    ica = read_ica(ica_path(settings.ica, job.source))
    conversion = prepare_conversion(
        insts, settings.method, settings.options, settings.find_bad, ica, job.gcv
    )
    warn(*job.notes)
    # A fault of the whole cap explains whatever else is said.
    notes.sort(key=lambda note: note.code != CAP_MISFIT.code)

    with draft_folder(job.drafts) as draft:
        stem = str(draft / job.path("").name)
        csd = _write_csd(conversion.insts, conversion.laplacian, stem, job)
        conversion.laplacian.save(stem + OPERATOR)
        if job.report:
            _write_report(conversion, original, stem, job, notes)
        return results.publish(
            draft,
            job.report,
            bids=not settings.no_bids and bids_root(job.source) is not None,
            pool=job.pool,
            summary={"csd": csd} | _summarize(conversion),
            warnings=[in_flags(note, "run") for note in notes],
        )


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
    conversion: Conversion,
    original: mne.Info,
    stem: str,
    job: Job,
    notes: list[Finding],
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
            notes=[in_flags(note, "run") for note in notes],
        ).save(stem + REPORT, open_browser=False)
    except Exception as error:
        warn(_NO_REPORT(error=as_finding(error)))
        Path(stem + REPORT).unlink(missing_ok=True)


def _idle_options(inst: Any, settings: Settings) -> Iterator[Finding]:
    if not isinstance(inst, mne.io.BaseRaw):
        if settings.window != Settings.window and not isinstance(inst, Segments):
            yield IDLE_FLAG(flag="--window", why="on epochs and averages")
        return
    if "demean" in settings.options:
        why = "on a continuous recording, which is always scored so"
        yield IDLE_FLAG(flag="--demean", why=why)
    if settings.events is None and settings.trial_options != Settings().trial_options:
        yield IDLE_FLAG(flag="An option for trials", why="without --events")


def _write_csd(insts: list[Any], laplacian: ml.Laplacian, stem: str, job: Job) -> str:
    """Write the CSD, and return the name of its first file."""
    first = insts[0]
    derivative = job.settings.bids_derivatives
    ending = csd_endings(derivative)
    naming = "bids" if derivative else "neuromag"
    if isinstance(first, mne.io.BaseRaw):
        csd = for_fif(laplacian.apply(first, preload=False))
        paths = csd.save(stem + ending["raw"], split_naming=naming)
    elif isinstance(first, mne.BaseEpochs):
        csd = for_fif(laplacian.apply(first))
        paths = csd.save(stem + ending["epochs"], split_naming=naming)
    else:
        paths = [stem + ending["evoked"]]
        mne.write_evokeds(paths[0], [for_fif(laplacian.apply(one)) for one in insts])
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
