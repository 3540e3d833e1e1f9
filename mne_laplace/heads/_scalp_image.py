"""Finding the scalp in a T1 image. Everything is in the scanner's frame, in metres."""

from typing import Any, NamedTuple

import numpy as np
from mne.transforms import apply_trans
from scipy import ndimage

from .._core import Array, unit

_STEP = 2.0  # mm, which is fine enough for a scalp and quick for any image
_TISSUE = 0.15  # of the way from the air's intensity to that of bright tissue
_HEAD_WIDTHS = (0.09, 0.25)  # m, from a newborn's to more than any adult's
# Beneath a bright scalp the skull is dark, with under this share of its intensity.
_DARK_SKULL = 0.8
_DEPTHS = np.arange(0, 19)  # mm beneath the skin, within which the skull lies


class ImageScalp(NamedTuple):
    """Points on the skin, with their outward normals."""

    points: Array
    normals: Array


def find_scalp(t1: Any) -> ImageScalp:
    """Return the outer surface of the head, without the cuts at the image's borders."""
    volume, affine = _upright(t1)
    covered = np.isfinite(volume)
    volume = np.nan_to_num(volume)
    air, bright = np.quantile(volume[covered], [0.05, 0.98])
    if not bright > air:
        raise ValueError("t1 is blank. Pass a T1-weighted image of the whole head.")
    volume = np.where(covered, (volume - air) / (bright - air), 0)
    head = _solid(volume > _TISSUE)

    outline = head & ~ndimage.binary_erosion(head)
    voxels = np.argwhere(outline & ndimage.binary_erosion(covered, iterations=3))
    if len(voxels) < 1000:
        raise ValueError(
            "t1 shows no scalp. Pass an image of the whole head, with air around it."
        )
    slopes = np.gradient(ndimage.gaussian_filter(head.astype(np.float32), 2))
    normals = -np.column_stack([slope[tuple(voxels.T)] for slope in slopes])
    is_smooth = np.linalg.norm(normals, axis=1) > 0.05
    normals = unit(normals[is_smooth])
    voxels = _onto_skin(volume, voxels[is_smooth], normals)
    scalp = ImageScalp(apply_trans(affine, voxels) / 1e3, normals)
    _check_head(scalp, volume, voxels)
    return scalp


def _upright(t1: Any) -> tuple[Array, Array]:
    """Return voxels along the scanner's axes, with NaN where the image has none."""
    volume = np.nan_to_num(np.asarray(t1.dataobj, np.float32))
    corners = apply_trans(
        t1.affine, np.indices((2, 2, 2)).reshape(3, -1).T * volume.shape
    )
    extent = np.ptp(corners, axis=0)
    if not 80 < extent.min() <= extent.max() < 600:
        raise ValueError(
            "t1 spans {:.3g} x {:.3g} x {:.3g} mm, which fits no head. Check its affine "
            "and its unit.".format(*extent)
        )
    zooms = np.linalg.norm(t1.affine[:3, :3], axis=0)
    volume = ndimage.gaussian_filter(
        volume, np.where(zooms < _STEP, _STEP / zooms / 2, 0)
    )
    affine = np.diag([_STEP, _STEP, _STEP, 1])
    affine[:3, 3] = _STEP * np.floor(corners.min(axis=0) / _STEP)
    shape = tuple(np.ceil(extent / _STEP).astype(int) + 1)
    to_voxels = np.linalg.inv(t1.affine) @ affine
    return ndimage.affine_transform(
        volume, to_voxels, output_shape=shape, order=1, cval=np.nan
    ), affine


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
    if not _HEAD_WIDTHS[0] < width < _HEAD_WIDTHS[1]:
        raise ValueError(
            f"What t1 shows is {1e3 * width:.0f} mm wide, and so is no head. Pass a "
            "T1-weighted image of the whole head, with its true affine."
        )
    paths = voxels[crown] - _DEPTHS[:, None, None] / _STEP * scalp.normals[crown]
    profile = np.median(
        ndimage.map_coordinates(volume, paths.transpose(2, 0, 1), order=1), axis=1
    )
    if not (profile < _DARK_SKULL * np.maximum.accumulate(profile)).any():
        raise ValueError(
            "t1 shows no dark skull beneath a scalp, so it is skull-stripped or not "
            "T1-weighted. Pass the image of the whole head, before brain extraction."
        )
