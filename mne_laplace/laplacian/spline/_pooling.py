"""One smoothing for recordings that are scored one at a time."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..._core import GCV, Cause, Finding
from ...screening import ScreenedRuns
from .._operator import Laplacian
from .._rules import Pool
from ._estimator import SplineEstimator
from ._make import make_spline_laplacian
from ._spline import Spline
from ._tuning import pooled_lambda2, tune

_UNEQUAL = Cause(
    "smoothings-differ",
    "These CSDs cannot be compared, since each recording has its own smoothing. With that "
    "of {smoothest}, the CSD of {sharpest} would have about {change:.1f} dB less power.",
    "Give all one smoothing, with `pooled=True` or a number as `lambda2`.",
)


def make_for_pool(method: str, screened: ScreenedRuns, **options: Any) -> Laplacian:
    """Make a spline whose ``gcv`` is to be pooled, and say nothing of its own minimum.

    The curve does without the spans in which an electrode fails, repaired or not.
    """
    # Any smoothing gives the basis and its solver, and this one is never singular.
    fixed: dict[str, Any] = options | {"lambda2": 1, "df": None}
    draft = make_spline_laplacian(screened, kernel=method, **fixed)
    spline = _spline_of(draft)
    demean = options.get("demean", "auto")
    gcv, suspects = tune(
        screened.as_searched(), draft._layout, spline.basis, spline.solver, demean, None
    )
    draft.suspects |= suspects
    return with_smoothing(draft, gcv)


def with_smoothing(laplacian: Laplacian, smoothing: GCV | float) -> Laplacian:
    """Return the same spline with a lambda2, or with what "auto" takes from a curve."""
    gcv = smoothing if isinstance(smoothing, GCV) else None
    lambda2 = pooled_lambda2(smoothing) if isinstance(smoothing, GCV) else smoothing
    spline = _spline_of(laplacian)
    estimator = SplineEstimator(spline.basis, lambda2)
    fit = Spline(spline.basis, laplacian._layout, lambda2, spline.solver)
    other = Laplacian(estimator, laplacian._layout, gcv, fit)
    other.suspects = dict(laplacian.suspects)
    return other


def compare_smoothings(laplacians: Mapping[str, Laplacian]) -> list[Finding]:
    """Say if the smoothings of some recordings would make the same EEG look different.

    Only the splines with the least and with the most ``lambda2`` matter.
    """
    lambda2s = {k: v.lambda2 for k, v in laplacians.items() if v.lambda2 is not None}
    if not lambda2s:
        return []
    sharpest = min(lambda2s, key=lambda2s.__getitem__)
    smoothest = max(lambda2s, key=lambda2s.__getitem__)
    sharp = laplacians[sharpest]
    smooth = with_smoothing(sharp, lambda2s[smoothest])
    solver = _spline_of(sharp).solver
    maps = (sharp._layout.merging.T > 0) @ solver.modes
    power = solver.eigenvalues**Pool.SLOPE
    ratio = ((sharp.matrix @ maps) ** 2 @ power) / ((smooth.matrix @ maps) ** 2 @ power)
    if (change := float(10 * np.log10(np.median(ratio)))) < Pool.NOTICEABLE:
        return []
    return [
        _UNEQUAL(smoothest=smoothest, sharpest=sharpest, change=change, severity=change)
    ]


def _spline_of(laplacian: Laplacian) -> Spline:
    assert isinstance(laplacian._fit, Spline), "Only a spline has a smoothing."
    return laplacian._fit
