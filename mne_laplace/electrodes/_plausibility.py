"""Checking positions against what their names, and the shape of a cap, say."""

from collections.abc import Collection, Mapping, Sequence
from itertools import permutations, product

import numpy as np
from scipy.spatial.distance import cdist

from .._core import Array, Cause, unit, warn
from ._builtin import (
    builtin_montage,
    counted_cap,
    positions_of,
    site_names,
    suggest_montages,
    template_montage,
    template_positions,
    template_sites,
)
from ._labels import is_lettered, parse_label, site_key

_TURNED, _ASTRAY = np.deg2rad([30, 40])
_SAME_CAP = np.deg2rad(15)  # other caps have the same counted labels at other places
_FORWARDS = ("right", "front", "top")
_BACKWARDS = ("left", "back", "bottom")

_AXES_REMEDY = (
    "MNE's head frame has x to the right, y to the front and z up. Correct the "
    "positions, or give the montage its nasion, LPA and RPA."
)
_WRONG_AXES = Cause("wrong-axes", "The axes of the positions are {axes}.", _AXES_REMEDY)
_FAR_FROM_SITES = Cause(
    "far-from-sites",
    "Electrodes {names} lie up to {angle:.0f}° from the sites that they are named after. "
    "The rows of the positions may be mixed up, or the cap is turned.",
    _AXES_REMEDY,
)
_TILTED = Cause(
    "cap-not-upright",
    "The cap does not open downwards, so its axes seem turned.",
    _AXES_REMEDY,
)


def _directions(points: Array) -> Array:
    """Return unit vectors from the centre of the sphere that fits best."""
    design = np.c_[2 * points, np.ones(len(points))]
    return unit(
        points - np.linalg.lstsq(design, (points**2).sum(axis=1), rcond=None)[0][:3]
    )


def _beside_template(positions: Mapping[str, Array]) -> tuple[list[str], Array, Array]:
    """Return the names that are surely 10-05 sites, their positions and the template's."""
    keys = {name: parse_label(name, template_sites()).site for name in positions}
    lettered = any(
        is_lettered(key) and key not in template_sites() for key in keys.values()
    )
    names = [
        name
        for name, key in keys.items()
        if key in template_sites()
        and not (lettered and is_lettered(key))
        and np.isfinite(positions[name]).all()
    ]
    template = template_positions()
    theirs = [template[template_sites()[keys[name]]] for name in names]
    return names, np.array([positions[name] for name in names]), np.array(theirs)


def _beside_counted_cap(positions: Mapping[str, Array]) -> tuple[Array, Array]:
    """Return positions with labels such as A1 to D32, and those of the built-in cap."""
    cap = counted_cap(positions)
    pairs = [
        (xyz, cap[site_key(name)])
        for name, xyz in positions.items()
        if site_key(name) in cap and np.isfinite(xyz).all()
    ]
    both: Array = np.array(pairs).reshape(-1, 2, 3)
    return both[:, 0], both[:, 1]


def _spans_a_head(points: Array) -> bool:
    return (
        len(points) >= 6
        and np.linalg.svd(points - points.mean(axis=0))[1][2]
        > 0.012 * len(points) ** 0.5
    )


def find_axes(positions: Mapping[str, Array]) -> Array | None:
    """Return the exchange of axes that puts known sites in their places, if any."""
    _, ours, theirs = _beside_template(positions)
    limit = _TURNED
    if not _spans_a_head(theirs):
        ours, theirs = _beside_counted_cap(positions)
        limit = _SAME_CAP
    if not _spans_a_head(theirs) or not _spans_a_head(ours):
        return None
    overlap = (theirs - theirs.mean(axis=0)).T @ (ours - ours.mean(axis=0))
    exchanges = [
        np.eye(3)[list(order)] * signs
        for order in permutations(range(3))
        for signs in product((1, -1), repeat=3)
    ]
    best = max(exchanges, key=lambda one: (one * overlap).sum())
    fits = _angles(ours @ best.T, theirs)
    return best if best.trace() < 3 and np.median(fits) < limit else None


