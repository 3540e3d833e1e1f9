"""Second differences along depth electrodes and strips."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from mne.utils import logger
from scipy.spatial.distance import cdist

from ..._core import (
    Array,
    Cause,
    Refusal,
    check_number,
    check_option,
    count_of,
    join_groups,
    unit,
    warn,
)
from ...electrodes import check_positions
from .._archive import Archive
from .._estimator import Estimator, Fit
from .._layout import Layout, restrict
from .._operator import Laplacian
from .._rules import Stencils

_NO_POSITION = Refusal(
    "contacts-without-position",
    "Contacts such as {name!r} have no position.",
    "Pass the `spacing` of the contacts, or `units='V'`.",
)
_ASTRAY = Cause(
    "contacts-dropped",
    "Contacts {names} lie on no shaft or strip, and have no output.",
    "For a grid, pick its channels and make a Laplacian of its own.",
)
_BAD_CONTACT = Refusal(
    "contact-not-estimated",
    "A bad contact cannot be estimated along its shaft.",
    "Add it to `info['bads']`, which leaves it out.",
)


@dataclass(eq=False)
class ShaftEstimator(Estimator):
    """Each contact against the nearest good one on either side of it.

    ``coordinates`` have each contact's distance along its shaft, and that shaft's number.
    """

    methods = ("shaft",)
    format_version = 3
    method = "shaft"

    coordinates: Array
    units: str = "V/m2"

    def _triples(self, layout: Layout) -> Iterator[Array]:
        along, shaft = self.coordinates.T
        for number in np.unique(shaft):
            contacts = np.flatnonzero((shaft == number) & layout.good)
            contacts = contacts[along[contacts].argsort()]
            for start in range(len(contacts) - 2):
                yield contacts[start : start + 3]

    def fit(self, layout: Layout) -> Fit:
        """Return the differences among the good contacts."""
        weights = np.zeros((len(layout.names),) * 2)
        for triple in self._triples(layout):
            before, after = np.diff(self.coordinates[triple, 0])
            # The contact minus the line through its neighbours, which is their mean if
            # the steps are equal.
            row = np.array([-after, before + after, -before]) / (before + after)
            scale = 1 if self.units == "V" else 2 / (before * after)
            weights[triple[1], triple] = scale * row
        return _Differences(weights[:, layout.good])

    def reach(self, layout: Layout) -> Array:
        """Return a mask of the good contacts that have a good one on either side."""
        middles = [triple[1] for triple in self._triples(layout)]
        return np.isin(np.arange(len(layout.names)), middles)

    def places(self, layout: Layout) -> Array:
        """Return the shafts side by side."""
        along, shaft = self.coordinates.T
        return np.c_[along, -shaft * along.max() / 4, np.zeros(len(along))]

    def describe(self) -> str:
        """Name the stencil."""
        if self.units == "V":
            return (
                "each contact minus the mean of its two neighbours on the same shaft or "
                "strip (after Hjorth, 1975)"
            )
        return "second differences along each shaft or strip (after Hjorth, 1975)"

    def store(self, layout: Layout) -> tuple[dict[str, Any], dict[str, Any]]:
        """Return the coordinates."""
        return {}, {"coordinates": self.coordinates}

    @classmethod
    def restore(cls, header: dict[str, Any], archive: Archive, layout: Layout) -> Self:
        """Read the coordinates."""
        check_option("units", header["units"], ("V/m2", "V"))
        return cls(
            archive.numbers("coordinates", len(layout.names), 2), header["units"]
        )


@dataclass(eq=False)
class _Differences(Fit):
    weights: Array

    def rows(self, outputs: Array) -> Array:
        if not self.weights[outputs].any(axis=1).all():
            raise _BAD_CONTACT()
        return self.weights[outputs]


def find_shafts(names: Sequence[str], points: Array) -> list[dict[int, int]]:
    """Return the number on its shaft of each contact, by index, for every straight line.

    Names such as LA1 to LA8 decide. Where they form no lines, the positions do.
    """
    numbered: dict[str, dict[int, int]] = defaultdict(dict)
    for index, name in enumerate(names):
        if parts := re.fullmatch(r"(.*?)(\d+)(?:[-_ ]?ref)?\W*", name, re.IGNORECASE):
            numbered[parts[1]][index] = int(parts[2])
    shafts = [
        dict(sorted(one.items(), key=lambda contact: contact[1]))
        for one in numbered.values()
        if len(set(one.values())) == len(one) >= 3
    ]
    if not np.isfinite(points).all():
        return shafts
    shafts = [one for one in shafts if _is_line(points[list(one)])]
    others = sorted(set(range(len(names))).difference(*shafts))
    return shafts + _lines_among(points, others)


def _is_line(points: Array) -> bool:
    steps = unit(np.diff(points, axis=0))
    return bool(((steps[1:] * steps[:-1]).sum(axis=1) > Stencils.STRAIGHT).all())


def _lines_among(points: Array, contacts: list[int]) -> list[dict[int, int]]:
    """Link each contact to its nearest ones, and keep the sets that form a line."""
    if len(contacts) < 3:
        return []
    distance = cdist(points[contacts], points[contacts])
    step = np.sort(distance, axis=1)[:, 1]
    linked = distance < Stencils.EVEN * np.minimum.outer(step, step)
    lines = []
    for group in join_groups(np.argwhere(linked).tolist()):
        end = group[distance[group[0], group].argmax()]
        order = [contacts[one] for one in sorted(group, key=distance[end].__getitem__)]
        if len(order) >= 3 and _is_line(points[order]):
            lines.append({index: number for number, index in enumerate(order)})
    return lines


def make_shaft_laplacian(
    layout: Layout, shafts: list[dict[int, int]], units: str, spacing: float | None
) -> Laplacian:
    """Return the operator on the contacts of some shafts."""
    coordinates = {}
    for number, shaft in enumerate(shafts):
        points = layout.positions[list(shaft)]
        along = np.array(list(shaft.values()), float)
        if spacing is not None:
            along *= check_number("spacing, in metres,", spacing, 1e-6, 0.1)
        elif units != "V":
            names = [layout.names[index] for index in shaft]
            if np.isnan(points).any():
                raise _NO_POSITION(name=names[0])
            check_positions(points, names, allow_flat=True)
            along = np.r_[0, np.linalg.norm(np.diff(points, axis=0), axis=1).cumsum()]
        for index, distance in zip(shaft, along - along[0]):
            coordinates[layout.names[index]] = distance, number
    astray = [name for name in layout.names if name not in coordinates]
    layout = restrict(layout, list(coordinates))
    if astray:
        warn(_ASTRAY(names=astray, severity=len(astray)))
    estimator = ShaftEstimator(np.array([coordinates[n] for n in layout.names]), units)
    laplacian = Laplacian(estimator, layout)
    logger.info(f"Made {laplacian} along {count_of(len(shafts), 'shaft')}")
    return laplacian
