"""Foci and dipoles, drawn on any view of the brain."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np
from mne.transforms import apply_trans

from .._core import Array, check_time, unit
from ..dipoles import DipoleFit
from ..inverse import Focus
from ._figures import MARKERS

_ARROW = 20  # mm
_COVERED = 4  # mm
_WIDEST = 70  # mm; a larger circle would hide the brain, and is only named


class Markers(NamedTuple):
    """Places in a figure's frame, in mm, with their radii or their directions."""

    places: Array
    radii: Array | None
    arrows: Array | None
    notes: Sequence[str] = ()

    def draw(self, axes: Any, view: tuple[int, int]) -> None:
        """Draw every one, whether or not it lies in the slice that the axes show."""
        from matplotlib.patches import Circle

        places = self.places[:, view]
        for number, (place, color) in enumerate(zip(places, cycle(MARKERS))):
            if self.radii is not None and self.radii[number] <= _WIDEST:
                radius = self.radii[number]
                axes.add_patch(Circle(place, radius, fill=False, color=color, lw=0.8))
            if self.arrows is not None:
                tip = place + _ARROW * self.arrows[number, view]
                axes.plot(*np.c_[place, tip], color=color, linewidth=2)
            # A marker that later ones cover, as in a mirrored pair, shows around them.
            gaps = np.linalg.norm(places[number:] - place, axis=1)
            size = 36 * np.count_nonzero(gaps < _COVERED) ** 1.5
            axes.scatter(*place, size, color, edgecolors="w", zorder=5)
        axes.autoscale(tight=True)  # so that no circle is clipped

    def add_legend(self, figure: Any) -> None:
        """Number the markers in a row below the brain."""
        from matplotlib.lines import Line2D

        labels = [str(number + 1) for number in range(len(self.places))]
        title = None
        if self.radii is not None:
            labels = [f"{n}: {one:.0f} mm" for n, one in zip(labels, self.radii)]
            title = "Each radius holds its source in 90 % of cases"
        for number, note in enumerate(self.notes):
            labels[number] += f", {note}" * bool(note)
        dots = [Line2D([], [], color=one, marker="o", ls="") for one in MARKERS]
        style: dict[str, Any] = {"fontsize": 8, "title_fontsize": 8, "borderpad": 0}
        style |= {"loc": "lower center", "columnspacing": 0.6, "handletextpad": 0}
        figure.legend(
            dots[: len(labels)], labels, title=title, ncols=4, frameon=False, **style
        )


def markers_of(foci: Focus | DipoleFit, time: float | None, affine: Array) -> Markers:
    """Return a window's foci, or one sample's, mapped by an affine from MRI coordinates."""
    if not isinstance(foci, Focus | DipoleFit):
        raise TypeError(
            f"foci must be a Focus or a DipoleFit, got {type(foci).__name__}."
        )
    if foci.pos_mri is None:
        raise ValueError("A sphere has no anatomy. Fit with bem='fsaverage', or a BEM.")
    rows = slice(None)
    if isinstance(foci, DipoleFit) or foci.time_courses is None:
        quality = np.nan_to_num(foci.explained if isinstance(foci, Focus) else foci.gof)
        at = int(quality.argmax()) if time is None else check_time(time, foci.times)
        rows = slice(at, at + 1)
    places = apply_trans(affine, foci.pos_mri[..., rows, :].reshape(-1, 3))
    if not np.isfinite(places).all():
        raise ValueError("The data are flat at this time. Choose another.")
    if isinstance(foci, Focus):
        radii = None if foci.radius is None else 1e3 * foci.radius[rows]
        return Markers(places, radii, None, (foci.notes or [])[rows])
    moments = foci.parameters[:, rows.start, 3:]
    return Markers(places, None, unit(moments @ (affine @ foci.to_mri)[:3, :3].T))
