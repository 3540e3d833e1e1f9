"""How much the faults that stay in some runs change their Laplacian."""

from typing import Any

import mne
import numpy as np

from .._core import Array, Finding
from ..laplacian import (
    Laplacian,
    estimate_spans,
    with_repairs,
)
from ..recordings import find_rows, second_moment
from ..screening import ScreenedRuns, Suspects, suspect_findings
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
