"""Operators for runs that were screened for faults."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._core import warn
from ..screening import ScreenedRuns, screen_runs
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
