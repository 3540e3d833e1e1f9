"""The smoothing of a study, which is chosen once for all that are compared."""

from collections.abc import Mapping, Sequence
from statistics import median_low
from typing import NamedTuple

from .._core import GCV, Finding
from ..laplacian import pooled_lambda2, smoothing_findings
from ._recipe import Recipe
from ._steps import SubjectSteps


class ChosenSmoothing(NamedTuple):
    """A spline's lambda2, and the curve that it was taken from. Other methods have none."""

    lambda2: float | None
    gcv: GCV | None = None

    @property
    def is_at_floor(self) -> bool:
        """Whether GCV would have smoothed more."""
        return bool(self.gcv and self.lambda2 and self.lambda2 < self.gcv.lambda2)

    def findings(self) -> list[Finding]:
        """Return the doubts about GCV's choice."""
        return smoothing_findings(self.gcv) if self.gcv else []


def choose_smoothings(
    steps: Mapping[str, SubjectSteps], recipe: Recipe, pooled: bool
) -> dict[str, ChosenSmoothing]:
    """Return each subject's smoothing. If they are ``pooled``, all have the same."""
    if pooled:
        return dict.fromkeys(steps, _choose(list(steps.values()), recipe))
    return {name: _choose([own], recipe) for name, own in steps.items()}


def _choose(steps: Sequence[SubjectSteps], recipe: Recipe) -> ChosenSmoothing:
    if not recipe.uses_gcv:
        # One df gives the subjects who have bad electrodes a slightly other lambda2.
        own = [one.lambda2 for one in steps if one.lambda2 is not None]
        return ChosenSmoothing(median_low(own) if own else None)
    gcv = GCV([spectrum for one in steps for spectrum in one.spectra()])
    has_floor = recipe.options.get("lambda2", "auto") == "auto"
    return ChosenSmoothing(pooled_lambda2(gcv) if has_floor else gcv.lambda2, gcv)
