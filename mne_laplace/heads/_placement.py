"""Where a recording's electrodes lie on the template head."""

from functools import lru_cache
from typing import Any

import mne
import numpy as np
from mne.io.constants import FIFF
from mne.transforms import apply_trans
from mne.utils import logger

from .._core import Array, Cause, Finding, warn
from ..electrodes import (
    OLD_NAMES,
    check_enough,
    check_orientation,
    electrode_names,
    has_site_names,
    locations,
    read_positions,
    site_key,
)
from ..recordings import find_rows, good_of_type
from ._fsaverage import BRAIN_CENTER, template_fiducials, template_surface
from ._ideal_caps import find_ideal_cap, sites_on_template
from ._mni import TEMPLATE
from ._registration import ScalpFit, match_points, scale_of
from ._resolve import resolve_trans
from ._rules import Seat

_OFF_TEMPLATE = Cause(
    "cap-off-template",
    "The electrodes fit the template badly: they lie {gap:.0f} mm off its scalp.",
    "Check their positions.",
)
_TILT_GUESSED = Cause(
    "cap-tilt-guessed",
    "The positions have neither fiducials nor 10-20 names, so the cap's tilt on the "
    "template is a guess, and sources may be off by centimetres.",
    "Give the montage its nasion, LPA and RPA.",
)
_SITES_ASTRAY = Cause(
    "cap-of-other-convention",
    "On the template the electrodes lie {astray:.0f} mm from the sites that they are "
    "named after. A spherical cap should have Cz at its top, and Fpz, T7 and Oz on its "
    "equator.",
    "Pass a `montage` such as 'easycap-M1' when you read the data.",
)
_NO_HEAD_SIZE = Cause(
    "template-fits-badly",
    "The electrodes fit the template badly, at {size:.0%} of its size.",
    "Check their positions and their unit.",
)
_CHILD = Cause(
    "child-on-template",
    "This head has {size:.0%} of the template's size, as a young child's has. The "
    "template is scaled to it, but its anatomy and its skull are an adult's, so source "
    "locations and moments are less certain.",
    "Use the subject's own head if you can.",
)


def fit_template(info: mne.Info) -> tuple[mne.Info, mne.Transform]:
    """Return the EEG channels where the template has them, and the head-to-MRI transform.

    The channels stay in the subject's head frame. The transform includes the scale from
    the subject's head to the template's.
    """
    check_orientation(_good_electrodes(info))
    placed, trans, findings = place_on_template(info)
    logger.info(
        f"The head has {1 / scale_of(trans['trans']):.0%} of the template's size"
    )
    warn(*findings)
    return placed, trans


def place_on_template(info: mne.Info) -> tuple[mne.Info, mne.Transform, list[Finding]]:
    """Do as `fit_template`, and return what speaks against the fit.

    That matters only where the template is the head, and not where it tells the anatomy.
    """
    names = electrode_names(info)
    electrodes = _good_electrodes(info)
    placed = [n for n, xyz in zip(names, locations(info, names)) if np.isfinite(xyz[0])]
    points = locations(info, placed)

    if cap := find_ideal_cap(np.array(list(electrodes.values()))):
        affine = match_points(cap.sites, cap.on_template(cap.sites))
        points = apply_trans(np.linalg.inv(affine), cap.on_template(points))
        findings = _doubt_sites(dict(zip(placed, apply_trans(affine, points))))
    else:
        affine, findings = _register(electrodes, info["dig"] or [])
    findings += _doubt_size(1 / scale_of(affine))

    info = mne.pick_info(info, find_rows(info["ch_names"], placed))
    for channel, point in zip(info["chs"], points):
        channel["loc"][:3] = point
    return info, mne.Transform("head", "mri", affine), findings


def _good_electrodes(info: mne.Info) -> dict[str, Array]:
    good = [name for name in electrode_names(info) if name not in info["bads"]]
    check_enough(good)
    return dict(zip(good, read_positions(info, good)))


def is_digitised(info: mne.Info) -> bool:
    """Say whether the electrodes' positions were measured on the subject."""
    points = locations(info, good_of_type(info, "eeg"))
    return find_ideal_cap(points[np.isfinite(points[:, 0])]) is None


def on_template(info: mne.Info, points: Array) -> Array:
    """Return about where points in a cap's head frame lie in MNI305."""
    return apply_trans(place_on_template(info)[1], points)


