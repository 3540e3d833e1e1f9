"""One smoothing for all the recordings in a folder."""

import hashlib
import json
import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path

from .._core import GCV, Cause, Finding, Refusal, pool_gcv
from ..io import files_of, sidecars_of
from ..laplacian import read_laplacian
from ..studies import Record, pooled_smoothing, stamp_files
from ._job import Job
from ._messages import say, tell
from ._outputs import OPERATOR
from ._values import IDLE_FLAG

_COLLAPSED = Cause(
    "pooled-gcv-collapsed",
    "The pooled GCV collapsed to df = {df:.1f}, as it does over a bad electrode.",
    "Pass `faults='find'`.",
)
_OTHER_POOL = Refusal(
    "folder-has-other-smoothing",
    "The folder holds {name}, from another pool or smoothing, and all must share one.",
    "Name all its recordings and pass `overwrite=True`, or choose another `folder`.",
    FileExistsError,
)


def pool(
    jobs: list[Job],
    records: dict[str, Record],
    overwrite: bool,
    score: Callable[[list[Job]], dict[str, tuple[GCV, list[Finding]]]],
) -> list[Job]:
    """Give the jobs that can be scored one GCV curve, which the folder must share."""
    key = _pool_key(job.source for job in jobs)
    scored = {}
    if overwrite or (gcv := _recall(jobs, records, key)) is None:
        scored = score(jobs)
        if not (jobs := [job for job in jobs if job.name in scored]):
            return []
        gcv = pool_gcv([scored[name][0] for name in sorted(scored)])
        key = _pool_key(job.source for job in jobs)
    lambda2, df = pooled_smoothing(gcv)
    say(f"Pooled smoothing: lambda2 {lambda2:.3g}, df {df:.1f}")
    _check_folder(jobs, records, overwrite, lambda2)
    if len(jobs) == 1:
        tell(IDLE_FLAG(flag="--pooled", why="on one recording"), "run")
    shared = [_COLLAPSED(df=gcv.df)] if gcv.collapsed else []
    notes = {name: value[1] for name, value in scored.items()}
    return [
        replace(job, gcv=gcv, pool=key, notes=(*notes.get(job.name, ()), *shared))
        for job in jobs
    ]


def _recall(jobs: list[Job], records: dict[str, Record], key: str) -> GCV | None:
    """Return the curve that an interrupted run found for these same recordings."""
    done = [(job, records[job.name]) for job in jobs if job.name in records]
    if any(job.results().change_since(record) for job, record in done):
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
        folder = (jobs[0].out / name).parent
        is_there = any((folder / one).exists() for one in record["outputs"])
        gives_way = overwrite and name in members
        if is_there and not gives_way and not _same_pool(record, lambda2):
            raise _OTHER_POOL(name=name)


def _same_pool(record: Record, lambda2: float) -> bool:
    """Say whether a record's smoothing is the pooled one, up to rounding."""
    own = record["summary"]["lambda2"]
    return own is not None and math.isclose(own, lambda2, rel_tol=1e-5)


def _pool_key(sources: Iterable[Path]) -> str:
    """Return a digest that identifies the recordings of a pool."""
    members = []
    for source in sources:
        files = stamp_files(source.parent, files_of(source) + sidecars_of(source))
        members += [(Path(name).name, one[:2]) for name, one in files.items() if one]
    return hashlib.sha256(json.dumps(sorted(members)).encode()).hexdigest()
