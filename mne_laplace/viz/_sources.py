"""Figures of source estimates, foci and dipoles on the brain."""

from typing import Any

import numpy as np
from mne.minimum_norm import InverseOperator
from mne.transforms import apply_trans

from .._core import (
    BAD_VALUE,
    Array,
    FileName,
    Refusal,
    Verbose,
    check_number,
    check_option,
    check_time,
    verbose,
)
from ..dipoles import DipoleFit
from ..heads import (
    MNI305_TO_152,
    is_below_cerebrum,
    load_mri,
    template_outline,
    to_mni305,
)
from ..inverse import Focus, image_frame, is_epifocus, is_potential, volume_sources
from ._brain import add_bar, get_brain
from ._figures import VIEWS, finish, literal
from ._markers import Markers, markers_of

_ON_TRACK = 0.7  # of the best sample's share; the others are mostly noise
_THRESHOLD = 0.6  # of the peak
_BEST_SCORES = 0.02  # of the sources, or a ball of about 4 cm across
_FAR_FIELD = ". The peak lies below the cerebrum, and may be a far field"

_NO_PEAK = Refusal(
    "estimate-without-peak",
    "The estimate is zero or NaN at this time, so it has no peak.",
)


@verbose
def plot_on_brain(
    sources: Any,
    operator: InverseOperator | None = None,
    time: float | None = None,
    *,
    foci: Focus | DipoleFit | None = None,
    view: str = "glass",
    threshold: float | None = None,
    label: str | None = None,
    subject: str | None = None,
    subjects_dir: FileName | None = None,
    axes: Any = None,
    show: bool = True,
    verbose: Verbose = None,
) -> Any:
    """Draw a source estimate, foci or dipoles on the MNI152 brain.

    Without the extra ``anatomy``, only the brain's outline is drawn.

    Parameters
    ----------
    sources : mne.VolSourceEstimate | Focus | DipoleFit
        From the template head, or from that of a FreeSurfer subject.
    operator : mne.minimum_norm.InverseOperator | None
        The one that made a source estimate.
    time : float | None
        In seconds. By default, that of the highest peak or of the best fit; a Focus with a
        place for each sample then shows its whole track too.
    foci : Focus | DipoleFit | None
        Markers to add to a source estimate. A slice shows those within 15 mm of it, and a
        focus has its radius as a circle.
    view : "glass" | "slices"
        Three projections through the whole brain, or three slices through the peak.
    threshold : float | None
        Hide what is below this share of the peak: by default 0.6. An EPIFOCUS map is high
        nearly everywhere, and so by default shows only its best fiftieth.
    %(label_image)s
    %(subject_anatomy)s
    %(subjects_dir)s
    axes : list of matplotlib.axes.Axes | None
        Three axes to draw the views into, which then get no title or legend. Their
        coordinates are millimetres.
    %(show)s
    %(verbose)s

    Returns
    -------
    figure : matplotlib.figure.Figure
        Left is left, and coordinates are MNI152.
    """
    check_option("view", view, ("glass", "slices"))
    if axes is not None and np.shape(axes) != (len(VIEWS),):
        raise BAD_VALUE(name="axes", rule="be three axes", got=np.size(axes))
    if not isinstance(sources, Focus | DipoleFit):
        frame = image_frame(operator, "mni152", None, subjects_dir, subject)
        drawn = _Estimate(sources, operator, time, frame)
        threshold = drawn.threshold(threshold, _THRESHOLD)
        return finish(drawn.plot(None, foci, view, threshold, label, axes), show)
    affine = MNI305_TO_152 @ to_mni305(subject or sources.subject, subjects_dir)
    markers = markers_of(sources, time, affine)
    brain = get_brain("MNI152", template_outline())
    cut = markers.places[0] if view == "slices" else None
    figure, row = brain.figure(cut, markers, axes)
    is_track = isinstance(sources, Focus) and sources.time_courses is None
    if is_track and time is None and len(sources.times) > 1:
        add_bar(
            figure, _draw_track(row, sources, affine), "Time of the focus (s)", axes
        )
    return finish(row, show)


@verbose
def plot_source_slices(
    stc: Any,
    operator: InverseOperator,
    time: float | None = None,
    *,
    mri: Any = None,
    threshold: float | None = None,
    foci: Focus | DipoleFit | None = None,
    label: str | None = None,
    show: bool = True,
    verbose: Verbose = None,
) -> Any:
    """Plot three slices through the peak of a volume source estimate.

    Parameters
    ----------
    stc : mne.VolSourceEstimate | mne.VolVectorSourceEstimate
        The estimate. Its size is drawn, as a share of the peak.
    operator : mne.minimum_norm.InverseOperator
        The operator that made it.
    time : float | None
        In seconds. By default, the time of the highest peak.
    mri : path-like | nibabel.spatialimages.SpatialImage | None
        The subject's T1, to draw over.
    threshold : float | None
        Hide what is below this share of the peak: by default 0.6 over an MRI, and 0
        without. An EPIFOCUS map by default shows only its best fiftieth.
    foci : Focus | DipoleFit | None
        Markers to add. A slice shows those within 15 mm of it, and a focus has its radius
        as a circle.
    %(label_image)s
    %(show)s
    %(verbose)s

    Returns
    -------
    figure : matplotlib.figure.Figure
        Left is left. Coordinates are those of :func:`make_source_image`.
    """
    mri = None if mri is None else load_mri(mri)
    drawn = _Estimate(stc, operator, time, image_frame(operator, mri=mri))
    threshold = drawn.threshold(threshold, 0 if mri is None else _THRESHOLD)
    return finish(drawn.plot(mri, foci, "slices", threshold, label), show)


