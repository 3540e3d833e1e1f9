"""Running a whole study: the names, what is left to do, and the index."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from .._core import locked, tell_once
from ._folder import Presence
from ._index import check_index, write_index
from ._inputs import Inputs
from ._job import Job, convert, score
from ._messages import complain, say
from ._names import name_inputs
from ._outputs import derivative_name, describe_derivative
from ._pooling import pool
from ._records import read_records, source_of
from ._settings import Settings
from ._workers import Runner, open_workers


def run_study(
    inputs: Inputs,
    out: Path,
    settings: Settings,
    overwrite: bool,
    n_jobs: int = 1,
    scheduler: str | None = None,
    report: bool = True,
) -> int:
    """Convert every input that needs it, and return the exit code."""
    if not overwrite:
        check_index(out)
    study = _Conversions(out, settings, overwrite, report)
    for argument, reason in inputs.unmatched.items():
        study.fail(argument, reason)
    for path, reason in inputs.skipped.items():
        study.problems[path] = "skipped", reason
        complain(f"warning: {path}: Not converted. {reason}")
    if not inputs.paths and not out.exists():
        return 1
    out.mkdir(parents=True, exist_ok=True)
    with locked(out):
        presence = Presence(out)
    try:
        with locked(out):
            jobs = study.claim(inputs.paths, presence)
        with open_workers(n_jobs, scheduler) as run:
            study.convert(jobs, run)
    finally:
        with locked(out):
            presence.leave()
            if (records := read_records(out)) or study.may_list:
                write_index(out, records, study.problems, inputs.paths)
                say(f"Open {out / 'index.html'}")
    return int(any(status == "failed" for status, _ in study.problems.values()))


class _Conversions:
    def __init__(
        self, out: Path, settings: Settings, overwrite: bool, report: bool
    ) -> None:
        self.out = out
        self.report = report
        self.settings = settings
        self.overwrite = overwrite
        self.problems: dict[str, tuple[str, str]] = {}
        self.may_list = False  # whether failures get an index, though nothing is done

    def fail(self, source: Path | str, reason: str) -> None:
        self.problems[str(source)] = "failed", reason
        complain(f"error: {source}: {reason}")

    def claim(self, paths: list[Path], presence: Presence) -> list[Job]:
        """Name the recordings so that no earlier or running command has those names."""
        claimed, pooling = presence.others()
        if pooling and self.settings.pooled:
            raise FileExistsError(
                "Another command is pooling into this folder, and all must share one "
                "smoothing. Give one command all the recordings, and --n-jobs."
            )
        self.records = read_records(self.out)
        known = {name: source_of(one, self.out) for name, one in self.records.items()}
        for path in (busy := set(paths) & set(claimed.values())):
            self.fail(path, "Another command is converting it into this folder.")
        paths = [path for path in paths if path not in busy]
        if self.settings.bids_derivatives:
            names = self._name_derivatives(paths, known | claimed)
        else:
            flat = {
                name: path
                for name, path in (known | claimed).items()
                if "/" not in name
            }
            names = name_inputs(paths, flat)
        presence.claim(names, self.settings.pooled)
        return [
            Job(
                name, path, self.out, presence.folder, self.settings, report=self.report
            )
            for name, path in names.items()
        ]

    def _name_derivatives(
        self, paths: list[Path], taken: dict[str, Path]
    ) -> dict[str, Path]:
        names: dict[str, Path] = {}
        for path in paths:
            try:
                name = derivative_name(path)
                # A data set may have moved, and left its old path behind.
                if (
                    owner := (taken | names).get(name, path)
                ) != path and owner.exists():
                    raise ValueError(f"{owner} has the same name. Pass another --out.")
                names[name] = path
            except ValueError as error:
                self.fail(path, str(error))
        if names:
            describe_derivative(self.out)
        return names

    def convert(self, jobs: list[Job], run: Runner) -> None:
        """Do what is missing."""
        if self.settings.pooled:
            jobs = pool(
                jobs,
                self.records,
                self.overwrite,
                lambda some: {
                    job.name: value
                    for job, value in self._follow(run, score, some, "Scored")
                },
            )
        done = self._follow(run, convert, list(self._select(jobs)), "Converted")
        heard = {str(job.source): record["warnings"] for job, record in done}
        for text in tell_once(heard, ""):
            complain(f"warning: {text}")

    def _follow(
        self, run: Runner, work: Any, jobs: list[Job], verb: str
    ) -> Iterator[tuple[Job, Any]]:
        """Show progress, and pass on what succeeded."""
        for count, (job, value, error) in enumerate(run(work, jobs), 1):
            if error is None:
                say(f"[{count}/{len(jobs)}] {verb} {job.name}")
                yield job, value
            else:
                self.may_list = True
                self.fail(job.source, error)

    def _select(self, jobs: list[Job]) -> Iterator[Job]:
        """Yield the jobs that are missing results, and may write them."""
        for job in jobs:
            record = self.records.get(job.name)
            existing = job.existing(record)
            if self.overwrite or not existing:
                yield replace(job, replace=tuple(existing))
            elif change := job.change_since(record) if record else "something else":
                self.fail(
                    job.source,
                    f"{existing[0]} exists, and comes from {change}. Pass "
                    "--overwrite, or another --out.",
                )
            elif record and job.is_done(record, existing):
                say(f"Already done: {job.name}")
            else:
                yield job
