"""Operators for runs that were screened for faults."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._core import warn, warn_of_each
from ..recordings import with_bads
from ..screening import ScreenedRuns, judge_caps, screen_runs
from ._operator import Laplacian, with_own_spans


def as_screened(inst: Any, faults: Any) -> ScreenedRuns:
    """Return the runs that a builder is given. If it has to screen them, it tells."""
    if isinstance(inst, ScreenedRuns):
        return inst
    if faults is None:
        insts = list(inst) if isinstance(inst, list | tuple) else [inst]
        return ScreenedRuns(insts, is_told=False)
    screened = screen_runs(inst, faults)
    warn(*screened.findings())
    return screened


def screen_apart(
    insts: list[Any], faults: Any
) -> tuple[list[ScreenedRuns], ScreenedRuns]:
    """Screen recordings that keep their own faults. Also return what GCV is to pool."""
    if faults is None:
        return [ScreenedRuns([one]) for one in insts], as_screened(insts, None)
    each = [screen_runs(one, faults) for one in insts]
    caps = judge_caps(dict(enumerate(one.cap_evidence for one in each)))
    warn_of_each([caps[n] + one.findings(False) for n, one in enumerate(each)])
    # The pool has no repairs, so it does without those who are bridged or swapped.
    sound = [
        with_bads(one.insts[0], replace(one.repairs, spans=()).channels) for one in each
    ]
    return each, ScreenedRuns(sound, is_repaired=True)


def apply_to_own(
    laplacian: Laplacian, inst: Any, screened: ScreenedRuns, **options: Any
) -> Any:
    """Apply a new operator, without looking again for spans that it found in these data."""
    if screened.runs:
        laplacian = with_own_spans(laplacian, screened.spans_of(0))
    return laplacian.apply(inst, **options)


def with_repairs(laplacian: Laplacian, repaired: ScreenedRuns) -> Laplacian | None:
    """Return an operator with the same smoothing and head, for the runs once repaired.

    It warns of nothing, and is None if too few electrodes are left.
    """
    layout = laplacian._layout
    layout = replace(
        layout,
        good=layout.good & ~np.isin(layout.names, list(repaired.left_out)),
        bad_rule="estimate" if layout.bad_rule == "raise" else layout.bad_rule,
        repairs=replace(repaired.repairs, spans=()),  # which the runs annotate
    )
    try:
        return Laplacian(laplacian._estimator, layout)
    except ValueError:
        return None
