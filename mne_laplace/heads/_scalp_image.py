"""Finding the scalp in a T1 image. Everything is in the scanner's frame, in metres."""

from typing import Any, NamedTuple

import numpy as np
from mne.transforms import apply_trans
from scipy import ndimage
from scipy.spatial import KDTree

from .._core import Array, Refusal, unit
from ._rules import Image

_WAYS = (np.indices((3, 3, 3)).reshape(3, -1).T - 1)[:13]  # to a voxel's neighbours

_NO_HEAD = Refusal(
    "image-shows-no-head",
    "`t1` shows no head: {reason}.",
    "Pass a T1-weighted image of the whole head, and check its affine and its unit.",
)
_NO_SKULL = Refusal(
    "image-shows-no-skull",
    "`t1` shows no dark skull beneath a scalp, so it is skull-stripped or not "
    "T1-weighted.",
    "Pass the image of the whole head, before brain extraction.",
)


class ImageScalp(NamedTuple):
    """Points on the skin with outward normals, and points where a part was cut off."""

    points: Array
    normals: Array
    cuts: Array

    def intact(self, cloud: Array, affine: Array) -> Array:
        """Return the points of a cloud that an affine takes nearer to skin than a cut."""
        if not (len(self.cuts) and len(cloud)):
            return cloud
        placed = apply_trans(affine, cloud)
        to_skin, to_cut = (
            KDTree(one).query(placed)[0] for one in (self.points, self.cuts)
        )
        return cloud[to_skin <= to_cut]


def find_scalp(t1: Any) -> ImageScalp:
    """Return the outer surface of the head, without the cuts at the image's borders."""
    volume, affine = _upright(t1)
    covered = np.isfinite(volume)
    volume = np.nan_to_num(volume)
    air, bright = np.quantile(volume[covered], [0.05, 0.98])
    if not bright > air:
        raise _NO_HEAD(reason="it is blank")
    volume = np.where(covered, (volume - air) / (bright - air), 0)
    head = _solid(volume > Image.TISSUE)

    outline = head & ~ndimage.binary_erosion(head)
    voxels = np.argwhere(outline & ndimage.binary_erosion(covered, iterations=3))
    if len(voxels) < 1000:
        raise _NO_HEAD(reason="it has no scalp with air around it")
    slopes = np.gradient(ndimage.gaussian_filter(head.astype(np.float32), 2))
    normals = -np.column_stack([slope[tuple(voxels.T)] for slope in slopes])
    is_smooth = np.linalg.norm(normals, axis=1) > 0.05
    normals = unit(normals[is_smooth])
    voxels = _onto_skin(volume, voxels[is_smooth], normals)
    points = apply_trans(affine, voxels) / 1e3
    is_cut = _on_cuts(points, normals)
    scalp = ImageScalp(points[~is_cut], normals[~is_cut], points[is_cut])
    _check_head(scalp, volume, voxels[~is_cut])
    return scalp


def _upright(t1: Any) -> tuple[Array, Array]:
    """Return voxels along the scanner's axes, with NaN where the image has none."""
    volume = _without_noisy_air(np.nan_to_num(np.asarray(t1.dataobj, np.float32)))
    corners = apply_trans(
        t1.affine, np.indices((2, 2, 2)).reshape(3, -1).T * volume.shape
    )
    extent = np.ptp(corners, axis=0)
    if not 80 < extent.min() <= extent.max() < 600:
        raise _NO_HEAD(reason="it spans {:.3g} x {:.3g} x {:.3g} mm".format(*extent))
    zooms = np.linalg.norm(t1.affine[:3, :3], axis=0)
    volume = ndimage.gaussian_filter(
        volume, np.where(zooms < Image.STEP, Image.STEP / zooms / 2, 0)
    )
    affine = np.diag([Image.STEP, Image.STEP, Image.STEP, 1])
    affine[:3, 3] = Image.STEP * np.floor(corners.min(axis=0) / Image.STEP)
    shape = tuple(np.ceil(extent / Image.STEP).astype(int) + 1)
    to_voxels = np.linalg.inv(t1.affine) @ affine
    return ndimage.affine_transform(
        volume, to_voxels, output_shape=shape, order=1, cval=np.nan
    ), affine


