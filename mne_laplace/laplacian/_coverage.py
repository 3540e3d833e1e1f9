"""Noticing that too few good electrodes are left for some estimates."""

from itertools import compress

import numpy as np
from scipy.spatial.distance import cdist

from .._core import list_names, warn
from ._layout import Layout
from ._rules import Coverage


def warn_of_gaps(layout: Layout) -> None:
    """Warn of estimates with no good neighbour, and of a cap that is largely bad."""
    bad = ~layout.good
    if not bad.any():
        return
    if bad.mean() > Coverage.MOST_LOST:
        warn(
            f"{bad.sum()} of {len(bad)} electrodes are bad, so the Laplacian has lost much "
            "of its detail, and is not comparable with that of a whole cap."
        )
    if (
        layout.bad_rule != "estimate"
        or len(bad) < 4
        or np.isnan(layout.positions).any()
    ):
        return
    distance = cdist(layout.positions[bad], layout.positions)
    reach = Coverage.NEIGHBORHOOD * np.sort(distance, axis=1)[:, 3]
    alone = distance[:, layout.good].min(axis=1) > reach
    if names := list(compress(layout.pick(bad), alone)):
        warn(
            f"No good electrode is left around {list_names(names)}, so the estimate there "
            "is a guess. Do not interpret it, or leave it out with bads='drop'."
        )
