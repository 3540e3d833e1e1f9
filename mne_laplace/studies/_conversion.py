"""What ``mne-laplace run`` computes for one recording, before anything is written."""

from typing import Any, NamedTuple

import numpy as np

from .._core import GCV
from ..laplacian import Laplacian, estimate_spans, pooled_lambda2, repairs_in
from ..preparation import Events, TrialOptions, average_conditions, remove_components
from ._operator import Screened, screen, warn_of_unrepaired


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
    screened = screen(insts, method, repair)
    if pooled is None:
        laplacian = screened.make(method, options)
    else:
        laplacian = screened.make(method, options | {"lambda2": pooled_lambda2(pooled)})
        laplacian.gcv = pooled
    warn_of_unrepaired(screened, laplacian, method, options)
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
    screened = screen(insts, method, repair=True) if repair else Screened(insts)
    return screened.make(method, options | {"lambda2": "gcv"}).gcv


def pooled_smoothing(gcv: GCV) -> tuple[float, float]:
    """Return the lambda2 that a pool shares, and its degrees of freedom."""
    lambda2 = pooled_lambda2(gcv)
    if lambda2 < gcv.lambda2:
        return lambda2, float(np.interp(-lambda2, -gcv.lambda2s, gcv.dfs))
    return lambda2, gcv.df