def _without_noisy_air(volume: Array) -> Array:
    """Darken air that is as bright as tissue, as in an MP2RAGE. It is far rougher."""
    if min(volume.shape) < 16:
        return volume
    is_corner = np.zeros(volume.shape, bool)
    is_corner[np.ix_(*[np.r_[0:4, -4:0]] * 3)] = True
    dark, bright = np.quantile(volume[::2, ::2, ::2], [0.01, 0.98])
    if np.median(volume[is_corner]) - dark < Image.TISSUE * (bright - dark):
        return volume
    # Tissue runs evenly in some direction, even at an edge. Noise is rough in all.
    roughness = np.full(volume.shape, np.inf, np.float32)
    for way in _WAYS:
        ahead, behind = (np.roll(volume, sign * way, (0, 1, 2)) for sign in (1, -1))
        bend = ndimage.gaussian_filter(
            np.abs(ahead + behind - 2 * volume), 1, truncate=2
        )
        np.minimum(roughness, bend, out=roughness)
    is_smooth = roughness < Image.SMOOTH * np.median(roughness[is_corner])
    head = ndimage.binary_dilation(_solid(is_smooth))
    return np.where(head, volume, dark)


def _on_cuts(points: Array, normals: Array) -> Array:
    """Say of each point whether it lies on a plane, as defacing leaves one."""
    is_cut = np.zeros(len(points), bool)
    probes = np.arange(len(points))[:: len(points) // 300 + 1]
    heights = (
        normals[probes] @ points.T - (points * normals)[probes].sum(axis=1)[:, None]
    )
    is_parallel = normals[probes] @ normals.T > np.cos(np.deg2rad(8))
    planes = (np.abs(heights) < 1e-3 * Image.STEP) & is_parallel
    for _ in range(Image.MOST_CUTS):
        largest = planes[(planes & ~is_cut).sum(axis=1).argmax()] & ~is_cut
        if largest.sum() * Image.STEP**2 < Image.LEAST_CUT:
            break
        is_cut |= largest
    return is_cut


def _solid(tissue: Array) -> Array:
    """Return the largest body, with its skull, sinuses and ear canals filled."""
    tissue = ndimage.binary_opening(tissue)
    labels, count = ndimage.label(tissue)
    if not count:
        return tissue
    head = labels == 1 + np.bincount(labels[tissue] - 1).argmax()
    head |= ndimage.binary_closing(head, iterations=2)
    # Slices are filled one by one, since the airways open a head to the outside.
    for axis in 2, 1, 0:
        in_plane = ndimage.generate_binary_structure(3, 1)
        np.moveaxis(in_plane, axis, 0)[[0, 2]] = False
        head = ndimage.binary_fill_holes(head, in_plane)
    return head


def _onto_skin(volume: Array, voxels: Array, normals: Array) -> Array:
    """Move points along their normals to where the scalp has half its brightness.

    A threshold alone lies some millimetres outside, by as much as the image is blurred.
    """
    heights = np.arange(-3, 2.1, 0.25)  # in voxels, from within the scalp to the air
    paths = voxels + heights[:, None, None] * normals
    profiles = ndimage.map_coordinates(volume, paths.transpose(2, 0, 1), order=1)
    inside = profiles >= profiles.max(axis=0) / 2
    outermost = len(heights) - 1 - inside[::-1].argmax(axis=0)
    return voxels + heights[outermost, None] * normals


def _check_head(scalp: ImageScalp, volume: Array, voxels: Array) -> None:
    """Refuse an image in which no head, or no skull, is to be seen."""
    crown = scalp.points[:, 2] > scalp.points[:, 2].max() - 0.07
    width = np.ptp(scalp.points[crown, 0])
    if not Image.HEAD_WIDTHS[0] < width < Image.HEAD_WIDTHS[1]:
        raise _NO_HEAD(reason=f"what it holds is {1e3 * width:.0f} mm wide")
    paths = (
        voxels[crown] - Image.DEPTHS[:, None, None] / Image.STEP * scalp.normals[crown]
    )
    profile = np.median(
        ndimage.map_coordinates(volume, paths.transpose(2, 0, 1), order=1), axis=1
    )
    if not (profile < Image.DARK_SKULL * np.maximum.accumulate(profile)).any():
        raise _NO_SKULL()
