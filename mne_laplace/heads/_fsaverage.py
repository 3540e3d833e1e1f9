"""FreeSurfer's average head, from the surfaces that come with MNE."""

from functools import cache
from pathlib import Path
from typing import Any

import mne
import numpy as np
from mne.io.constants import FIFF
from mne.transforms import apply_trans
from scipy.spatial import ConvexHull

from .._core import Array, on_disk, spiral
from ._collocation import solve_layers

BRAIN_CENTER = np.array([0, -0.018, 0.01])  # MNI305, in m
_FOLDER = Path(mne.__file__).parent / "data" / "fsaverage"
_N_VERTICES = 642  # of each layer, which solves in a few seconds
_CONDUCTIVITIES = {  # S/m, as MNE has them
    FIFF.FIFFV_BEM_SURF_ID_HEAD: 0.3,
    FIFF.FIFFV_BEM_SURF_ID_SKULL: 0.006,
    FIFF.FIFFV_BEM_SURF_ID_BRAIN: 0.3,
}


@cache
def template_surface(name: str) -> dict[str, Any]:
    """Return the "head" or the "inner_skull-bem". It is shared, so do not change it."""
    return mne.read_bem_surfaces(_FOLDER / f"fsaverage-{name}.fif", verbose=False)[0]


@cache
def template_fiducials() -> Array:
    """Return the LPA, the nasion and the RPA in MNI305, in m."""
    path = _FOLDER / "fsaverage-fiducials.fif"
    points, _ = mne.io.read_fiducials(path, verbose=False)
    return np.array([one["r"] for one in sorted(points, key=lambda one: one["ident"])])


def is_below_cerebrum(points: Array) -> Array:
    """Say of points in MNI305, in m, whether they lie in the cerebellum or the brainstem.

    The two shapes hold none of fsaverage's cortex.
    """
    x, y, z = 1e3 * points.T
    in_cerebellum = (x / 66) ** 2 + ((y + 62) / 48) ** 2 + ((z + 51) / 30) ** 2 < 1
    in_brainstem = (np.abs(x) < 14) & (y > -50) & (y < -8) & (z < -20)
    return in_cerebellum | in_brainstem | (z < -52)


def _cast(surface: dict[str, Any], rays: Array) -> Array:
    """Return how far each ray from the centre runs before it meets a surface."""
    inverses = (
        np.linalg.inv(surface["rr"][surface["tris"]] - BRAIN_CENTER)
        .transpose(2, 0, 1)
        .copy()
    )
    lengths = []
    for ray in rays:
        weights = inverses @ ray
        lengths.append(
            1 / weights.sum(axis=0)[weights.min(axis=0) > -1e-9].max(initial=1e-9)
        )
    return np.array(lengths)


@cache
def template_bem() -> mne.bem.ConductorModel:
    """Return the solved three layers. They are shared, so do not change them."""
    return on_disk("bem", _N_VERTICES, _solve_layers)


def _solve_layers() -> mne.bem.ConductorModel:
    rays = spiral(_N_VERTICES)
    triangles = ConvexHull(rays).simplices
    inward = np.linalg.det(rays[triangles]) < 0
    triangles[inward] = triangles[inward, ::-1]
    brain = _cast(template_surface("inner_skull-bem"), rays)
    # The face and the neck are cut off, where a ray would run along them.
    gap = np.clip(_cast(template_surface("head"), rays) - brain, 0.006, 0.05)
    radii = brain + gap, brain + np.minimum(gap / 2, 0.007), brain
    layers = [
        {
            "id": kind,
            "sigma": sigma,
            "rr": BRAIN_CENTER + radius[:, None] * rays,
            "tris": triangles.copy(),
            "np": len(rays),
            "ntri": len(triangles),
            "coord_frame": FIFF.FIFFV_COORD_MRI,
        }
        for (kind, sigma), radius in zip(_CONDUCTIVITIES.items(), radii)
    ]
    return solve_layers(layers)


def moved_bem(bem: mne.bem.ConductorModel, affine: Array) -> mne.bem.ConductorModel:
    """Turn, move and scale a BEM. Its solution is made of solid angles, and so stays."""
    moved = mne.bem.ConductorModel(bem)
    moved["surfs"] = []
    for surface in bem["surfs"]:
        kept = {
            key: surface[key]
            for key in ("id", "sigma", "np", "ntri", "coord_frame", "tris")
        }
        kept["rr"] = apply_trans(affine, surface["rr"])
        moved["surfs"].append(mne.surface.complete_surface_info(kept, verbose=False))
    return moved
