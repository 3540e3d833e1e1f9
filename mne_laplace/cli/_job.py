"""The work on one recording, which may run in another process or on another machine."""

import json
import threading
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import mne

import mne_laplace as ml

from .._core import draft_folder
from ..laplacian import SUSPECTS
from ._arguments import Settings
from ._messages import describe, overhear
from ._methods import make_laplacian
from ._outputs import CSD_ENDINGS, ENDINGS, MOVIE, OPERATOR, RECORD, REPORT
from ._reading import make_averages, read_input
from ._records import Record, start_record
from ._screening import screen

# Warning filters and figures are global, and a Dask worker may have several threads.
_ONE_AT_A_TIME = threading.Lock()


@dataclass(frozen=True)
class Job:
    """An input, and the name of its results. ``replace`` lists files to give way."""

    name: str
    source: Path
    out: Path
    settings: Settings
    replace: tuple[str, ...] = ()
    gcv: ml.GCV | None = None
    pool: str | None = None
    notes: tuple[str, ...] = ()

    def existing(self, record: Record | None) -> list[str]:
        """Return the files under this name that the folder already has."""
        names = {self.name + ending for ending in ENDINGS}
        names |= {Path(name).name for name in (record["outputs"] if record else ())}
        return sorted(name for name in names if (self.out / name).exists())


class Outcome(NamedTuple):
    """What came of a job: a value or an error."""

    job: Job
    value: Any
    error: str | None


def attempt(work: Callable[[Job, list[str]], Any], job: Job) -> Outcome:
    """Do some work on a job, so that its failure stops no other."""
    with _ONE_AT_A_TIME, overhear() as notes:
        try:
            return Outcome(job, work(job, notes), None)
        except Exception as error:
            return Outcome(job, None, describe(error))


def score(job: Job, notes: list[str]) -> tuple[ml.GCV | None, list[str]]:
    """Return a recording's own GCV curve, and the warnings about it."""
    insts = read_input(job.source, job.settings)[0]
    if job.settings.find_bad:
        screen(insts, job.settings, notes)
    before = len(notes)
    gcv = _make_laplacian(insts, job.settings, notes).gcv
    return gcv, [f"Scored alone: {note}" for note in notes[before:]]


def convert(job: Job, notes: list[str]) -> Record:
    """Write all results of a recording, and put them in place once all are whole."""
    insts, original = read_input(job.source, job.settings)
    first = insts[0]
    parts = first.filenames if isinstance(first, mne.io.BaseRaw) else []
    record = start_record(
        job.source, [job.source, *map(Path, filter(None, parts))], job.out, job.settings
    )
    suspects = screen(insts, job.settings, notes)
    if job.gcv is None:
        laplacian = _make_laplacian(insts, job.settings, notes)
    else:
        notes.extend(note for note in job.notes if note not in notes)
        laplacian = make_laplacian(
            job.settings.method,
            first.info,
            lambda2=job.gcv.lambda2,
            **job.settings.options,
        )
        laplacian.gcv = job.gcv
    laplacian.suspects = suspects
    averages = make_averages(insts, job.settings)

    job.out.mkdir(parents=True, exist_ok=True)
    with draft_folder(job.out) as draft:
        csd = _write_csd(insts, laplacian, draft, job.name)
        laplacian.save(draft / (job.name + OPERATOR))
        report = ml.viz.make_report(
            first,
            laplacian,
            averages=averages,
            original=original,
            movie=draft / (job.name + MOVIE) if averages else None,
            title=job.source.name,
            notes=notes,
        )
        report.save(draft / (job.name + REPORT), open_browser=False)
        record |= {
            "pool": job.pool,
            "outputs": sorted(path.name for path in draft.iterdir()),
            "summary": {
                "csd": csd,
                "method": laplacian.method,
                "channels": len(laplacian.out_names),
                "bad": " ".join(first.info["bads"]),
                "lambda2": laplacian.lambda2,
                "df": laplacian.df,
                "suspects": ", ".join(
                    f"{name} ({why})" for name, why in suspects.items()
                ),
            },
            "warnings": list(notes),
        }
        _publish(job, draft, record)
    return record


def _make_laplacian(
    insts: list[Any], settings: Settings, notes: list[str]
) -> ml.Laplacian:
    before, options = len(notes), settings.options
    laplacian = make_laplacian(settings.method, insts, **options)
    demeaned = "demean" in options or isinstance(insts[0], mne.io.BaseRaw)
    if (
        laplacian.gcv
        and laplacian.gcv.collapsed
        and not demeaned
        and len(insts[0].times) > 1
    ):
        del notes[before:]
        laplacian = make_laplacian(settings.method, insts, demean=True, **options)
        notes.append(
            "GCV collapsed, as it does without a baseline, so it scored the data without "
            "their channel means (--demean). The CSD file keeps those means."
        )
    # The command has said the same in its own terms.
    notes[before:] = [note for note in notes[before:] if not note.startswith(SUSPECTS)]
    return laplacian


def _write_csd(
    insts: list[Any], laplacian: ml.Laplacian, folder: Path, name: str
) -> str:
    if isinstance(insts[0], mne.io.BaseRaw):
        name += CSD_ENDINGS["raw"]
        laplacian.apply(insts[0], preload=False).save(folder / name)
    elif isinstance(insts[0], mne.BaseEpochs):
        name += CSD_ENDINGS["epochs"]
        laplacian.apply(insts[0]).save(folder / name)
    else:
        name += CSD_ENDINGS["evoked"]
        mne.write_evokeds(folder / name, [laplacian.apply(one) for one in insts])
    return name


def _publish(job: Job, draft: Path, record: Record) -> None:
    """Move results into place, in an order that is safe to interrupt anywhere.

    Old files go before the new record comes, and new files come after it. So the
    files that exist always belong to the record that exists.
    """
    (draft / RECORD).write_text(json.dumps(record, indent=2), "utf-8")
    for name in job.replace:
        (job.out / name).unlink(missing_ok=True)
    (draft / RECORD).replace(job.out / (job.name + RECORD))
    for name in record["outputs"]:
        if not (job.out / name).exists():
            (draft / name).replace(job.out / name)
