"""How far from a focus its source may lie.

With the other foci held, each place is weighed by the likelihood of what it leaves. The
numbers were set on simulations in a real head with a wrong skull and real noise, with
other draws than those of the benchmark.
"""

import numpy as np

from ..._core import Array
from ...heads import OWN_MRI, OWN_MRI_IDEAL_CAP, TEMPLATE
from ._pursuit import gains_beside, main_patterns, unexplained
from ._sites import Sites

_LEVEL = 0.9
# Of the likelihood's exponent. Noise is never exactly white and the head is never right,
# so the full exponent would hold too few of the sources.
_TEMPER = 1 / 2
_HEAD_ERROR = 0.010  # m: what a wrong skull and the grid's step add
# In place of that, for heads that are less exact: nine of ten noise-free sources of the
# benchmarks' subject lie within about these.
_HEAD_ERRORS = {TEMPLATE: 0.030, OWN_MRI: 0.020, OWN_MRI_IDEAL_CAP: 0.035}


def head_error(subject: str | None) -> float:
    """Return the radius that is left without any noise."""
    return _HEAD_ERRORS.get(subject or "", _HEAD_ERROR)


def spread_of(left: Array, distances: Array, dof: float) -> float:
    """Return the distance that holds most of the weight, given what each place leaves."""
    left = np.maximum(left, 1e-9 * left.max() + 1e-300)
    weights = (left / left.min()) ** (-_TEMPER * dof / 2)
    near = np.flatnonzero(weights > 1e-6)
    order = near[distances[near].argsort()]
    held = weights[order].cumsum()
    return float(distances[order[np.searchsorted(held, _LEVEL * held[-1])]])


def spreads_of(sites: Sites, found: list[int], points: Array, data: Array) -> Array:
    """Return the spread of each source of some sites, (n_found, 1 or 2)."""
    # Each focus adds about one pattern to the data. The weaker ones are noise.
    data = main_patterns(data)[:, : len(found)]
    # The other foci are uncertain too, so each further one makes the data tell less.
    dof = data.size / len(found)
    spreads = np.empty((len(found), sites.members.shape[1]))
    for number, site in enumerate(found):
        others = [one for one in found if one != site]
        left = unexplained(sites.bases, others, data) - gains_beside(
            sites.bases, others, data
        )
        for side, sources in enumerate(sites.members.T):
            distances = np.linalg.norm(points[sources] - points[sources[site]], axis=1)
            spreads[number, side] = spread_of(left, distances, dof)
    return spreads