class _Estimate:
    """The size of a volume estimate at one time, at its sources in some frame."""

    def __init__(
        self, stc: Any, operator: Any, time: float | None, frame: tuple[str, Array]
    ) -> None:
        self._operator = operator
        self._frame, self._affine = frame
        points, used, data = volume_sources(stc, operator)
        sizes = np.abs(data)
        at = sizes.max(axis=0).argmax() if time is None else check_time(time, stc.times)
        if not sizes[:, at].max() > 0:
            raise _NO_PEAK()
        self._points = apply_trans(self._affine, points)
        self._shares = np.zeros(len(points))
        self._shares[used] = sizes[:, at] / sizes[:, at].max()
        self._time = stc.times[at]
        self._when = f", at {self._time:z.3f} s" * (len(stc.times) > 1)

    def threshold(self, given: float | None, usual: float) -> float:
        """Return the share of the peak from which the image is drawn."""
        if given is not None:
            return check_number("threshold", given, 0, 1)
        if is_epifocus(self._operator):
            return float(np.quantile(self._shares, 1 - _BEST_SCORES))
        return usual

    def plot(
        self,
        mri: Any,
        foci: Any,
        view: str,
        threshold: float,
        label: Any,
        given: Any = None,
    ) -> Any:
        brain = get_brain(self._frame, self._points, mri)
        markers = None if foci is None else markers_of(foci, self._time, self._affine)
        peak = self._points[self._shares.argmax()]
        cut = peak if view == "slices" else None
        figure, row = brain.figure(cut, markers, given)
        style = {"cmap": "YlOrRd", "vmin": threshold, "vmax": 1}
        # A narrow range of values is smoothed by itself, or the fading edge would rule it.
        floor = max(1 - (1 - threshold) / (1 - _THRESHOLD), 0)
        volume = floor + brain.smooth(np.maximum(self._shares - floor, 0))
        image = brain.overlay(row, cut, volume, threshold, **style)
        for axes, plane in zip(row, VIEWS.values()) if view == "slices" else ():
            axes.plot(*peak[list(plane)], "k+", markersize=7)
        if label is None and is_epifocus(self._operator):
            label = "EPIFOCUS score"
        elif label is None:
            label = (
                "Potential in depth"
                if is_potential(self._operator)
                else "Source strength"
            )
        bar = add_bar(figure, image, f"{literal(label)}\n(share of the peak)", given)
        bar.set_ticks([threshold, 1], labels=[f"{min(threshold, 0.99):.2g}", "1"])
        seen = "Seen through the brain" if cut is None else "Slices"
        if given is None:
            title = f"{seen} in {self._frame}{self._when}{self._remark(peak)}"
            figure.suptitle(title, size=10)
        return row

    def _remark(self, peak: Array) -> str:
        """Say if the peak lies below the cerebrum, where the frame tells that."""
        if not self._frame.startswith("MNI"):
            return ""
        if self._frame == "MNI152":
            peak = apply_trans(np.linalg.inv(MNI305_TO_152), peak)
        return _FAR_FIELD if is_below_cerebrum(1e-3 * peak) else ""


def _draw_track(row: Any, foci: Any, affine: Array) -> Any:
    """Add the samples that a focus explains well, coloured by their time."""
    shown = foci.explained >= _ON_TRACK * np.nanmax(foci.explained)
    places = apply_trans(affine, foci.pos_mri[shown])
    for axes, plane in zip(row, VIEWS.values()):
        dots = axes.scatter(*places[:, plane].T, 22, foci.times[shown], cmap="plasma")
    return dots


def plot_signed(
    places: Any,
    values: Array,
    label: str,
    markers: Markers | None = None,
    marked: Any = None,
) -> Any:
    """Draw signed values that reach half of the largest, and outline the ``marked``.

    ``places`` has the sources' ``positions``, and may know them in ``mni152``.
    """
    if places.mni152 is None:
        brain = get_brain("surface RAS", 1e3 * places.positions)
    else:
        brain = get_brain("MNI152", places.mni152)
    figure, row = brain.figure(None, markers)
    limit = np.abs(values).max() or 1
    style = {"cmap": "RdBu_r", "vmin": -limit, "vmax": limit}
    image = brain.overlay(row, None, brain.smooth(values), limit / 2, **style)
    add_bar(figure, image, label).ax.axhspan(-limit / 2, limit / 2, color="0.85")
    if marked is not None and marked.any():
        brain.outline(row, marked)
    return figure
