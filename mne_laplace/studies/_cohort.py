"""The subjects of a comparison, on their way from files to maps that can be compared."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from .._core import Cause, Finding, tell_once, warn
from ..preparation import read_pools
from ..screening import CAP_MISFIT, judge_caps
from ._design import Table, check_design, design_of, event_columns, make_table
from ._harmonization import Harmonization
from ._jobs import Outcome, Runner, SubjectJob, SurveyJob
from ._maps import SubjectMaps, make_maps
from ._reading import ica_path
from ._recipe import Recipe
from ._smoothing import ChosenSmoothing, choose_smoothings
from ._steps import SubjectSteps
from ._study import Study, describe_absent
from ._subject import Unpacker
from ._survey import Content
from ._warnings import check_cut_alike, uneven_bads

_SHARED_ICA = Cause(
    "shared-ica",
    "Several subjects are cleaned with one ICA, {name}, which fits only the recording that "
    "it was made from.",
    "Give each its own, in the column ica.",
)
_FAILED = Cause("subject-failed", "Subject {subject} is left out. {reason}{others}")


class Cohort:
    """Call `survey`, `reduce` and `apply_operators` in turn.

    Attributes
    ----------
    failed : dict
        The reason for each subject whose recordings cannot be used.
    harmonization : Harmonization
        What their files hold, and what all are brought to.
    steps, findings, smoothings, subjects : dict
        What was done to each of the others and warned of, its smoothing, and its maps.
    """

    def __init__(
        self, study: Study, recipe: Recipe, event_factors: Sequence[str], run: Runner
    ) -> None:
        self.study = study
        self.failed: dict[str, Finding] = {}
        self.findings: dict[str, list[Finding]] = defaultdict(list)
        self.smoothings: dict[str, ChosenSmoothing] = {}
        self.subjects: dict[str, SubjectMaps] = {}
        self._recipe = recipe
        self._event_factors = event_factors
        self._run = run
        self.steps: dict[str, SubjectSteps] = {}
        self._events = self._read_events(list(read_pools(recipe.events)))
        self._check_design(study.subjects)

    def survey(self, ica: Any, folder: Path | None) -> None:
        """Look at every file, and settle what all subjects are brought to."""
        jobs = self._make_jobs(ica, folder)
        surveys = [SurveyJob(**vars(job)) for job in jobs.values()]
        seen = self._keep_findings(self._run(surveys, None, self.failed))
        contents = {k: list(map(Content.from_json, own)) for k, own in seen.items()}
        self._check_design(list(seen))
        self.harmonization = Harmonization(
            {k: jobs[k] for k in seen}, contents, self.failed
        )
        self.harmonization.settle(self._recipe)
        conditions = self.harmonization.conditions
        # A recording may have the tags in another order than the user gave them in.
        if not (self._event_factors and self._events):
            self._events = self._read_events(conditions)
        self._check_design(list(self.harmonization.jobs))

    def example(self) -> tuple[Recipe, Content]:
        """Return the settled options and the first file of a subject who takes part."""
        name = next(name for name in self.harmonization.jobs if name not in self.failed)
        first_file = self.harmonization.contents[name][0]
        return self.harmonization.jobs[name].recipe, first_file

    def table(self) -> Table:
        """Return the design of the subjects' maps."""
        assert self._events is not None
        return make_table(self.study, self._events, self.steps)

    def reduce(self) -> None:
        """Reduce every subject, and again if bad electrodes follow the design."""
        outcomes = self._reduce()
        model = design_of(self.table(), self.study).model
        if uneven := uneven_bads(list(self.steps.values()), model):
            self.harmonization.mark_bad(uneven)
            outcomes = self._reduce()
        else:  # Otherwise the next call needs the results of both rounds.
            for name in outcomes:
                self.harmonization.jobs[name].store.prune()
        check_cut_alike(self.steps)
        self._keep_findings(outcomes)
        evidence = {name: one.cap_evidence for name, one in self.steps.items()}
        for name, findings in judge_caps(evidence).items():
            self.findings[name][:0] = findings  # It explains whatever else is said.

    def apply_operators(self, pooled: bool) -> None:
        """Choose the smoothing, and make the maps of one subject after the other."""
        self.smoothings = choose_smoothings(self.steps, self._recipe, pooled)
        unpack = Unpacker()
        for name, steps in self.steps.items():
            smoothing = self.smoothings[name]
            arrays = self._run.arrays_of(name)
            variants = unpack(steps, arrays, smoothing.lambda2)
            self.subjects[name] = make_maps(steps, variants, self._recipe.band)
            if not pooled:
                self.findings[name] += smoothing.findings()
        if pooled:
            warn(*smoothing.findings())

    def with_own_findings(self, of_study: list[Finding]) -> list[Finding]:
        """Return all that is to be told, with each cause of the subjects once."""
        own = tell_once(
            {name: self.findings[name] for name in self.subjects}, "subject"
        )
        own.sort(key=lambda one: one.code != CAP_MISFIT.code)
        codes = {one.code for one in own}
        more = [one for one in of_study if one.code not in codes]
        failures = describe_absent(self.failed, _FAILED)
        return [*self.study.problems, *failures, *more, *own]

    def _make_jobs(self, ica: Any, folder: Path | None) -> dict[str, SubjectJob]:
        jobs = {}
        owners = defaultdict(set)
        for subject, cells in self.study._cells().items():
            files = [
                [one._replace(ica=one.ica or ica_path(ica, one.file)) for one in cell]
                for cell in cells.values()
            ]
            source = self.study.source
            jobs[subject] = SubjectJob(subject, files, self._recipe, folder, source)
            for entry in jobs[subject].entries:
                owners[entry.ica].add(subject)
        if shared := [path for path, own in owners.items() if path and len(own) > 1]:
            warn(_SHARED_ICA(name=shared[0].name))
        return jobs

    def _reduce(self) -> dict[str, Outcome]:
        jobs = [
            job
            for name, job in self.harmonization.jobs.items()
            if name not in self.failed
        ]
        outcomes = self._run(jobs, "Reduced", self.failed)
        self._check_design(list(outcomes))
        self.steps = {
            k: SubjectSteps.from_json(one.content) for k, one in outcomes.items()
        }
        return outcomes

    def _keep_findings(self, outcomes: dict[str, Outcome]) -> dict[str, Any]:
        """Add what the jobs warned of to the ``findings``, and return their content."""
        for name, outcome in outcomes.items():
            own = self.findings[name]
            own += [one for one in outcome.findings if one not in own]
        return {name: outcome.content for name, outcome in outcomes.items()}

    def _read_events(self, conditions: Sequence[str]) -> Table | None:
        if not conditions:
            return None
        return event_columns(self.study, conditions, self._event_factors)

    def _check_design(self, subjects: Sequence[str]) -> None:
        is_power = self._recipe.band is not None
        check_design(self.study, self._events, subjects, self.failed, is_power)
