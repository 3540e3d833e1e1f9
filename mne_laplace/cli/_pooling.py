"""One smoothing for all the recordings in a folder."""

from collections.abc import Callable
from dataclasses import replace

from .._core import GCV, pool_gcv
from ..laplacian import read_laplacian
from ..studies import pooled_smoothing
from ._job import Job
from ._messages import complain, say
from ._outputs import OPERATOR
from ._records import Record, pool_key, same_pool


def pool(
    jobs: list[Job],
    records: dict[str, Record],
    overwrite: bool,
    score: Callable[[list[Job]], dict[str, tuple[GCV, list[str]]]],
) -> list[Job]:
    """Give the jobs that can be scored one GCV curve, which the folder must share."""
    key = pool_key(job.source for job in jobs)
    scored = {}
    if overwrite or (gcv := _recall(jobs, records, key)) is None:
        scored = score(jobs)
        if not (jobs := [job for job in jobs if job.name in scored]):
            return []
        gcv = pool_gcv([scored[name][0] for name in sorted(scored)])
        key = pool_key(job.source for job in jobs)
    lambda2, df = pooled_smoothing(gcv)
    say(f"Pooled smoothing: lambda2 {lambda2:.3g}, df {df:.1f}")
    _check_folder(jobs, records, overwrite, lambda2)
    if len(jobs) == 1:
        complain("warning: --pooled has no effect on one recording.")
    shared = []
    if gcv.collapsed:
        shared.append(f"The pooled GCV collapsed to df = {gcv.df:.1f}: try --find-bad.")
    notes = {name: value[1] for name, value in scored.items()}
    return [
        replace(job, gcv=gcv, pool=key, notes=(*notes.get(job.name, ()), *shared))
        for job in jobs
    ]


def _recall(jobs: list[Job], records: dict[str, Record], key: str) -> GCV | None:
    """Return the curve that an interrupted run found for these same recordings."""
    done = [(job, records[job.name]) for job in jobs if job.name in records]
    if any(job.change_since(record) for job, record in done):
        return None
    for job, record in done:
        if record["pool"] == key and job.path(OPERATOR).exists():
            return read_laplacian(job.path(OPERATOR)).gcv
    return None


def _check_folder(
    jobs: list[Job], records: dict[str, Record], overwrite: bool, lambda2: float
) -> None:
    members = {job.name for job in jobs}
    for name, record in records.items():
        if same_pool(record, lambda2) or not replace(jobs[0], name=name).existing(
            record
        ):
            continue
        if name not in members or not overwrite:
            remedy = "Pass" if name in members else "Name all its recordings and pass"
            raise FileExistsError(
                f"The folder holds {name}, from another pool or smoothing, and all "
                f"must share one. {remedy} --overwrite, or choose another --out."
            )
