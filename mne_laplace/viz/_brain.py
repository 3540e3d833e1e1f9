"""Images, foci and dipoles on the brain, drawn by nilearn."""

from typing import Any

import numpy as np
from mne.minimum_norm import InverseOperator
from mne.transforms import apply_trans

from .._core import (
    Array,
    FileName,
    Verbose,
    check_number,
    check_option,
    import_extra,
    verbose,
)
from ..dipoles import DipoleFit
from ..heads import MNI305_TO_152, to_mni305
from ..inverse import Focus, make_source_image, resample_upright
from ._figures import VIEWS, brain_figure, finish
from ._markers import markers_of
from ._slices import template_anatomy
from ._sources import image_label, peak_volume

_PLANES = dict(zip("xyz", VIEWS.values()))  # by the axis that nilearn cuts across
# Of the figure, which leaves room for the legend and the bar.
_BRAIN = (0.01, 0.16, 0.87, 0.84)
_BAR = (0.885, 0.25, 0.013, 0.65)
_ON_TRACK = 0.7  # of the best sample's share; the others are mostly noise


@verbose
def plot_on_brain(
    sources: Any,
    operator: InverseOperator | None = None,
    time: float | None = None,
    *,
    foci: Focus | DipoleFit | None = None,
    view: str = "glass",
    threshold: float = 0.6,
    label: str | None = None,
    subject: str | None = None,
    subjects_dir: FileName | None = None,
    show: bool = True,
    verbose: Verbose = None,
) -> Any:
    """Draw a source estimate, foci or dipoles on the MNI152 brain. It needs nilearn.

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
        Markers to add to a source estimate. Each is drawn in every view, and a focus has
        its radius as a circle.
    view : "glass" | "slices"
        Three projections of a glass brain, or three slices of the template's MRI through
        the peak.
    threshold : float
        Hide what is below this share of the peak.
    %(label_image)s
    %(subject_anatomy)s
    %(subjects_dir)s
    %(show)s
    %(verbose)s

    Returns
    -------
    figure : matplotlib.figure.Figure
        Left is left, and coordinates are MNI152.
    """
    import matplotlib.pyplot as plt

    plotting = import_extra("nilearn.plotting", "anatomy", "Drawing on the brain")
    check_option("view", view, ("glass", "slices"))
    check_number("threshold", threshold, 0, 1)
    if isinstance(sources, Focus | DipoleFit):
        foci = sources
    image = None
    style: dict[str, Any] = {"colorbar": False, "black_bg": False}
    if foci is not sources:
        image, peak, time = _share_of_peak(
            sources, operator, time, subject, subjects_dir
        )
        style |= {
            "threshold": threshold,
            "vmin": threshold,
            "vmax": 1,
            "cmap": "YlOrRd",
        }
    if foci is not None:
        affine = MNI305_TO_152 @ to_mni305(subject or foci.subject, subjects_dir)
        markers = markers_of(foci, time, affine)
        is_track = (
            isinstance(foci, Focus) and foci.time_courses is None and time is None
        )
        peak = markers.places[0] if image is None else peak

    figure = brain_figure()
    style |= {"figure": figure, "axes": _BRAIN}
    if view == "glass":
        display = plotting.plot_glass_brain(image, **style)
    elif image is None:
        display = plotting.plot_anat(
            template_anatomy(), cut_coords=peak, draw_cross=False, dim=0, **style
        )
    else:
        display = plotting.plot_stat_map(
            image,
            template_anatomy(),
            dim=0,
            cut_coords=peak,
            draw_cross=False,
            resampling_interpolation="nearest",
            **style,
        )
    if foci is not None:
        for across, plane in _PLANES.items():
            markers.draw(display.axes[across].ax, plane)
        markers.add_legend(figure, "lower center")
        if is_track and len(foci.times) > 1:
            _draw_track(display, foci, affine, figure)
    if image is not None:
        colors = plt.cm.ScalarMappable(plt.Normalize(threshold, 1), "YlOrRd")
        figure.colorbar(
            colors, figure.add_axes(_BAR), label=image_label(operator, label)
        )
    return finish(figure.axes, show)


def _share_of_peak(
    stc: Any,
    operator: Any,
    time: float | None,
    subject: str | None,
    subjects_dir: FileName | None,
) -> tuple[Any, Array, float]:
    """Return one sample's image in MNI152, the place of its peak, and its time."""
    image = make_source_image(
        stc, operator, space="mni152", subject=subject, subjects_dir=subjects_dir
    )
    volume, index = peak_volume(image, stc.times, time)
    peak = apply_trans(image.affine, np.unravel_index(volume.argmax(), volume.shape))
    # The template's own grid is tilted in MNI152, and nilearn draws only upright ones.
    upright, affine = resample_upright(volume[..., None], image.affine, 2)
    return type(image)(upright[..., 0] / upright.max(), affine), peak, stc.times[index]


def _draw_track(display: Any, foci: Any, affine: Array, figure: Any) -> None:
    """Add the samples that a focus explains well, coloured by their time."""
    shown = foci.explained >= _ON_TRACK * np.nanmax(foci.explained)
    places = apply_trans(affine, foci.pos_mri[shown])
    for across, plane in _PLANES.items():
        axes = display.axes[across].ax
        limits = axes.axis()
        dots = axes.scatter(
            *places[:, plane].T, 22, foci.times[shown], cmap="plasma", zorder=999
        )
        axes.axis(limits)
    figure.colorbar(dots, figure.add_axes(_BAR), label="Time of the focus (s)")
