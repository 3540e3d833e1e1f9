"""Recognising a cap whose positions were never measured, and reading it as 10-20 sites.

On an idealised sphere the vertex is Cz, and the equator runs through Fpz, T7 and Oz. Such
a cap's fiducials are made up, so its directions alone say where it sits on a head. Names
play no part.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import mne
import numpy as np
from scipy.interpolate import RBFInterpolator
from scipy.spatial import KDTree

from .._core import Array, unit
from ..electrodes import builtin_montage, positions_of, site_key, template_montage
from ._rules import Idealised
from ._surfaces import fit_sphere

# The affine map from a direction to the template's scalp, in m. It is the symmetric least
# squares fit from easycap-M1 to MNE 1.13's fsaverage_1005, which it meets to 4 mm.
_TO_SCALP = 1e-3 * np.array([[91.5, 0, 0], [0, 103.7, -1.2], [0, 1.2, 101.1]])
_SCALP_CENTER = 1e-3 * np.array([0, -18.4, 2.4])
# In the other convention the equator runs through the nasion, and Fpz lies at 72°, not 92°.
_STRETCH = 92 / 72


class IdealCap(NamedTuple):
    """The 10-20 direction of any point of a cap, and points that stand for all of it."""

    directions_of: Callable[[Array], Array]
    sites: Array

    def on_template(self, points: Array) -> Array:
        """Return where points of this cap lie on the template, in MNI305 and m."""
        return _on_template(self.directions_of(points))


def _on_template(directions: Array) -> Array:
    return _SCALP_CENTER + directions @ _TO_SCALP.T


@cache
def _site_directions() -> dict[str, Array]:
    sites = positions_of(builtin_montage("easycap-M1"))
    return {name: unit(point) for name, point in sites.items()}


def sites_on_template() -> dict[str, Array]:
    """Return the 10-10 sites on the template, by their `site_key`."""
    return {
        site_key(name): _on_template(one) for name, one in _site_directions().items()
    }


def find_ideal_cap(points: Array) -> IdealCap | None:
    """Return the convention that some positions follow, unless they were measured."""
    return _as_colin(points) or _as_sphere(points)


@cache
def _colin_sites() -> dict[str, Array]:
    return positions_of(mne.channels.transform_to_head(template_montage().copy()))


def _as_colin(points: Array) -> IdealCap | None:
    """Recognise the Colin27 positions that MNE gives to 10-05 names, at any size."""
    colin = _colin_sites()
    known = np.array(list(colin.values()))
    gap, nearest = KDTree(unit(known)).query(unit(points))
    same = gap < Idealised.SAME_DIRECTION
    if same.mean() < Idealised.MOST:
        return None
    sizes = np.linalg.norm(points, axis=1) / np.linalg.norm(known[nearest], axis=1)
    shared = [name for name in _site_directions() if name in colin]
    sites = np.median(sizes[same]) * np.array([colin[name] for name in shared])
    directions = np.array([_site_directions()[name] for name in shared])
    interpolate = RBFInterpolator(sites, directions, kernel="linear", degree=1)
    return IdealCap(lambda some: unit(interpolate(some)), sites)


def _as_sphere(points: Array) -> IdealCap | None:
    sphere = fit_sphere(points)
    heights = np.linalg.norm(points - sphere.center, axis=1) / sphere.radius - 1
    # A sphere has four parameters, so it passes through any four points.
    if np.sqrt((heights**2).sum() / (len(points) - 4)) > Idealised.ROUGHNESS:
        return None
    stretch = _STRETCH if _has_low_equator(unit(points - sphere.center)) else 1
    directions = _stretch(np.array(list(_site_directions().values())), 1 / stretch)
    return IdealCap(
        lambda some: _stretch(unit(some - sphere.center), stretch),
        sphere.center + sphere.radius * directions,
    )


def _has_low_equator(directions: Array) -> bool:
    """Say whether directions are those of MNE's spherical_1005, where MNE has it."""
    if "spherical_1005" not in mne.channels.get_builtin_montages():
        return False
    known = unit(
        np.array(list(positions_of(builtin_montage("spherical_1005")).values()))
    )
    # Both conventions have steps of 9° along the midline and the equator, so all must fit.
    return bool((KDTree(known).query(directions)[0] < Idealised.SAME_DIRECTION).all())


def _stretch(directions: Array, factor: float) -> Array:
    """Multiply the angle from the vertex."""
    x, y, z = directions.T
    polar = factor * np.arccos(np.clip(z, -1, 1))
    azimuth = np.arctan2(y, x)
    ring = np.sin(polar)
    return np.column_stack(
        [ring * np.cos(azimuth), ring * np.sin(azimuth), np.cos(polar)]
    )
