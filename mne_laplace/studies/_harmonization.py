"""What all subjects of a comparison are brought to: conditions, electrodes, rate and times.

Whatever would fail for every subject is refused here, once and before the work.
"""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from .._core import collect_findings, list_names, warn
from ..electrodes import MIN_ELECTRODES
from ..preparation import (
    BASELINE_LENGTH,
    USUAL_WINDOW,
    WHOLE,
    ExactPools,
    check_band,
    choose_labels,
    read_pools,
)
from ._recipe import Recipe
from ._spectra import fourier_terms
from ._subject import SubjectJob
from ._survey import Content, read_entry

# Of the usual epoch, which a subject's must hold if no window is given.
_LEAST_COVER = 0.9


@dataclass
class Harmonization:
    """Each subject's job, and the reason for those who cannot take part.

    Attributes
    ----------
    jobs : dict
        By subject.
    contents : dict
        What each subject's files hold.
    conditions : list of str
        Those that every cell has.
    rates : list of float
        The sampling rates that the files have.
    """

    jobs: dict[str, SubjectJob]
    contents: dict[str, list[Content]]
    failed: dict[str, str] = field(default_factory=dict)
    conditions: list[str] = field(default_factory=list)
    rates: list[float] = field(default_factory=list)

    def settle(self, recipe: Recipe) -> None:
        """Change the jobs so that their results can be compared."""
        self._check_kind(recipe)
        self._agree_on_conditions(recipe)
        if self.jobs:
            self._agree_on_times(recipe)
        if self.jobs:
            self._agree_on_electrodes(recipe)
            self._agree_on_positions(recipe)

    def _files(self) -> list[Content]:
        return [one for name in self.jobs for one in self.contents[name]]

    def _subjects_with(self, test: Any) -> list[str]:
        return [name for name in self.jobs if any(map(test, self.contents[name]))]

    def _fail(self, subject: str, reason: str) -> None:
        self.failed[subject] = reason
        del self.jobs[subject]

    def _change(self, subjects: Iterable[str], **changes: Any) -> None:
        for name in subjects:
            job = self.jobs[name]
            self.jobs[name] = replace(job, recipe=replace(job.recipe, **changes))

    def _check_kind(self, recipe: Recipe) -> None:
        kinds = {one.kind for one in self._files()}
        if kinds == {"raw"} and not recipe.has_events:
            if recipe.band is None:
                raise ValueError("A continuous recording needs events, or a band.")
            if recipe.trials.window is not None:
                raise ValueError(
                    "window needs events. Without them the whole recording is used."
                )
        if kinds == {"averages"} and (recipe.band or recipe.trials.reject):
            raise ValueError("band and reject need trials, and these are averages.")
        if kinds == {"averages"} and recipe.trials.event_column:
            raise ValueError("event_column needs trials, and these are averages.")

    def _labels(self, subject: str) -> list[list[str]]:
        """Return the events of each of a subject's cells."""
        contents = iter(self.contents[subject])
        return [
            list(dict.fromkeys(k for _ in cell for k in next(contents).events))
            for cell in self.jobs[subject].cells
        ]

    def _agree_on_conditions(self, recipe: Recipe) -> None:
        cells = {subject: self._labels(subject) for subject in self.jobs}
        every_cell = [labels for own in cells.values() for labels in own]
        present = list(dict.fromkeys(k for labels in every_cell for k in labels))
        is_named = bool(read_pools(recipe.events))
        if not is_named and recipe.trials.event_column is None:
            if all(one.kind == "raw" for one in self._files()):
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
        aliases = {k: v for one in self._files() for k, v in one.aliases.items()}
        chosen = choose_labels(recipe.events, present, aliases, "The study")
        if not is_named:
            chosen = self._usual_conditions(chosen, cells)
        self.conditions = list(chosen)
        for subject, own in cells.items():
            lacking = [
                k
                for k, pool in chosen.items()
                if not all(set(pool) & set(one) for one in own)
            ]
            mine = {label for labels in own for label in labels}
            if lacking:
                self._fail(
                    subject,
                    f"It has no event of {list_names(lacking)}"
                    f"{' in one of its cells' * (len(own) > 1)}.",
                )
            else:
                events = {
                    k: [x for x in pool if x in mine] for k, pool in chosen.items()
                }
                self._change([subject], events=ExactPools(events))
        if recipe.band and recipe.trials.window is None and self.jobs:
            _check_blocks(chosen, self._files())

    def _usual_conditions(
        self, chosen: dict[str, list[str]], cells: dict[str, list[list[str]]]
    ) -> dict[str, list[str]]:
        """Keep the conditions that half of the subjects have, and name the others."""
        usual = {}
        for name, pool in chosen.items():
            owners = [k for k, own in cells.items() if all(name in one for one in own)]
            if 2 * len(owners) >= len(cells):
                usual[name] = pool
            else:
                some = [
                    k for k, own in cells.items() if any(name in one for one in own)
                ]
                warn(
                    f"The condition {name!r} is not used, since most subjects lack it. It "
                    f"is found in {list_names(some)}."
                )
        if not usual:
            raise ValueError(
                "events: no condition is shared by half of the subjects. Name them alike, "
                "or pool them, as in move=T1,T2."
            )
        return usual

    def _agree_on_times(self, recipe: Recipe) -> None:
        trials = recipe.trials
        extent = self._shared_extent(trials.window)
        if not self.jobs:
            return
        files = self._files()
        self.rates = sorted({one.sfreq for one in files})
        sfreq = trials.sfreq or self.rates[0]
        self._check_bands(recipe, min(sfreq, self.rates[0]))
        is_uniform = len({(one.sfreq, one.offset) for one in files}) == 1
        if not is_uniform:
            trials = trials._replace(sfreq=sfreq)
        if extent and not (is_uniform and len({str(one.extent) for one in files}) == 1):
            trials = trials._replace(sfreq=sfreq)
            first = math.ceil(extent[0] * sfreq - 0.01) / sfreq
            last = math.floor(extent[1] * sfreq + 0.01) / sfreq
            start, stop = trials.window or (None, None)
            if start is None and trials.baseline == "auto":
                needed = first < 0 < last and not all(one.has_baseline for one in files)
                zero = first, min(first + BASELINE_LENGTH, 0)
                trials = trials._replace(
                    baseline=zero if needed and not recipe.band else None
                )
            start = first if start is None else max(start, first)
            stop = last if stop is None else min(stop, last)
            trials = trials._replace(window=(start, stop))
        self._change(self.jobs, trials=trials)

    def _shared_extent(self, window: Any) -> tuple[float, float] | None:
        """Return the times that all epochs hold, once those that hold too few are out."""
        cut = [one.extent for one in self._files() if one.extent]
        if not cut:
            return None
        usual = np.median(cut, axis=0)
        slack = (1 - _LEAST_COVER) / 2 * (usual[1] - usual[0])
        start, stop = window or (None, None)
        step = 1 / min(one.sfreq for one in self._files())
        first = usual[0] + slack if start is None else start + step
        last = usual[1] - slack if stop is None else stop - step
        short = self._subjects_with(
            lambda one: one.extent and (one.extent[0] > first or one.extent[1] < last)
        )
        if len(short) == len(self.jobs):
            raise ValueError(
                f"window must lie between {usual[0]:g} and {usual[1]:g} s, where the "
                f"trials are, got {window!r}."
            )
        for name in short:
            own = next(one.extent for one in self.contents[name] if one.extent)
            self._fail(
                name,
                "Its trials span {:.3g} to {:.3g} s, where most span {:.3g} to {:.3g} "
                "s.".format(*own, *usual),
            )
        cut = [one.extent for one in self._files() if one.extent]
        return max(one[0] for one in cut), min(one[1] for one in cut)

    def _check_bands(self, recipe: Recipe, sfreq: float) -> None:
        slowest = self._subjects_with(lambda one: one.sfreq == sfreq)
        is_rare = 0 < len(slowest) < len(self.jobs)
        try:
            if recipe.reading.filter:
                check_band(recipe.reading.filter, self.rates[0] / 2)
            if recipe.band:
                start, stop = recipe.trials.window or USUAL_WINDOW
                seconds = 1 if start is None or stop is None else min(stop - start, 1)
                fourier_terms(
                    np.zeros((1, round(seconds * sfreq) + 1)), sfreq, recipe.band
                )
        except ValueError as error:
            if is_rare and "sampling rate" in str(error):
                raise ValueError(
                    f"{error} That is the rate of {list_names(slowest)}."
                ) from None
            raise

    def _agree_on_electrodes(self, recipe: Recipe) -> None:
        files = self._files()
        counts = Counter(name for one in files for name in one.names)
        shared = sorted(name for name, count in counts.items() if count == len(files))
        if lost := [name for name in counts if name not in shared]:
            smaller = self._subjects_with(lambda one: len(one.names) < len(counts))
            cause = (
                f"Not all files have {list_names(lost)}: some are missing in subjects "
                f"{list_names(smaller)}."
            )
            if len(shared) < max(MIN_ELECTRODES, 0.1 * len(counts)):
                raise ValueError(
                    f"{cause} That leaves {len(shared)} electrodes to compare. Name the "
                    "channels alike, or leave those subjects out."
                )
            warn(
                f"{cause} Unequal caps would make an effect of their own, so all subjects "
                f"are analysed on the {len(shared)} electrodes that they share. To keep "
                "more, leave those subjects out."
            )
            self._change(self.jobs, electrodes=shared)
        df = recipe.options.get("df")
        if df is not None and df > len(shared):
            raise ValueError(
                f"df must be at most {len(shared)}, the number of electrodes that all "
                f"subjects have, got {df:g}."
            )

    def _agree_on_positions(self, recipe: Recipe) -> None:
        """Give all one template, if they have several. Digitised caps are kept."""
        firsts = {name: self.contents[name][0] for name in self.jobs}
        caps = Counter(one.cap for one in firsts.values())
        if len(caps) == 1 or len(caps) > len(firsts) / 2:
            return
        donor = max(firsts, key=lambda name: (caps[firsts[name].cap], firsts[name].cap))
        others = [k for k, one in firsts.items() if one.cap != firsts[donor].cap]
        examples = {firsts[name].cap: name for name in [donor, *others]}
        montages = {
            cap: _montage_of(self.jobs[name], recipe) for cap, name in examples.items()
        }
        usual = montages[firsts[donor].cap]
        moved = [k for k in others if _differ(montages[firsts[k].cap], usual)]
        if moved:
            warn(
                f"Subjects {list_names(moved)} have another template of positions than "
                f"subject {donor}, and its size alone would scale their CSD. All are given "
                "the positions of that subject. To choose others, pass a montage."
            )
            self._change(moved, positions=usual)


def _montage_of(job: SubjectJob, recipe: Recipe) -> Any:
    reading = recipe.reading.for_headers()
    with collect_findings():
        return read_entry(job.entries[0], reading)[0].get_montage()


def _differ(first: Any, second: Any) -> bool:
    """Say whether an electrode of both montages lies more than 1 mm apart in them."""
    ours, theirs = (one.get_positions()["ch_pos"] for one in (first, second))
    return any(
        math.dist(ours[name], theirs[name]) > 1e-3 for name in ours.keys() & theirs
    )


def _check_blocks(chosen: dict[str, list[str]], files: Iterable[Content]) -> None:
    """Refuse a band for events that have neither a window nor a duration."""
    raws = [one for one in files if one.kind == "raw"]
    blocks = {label for one in raws for label in one.blocks}
    brief = [name for name, pool in chosen.items() if not blocks & set(pool)]
    if raws and brief:
        raise ValueError(
            f"window is needed for the power after {list_names(brief)}, since those "
            "events have no duration of a second or more. A usual one is 0.5 to 3.5 s."
        )
