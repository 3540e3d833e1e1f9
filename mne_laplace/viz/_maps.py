"""Scalp maps in MNE's style, drawn from a spline itself."""

from typing import Any

import mne
import numpy as np

from .._core import Array, unit
from ..electrodes import locations, read_positions
from ..heads import fit_sphere
from ._figures import new_figure

_PIXELS = 96
_BARE = np.deg2rad(60)  # from any electrode; the 10-20 system leaves about 25°
N_BANDS = 11  # between contours; an odd number puts none at zero


def to_plane(vectors: Array) -> Array:
    """Project directions as MNE does: the vertex to 0, the equator to radius 1."""
    x, y, z = unit(vectors).T
    radius = np.arccos(np.clip(z, -1, 1)) / (np.pi / 2)
    azimuth = np.arctan2(y, x)
    return np.column_stack([radius * np.cos(azimuth), radius * np.sin(azimuth)])


def topomap_sphere(info: mne.Info) -> tuple[float, ...]:
    """Return the sphere of the electrodes, for MNE's own maps."""
    sphere = fit_sphere(read_positions(info, info["ch_names"]))
    return (*sphere.center, sphere.radius)


def pixel_directions() -> Array:
    """Return the unit vectors of a square image of the upper hemisphere."""
    x, y = np.meshgrid(*[np.linspace(-1, 1, _PIXELS)] * 2)
    # Pixels beyond the outline are clipped, and must not set the colour scale.
    polar = np.minimum(np.hypot(x, y), 1).ravel() * np.pi / 2
    azimuth = np.arctan2(y, x).ravel()
    ring = np.sin(polar)
    return np.column_stack(
        [ring * np.cos(azimuth), ring * np.sin(azimuth), np.cos(polar)]
    )


def mark_sides(axes: Any) -> None:
    """Put L and R into the lower corners of a scalp map.

    Parameters
    ----------
    axes : matplotlib.axes.Axes
        They show a head from above, as :func:`mne.viz.plot_topomap` draws it.
    """
    from matplotlib.patches import PathPatch
    from matplotlib.textpath import TextPath
    from matplotlib.transforms import ScaledTranslation

    # A shape, unlike a text, takes no time when the figure is laid out.
    style: Any = {"color": "0.3", "lw": 0, "clip_on": False, "in_layout": False}
    for letter, corner, shift in (("L", 0.02, 0), ("R", 0.98, -0.08)):
        offset = ScaledTranslation(corner, 0.02, axes.transAxes)
        place = axes.figure.dpi_scale_trans + offset
        shape = TextPath((shift, 0), letter, size=0.12)
        axes.add_artist(PathPatch(shape, transform=place, snap=False, **style))


def _has_bare_part(electrodes: Array) -> bool:
    """Say whether a map of the whole head would invent a large part of it."""
    nearest = (pixel_directions()[::7] @ electrodes.T).max(axis=1)
    return len(electrodes) > 3 and bool(nearest.min() < np.cos(_BARE))


def draw_topomap(axes: Any, values: Array, info: mne.Info, **style: Any) -> Any:
    """Draw MNE's map of some values at electrodes, and return its image."""
    style.setdefault("sphere", topomap_sphere(info))
    points = locations(info, info["ch_names"])
    if _has_bare_part(unit(points - style["sphere"][:3])):
        style.setdefault("extrapolate", "local")
    image, _ = mne.viz.plot_topomap(values, info, axes=axes, show=False, **style)
    mark_sides(axes)
    return image


def new_map_rows(count: int, top: float = 0.93, **options: Any) -> tuple[Any, Any]:
    """Return a figure and its two rows of axes, with room for a bar beside each row."""
    width = 1.1 + 1.8 * count
    # Fitting a layout around so many heads would take longer than drawing them.
    margins = {"left": 0.01, "right": 1 - 1.1 / width, "bottom": 0.01, "top": top}
    spacing = margins | {"wspace": 0.03, "hspace": 0.03}
    size = width, 3.65 / top
    return new_figure(2, count, size, layout=None, gridspec_kw=spacing, **options)


def add_row_bar(row: Any, image: Any, label: str) -> None:
    """Add the colour bar of a row of `new_map_rows`."""
    figure = row[-1].figure
    box = row[-1].get_position()
    inch = 1 / figure.get_figwidth()
    bar = 1 - 0.98 * inch, box.y0 + 0.08 * box.height, 0.13 * inch, 0.84 * box.height
    figure.colorbar(image, figure.add_axes(bar), label=label)


def draw_outline(axes: Any, **style: Any) -> Any:
    """Draw a head with nose and ears, and return its circle."""
    from matplotlib.patches import Circle, Ellipse

    for side in (-1, 1):
        axes.add_patch(Ellipse((1.05 * side, 0), 0.1, 0.4, fill=False, lw=1, **style))
    axes.plot([-0.17, 0, 0.17], [0.985, 1.15, 0.985], lw=1, **style)
    mark_sides(axes)
    return axes.add_patch(Circle((0, 0), 1, fill=False, lw=1, **style))


class ScalpMap:
    """A head outline, into which values at `pixel_directions` are drawn."""

    def __init__(
        self, axes: Any, electrodes: Array, limits: tuple[float, float], cmap: str
    ) -> None:
        self._outline = draw_outline(axes, color="k", zorder=3)
        dots = to_plane(electrodes)
        axes.scatter(*dots[np.hypot(*dots.T) < 1.001].T, s=2, c="k", lw=0, zorder=3)
        self.image = axes.imshow(
            np.zeros((_PIXELS, _PIXELS)),
            extent=(-1, 1, -1, 1),
            origin="lower",
            interpolation="bilinear",
            cmap=cmap,
            vmin=limits[0],
            vmax=limits[1],
        )
        self.image.set_clip_path(self._outline)
        axes.set(xlim=(-1.15, 1.15), ylim=(-1.05, 1.2))
        axes.set_axis_off()
        self._axes = axes
        self._levels = np.linspace(*limits, N_BANDS + 1)[1:-1]
        self._contours: Any = None

    def draw(self, values: Array) -> None:
        """Show a map with its contours, in place of the last."""
        image = values.reshape(_PIXELS, _PIXELS)
        self.image.set_data(image)
        if self._contours is not None:
            self._contours.remove()
        steps = np.linspace(-1, 1, _PIXELS)
        self._contours = self._axes.contour(
            steps, steps, image, self._levels, colors="k", linewidths=0.4
        )
        self._contours.set_clip_path(self._outline)
