"""The one way to draw a brain: three views of some anatomy, with an image on it, in mm."""

from functools import cache, cached_property, lru_cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import nibabel
import numpy as np
from mne.transforms import apply_trans
from scipy.ndimage import gaussian_filter, map_coordinates, zoom
from scipy.spatial import KDTree

from .._core import Array
from ..heads import MNI305_TO_152, load_mri
from ._figures import VIEWS, new_figure
from ._markers import Markers

_VOXEL = 2  # mm, of a smoothed image
_BLUR = 0.55  # of the gap between sources; with less the grid shows through
_PIXEL = 0.5  # mm, of an image, whose edge should be smooth
_TEMPLATE = "datasets/data/mni_icbm152_t1*.nii.gz"
_MARGINS = {"left": 0.01, "right": 0.87, "bottom": 0.17, "top": 0.9, "wspace": 0.03}


class Brain:
    """A T1, or else the MNI152 brain, or else the outline of the sources at ``points``."""

    def __init__(self, frame: str, points: Array, mri: Any = None) -> None:
        self.frame = frame
        self._points = points
        self._is_head = mri is not None
        margin = 25 if self._is_head else 12
        ends = np.array([points.min(axis=0) - margin, points.max(axis=0) + margin])
        self._box = _VOXEL * np.round(ends / _VOXEL)
        self._grid = np.diag([_VOXEL, _VOXEL, _VOXEL, 1.0])
        self._grid[:3, 3] = self._box[0]
        self._voxels = tuple(np.round((points - self._box[0]) / _VOXEL).astype(int).T)
        if mri is not None:
            image = load_mri(mri)
            voxels = np.nan_to_num(np.asarray(image.dataobj, np.float32))
            # The few brightest voxels would darken the rest.
            brightest = np.quantile(voxels[::2, ::2, ::2], 0.995)
            self._anatomy = voxels / brightest, image.affine
        elif frame.startswith("MNI") and (template := template_anatomy()):
            back = np.linalg.inv(MNI305_TO_152) if frame == "MNI305" else np.eye(4)
            self._anatomy = template[0], back @ template[1]
        else:
            self._anatomy = 0.9 * np.clip(8 * self._density - 2, 0, 1), self._grid

    def _spread(self, values: Array) -> Array:
        gap = np.median(KDTree(self._points).query(self._points[::7], 2)[0][:, 1])
        volume = np.zeros(
            np.round(np.ptp(self._box, axis=0) / _VOXEL).astype(int) + 1, "f4"
        )
        np.add.at(volume, self._voxels, values)
        blurred = gaussian_filter(volume, max(_BLUR * gap / _VOXEL, 1), truncate=3)
        return blurred * (gap / _VOXEL) ** 3

    @cached_property
    def _density(self) -> Array:
        """About 1 among the sources, and 0 far from them."""
        return self._spread(np.ones(len(self._points)))

    def smooth(self, values: Array) -> Array:
        """Return a volume that is smooth between the sources, and keeps their peak."""
        peak = np.abs(values).max() or 1
        # It fades where the sources are half as dense as is usual among them.
        edge = np.median(self._density[self._voxels]) / 2
        volume = self._spread(values / peak) / np.maximum(self._density, edge)
        return volume * (peak / (np.abs(volume).max() or 1))

    def figure(
        self, cut: Array | None, markers: Markers | None = None, row: Any = None
    ) -> tuple[Any, Any]:
        """Return a figure and its axes, with slices through a place or the whole brain.

        The user's own ``row`` of axes gets no legend.
        """
        if row is not None:
            self.draw(row, cut, markers)
            return row[0].figure, row
        size = np.ptp(self._box, axis=0)
        widths = [size[across] / size[up] for across, up in VIEWS.values()]
        options = {"layout": None, "gridspec_kw": _MARGINS, "width_ratios": widths}
        figure, (row,) = new_figure(1, 3, (8.3, 3.2), **options)
        self.draw(row, cut, markers)
        if markers is not None:
            markers.add_legend(figure, cut)
        return figure, row

    def draw(self, row: Any, cut: Array | None, markers: Markers | None = None) -> None:
        """Draw the anatomy and the markers into three axes."""
        for axes, (name, view) in zip(row, VIEWS.items()):
            along = 3 - sum(view)
            if cut is None:
                shade = self._surfaces[name]
            else:
                shade = self._plane(*self._anatomy, view, cut[along])
                text = f"{'xyz'[along]}={cut[along]:z.0f}"
                axes.text(0.5, 0, text, transform=axes.transAxes, ha="center", va="top")
            if not self._is_head:
                shade = np.where(shade > 0.15, 0.25 + 0.72 * shade, 1)
            self._show(
                axes, view, shade, cmap="gray", vmin=0, vmax=1, interpolation="bilinear"
            )
            for x, letter in zip((0.05, 0.95), "PA" if name == "Sagittal" else "LR"):
                place = {"transform": axes.transAxes, "ha": "center", "va": "top"}
                axes.text(x, 0.98, letter, color="0.55", weight="bold", **place)
            if markers is not None:
                markers.draw(axes, view, cut)
            axes.set_axis_off()

    def overlay(
        self, row: Any, cut: Array | None, volume: Array, threshold: float, **style: Any
    ) -> Any:
        """Draw a `smooth` volume where its size reaches a threshold."""
        for axes, view in zip(row, VIEWS.values()):
            limits = axes.axis()
            values = self._flatten(volume, view, cut)
            values[(np.abs(values) < threshold) | (values == 0)] = np.nan
            image = self._show(axes, view, values, alpha=0.85, **style)
            axes.axis(limits)
        return image

    def outline(self, row: Any, marked: Array) -> None:
        """Draw a line around some sources, as they are seen through the brain."""
        volume = self.smooth(marked.astype(float))
        for axes, view in zip(row, VIEWS.values()):
            # A single source reaches a quarter of what a solid region does.
            values = self._flatten(volume, view, None)
            extent = self._box[:, view].T.ravel()
            axes.contour(values, [0.2], colors="k", linewidths=0.7, extent=extent)

    def _flatten(
        self, volume: Array, view: tuple[int, int], cut: Array | None
    ) -> Array:
        """Return a slice, or the value of largest size along each line of sight."""
        along = 3 - sum(view)
        if cut is not None:
            return self._plane(volume, self._grid, view, cut[along], _PIXEL)
        largest = np.abs(volume).argmax(axis=along, keepdims=True)
        seen = np.take_along_axis(volume, largest, along).squeeze(along)
        return zoom(seen.T, _VOXEL / _PIXEL, order=1)

    def _plane(
        self, volume: Array, affine: Array, view: Any, depth: Any, step: float = 1
    ) -> Array:
        steps = [
            np.arange(low, high + step / 2, step) for low, high in self._box[:, view].T
        ]
        points = np.empty((len(steps[1]), len(steps[0]), 3))
        points[..., view[0]], points[..., view[1]] = np.meshgrid(*steps)
        points[..., 3 - sum(view)] = depth
        voxels = np.moveaxis(apply_trans(np.linalg.inv(affine), points), -1, 0)
        return map_coordinates(volume, voxels, order=1, mode="grid-constant")

    @cached_property
    def _surfaces(self) -> dict[str, Array]:
        seen = self._through if self._is_head else self._surface
        return {name: seen(view) for name, view in VIEWS.items()}

    def _through(self, view: tuple[int, int]) -> Array:
        """Return the mean of a head's middle slices, since its skin would hide all."""
        depths = np.quantile(self._points[:, 3 - sum(view)], np.linspace(0.3, 0.7, 9))
        planes = [self._plane(*self._anatomy, view, depth) for depth in depths]
        return np.mean(planes, axis=0)

    def _surface(self, view: tuple[int, int]) -> Array:
        """Return the brain from the side, from behind or from above, with dark sulci."""
        volume, affine = self._anatomy
        along = 3 - sum(view)
        layers = np.moveaxis(volume, along, 0)[:: 1 if along == 1 else -1]
        first = (layers > 0.15).argmax(axis=0)
        below = np.minimum(first + np.arange(3, 9)[:, None, None], len(layers) - 1)
        shade = np.take_along_axis(layers, below, 0).mean(axis=0)
        shade = np.where(first > 0, np.maximum(shade, 0.2), 0)
        # Spread along the line of sight, the picture is a volume like any other.
        solid = np.broadcast_to(np.expand_dims(shade, along), volume.shape)
        return self._plane(solid, affine, view, self._box[:, along].mean())

    def _show(self, axes: Any, view: Any, values: Array, **style: Any) -> Any:
        extent = self._box[:, view].T.ravel()
        return axes.imshow(values, origin="lower", extent=extent, **style)


