"""What all subjects of a comparison are brought to: conditions, electrodes, rate and times.

Whatever would fail for every subject is refused here, once and before the work.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from .._core import BAD_VALUE, Cause, Finding, Refusal, warn
from ..electrodes import MIN_ELECTRODES
from ..preparation import (
    NEEDS_EVENTS,
    NEEDS_TRIALS,
    WHOLE,
    ExactPools,
    choose_labels,
    read_pools,
)
from ._jobs import SubjectJob
from ._passbands import check_filters
from ._recipe import Recipe
from ._reduction import NO_CONDITIONS
from ._survey import Content
from ._timing import check_blocks, files_in, settle_times, subjects_with, too_short

_LACKS_CONDITION = Cause(
    "subject-lacks-condition", "It has no event of {names}{where}."
)
_RARE_CONDITION = Cause(
    "condition-not-used",
    "The condition {name!r} is not used, since most subjects lack it. It is found in "
    "{subjects}.",
    "To use it, name it in `events`.",
)
_NO_SHARED_CONDITION = Refusal(
    "no-shared-condition",
    "`events`: no condition is shared by half of the subjects.",
    "Name them alike, or pool them, as in move=T1,T2.",
)
_FEW_SHARED = Refusal(
    "few-shared-electrodes",
    "Not all files have {names}: some are missing in subjects {subjects}. That leaves "
    "{count} electrodes to compare.",
    "Name the channels alike, or leave those subjects out.",
)
_UNEQUAL_CAPS = Cause(
    "unequal-caps",
    "Not all files have {names}: some are missing in subjects {subjects}. Unequal caps "
    "would make an effect of their own, so all subjects are analysed on the {count} "
    "electrodes that they share.",
    "To keep more, leave those subjects out.",
)
_OTHER_TEMPLATE = Cause(
    "unequal-templates",
    "Subjects {subjects} have another template of positions than subject {donor}, and its "
    "size alone would scale their CSD. All are given the positions of that subject.",
    "To choose others, pass a `montage`.",
)


@dataclass
class Harmonization:
    """Each subject's job, and the reason for those who cannot take part.

    Attributes
    ----------
    jobs, contents : dict
        Each subject's job, and what its files hold.
    conditions : list of str
        Those that every cell has.
    pools : dict
        The events of each condition that is not simply the event of its name.
    """

    jobs: dict[str, SubjectJob]
    contents: dict[str, list[Content]]
    failed: dict[str, Finding] = field(default_factory=dict)
    conditions: list[str] = field(default_factory=list)
    pools: dict[str, list[str]] = field(default_factory=dict)

    def settle(self, recipe: Recipe) -> None:
        """Change the jobs so that their results can be compared."""
        self._check_kind(recipe)
        self._agree_on_conditions(recipe)
        for subject, reason in too_short(self.contents, recipe.trials.window).items():
            self._fail(subject, reason)
        if self.jobs:
            self._change(self.jobs, trials=settle_times(self.contents, recipe))
            check_filters(self.contents, recipe)
            self._agree_on_electrodes(recipe)
            self._agree_on_positions()

    def mark_bad(self, names: Sequence[str]) -> None:
        """Let every job do without some further electrodes."""
        for subject, job in self.jobs.items():
            marked = [*job.recipe.reading.mark_bad, *names]
            self._change(
                [subject], reading=replace(job.recipe.reading, mark_bad=marked)
            )

    def _fail(self, subject: str, reason: Finding) -> None:
        self.failed[subject] = reason
        del self.jobs[subject], self.contents[subject]

    def _change(self, subjects: Iterable[str], **changes: Any) -> None:
        for name in subjects:
            job = self.jobs[name]
            self.jobs[name] = replace(job, recipe=replace(job.recipe, **changes))

    def _check_kind(self, recipe: Recipe) -> None:
        kinds = {one.kind for one in files_in(self.contents)}
        given = recipe.trials._asdict() | {"band": recipe.band}
        if kinds == {"raw"} and not recipe.has_events:
            if recipe.band is None:
                raise NO_CONDITIONS()
            for option in "window", "query":
                if given[option] is not None:
                    raise NEEDS_EVENTS(option=option)
        if kinds == {"averages"}:
            for option in "band", "reject", "event_column", "query":
                if given[option] is not None:
                    raise NEEDS_TRIALS(option=option)

    def _labels(self, subject: str) -> list[list[str]]:
        """Return the events of each of a subject's cells."""
        contents = iter(self.contents[subject])
        return [
            list(dict.fromkeys(k for _ in cell for k in next(contents).events))
            for cell in self.jobs[subject].cells
        ]

    def _agree_on_conditions(self, recipe: Recipe) -> None:
        files = files_in(self.contents)
        cells = {subject: self._labels(subject) for subject in self.jobs}
        every_cell = [labels for own in cells.values() for labels in own]
        present = list(dict.fromkeys(k for labels in every_cell for k in labels))
        is_named = bool(read_pools(recipe.events))
        if not is_named and recipe.trials.event_column is None:
            if all(one.kind == "raw" for one in files):
                self.conditions = [WHOLE]
                return
            if all(len(labels) == 1 for labels in every_cell):
                # Each file is one condition, whatever it calls itself.
                self.conditions = present if len(present) == 1 else ["all"]
                for subject, own in cells.items():
                    pooled = list(dict.fromkeys(labels[0] for labels in own))
                    self._change(
                        [subject], events=ExactPools({self.conditions[0]: pooled})
                    )
                return
        aliases = {k: v for one in files for k, v in one.aliases.items()}
        are_averages = all(one.kind == "averages" for one in files)
        chosen = choose_labels(
            recipe.events, present, aliases, "The study", exact_first=are_averages
        )
        if not is_named:
            chosen = _usual_conditions(chosen, cells)
        self.conditions = list(chosen)
        self.pools = {k: pool for k, pool in chosen.items() if pool != [k]}
        for subject, own in cells.items():
            lacking = [
                k
                for k, pool in chosen.items()
                if not all(set(pool) & set(one) for one in own)
            ]
            mine = {label for labels in own for label in labels}
            if lacking:
                where = " in one of its cells" * (len(own) > 1)
                self._fail(subject, _LACKS_CONDITION(names=lacking, where=where))
            else:
                events = {
                    k: [x for x in pool if x in mine] for k, pool in chosen.items()
                }
                self._change([subject], events=ExactPools(events))
        if recipe.band and recipe.trials.window is None:
            check_blocks(self.contents, chosen)

    def _agree_on_electrodes(self, recipe: Recipe) -> None:
        files = files_in(self.contents)
        counts = Counter(name for one in files for name in one.names)
        shared = sorted(name for name, count in counts.items() if count == len(files))
        if lost := [name for name in counts if name not in shared]:
            smaller = subjects_with(
                self.contents, lambda one: len(one.names) < len(counts)
            )
            if len(shared) < max(MIN_ELECTRODES, 0.1 * len(counts)):
                raise _FEW_SHARED(names=lost, subjects=smaller, count=len(shared))
            warn(_UNEQUAL_CAPS(names=lost, subjects=smaller, count=len(shared)))
            self._change(self.jobs, electrodes=shared)
        df = recipe.options.get("df")
        if df is not None and df > len(shared):
            rule = f"be at most {len(shared)}, the electrodes that all subjects have"
            raise BAD_VALUE(name="df", rule=rule, got=f"{df:g}")

    def _agree_on_positions(self) -> None:
        """Give all one template, if they have several. Digitised caps are kept."""
        caps = {name: own[0].cap for name, own in self.contents.items()}
        templates: list[list[str]] = []
        for name in sorted(caps):
            alike = [own for own in templates if caps[own[0]].is_like(caps[name])]
            if alike:
                alike[0].append(name)
            elif len(templates) + 1 > len(caps) / 2:
                return
            else:
                templates.append([name])
        usual = max(templates, key=len)
        if moved := [name for name in caps if name not in usual]:
            warn(_OTHER_TEMPLATE(subjects=moved, donor=usual[0]))
            self._change(moved, cap=caps[usual[0]])


def _usual_conditions(
    chosen: dict[str, list[str]], cells: dict[str, list[list[str]]]
) -> dict[str, list[str]]:
    """Keep the conditions that half of the subjects have, and name the others."""
    usual = {}
    for name, pool in chosen.items():
        owners = [k for k, own in cells.items() if all(name in one for one in own)]
        if 2 * len(owners) >= len(cells):
            usual[name] = pool
        else:
            some = [k for k, own in cells.items() if any(name in one for one in own)]
            warn(_RARE_CONDITION(name=name, subjects=some))
    if not usual:
        raise _NO_SHARED_CONDITION()
    return usual
