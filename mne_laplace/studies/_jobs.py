"""Each subject's two jobs, a look at its files and its reduction, and their runner."""

import os
import pickle
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any, NamedTuple

import mne

from .._core import (
    Array,
    Cause,
    Finding,
    Refusal,
    as_finding,
    collect_findings,
    count_of,
)
from ..recordings import load_if_short
from ._listing import Entry
from ._reading import read_ica
from ._recipe import Recipe, describe_reading
from ._store import Store, state_of
from ._subject import reduce_subject
from ._survey import read_entry, survey_file

Workers = Callable[[Callable[[Any], Any], list[Any]], Iterable[Any]]

_LOST = Cause("worker-lost", "The process that worked on it failed, or was killed.")
_CHANGED = Refusal("files-changed", "Its files changed while they were read.")


class Outcome(NamedTuple):
    """What came of a subject's job: a header and arrays, or an error."""

    subject: str
    header: Any = None
    arrays: dict[str, Array] = {}
    error: Finding | None = None

    @property
    def content(self) -> Any:
        """What the job returned besides its arrays."""
        return self.header["content"]

    @property
    def findings(self) -> list[Finding]:
        """What the job warned of."""
        return [as_finding(one) for one in self.header["findings"]]


@dataclass(frozen=True)
class SubjectJob:
    """A subject's files for each of its cells. It may run on another machine.

    ``opened`` has the recordings that a `SurveyJob` in this process has left for it.
    """

    subject: str
    cells: list[list[Entry]]
    recipe: Recipe
    folder: Path | None
    study_source: Path
    opened: dict[Path, list[Any]] = field(default_factory=dict, compare=False)

    @property
    def entries(self) -> list[Entry]:
        """All its files."""
        return [entry for cell in self.cells for entry in cell]

    @property
    def source(self) -> str:
        """What is read, for a message."""
        return str(self.entries[0].file)

    @property
    def store(self) -> Store:
        """Where its result is kept."""
        options = [self.recipe.describe(), list(map(len, self.cells))]
        return Store(self.folder, self.subject, "maps", options)

    def recall(self) -> Outcome | None:
        """Return the stored result, if it still holds."""
        stored = self.store.load(self._state()) if self.folder else None
        return Outcome(self.subject, *stored) if stored else None

    def run(self) -> Outcome:
        """Compute and store the result. A failure stops no other subject."""
        try:
            state = self._state()
            with collect_findings() as findings:
                content, arrays = self._compute()
            header = {"content": content, "findings": [f.to_json() for f in findings]}
            if self._state() != state:
                raise _CHANGED()
            self.store.save(state, header, arrays)
        except Exception as error:
            return Outcome(self.subject, error=as_finding(error))
        return Outcome(self.subject, header, arrays)

    def _state(self) -> Any:
        if self.folder is None:
            return None
        return state_of(self.entries, self.recipe.reading.bids, self.study_source)

    def _compute(self) -> tuple[Any, dict[str, Array]]:
        cells: list[list[Any]] = []
        icas = []
        for cell in self.cells:
            cells.append([])
            for entry in cell:
                insts = self.opened.pop(entry.file, None)
                insts = insts or read_entry(entry, self.recipe.reading)
                insts = [one for one in insts if self._is_used(one)]
                cells[-1] += map(load_if_short, insts)
                icas += [read_ica(entry.ica)] * len(insts)
        return reduce_subject(cells, icas, self.recipe)

    def _is_used(self, inst: Any) -> bool:
        """Pass over a file's other averages, which must not bear on the smoothing."""
        wanted = self.recipe.wanted
        return (
            not (wanted and isinstance(inst, mne.Evoked)) or str(inst.comment) in wanted
        )


@dataclass(frozen=True)
class SurveyJob(SubjectJob):
    """The look at a subject's files, whose content is a `Content` for each."""

    @property
    def source(self) -> str:
        """What is read, for a message."""
        return f"the headers of subject {self.subject}"

    @property
    def store(self) -> Store:
        """Where its result is kept."""
        reading = describe_reading(self.recipe.reading.for_headers())
        options = [reading, self.recipe.trials.trigger_mask, self.recipe.wanted]
        return Store(self.folder, self.subject, "headers", options)

    def _compute(self) -> tuple[Any, dict[str, Array]]:
        reading = self.recipe.reading.for_headers()
        mask = self.recipe.trials.trigger_mask
        contents = []
        for entry in self.entries:
            insts = read_entry(entry, reading)
            contents.append(
                survey_file(insts, self.recipe.wanted, reading.event_column, mask)
            )
            if reading == self.recipe.reading and _is_light(insts[0]):
                self.opened[entry.file] = insts
        return contents, {}


def _is_light(inst: Any) -> bool:
    """Say whether a recording holds neither all its samples nor an open file."""
    is_lazy = isinstance(inst, mne.io.BaseRaw) and not inst.preload
    return is_lazy or isinstance(inst, mne.Evoked)


def run_job(job: SubjectJob) -> Outcome:
    """Do a job. Workers take a function, and no method."""
    return job.run()


class Runner:
    """Does the jobs whose results are not stored, and tells how far it has come.

    The arrays of their outcomes go to a ``spool``, so that one subject's are in memory.
    """

    def __init__(
        self, workers: Workers, say: Callable[[str], None], spool: IO[bytes]
    ) -> None:
        self._workers = workers
        self._say = say
        self._spool = spool
        self._places: dict[str, int] = {}

    def __call__(
        self, jobs: Iterable[SubjectJob], verb: str | None, failed: dict[str, Finding]
    ) -> dict[str, Outcome]:
        """Return the outcomes in the order of the jobs, and add to the ``failed``."""
        jobs = list(jobs)
        outcomes = {job.subject: self._set_aside(job.recall()) for job in jobs}
        missing = [job for job in jobs if outcomes[job.subject] is None]
        if verb and len(missing) < len(jobs):
            self._say(f"Already done: {count_of(len(jobs) - len(missing), 'subject')}")
        for count, outcome in enumerate(self._workers(run_job, missing), 1):
            outcomes[outcome.subject] = self._set_aside(outcome)
            if verb and outcome.error is None:
                self._say(f"[{count}/{len(missing)}] {verb} subject {outcome.subject}")
        done = {}
        for subject, outcome in outcomes.items():
            if outcome is None:
                failed[subject] = _LOST()
            elif outcome.error is not None:
                failed[subject] = outcome.error
            else:
                done[subject] = outcome
        return done

    def arrays_of(self, subject: str) -> dict[str, Array]:
        """Return those of a subject's latest outcome."""
        self._spool.seek(self._places[subject])
        return pickle.load(self._spool)  # which this runner alone has written

    def _set_aside(self, outcome: Outcome | None) -> Outcome | None:
        if outcome is None:
            return None
        self._places[outcome.subject] = self._spool.seek(0, os.SEEK_END)
        pickle.dump(outcome.arrays, self._spool, pickle.HIGHEST_PROTOCOL)
        return outcome._replace(arrays={})
