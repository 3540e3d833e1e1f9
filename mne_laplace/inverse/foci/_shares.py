"""What each of several foci contributes: its share of the power, and its time course.

``bases`` has orthonormal rows for each focus, (n_foci, n_ori, rank).
"""

from itertools import combinations
from math import comb

import numpy as np

from ..._core import Array
from .._rules import Count
from ._pursuit import main_patterns, unexplained


def power_shares(bases: Array, data: Array) -> Array:
    """Return what each focus adds, averaged over every order in which they can be added.

    This is Shapley's value. No share is negative, and they add up to what the foci explain
    together, however much their fields overlap.
    """
    count = len(bases)
    data = main_patterns(data)
    left = {
        some: unexplained(bases, list(some), data)
        for size in range(count + 1)
        for some in combinations(range(count), size)
    }
    shares = np.zeros(count)
    for some in left:
        for focus in some:
            others = tuple(one for one in some if one != focus)
            weight = 1 / (count * comb(count - 1, len(others)))
            shares[focus] += weight * (left[others] - left[some])
    return shares.clip(0, 1)


def time_courses(bases: Array, data: Array, window: slice) -> tuple[Array, bool]:
    """Return each focus's field in its main orientation, and whether some cancel."""
    design = bases.reshape(-1, len(data)).T
    parts = np.linalg.lstsq(design, data, rcond=1e-6)[0].reshape(*bases.shape[:2], -1)
    inside = parts[..., window]
    main = np.linalg.eigh(inside @ inside.swapaxes(1, 2))[1][..., -1]
    courses = np.einsum("fo,fot->ft", main, parts) / np.sqrt(len(data))
    for course in courses:
        course *= np.sign(max(course[window], key=abs))
    return courses, bool(
        (inside**2).sum() > Count.CANCELLING * (data[:, window] ** 2).sum()
    )
