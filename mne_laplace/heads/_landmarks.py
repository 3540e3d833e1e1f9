"""The fiducials of an image, as they are given or as BIDS keeps them beside it."""

import json
import re
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from mne.transforms import apply_trans

from .._core import BAD_VALUE, Array, Refusal, check_points, check_type

NAMES = ("lpa", "nasion", "rpa")
BIDS_KEY = "AnatomicalLandmarkCoordinates"

_BAD_SIDECAR = Refusal(
    "unreadable-image-sidecar",
    "Cannot read the image's sidecar {path}: {error}",
)
_NOT_METRES = Refusal(
    "fiducials-not-in-metres",
    "`fiducials` must be in metres.",
    "Divide millimetres by 1000.",
)
_NOT_RAS = Refusal(
    "fiducials-not-in-ras",
    "`fiducials` must be in RAS, with x to the subject's right and y to the front.",
    "Exchange lpa and rpa, or if your viewer shows LPS, negate x and y.",
)


def sidecar_of(t1: Any) -> Mapping[str, Any] | None:
    """Return the content of an image's BIDS sidecar, if that has all three landmarks."""
    name = t1 if isinstance(t1, str | PathLike) else t1.get_filename()
    if name is None:
        return None
    path = Path(re.sub(r"\.\w+(\.gz)?$", ".json", str(name))).expanduser()
    if not path.is_file():
        return None
    try:
        content = dict(json.loads(path.read_bytes()))
    except (ValueError, TypeError) as error:
        raise _BAD_SIDECAR(path=path, error=error) from None
    return content if set(NAMES) <= set(_by_name(content.get(BIDS_KEY) or {})) else None


def read_landmarks(fiducials: Mapping[str, Any], image: Any) -> Array:
    """Return the LPA, the nasion and the RPA in the scanner's frame, in m."""
    check_type("fiducials", fiducials, Mapping)
    named = _by_name(fiducials.get(BIDS_KEY, fiducials))
    if any(np.shape(named.get(name, ())) != (3,) for name in NAMES):
        rule = "give x, y and z for 'lpa', 'nasion' and 'rpa'"
        raise BAD_VALUE(name="fiducials", rule=rule, got=list(named))
    points = check_points("fiducials", [named[name] for name in NAMES])
    if BIDS_KEY in fiducials:  # BIDS counts voxels, from zero.
        points = apply_trans(image.affine, points) / 1e3
    lpa, nasion, rpa = points
    if np.linalg.norm(rpa - lpa) > 0.3:
        raise _NOT_METRES()
    if rpa[0] <= lpa[0] or nasion[1] <= (lpa[1] + rpa[1]) / 2:
        raise _NOT_RAS()
    return points


def _by_name(points: Mapping[str, Any]) -> dict[str, Any]:
    named = {str(key).strip().lower(): point for key, point in points.items()}
    return {"nasion": named["nas"]} | named if "nas" in named else named