def get_brain(frame: str, points: Array, mri: Any = None) -> Brain:
    """Return a `Brain`. Without a T1, the figures of a page share one."""
    if mri is not None:
        return Brain(frame, points, mri)
    return _shared_brain(frame, np.asarray(points, float).tobytes())


@lru_cache(1)
def _shared_brain(frame: str, points: bytes) -> Brain:
    return Brain(frame, np.frombuffer(points).reshape(-1, 3))


def add_bar(figure: Any, image: Any, label: str, row: Any = None) -> Any:
    """Add a colour bar to a `Brain.figure`, or beside the user's own ``row`` of axes."""
    if row is not None:
        return figure.colorbar(image, ax=list(row), label=label, shrink=0.8)
    return figure.colorbar(
        image, figure.add_axes((0.885, 0.22, 0.015, 0.62)), label=label
    )


@cache
def template_anatomy() -> tuple[Array, Array] | None:
    """Return the MNI152 brain that comes with nilearn, whose import would take a second."""
    spec = find_spec("nilearn")
    for path in (
        Path(spec.origin).parent.glob(_TEMPLATE) if spec and spec.origin else ()
    ):
        image = nibabel.load(path)
        voxels = image.dataobj.get_unscaled()
        return voxels / np.float32(voxels.max()), image.affine
    return None
