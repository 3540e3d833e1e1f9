"""The work on one recording, which may run in another process or on another machine."""

import json
import shutil
import threading
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import mne

import mne_laplace as ml

from ._arguments import Settings
from ._messages import describe, overhear
from ._reading import make_averages, read_input
from ._records import SUFFIX, Record, start_record

# Warning filters and figures are global, and a Dask worker may have several threads.
_ONE_AT_A_TIME = threading.Lock()
_ENDINGS = (
    "_csd_raw.fif",
    "_csd-epo.fif",
    "_csd-ave.fif",
    "_laplacian.npz",
    "_report.html",
    "_movie.gif",
)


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
        names = {self.name + ending for ending in _ENDINGS}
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
    if job.gcv is None:
        laplacian = _make_laplacian(insts, job.settings, notes)
    else:
        notes.extend(note for note in job.notes if note not in notes)
        laplacian = ml.make_spline_laplacian(
            first.info,
            kernel=job.settings.method,
            lambda2=job.gcv.lambda2,
            **job.settings.options,
        )
        laplacian.gcv = job.gcv
    averages = make_averages(insts, job.settings)

    draft = job.out / f".partial-{job.name}"
    shutil.rmtree(draft, ignore_errors=True)
    draft.mkdir(parents=True)
    try:
        csd = _write_csd(insts, laplacian, draft, job.name)
        laplacian.save(draft / f"{job.name}_laplacian.npz")
        report = ml.viz.make_report(
            first,
            laplacian,
            averages=averages,
            original=original,
            movie=draft / f"{job.name}_movie.gif" if averages else None,
            title=job.source.name,
            notes=notes,
        )
        report.save(draft / f"{job.name}_report.html", open_browser=False)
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
            },
            "warnings": list(notes),
        }
        _publish(job, draft, record)
    finally:
        shutil.rmtree(draft, ignore_errors=True)
    return record


def _make_laplacian(
    insts: list[Any], settings: Settings, notes: list[str]
) -> ml.Laplacian:
    if settings.method == "grid":
        return ml.make_grid_laplacian(insts, **settings.options)
    if settings.method == "hjorth":
        return ml.make_hjorth_laplacian(insts, **settings.options)
    before, options = len(notes), {"kernel": settings.method, **settings.options}
    laplacian = ml.make_spline_laplacian(insts, **options)
    demeaned = "demean" in options or isinstance(insts[0], mne.io.BaseRaw)
    if (
        laplacian.gcv
        and laplacian.gcv.collapsed
        and not demeaned
        and len(insts[0].times) > 1
    ):
        del notes[before:]
        laplacian = ml.make_spline_laplacian(insts, demean=True, **options)
        notes.append(
            "GCV collapsed, as it does without a baseline, so it scored the data without "
            "their channel means (--demean). The CSD file keeps those means."
        )
    return laplacian


def _write_csd(
    insts: list[Any], laplacian: ml.Laplacian, folder: Path, name: str
) -> str:
    if isinstance(insts[0], mne.io.BaseRaw):
        name += "_csd_raw.fif"
        laplacian.apply(insts[0], preload=False).save(folder / name)
    elif isinstance(insts[0], mne.BaseEpochs):
        name += "_csd-epo.fif"
        laplacian.apply(insts[0]).save(folder / name)
    else:
        name += "_csd-ave.fif"
        mne.write_evokeds(folder / name, [laplacian.apply(one) for one in insts])
    return name


def _publish(job: Job, draft: Path, record: Record) -> None:
    """Move results into place, in an order that is safe to interrupt anywhere.

    Old files go before the new record comes, and new files come after it. So the
    files that exist always belong to the record that exists.
    """
    (draft / SUFFIX).write_text(json.dumps(record, indent=2), "utf-8")
    for name in job.replace:
        (job.out / name).unlink(missing_ok=True)
    (draft / SUFFIX).replace(job.out / (job.name + SUFFIX))
    for name in record["outputs"]:
        if not (job.out / name).exists():
            (draft / name).replace(job.out / name)
