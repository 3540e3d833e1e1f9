"""Figures of tests on maps."""

from typing import Any

import numpy as np

from ...stats import TopographyTest
from .._figures import ABOVE, find_runs, finish, new_figure

_LABELS = {
    "se": "SE difference (V²/m²)",
    "gfp": "GFP difference (V)",
    "dsed": "DSED",
    "diss": "Dissimilarity",
}


def plot_test(test: TopographyTest, alpha: float, show: bool) -> Any:
    """Plot a statistic against its null range, and its p-values."""
    top, bottom = new_figure(2, 1, (7, 4.4), sharex=True)[1][:, 0]
    top.fill_between(
        test.times, *test.null_range, color="0.85", label="95 % of permutations"
    )
    top.plot(test.times, test.statistic, label="observed")
    bottom.semilogy(
        test.times, test.p_values, color="0.55", lw=0.9, label="uncorrected"
    )
    bottom.semilogy(test.times, test.p_corrected, label=f"{test.correction}-corrected")
    bottom.axhline(alpha, color="k", linestyle=":", linewidth=0.8)
    half = np.diff(test.times).mean() / 2 if len(test.times) > 1 else 0
    edges = find_runs(test.p_corrected <= alpha)
    for axes in (top, bottom):
        for start, stop in edges:
            span = test.times[start] - half, test.times[stop - 1] + half
            axes.axvspan(*span, color="C1", alpha=0.2, linewidth=0)
        axes.margins(x=0)
        axes.legend(ncols=2, **ABOVE)
    top.set_ylabel(_LABELS[test.name])
    bottom.set(xlabel="Time (s)", ylabel="p")
    return finish(top, show)