def without_scale(
    info: mne.Info, trans: mne.Transform
) -> tuple[mne.Info, mne.Transform, float]:
    """Return enlarged electrodes with a rigid transform, as MNE's forward model needs.

    Positions in that frame are the third value times the subject's. Fields in it are
    weaker by the square of that.
    """
    scale = scale_of(trans["trans"])
    info = info.copy()
    for channel in info["chs"]:
        channel["loc"][:3] *= scale
    rigid = trans["trans"] @ np.diag([1 / scale, 1 / scale, 1 / scale, 1])
    return info, mne.Transform("head", "mri", rigid), scale


def _register(
    electrodes: dict[str, Array], dig: list[Any]
) -> tuple[Array, list[Finding]]:
    """Fit measured electrodes, and any shape of the head, to the scalp."""
    landmarks = _landmarks(electrodes, dig)
    clouds = np.array(list(electrodes.values())), head_shape(dig), landmarks
    affine, gap = _fit_scalp(*(np.asarray(one, float).tobytes() for one in clouds))
    findings = [] if len(landmarks) else [_TILT_GUESSED()]
    if gap > Seat.MOST_GAP:
        findings.append(_OFF_TEMPLATE(gap=1e3 * gap, severity=gap))
    return affine.copy(), findings


@lru_cache(maxsize=8)
def _fit_scalp(
    electrodes: bytes, shape: bytes, landmarks: bytes
) -> tuple[Array, float]:
    """Return the affine and the median gap. Points come as bytes, so that it is cached."""
    points, extra, pairs = (
        np.frombuffer(one).reshape(-1, 3) for one in (electrodes, shape, landmarks)
    )
    surface = template_surface("head")
    scalp = ScalpFit(surface["rr"], surface["nn"], BRAIN_CENTER)
    start = np.linalg.inv(resolve_trans(TEMPLATE)["trans"])
    affine = scalp.register([points, extra], pairs.reshape(-1, 2, 3), start)
    return affine, float(np.median(np.abs(scalp.heights(apply_trans(affine, points)))))


def head_shape(dig: list[Any]) -> Array:
    """Return the digitised points of the scalp, but not of the face, which varies more."""
    extra = [one["r"] for one in dig if one["kind"] == FIFF.FIFFV_POINT_EXTRA]
    return np.reshape([point for point in extra if point[2] > 0], (-1, 3))


def measured_fiducials(dig: list[Any]) -> Array | None:
    """Return the LPA, the nasion and the RPA, unless they are missing or made up."""
    cardinal = {
        o["ident"]: o["r"] for o in dig if o["kind"] == FIFF.FIFFV_POINT_CARDINAL
    }
    if len(cardinal) < 3:
        return None
    points = np.array([cardinal[ident] for ident in sorted(cardinal)], float)
    # Where a montage has none, MNE puts all three at one distance from the origin.
    distance = np.linalg.norm(points, axis=1)
    return None if np.ptp(distance) < 1e-5 * distance.max() else points


def _landmarks(electrodes: dict[str, Array], dig: list[Any]) -> Array:
    """Pair points with their places on the template, (n, 2, 3)."""
    if (fiducials := measured_fiducials(dig)) is not None:
        return np.stack([fiducials, template_fiducials()], axis=1)
    return _named_sites(electrodes)


def _named_sites(electrodes: dict[str, Array]) -> Array:
    """Pair electrodes with their 10-10 sites, if enough of the names are such sites."""
    sites = sites_on_template()
    keys = {name: OLD_NAMES.get(site_key(name), site_key(name)) for name in electrodes}
    pairs = [
        (electrodes[name], sites[key]) for name, key in keys.items() if key in sites
    ]
    enough = len(pairs) >= Seat.LEAST_SITES and has_site_names(electrodes)
    return np.reshape(pairs if enough else [], (-1, 2, 3))


def _doubt_sites(placed: dict[str, Array]) -> list[Finding]:
    """Find whether the names of an idealised cap show another convention."""
    pairs = _named_sites(placed)
    if not len(pairs):
        return []
    astray = np.median(np.linalg.norm(pairs[:, 0] - pairs[:, 1], axis=1))
    if astray > Seat.MOST_ASTRAY:
        return [_SITES_ASTRAY(astray=1e3 * astray, severity=astray)]
    return []


def _doubt_size(size: float) -> list[Finding]:
    if not Seat.SIZES[0] < size < Seat.SIZES[1]:
        return [_NO_HEAD_SIZE(size=size)]
    if size < Seat.SMALLEST_ADULT:
        return [_CHILD(size=size, severity=-size)]
    return []
