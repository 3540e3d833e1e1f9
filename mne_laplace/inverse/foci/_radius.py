"""How far from a focus its source may lie.

With the other foci held, each location is weighed by the likelihood of what it leaves. The
numbers were set on simulations in a real head with a wrong skull and real noise, with
other draws than those of the benchmark.
"""

from typing import Any

import numpy as np

from ..._core import Array
from ...heads import OWN_MRI, OWN_MRI_IDEAL_CAP, TEMPLATE, is_digitised
from .._rules import Radius
from ._pursuit import gains_beside, main_patterns, unexplained
from ._sites import Candidates


def head_error(model: Any) -> Array:
    """Return the four `extents` that an operator or a head has without any noise, in m."""
    subject = model["src"][0].get("subject_his_id")
    errors = {OWN_MRI: Radius.DIGITISED_ON_T1, OWN_MRI_IDEAL_CAP: Radius.NAMES_ON_T1}
    if subject == TEMPLATE:
        is_measured = is_digitised(model["info"])
        errors[TEMPLATE] = (
            Radius.DIGITISED_ON_TEMPLATE if is_measured else Radius.NAMES_ON_TEMPLATE
        )
    return 1e-3 * np.array(errors.get(subject, Radius.OWN_MODEL))


def extents(offsets: Array, weights: Array) -> Array:
    """Return the distance that holds most of the weight, and the same along each axis."""
    lengths = np.c_[np.linalg.norm(offsets, axis=1), np.abs(offsets)]
    order = lengths.argsort(axis=0)
    held = weights[order].cumsum(axis=0) >= Radius.LEVEL * weights.sum()
    return np.take_along_axis(lengths, order, 0)[held.argmax(axis=0), range(4)]


def spread_of(left: Array, points: Array, focus: int, dof: float) -> Array:
    """Return the `extents` around a focus, given what each location leaves."""
    left = np.maximum(left, 1e-9 * left.max() + 1e-300)
    weights = (left / left.min()) ** (-Radius.TEMPER * dof / 2)
    near = weights > 1e-6
    return extents(points[near] - points[focus], weights[near])


def reach_to(foci: Array, fuller: Array, shares: Array) -> Array:
    """Return the `extents` from each focus to the sources that it stands for.

    Each of a ``fuller`` set of locations belongs to the nearest focus.
    """
    offsets = fuller - foci[:, None]
    owners = np.linalg.norm(offsets, axis=2).argmin(axis=0)
    reaches = np.zeros((len(foci), 4))
    for focus in set(owners):
        own = owners == focus
        reaches[focus] = extents(offsets[focus, own], shares[own])
    return reaches


def spreads_of(
    sites: Candidates, found: list[int], points: Array, data: Array
) -> Array:
    """Return the `extents` of each source of some sites, (n_found, 1 or 2, 4)."""
    # Each focus adds about one pattern to the data. The weaker ones are noise.
    data = main_patterns(data)[:, : len(found)]
    # The other foci are uncertain too, so each further one makes the data tell less.
    dof = data.size / len(found)
    spreads = np.empty((len(found), sites.members.shape[1], 4))
    for number, site in enumerate(found):
        others = [one for one in found if one != site]
        left = unexplained(sites.bases, others, data) - gains_beside(
            sites.bases, others, data
        )
        for side, sources in enumerate(sites.members.T):
            spreads[number, side] = spread_of(left, points[sources], site, dof)
    return spreads
