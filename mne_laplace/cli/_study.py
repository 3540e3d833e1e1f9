"""Running a whole study: what is left to do, the pooled smoothing, and the index."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from .._core import GCV, pool_gcv
from ..laplacian import read_laplacian
from ._arguments import Settings
from ._index import check_index, write_index
from ._inputs import find_inputs, name_inputs
from ._job import Job, Outcome, convert, score
from ._messages import complain, say
from ._outputs import OPERATOR
from ._records import Record, find_change, pool_key, read_records, same_pool, source_of
from ._workers import Runner, open_workers


def run_study(
    arguments: Iterable[str],
    out: Path,
    settings: Settings,
    overwrite: bool,
    n_jobs: int = 1,
    scheduler: str | None = None,
) -> int:
    """Convert every input that needs it, and return the exit code."""
    if out.exists() and not out.is_dir():
        raise NotADirectoryError(f"--out must be a folder, but {out} is a file.")
    if not overwrite:
        check_index(out)
    study = _Study(out, overwrite)
    paths, fruitless = find_inputs(arguments, out)
    for argument in fruitless:
        study.fail(
            argument, "There is no such file, and no recording in or matching it."
        )
    known = {name: source_of(record, out) for name, record in study.records.items()}
    jobs = [
        Job(name, path, out, settings)
        for name, path in name_inputs(paths, known).items()
    ]
    try:
        with open_workers(n_jobs, scheduler) as run:
            jobs = list(
                study.select(study.pool(jobs, run) if settings.pooled else jobs)
            )
            for job, record, _ in study.follow(
                run(convert, jobs), "Converted", len(jobs)
            ):
                for note in record["warnings"]:
                    complain(f"warning: {job.source}: {note}")
    finally:
        if records := read_records(out):
            write_index(out, records, study.failures)
            say(f"Open {out / 'index.html'}")
    return int(bool(study.failures))


class _Study:
    def __init__(self, out: Path, overwrite: bool) -> None:
        self.out, self.overwrite = out, overwrite
        self.records: dict[str, Record] = read_records(out)
        self.failures: dict[str, str] = {}

    def fail(self, source: Path | str, reason: str) -> None:
        self.failures[str(source)] = reason
        complain(f"error: {source}: {reason}")

    def follow(
        self, outcomes: Iterator[Outcome], verb: str, total: int
    ) -> Iterator[Outcome]:
        """Show progress, and pass on what succeeded."""
        for count, outcome in enumerate(outcomes, 1):
            if outcome.error is None:
                say(f"[{count}/{total}] {verb} {outcome.job.name}")
                yield outcome
            else:
                self.fail(outcome.job.source, outcome.error)

    def pool(self, jobs: list[Job], run: Runner) -> list[Job]:
        """Give the jobs that can be scored one GCV curve."""
        key, notes = pool_key(job.source for job in jobs), {}
        if (gcv := self._recall_pool(jobs, key)) is None:
            scored = {
                job.name: value
                for job, value, _ in self.follow(run(score, jobs), "Scored", len(jobs))
            }
            if not (jobs := [job for job in jobs if job.name in scored]):
                return []
            gcv = pool_gcv([scored[name][0] for name in sorted(scored)])
            key, notes = (
                pool_key(job.source for job in jobs),
                {name: value[1] for name, value in scored.items()},
            )
        say(f"Pooled smoothing: lambda2 {gcv.lambda2:.3g}, df {gcv.df:.1f}")
        shared = [
            f"The pooled GCV collapsed to df = {gcv.df:.1f}: look for bad channels."
        ] * gcv.collapsed
        return [
            replace(job, gcv=gcv, pool=key, notes=(*notes.get(job.name, ()), *shared))
            for job in jobs
        ]

    def _recall_pool(self, jobs: list[Job], key: str) -> GCV | None:
        """Return the curve that an interrupted run found for these same recordings."""
        done = [
            (job, self.records[job.name]) for job in jobs if job.name in self.records
        ]
        if self.overwrite or any(
            find_change(old, job.source, job.settings) for job, old in done
        ):
            return None
        for job, record in done:
            path = self.out / (job.name + OPERATOR)
            if record["pool"] == key and path.exists():
                return read_laplacian(path).gcv
        return None

    def select(self, jobs: list[Job]) -> Iterator[Job]:
        """Yield the jobs that are missing results, and may write them."""
        for job in jobs:
            record = self.records.get(job.name)
            existing = job.existing(record)
            if self.overwrite or not existing:
                yield replace(job, replace=tuple(existing))
                continue
            change = (
                find_change(record, job.source, job.settings)
                if record
                else "something else"
            )
            if (
                record
                and not change
                and job.gcv
                and not same_pool(record, job.gcv.lambda2)
            ):
                raise FileExistsError(
                    f"{existing[0]} comes from another pool of recordings, and all must "
                    "share one smoothing. Pass --overwrite, or another --out."
                )
            if change or record is None:
                self.fail(
                    job.source,
                    f"{existing[0]} exists, and comes from {change}. Pass --overwrite, "
                    "or another --out.",
                )
            elif set(record["outputs"]) <= set(existing):
                say(f"Already done: {job.name}")
            else:
                yield job
