"""What ``mne-laplace run`` computes for one recording, before anything is written."""

from typing import Any, NamedTuple

import numpy as np

from .._core import GCV, warn
from ..laplacian import (
    METHODS,
    Laplacian,
    estimate_spans,
    make_laplacian,
    pooled_lambda2,
    repairs_in,
)
from ..preparation import Events, TrialOptions, average_conditions, remove_components
from ..screening import ScreenedRuns, screen_runs
from ._operator import unrepaired_findings


class Conversion(NamedTuple):
    """A file's cleaned recordings, their operator, and why any electrode is suspect."""

    insts: list[Any]
    laplacian: Laplacian
    reasons: dict[str, str]

    def averages(self, events: Events, options: TrialOptions) -> list[Any]:
        """Return each condition's potentials, with the trials that it leaves out."""
        repaired = [estimate_spans(one, self.laplacian) for one in self.insts]
        return average_conditions(repaired, events, options)


def prepare_conversion(
    insts: list[Any],
    method: str,
    options: dict[str, Any],
    repair: bool,
    ica: Any,
    pooled: GCV | None,
) -> Conversion:
    """Search a file's recordings for faults, make their operator, and apply an ICA."""
    can_repair = METHODS[method].can_repair
    screened = screen_runs(insts, "find" if repair else None, can_repair=can_repair)
    warn(*screened.findings())
    if pooled is None:
        laplacian = make_laplacian(method, screened, **options)
    else:
        shared = options | {"lambda2": pooled_lambda2(pooled)}
        laplacian = make_laplacian(method, screened, **shared)
        laplacian.gcv = pooled
    warn(*unrepaired_findings(screened, laplacian))
    reasons = {} if screened.found is None else screened.found.reasons
    repaired = repairs_in(laplacian).channels
    laplacian.suspects = {n: why for n, why in reasons.items() if n not in repaired}
    insts = screened.insts
    if ica is not None:
        # It comes after the repairs, since it would spread a fault to every channel.
        insts = [
            remove_components(estimate_spans(one, laplacian), ica) for one in insts
        ]
    return Conversion(insts, laplacian, reasons)


def own_curve(
    insts: list[Any], method: str, options: dict[str, Any], repair: bool
) -> GCV | None:
    """Return a file's GCV curve, without the floor, which is for the pool to apply."""
    # The conversion tells of the faults.
    screened = screen_runs(insts, "find") if repair else ScreenedRuns(insts)
    return make_laplacian(method, screened, **options | {"lambda2": "gcv"}).gcv


def pooled_smoothing(gcv: GCV) -> tuple[float, float]:
    """Return the lambda2 that a pool shares, and its degrees of freedom."""
    lambda2 = pooled_lambda2(gcv)
    if lambda2 < gcv.lambda2:
        return lambda2, float(np.interp(-lambda2, -gcv.lambda2s, gcv.dfs))
    return lambda2, gcv.df
