"""Running a whole study: the names, what is left to do, and the index."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from .._core import Cause, Refusal, locked, tell_once, workspace
from ..studies import check_replaceable, source_of
from ._folder import claim_names, read_claims
from ._index import INDEX, check_index, write_index
from ._inputs import Inputs
from ._job import Job, JobResult, convert, score
from ._messages import collect_notes, complain, in_flags, say, tell
from ._names import name_inputs
from ._outputs import derivative_name, describe_derivative
from ._pooling import pool
from ._records import read_records
from ._settings import Settings
from ._workers import Runner, open_workers

_SKIPPED = Cause(
    "file-not-converted",
    "{path}: Not converted. {reason}",
    "To try it all the same, name the file itself.",
)
_OTHER_POOLS = Refusal(
    "folder-being-pooled",
    "Another command is pooling into this folder, and all must share one smoothing.",
    "Give one command all the recordings, and `n_jobs`.",
    FileExistsError,
)
_BUSY = Refusal("file-being-converted", "Another command is converting it here.")
_SAME_NAME = Refusal(
    "derivative-name-taken", "{owner} has the same name.", "Pass another `folder`."
)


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
    read = [*inputs.paths, Path(settings.montage)]
    check_replaceable([out / name for name in INDEX], read)
    if not overwrite:
        check_index(out)
    study = _Conversions(out, settings, overwrite, report)
    for argument, reason in inputs.unmatched.items():
        study.fail(argument, reason)
    for path, reason in inputs.skipped.items():
        study.problems[path] = "skipped", in_flags(reason, "run")
        tell(_SKIPPED(path=path, reason=reason), "run")
    if not inputs.paths and not out.exists():
        return 1
    with workspace(out) as drafts:
        try:
            with locked(out):
                jobs = study.claim(inputs.paths, drafts)
            with open_workers(n_jobs, scheduler) as run:
                study.convert(jobs, run)
        finally:
            with locked(out):
                if (records := read_records(out)) or study.may_list:
                    for note in write_index(out, records, study.problems, inputs.paths):
                        tell(note, "run")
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

    def fail(self, source: Path | str, error: str | Exception) -> None:
        reason = in_flags(error, "run")
        self.problems[str(source)] = "failed", reason
        complain(f"error: {source}: {reason}")

    def claim(self, paths: list[Path], drafts: Path) -> list[Job]:
        """Name the recordings so that no earlier or running command has those names."""
        claimed, pooling = read_claims(self.out)
        if pooling and self.settings.pooled:
            raise _OTHER_POOLS()
        self.records = read_records(self.out)
        known = {name: source_of(one, self.out) for name, one in self.records.items()}
        for path in (busy := set(paths) & set(claimed.values())):
            self.fail(path, _BUSY())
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
        claim_names(drafts, names, self.settings.pooled)
        return [
            Job(
                name,
                path,
                self.out,
                drafts,
                self.settings,
                self.overwrite,
                report=self.report,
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
                    raise _SAME_NAME(owner=owner)
                names[name] = path
            except ValueError as error:
                self.fail(path, error)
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
                    one.job.name: one.value
                    for one in self._follow(run, score, some, "Scored")
                },
            )
        done = self._follow(run, convert, list(self._select(jobs)), "Converted")
        heard = {str(one.job.source): one.notes for one in done}
        for text in tell_once(heard, ""):
            tell(text, "run")

    def _follow(
        self, run: Runner, work: Any, jobs: list[Job], verb: str
    ) -> Iterator[JobResult]:
        """Show progress, and pass on what succeeded."""
        for count, result in enumerate(run(work, jobs), 1):
            if result.error is None:
                say(f"[{count}/{len(jobs)}] {verb} {result.job.name}")
                yield result
            else:
                self.may_list = True
                self.fail(result.job.source, result.error)

    def _select(self, jobs: list[Job]) -> Iterator[Job]:
        """Yield the jobs that are missing results, and may write them."""
        sources = {job.source.resolve() for job in jobs}
        for job in jobs:
            try:
                # The job reads its file again, and tells what is heard of it.
                with collect_notes():
                    results = job.results()
                    if results.is_done(self.report):
                        say(f"Already done: {job.name}")
                        continue
                    results.check(job.expected())
                paths = [results.folder / name for name in job.expected()]
                check_replaceable(paths, sources & {one.resolve() for one in paths})
            except (ValueError, OSError) as error:
                self.fail(job.source, error)
            else:
                yield job
