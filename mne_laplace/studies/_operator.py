"""How much the faults that stay in some runs change their Laplacian."""

from typing import Any, NamedTuple

import mne
import numpy as np

from .._core import Array, Finding, warn
from ..laplacian import (
    METHODS,
    Laplacian,
    estimate_spans,
    make_laplacian,
    with_repairs,
    without_spans,
)
from ..recordings import find_rows, second_moment
from ..screening import ScreenedRuns, Suspects, screen_runs, suspect_findings
from ._rules import Effect


def unrepaired_findings(screened: ScreenedRuns, laplacian: Laplacian) -> list[Finding]:
    """Name the faults that stay in some data, with how much they change the CSD."""
    reasons = screened.unrepaired
    # The adaptive Laplacian weighs bad electrodes down.
    if screened.found is None or not reasons or laplacian.method == "adaptive":
        return []
    suspects = [Suspects(reasons, screened.found.mains)]
    repaired = screened.repaired()
    if (other := with_repairs(laplacian, repaired)) is None:
        return suspect_findings(suspects, "They spoil the CSD around them.")
    before, after = (
        sum(_power(estimate_spans(one, operator), operator) for one in insts)
        for insts, operator in ((screened.insts, laplacian), (repaired.insts, other))
    )
    names = [name for name in other.out_names if name in laplacian.out_names]
    change = largest_change(
        np.take(before, find_rows(laplacian.out_names, names)),
        np.take(after, find_rows(other.out_names, names)),
    )
    # The other faults make the CSD wrong, even where its power stays the same.
    if change < Effect.NOTICEABLE and set(reasons.values()) <= {"popping", "bridged"}:
        return []
    effect = f"They change the CSD around them by up to {change:.1f} dB."
    return suspect_findings(suspects, effect, severity=change)


def _power(inst: Any, laplacian: Laplacian) -> Array:
    moments = second_moment(inst, laplacian.ch_names)
    moment = moments.centred if isinstance(inst, mne.io.BaseRaw) else moments.products
    return (laplacian.matrix @ moment * laplacian.matrix).sum(axis=1)


def largest_change(before: Array, after: Array) -> float:
    """Return the largest difference between two sets of powers, in dB."""
    return float(np.abs(10 * np.log10((before + 1e-300) / (after + 1e-300))).max())


class Screened(NamedTuple):
    """`ScreenedRuns`, as the subjects' jobs call them."""

    runs: ScreenedRuns
    insts: list[Any]
    found: Any
    faults: None = None

    def unrepaired(self, method: str) -> dict[str, str]:
        """Return the faults that reach the CSD."""
        return {} if method == "adaptive" else self.runs.unrepaired

    def repaired(self, method: str) -> "Screened":
        """Return views of the runs."""
        runs = self.runs.repaired()
        return Screened(runs, runs.insts, runs.found)

    def remake(self, method: str, options: Any, like: Laplacian) -> Laplacian:
        """Make the Laplacian with the smoothing of another."""
        if (other := with_repairs(like, self.runs)) is None:
            raise ValueError
        return other

    def make(self, method: str, options: dict[str, Any]) -> Laplacian:
        """Make the Laplacian."""
        return without_spans(make_laplacian(method, self.runs, **options))


def screen(insts: list[Any], method: str, repair: bool) -> Screened:
    """Search some runs."""
    can_repair = METHODS[method].can_repair
    runs = screen_runs(insts, "find" if repair else None, can_repair=can_repair)
    warn(*runs.findings())
    faults: Any = runs.found if repair and can_repair else None
    return Screened(runs, runs.insts, runs.found, faults)
