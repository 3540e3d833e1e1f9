"""Foci and dipoles, drawn on any view of the brain."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from mne.transforms import apply_trans

from .._core import BAD_TYPE, Array, Refusal, check_time, unit
from ..dipoles import DipoleFit
from ..inverse import Focus
from ._figures import MARKERS

_ARROW = 20  # mm
_COVERED = 4  # mm
_WIDEST = 70  # mm; a larger circle runs outside the brain, where it would not be seen
NEAR_SLICE = (
    15  # mm, within which a place is drawn in a slice: about two steps of a grid
)

_NO_ANATOMY = Refusal(
    "sphere-without-anatomy",
    "The dipoles were fitted in a sphere, which has no anatomy to draw them on.",
    "Fit with `bem='fsaverage'`, or a BEM.",
)
_NO_FOCUS = Refusal(
    "no-focus-at-time", "The data are flat at this time.", "Choose another `time`."
)


class Markers(NamedTuple):
    """Places in a figure's frame, in mm, with their radii or their directions."""

    places: Array
    radii: Array | None
    arrows: Array | None
    notes: Sequence[str] = ()

    def draw(self, axes: Any, view: tuple[int, int], cut: Array | None) -> None:
        """Draw those near the slice through ``cut``, or without one all."""
        (shown,) = np.nonzero(self._is_near(cut)[:, 3 - sum(view)])
        places = self.places[:, view]
        for number in shown:
            place = places[number]
            color = MARKERS[number % len(MARKERS)]
            radius = None if self.radii is None else self.radii[number]
            if radius is not None:
                _draw_radius(axes, place, radius, color)
            if self.arrows is not None:
                tip = place + _ARROW * self.arrows[number, view]
                axes.plot(*np.c_[place, tip], color=color, linewidth=2)
            # A marker that later ones cover, as in a mirrored pair, shows around them.
            gaps = np.linalg.norm(places[shown[shown >= number]] - place, axis=1)
            size = 36 * np.count_nonzero(gaps < _COVERED) ** 1.5
            if radius is not None and radius > _WIDEST:
                axes.scatter(*place, 5 * size, color, marker="$?$", zorder=5)
            else:
                axes.scatter(*place, size, color, edgecolors="w", zorder=5)
        axes.autoscale(tight=True)  # so that no small circle is clipped

    def _is_near(self, cut: Array | None) -> Array:
        """Say whether each place is near the slice across x, y and z."""
        offsets = self.places - (self.places if cut is None else cut)
        return np.abs(offsets) <= NEAR_SLICE

    def add_legend(self, figure: Any, cut: Array | None) -> None:
        """Number the markers in a row below the brain."""
        from matplotlib.lines import Line2D

        labels = [str(number + 1) for number in range(len(self.places))]
        title = None
        if self.radii is not None:
            labels = [
                f"{n}: {one:.0f} mm" + ", almost anywhere" * bool(one > _WIDEST)
                for n, one in zip(labels, self.radii)
            ]
            title = "Each radius holds its source in 90 % of cases"
        for number, note in enumerate(self.notes):
            labels[number] += f", {note}" * bool(note)
        for number in np.flatnonzero(~self._is_near(cut).any(axis=1)).tolist():
            labels[number] += ", not in these slices"
        dots = [Line2D([], [], color=one, marker="o", ls="") for one in MARKERS]
        style: dict[str, Any] = {"fontsize": 8, "title_fontsize": 8, "borderpad": 0}
        style |= {"loc": "lower center", "columnspacing": 0.6, "handletextpad": 0}
        figure.legend(
            dots[: len(labels)], labels, title=title, ncols=4, frameon=False, **style
        )


def _draw_radius(axes: Any, place: Array, radius: float, color: str) -> None:
    """Draw a circle, or hatch all that a wide one covers of the view."""
    from matplotlib.patches import Circle

    if radius <= _WIDEST:
        axes.add_patch(Circle(place, radius, fill=False, color=color, lw=0.8))
        return
    style = {"fill": False, "color": color, "lw": 0.8, "hatch": "//", "alpha": 0.5}
    axes.add_artist(Circle(place, radius, **style))  # It leaves the limits alone.


def markers_of(foci: Focus | DipoleFit, time: float | None, affine: Array) -> Markers:
    """Return a window's foci, or one sample's, mapped by an affine from MRI coordinates."""
    if not isinstance(foci, Focus | DipoleFit):
        raise BAD_TYPE(
            name="foci", kind="a Focus or a DipoleFit", got=type(foci).__name__
        )
    if foci.pos_mri is None:
        raise _NO_ANATOMY()
    rows = slice(None)
    if isinstance(foci, DipoleFit) or foci.time_courses is None:
        quality = np.nan_to_num(foci.explained if isinstance(foci, Focus) else foci.gof)
        at = int(quality.argmax()) if time is None else check_time(time, foci.times)
        rows = slice(at, at + 1)
    places = apply_trans(affine, foci.pos_mri[..., rows, :].reshape(-1, 3))
    if not np.isfinite(places).all():
        raise _NO_FOCUS()
    if isinstance(foci, Focus):
        radii = None if foci.radius is None else 1e3 * foci.radius[rows]
        return Markers(places, radii, None, (foci.notes or [])[rows])
    moments = foci.parameters[:, rows.start, 3:]
    return Markers(places, None, unit(moments @ (affine @ foci.to_mri)[:3, :3].T))
