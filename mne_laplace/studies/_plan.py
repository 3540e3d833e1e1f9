"""The tests that a comparison is asked for, checked before the work."""

from collections.abc import Mapping, Sequence
from itertools import compress
from math import inf
from typing import Any, NamedTuple

import numpy as np

from .._core import (
    BAD_VALUE,
    Cause,
    Refusal,
    Seed,
    check_count,
    check_number,
    check_option,
    warn,
)
from ..heads import TEMPLATE, Anatomy, anatomy_columns
from ..laplacian import METHODS
from ..preparation import USUAL_WINDOW, check_window
from ..stats import read_picks
from ._limits import MOST_PERMUTATIONS
from ._recipe import Recipe
from ._steps import SubjectSteps
from ._survey import Content
from ._timing import describe_span

_ONLY_AVERAGES = Refusal(
    "option-needs-averages",
    "`{option}` is for averages, and with a `band` power is compared.",
    "Leave out one of them.",
)
_NO_SURFACE = Refusal(
    "energy-needs-surface",
    "A `region`, and a `latency` without `picks`, concern the surface energy, which "
    "`method` {method!r} does not give.",
    "Use a spline.",
)
_ESTIMATED_PICK = Cause(
    "planned-electrode-estimated",
    "The planned electrodes {names} are bad in subjects {subjects}, and are estimated from "
    "the others in all their conditions. That can halve their CSD.",
    "Report that, or plan a mean of several electrodes.",
)
_DROPPED_PICK = Refusal(
    "planned-electrode-dropped",
    "`picks`: {names} are bad in subjects {subjects}, and are left out of the CSD.",
    "Pass `bads='estimate'`, or plan other electrodes.",
)
_NEEDS_OPTION = Refusal("option-needs-another", "`{option}` needs `{other}`, {why}.")


class Plan(NamedTuple):
    """The options of the tests."""

    correction: str
    n_permutations: int
    rng: Seed
    picks: Sequence[str] = ()
    mean_window: Any = None
    sources: bool = False
    atlas: Any = None
    latency: str | None = None
    fraction: float = 0.5
    region: Any = None

    def check(self, recipe: Recipe) -> None:
        """Refuse options that suit no study."""
        check_count("n_permutations", self.n_permutations, 1, MOST_PERMUTATIONS)
        check_option("correction", self.correction, ("max", "cluster", "tfce"))
        check_option("latency", self.latency, (None, "area", "peak", "onset"))
        if not 0 < check_number("fraction", self.fraction) < 1:
            raise BAD_VALUE(
                name="fraction", rule="lie between 0 and 1", got=self.fraction
            )
        for option in "mean_window", "latency", "region":
            if getattr(self, option) is not None and recipe.band is not None:
                raise _ONLY_AVERAGES(option=option)
        if self.mean_window is not None:
            check_window(self.mean_window, "mean_window")
        elif self.latency is not None:
            why = "within which the latency is measured"
            raise _NEEDS_OPTION(option="latency", other="mean_window", why=why)
        times_energy = self.latency is not None and not self.picks
        if (self.region is not None or times_energy) and not METHODS[
            recipe.method
        ].can_repair:
            raise _NO_SURFACE(method=recipe.method)
        if self.atlas is not None:
            if not self.sources:
                why = "whose regions it names"
                raise _NEEDS_OPTION(option="atlas", other="sources=True", why=why)
            anatomy_columns(np.zeros((1, 3)), Anatomy(TEMPLATE), None, None, self.atlas)

    def check_against(self, recipe: Recipe, content: Content) -> None:
        """Refuse electrodes or times that a file, once harmonized, does not have."""
        names = recipe.electrodes or content.names
        if self.picks:
            read_picks(self.picks, names)
        if self.mean_window is not None:
            start, stop = recipe.trials.window or content.extent or USUAL_WINDOW
            ends = [one for one in self.mean_window if one is not None]
            slack = 1 / content.sfreq
            early = start is not None and min(ends, default=start) < start - slack
            if early or stop is not None and max(ends, default=stop) > stop + slack:
                span = describe_span(
                    [-inf if start is None else start, inf if stop is None else stop]
                )
                rule = f"lie within the window, {span} s"
                raise BAD_VALUE(
                    name="mean_window", rule=rule, got=repr(self.mean_window)
                )

    def check_picks(self, recipe: Recipe, steps: Mapping[str, SubjectSteps]) -> None:
        """Tell of planned electrodes that some subjects have not recorded."""
        if not self.picks:
            return
        names = list(next(iter(steps.values())).cap.positions)
        weights = np.abs(list(read_picks(self.picks, names).values()))
        # One estimated electrode hardly changes the mean of three or more.
        is_dropped = recipe.options.get("bads") == "drop"
        planned = set(compress(names, weights.max(axis=0) > (0 if is_dropped else 0.4)))
        lacking = {k: planned.intersection(own.bads) for k, own in steps.items()}
        if lost := sorted(set.union(*lacking.values())):
            subjects = [name for name, own in lacking.items() if own]
            if is_dropped:
                raise _DROPPED_PICK(names=lost, subjects=subjects)
            warn(_ESTIMATED_PICK(names=lost, subjects=subjects))
