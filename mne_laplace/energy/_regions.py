"""Parts of the upper hemisphere, as users describe them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from .._core import BAD_VALUE, Array, Refusal, check_number, list_names
from ..recordings import find_rows
from ._quadrature import QUARTER, Quadrature, box, cap

_NO_AREA = Refusal(
    "region-without-area",
    "`latitude` {latitude} and `longitude` {longitude} enclose no area, or more than "
    "one turn.",
    "Give each as (from, to) in degrees.",
)

_NAMED = {
    "anterior": (0, 180),
    "left": (90, 270),
    "posterior": (180, 360),
    "right": (-90, 90),
    "right-anterior": (0, 90),
    "left-anterior": (90, 180),
    "left-posterior": (180, 270),
    "right-posterior": (270, 360),
}


@dataclass(frozen=True)
class Box:
    """A range of polar angle and of azimuth, in radians."""

    polar: tuple[float, float] = (0, QUARTER)
    azimuth: tuple[float, float] = (0, 2 * np.pi)

    def contains(self, directions: Array) -> Array:
        """Say which unit vectors lie inside, counting low ones as on the equator."""
        x, y, z = directions.T
        polar = np.arccos(np.clip(z, 0, 1))
        slack = 1e-6
        turn = (np.arctan2(y, x) - self.azimuth[0] + slack) % (2 * np.pi)
        within = (turn <= self.azimuth[1] - self.azimuth[0] + 2 * slack) | (
            polar < slack
        )
        return (
            within & (polar >= self.polar[0] - slack) & (polar <= self.polar[1] + slack)
        )

    def quadrature(self, density: float) -> Quadrature:
        """Return nodes, ``density`` of them to a quarter turn."""
        return box(self.polar, self.azimuth, density)


@dataclass(frozen=True, eq=False)
class SphericalCap:
    """All within an angle of a direction."""

    center: Array
    radius: float

    def contains(self, directions: Array) -> Array:
        """Say which unit vectors lie inside."""
        return directions @ self.center >= np.cos(self.radius + 1e-6)

    def quadrature(self, density: float) -> Quadrature:
        """Return nodes, ``density`` of them to a quarter turn."""
        return cap(self.center, self.radius, density)


@dataclass(frozen=True, eq=False)
class Cells:
    """All that is nearer to some electrodes than to the others."""

    electrodes: Array
    members: Array

    def contains(self, directions: Array) -> Array:
        """Say which unit vectors lie inside."""
        return np.isin((directions @ self.electrodes.T).argmax(axis=1), self.members)

    def quadrature(self, density: float) -> Quadrature:
        """Return nodes, which are three times as dense since no edge follows them."""
        whole = Box().quadrature(3 * density)
        return whole.where(self.contains(whole.directions))


Region: TypeAlias = Box | SphericalCap | Cells


def resolve_region(region: Any, names: Sequence[str], directions: Array) -> Region:
    """Return the region for a name, a dict or a list of channels."""
    if region is None:
        return Box()
    if isinstance(region, str) and region in _NAMED:
        return Box(azimuth=tuple(np.deg2rad(_NAMED[region])))
    if isinstance(region, Mapping):
        if set(region) == {"center", "radius"}:
            center = directions[find_rows(names, [region["center"]], "Laplacian")[0]]
            radius = check_number(
                "region's radius, in degrees,", region["radius"], 1, 90
            )
            return SphericalCap(center, np.deg2rad(radius))
        if region and set(region) <= {"latitude", "longitude"}:
            return _read_box(**region)
    elif isinstance(region, list | tuple | set | np.ndarray) and len(region):
        return Cells(directions, find_rows(names, list(region), "Laplacian"))
    rule = (
        f"be one of {list_names(_NAMED)}, a list of channels, "
        "dict(latitude=(low, high), longitude=(start, stop)) or dict(center=channel, "
        "radius=degrees)"
    )
    raise BAD_VALUE(name="region", rule=rule, got=repr(region))


def _read_box(latitude: Any = (0, 90), longitude: Any = (0, 360)) -> Box:
    for name, angles in ("latitude", latitude), ("longitude", longitude):
        if np.shape(angles) != (2,):
            raise BAD_VALUE(name=name, rule="be two angles in degrees", got=angles)
    low, high = (check_number("latitude", angle, 0, 90) for angle in latitude)
    start, stop = (check_number("longitude", angle, -360, 360) for angle in longitude)
    if stop < start:
        stop += 360
    if low >= high or not 0 < stop - start <= 360:
        raise _NO_AREA(latitude=tuple(latitude), longitude=tuple(longitude))
    return Box(
        tuple(np.deg2rad([90 - high, 90 - low])), tuple(np.deg2rad([start, stop]))
    )
