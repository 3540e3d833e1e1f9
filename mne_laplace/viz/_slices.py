"""Slices through a head, along the axes of a frame, in mm."""

from functools import cache
from typing import Any

import numpy as np
from mne.transforms import apply_trans
from scipy.ndimage import map_coordinates

from .._core import Array, import_extra
from ..heads import load_mri
from ._figures import VIEWS


class Slices:
    """The box around some points, in which planes through any place can be drawn."""

    def __init__(self, points: Array, margin: float) -> None:
        ends = zip(points.min(axis=0) - margin, points.max(axis=0) + margin)
        self._steps = [np.arange(low, high) for low, high in ends]
        self.widths = [len(self._steps[across]) for across, _ in VIEWS.values()]

    def draw(
        self,
        axes: Any,
        view: tuple[int, int],
        place: Array,
        image: tuple[Array, Array],
        order: int = 1,
        **style: Any,
    ) -> Any:
        """Draw the plane through a place, of a volume with its affine."""
        across, up = (self._steps[axis] for axis in view)
        plane = np.tile(place, (len(up), len(across), 1))
        plane[..., view[0]], plane[..., view[1]] = np.meshgrid(across, up)
        volume, affine = image
        voxels = np.moveaxis(apply_trans(np.linalg.inv(affine), plane), -1, 0)
        fill = np.nan if np.isnan(volume).any() else 0
        values = map_coordinates(
            volume, voxels, order=order, mode="grid-constant", cval=fill
        )
        extent = (*across[[0, -1]], *up[[0, -1]])
        return axes.imshow(values, origin="lower", extent=extent, **style)


@cache
def template_anatomy() -> Any:
    """Return the MNI152 brain at 2 mm. nilearn would take half a second to resample it."""
    datasets = import_extra("nilearn.datasets", "anatomy", "Drawing on the brain")
    return datasets.load_mni152_template(resolution=1).slicer[::2, ::2, ::2]


def read_anatomy(mri: Any) -> tuple[Array, Array]:
    """Return an image's voxels, without the brightest that would darken the rest."""
    image = load_mri(mri)
    volume = np.nan_to_num(np.asarray(image.dataobj, np.float32))
    return np.minimum(volume, np.quantile(volume[::2, ::2, ::2], 0.995)), image.affine


def label_slice(axes: Any, name: str, place: Array) -> None:
    """Name a view, its axes and its sides."""
    across, up = VIEWS[name]
    fixed = 3 - across - up
    axes.set_title(f"{name}, {'xyz'[fixed]} = {place[fixed]:z.0f} mm", size=10)
    axes.set(xlabel=f"{'xyz'[across]} (mm)", ylabel=f"{'xyz'[up]} (mm)")
    mark_sides(axes, name)


def mark_sides(axes: Any, name: str) -> None:
    """Write L and R, or in the sagittal view P and A, into the upper corners."""
    for x, letter in zip((0.05, 0.95), "PA" if name == "Sagittal" else "LR"):
        axes.text(
            x,
            0.93,
            letter,
            transform=axes.transAxes,
            color="0.6",
            ha="center",
            va="center",
        )
