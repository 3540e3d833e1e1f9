"""One smoothing for recordings that are scored one at a time."""

from typing import Any

from ..._core import GCV
from ...screening import ScreenedRuns
from .._operator import Laplacian
from ._estimator import SplineEstimator
from ._make import make_spline_laplacian
from ._spline import Spline
from ._tuning import pooled_lambda2, tune


def make_for_pool(method: str, screened: ScreenedRuns, **options: Any) -> Laplacian:
    """Make a spline whose ``gcv`` is to be pooled, and say nothing of its own minimum."""
    # Any smoothing gives the basis and its solver, and this one is never singular.
    fixed = options | {"lambda2": 1, "df": None}
    draft = make_spline_laplacian(screened, kernel=method, **fixed)
    spline = _spline_of(draft)
    demean = options.get("demean", "auto")
    gcv, suspects = tune(
        screened, draft._layout, spline.basis, spline.solver, demean, None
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


def _spline_of(laplacian: Laplacian) -> Spline:
    assert isinstance(laplacian._fit, Spline), "Only a spline has a smoothing."
    return laplacian._fit