def describe_axes(exchange: Array) -> str:
    """Say where the axes of some positions point."""
    rows = np.abs(exchange).argmax(axis=0)
    ways = [
        (_FORWARDS if exchange[row, axis] > 0 else _BACKWARDS)[row]
        for axis, row in enumerate(rows)
    ]
    fault = "mirrored" if np.linalg.det(exchange) < 0 else "turned"
    return (
        f"{fault}: by the electrodes' names, x points to the {ways[0]}, y to the "
        f"{ways[1]} and z to the {ways[2]}"
    )


def _angles(ours: Array, theirs: Array) -> Array:
    return np.arccos(
        np.clip((_directions(ours) * _directions(theirs)).sum(axis=1), -1, 1)
    )


def check_orientation(positions: Mapping[str, Array]) -> None:
    """Warn if a cap is turned or mirrored, or if named sites lie in others' places."""
    names, ours, theirs = _beside_template(positions)
    if (exchange := find_axes(positions)) is not None:
        warn(_WRONG_AXES(axes=describe_axes(exchange)))
    elif _spans_a_head(theirs) and _spans_a_head(ours):
        angles = _angles(ours, theirs)
        if astray := [name for name, angle in zip(names, angles) if angle > _ASTRAY]:
            angle = np.rad2deg(angles.max())
            warn(_FAR_FROM_SITES(names=astray, angle=angle, severity=angle))
    elif len(positions) >= 30:
        # A whole cap is open at the bottom. A patch may lie anywhere.
        middle = _directions(np.array(list(positions.values()))).mean(axis=0)
        if 0.2 < (size := np.linalg.norm(middle)) < 0.55 and middle[2] < 0.35 * size:
            warn(_TILTED())


def is_partly_filled(cap: Mapping[str, Array], names: Collection[str]) -> bool:
    """Say whether numbered channels leave a part of the top of their cap empty."""
    if len(names) > 0.9 * len(cap) or len(cap) < 16:
        return False
    if len(_beside_template({name: cap[name] for name in names})[0]) > len(names) / 2:
        return False
    directions = _directions(np.array(list(cap.values())))
    used = np.isin(list(cap), list(names))
    distance = cdist(directions[directions[:, 2] > 0], directions)
    step = np.median(np.sort(distance, axis=1)[:, 1])
    return bool(np.mean(distance[:, used].min(axis=1) > 1.6 * step) > 0.06)


def infer_positions(
    known: Mapping[str, Array], missing: Sequence[str]
) -> dict[str, Array]:
    """Place electrodes by the built-in cap that best fits those with positions."""
    sites = {site_key(name): xyz for name, xyz in known.items()}
    found = {}
    caps = [template_montage(), *map(builtin_montage, suggest_montages(sites, 99))]
    least = dict.fromkeys(missing, 0.015)
    for cap in caps:
        places = positions_of(cap)
        spelling = site_names(cap)
        shared = [site for site in sites if site in spelling]
        theirs = np.array([[*places[spelling[site]], 1] for site in shared])
        if len(shared) < max(6, len(sites) / 2) or not _spans_a_head(theirs[:, :3]):
            continue
        ours = np.array([sites[site] for site in shared])
        affine = np.linalg.lstsq(theirs, ours, rcond=None)[0]
        left = ours - theirs @ affine
        misfit = np.sqrt((left**2).sum(axis=1).mean())
        for name in missing:
            if site_key(name) in spelling and misfit < least[name]:
                guess = np.r_[places[spelling[site_key(name)]], 1] @ affine
                weights = 1 / (((ours - guess) ** 2).sum(axis=1) ** 2 + 1e-12)
                found[name] = guess + weights @ left / weights.sum()
                least[name] = misfit
    return found
