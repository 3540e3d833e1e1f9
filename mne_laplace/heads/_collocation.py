"""The boundary element solution by linear collocation (de Munck, 1992), as MNE defines it.

MNE takes one triangle at a time, which is most of a first ``locate``. Here all are taken at
once, from the distances between vertices.
"""

from itertools import accumulate, pairwise
from typing import Any

import mne
import numpy as np
from mne.io.constants import FIFF
from scipy import sparse
from scipy.spatial.distance import cdist

from .._core import Array, unit

_POINTS_AT_ONCE = 16  # so that their arrays over all triangles stay in the cache
_NEXT = [1, 2, 0]
_LAST = [2, 0, 1]


def solve_layers(layers: list[dict[str, Any]]) -> mne.bem.ConductorModel:
    """Solve the scalp, the skull and the brain. The skull must conduct poorly."""
    layers = [mne.surface.complete_surface_info(one, verbose=False) for one in layers]
    points = np.vstack([one["rr"] for one in layers])
    ends = accumulate((one["np"] for one in layers), initial=0)
    parts = [slice(*pair) for pair in pairwise(ends)]
    angles = np.hstack(
        [_solid_angles(points, one["rr"], one["tris"]) for one in layers]
    )
    for layer, part in zip(layers, parts):
        _close_surface(angles[part, part], layer["tris"])

    sigma = np.array([one["sigma"] for one in layers])
    outside = np.r_[0, sigma[:-1]]
    gamma = (sigma - outside) / (sigma + outside)[:, None]
    owners = np.repeat(range(len(layers)), [one["np"] for one in layers])
    solution = _invert(angles * gamma[owners][:, owners])

    # The brain is solved by itself first (Hämäläinen and Sarvas, 1989), since the skull
    # leaves the scalp so little that rounding would show.
    brain = parts[-1]
    isolated = _invert(angles[brain, brain])
    ratio = sigma[1] / sigma[2]
    solution[:, brain] -= 2 * solution[:, brain] @ isolated
    solution[brain, brain] += (1 + ratio) / ratio * isolated
    return mne.bem.ConductorModel(
        is_sphere=False,
        surfs=layers,
        sigma=sigma,
        source_mult=2 / (sigma + outside),
        field_mult=sigma - outside,
        gamma=gamma,
        nsol=len(points),
        solution=ratio * solution,
        bem_method=FIFF.FIFFV_BEM_APPROX_LINEAR,
        solver="mne",
    )


def _invert(angles: Array) -> Array:
    """Invert the equations, with a constant that fixes the potential's reference."""
    return np.linalg.inv(np.eye(len(angles)) + 1 / len(angles) - angles / (2 * np.pi))


def _solid_angles(points: Array, vertices: Array, triangles: Array) -> Array:
    """Return the integral of each vertex's hat function over solid angle, at each point."""
    corners = vertices[triangles.T]
    edges = corners[_LAST] - corners[_NEXT]  # each lies opposite its corner
    lengths = np.linalg.norm(edges, axis=2)
    areas = np.cross(edges[0], edges[1])  # twice as large as the triangles
    normals = unit(areas)
    twice = np.linalg.norm(areas, axis=1)
    slopes = np.cross(normals, edges) / twice[:, None]  # of the hat functions
    outwards = -unit(slopes)
    crossing = np.einsum("ktx,etx->ket", slopes, outwards)
    levels = (corners[0] * normals).sum(axis=1)
    offsets = 1 - (slopes * corners).sum(axis=2)
    owners = triangles.T.ravel()
    gather = sparse.csr_array((np.ones(len(owners)), (range(len(owners)), owners)))

    rows = []
    for first in range(0, len(points), _POINTS_AT_ONCE):
        some = points[first : first + _POINTS_AT_ONCE]
        reach = cdist(some, vertices)[:, triangles.T]
        ahead, behind = reach[:, _NEXT], reach[:, _LAST]
        heights = levels - some @ normals.T
        # Van Oosterom and Strackee (1983), with the dot products from the law of cosines.
        dots = (ahead**2 + behind**2 - lengths**2) / 2
        below = reach.prod(axis=1) + (dots * reach).sum(axis=1)
        whole = 2 * np.arctan2(twice * heights, below)
        both = ahead + behind
        along = np.log((both + lengths) / np.maximum(both - lengths, 1e-300))
        hats = (some @ slopes.reshape(-1, 3).T).reshape(reach.shape) + offsets
        shares = hats * whole[:, None]
        shares -= heights[:, None] * np.einsum("ket,pet->pkt", crossing, along)
        shares *= reach.min(axis=1, keepdims=True) > 0  # A corner sees none of its own.
        rows.append(shares.reshape(len(some), -1) @ gather)
    return np.vstack(rows)


def _close_surface(angles: Array, triangles: Array) -> None:
    """Share what each vertex lacks of a half space between it and its neighbours."""
    lacking = 2 * np.pi - angles.sum(axis=1)
    starts, stops = triangles.ravel(), triangles[:, _NEXT].ravel()
    angles[starts, stops] += (lacking / 2 / np.bincount(starts))[starts]
    np.fill_diagonal(angles, lacking / 2)
