"""Noticing that too few good electrodes are left for some estimates."""

from itertools import compress

import numpy as np
from scipy.spatial.distance import cdist

from .._core import Cause, Finding
from ._layout import Layout
from ._rules import Coverage

_MANY_BAD = Cause(
    "many-bad-electrodes",
    "{count} of {total} electrodes are bad, so the Laplacian has lost much of its "
    "detail, and is not comparable with that of a whole cap.",
    "Leave out the same electrodes in all that you compare, or leave out this recording.",
)
_NO_NEIGHBOR = Cause(
    "no-good-neighbor",
    "No good electrode is left around {names}, so the estimate there is a guess.",
    "Do not interpret it, or leave it out with `bads='drop'`.",
)


def coverage_findings(layout: Layout) -> list[Finding]:
    """Tell of a cap that is largely bad, and of estimates with no good neighbour."""
    bad = ~layout.good
    findings = []
    if bad.mean() > Coverage.MOST_LOST:
        findings.append(_MANY_BAD(count=bad.sum(), total=len(bad), severity=bad.mean()))
    if names := _without_neighbors(layout):
        findings.append(_NO_NEIGHBOR(names=names, severity=len(names)))
    return findings


def _without_neighbors(layout: Layout) -> list[str]:
    bad = ~layout.good
    is_estimated = layout.bad_rule == "estimate" and bad.any()
    if not is_estimated or len(bad) < 4 or np.isnan(layout.positions).any():
        return []
    distance = cdist(layout.positions[bad], layout.positions)
    reach = Coverage.NEIGHBORHOOD * np.sort(distance, axis=1)[:, 3]
    alone = distance[:, layout.good].min(axis=1) > reach
    return list(compress(layout.pick(bad), alone))
