"""Figures of foci and of localisation errors."""

from collections.abc import Callable
from functools import partial
from itertools import cycle
from typing import Any

import numpy as np

from ..._core import Array, FileName
from ...heads import has_mni
from ...inverse import Focus, SourceAnalysis
from ...studies import RhythmImage
from .._figures import ABOVE, MARKERS, finish, get_axes, literal, new_figure
from .._markers import Markers
from .._sources import plot_on_brain, plot_signed, plot_source_slices


def plot_focus(focus: Focus, show: bool) -> Any:
    """Plot time courses, or a moving focus above the share that it explains."""
    if focus.time_courses is not None:
        axes = get_axes(None, (7, 3))
        names = [f"{n}: {share:.0%}" for n, share in enumerate(focus.explained, 1)]
        for name, course, color in zip(names, focus.time_courses, cycle(MARKERS)):
            axes.plot(focus.course_times, course, color=color, label=name)
        axes.legend(ncols=4, **ABOVE)
        axes.set(xlabel="Time (s)", ylabel="Field (SD of one trial's noise)")
        return finish(axes, show)
    top, bottom = new_figure(2, 1, (7, 4), sharex=True)[1][:, 0]
    top.plot(focus.times, 1e3 * focus.pos, ".", markersize=4, label=list("xyz"))
    top.legend(ncols=3, **ABOVE)
    top.set_ylabel("Head coordinate (mm)")
    bottom.plot(focus.times, 100 * focus.explained, "k.-", markersize=3)
    bottom.set(xlabel="Time (s)", ylabel="Explained (%)", ylim=(0, 102))
    return finish(top, show)


def plot_errors(
    eccentricity: Array, errors: Array, label: str | None, axes: Any, show: bool
) -> Any:
    """Plot mean localisation error against eccentricity."""
    axes = get_axes(axes)
    axes.plot(eccentricity, 1e3 * errors, ".-", label=label)
    axes.set(xlabel="Eccentricity", ylabel="Mean localisation error (mm)")
    if label is not None:
        axes.legend(frameon=False)
    return finish(axes, show)


def plot_distribution(
    edges: Array, shares: Array, label: str | None, axes: Any, show: bool
) -> Any:
    """Plot the share of sources in each range of errors, and its running sum."""
    axes = get_axes(axes)
    steps = axes.stairs(100 * shares, 1e3 * edges, label=label, linewidth=1.5)
    axes.plot(1e3 * edges[1:], 100 * shares.cumsum(), ".:", color=steps.get_edgecolor())
    axes.set(xlabel="Localisation error (mm)", ylabel="Sources (%); dotted: up to here")
    if label is not None:
        axes.legend(frameon=False)
    return finish(axes, show)


def plot_analysis(
    analysis: SourceAnalysis,
    mri: Any,
    subjects_dir: FileName | None,
    show: bool,
    *,
    method: str = "adaptive",
    view: str = "glass",
) -> Any:
    """Draw an image with its foci: on a T1, or on the MNI brain, or else on its grid."""
    draw: Callable[..., Any] = partial(plot_source_slices, mri=mri)
    if mri is None and has_mni(analysis.foci.subject, subjects_dir):
        draw = partial(plot_on_brain, view=view, subjects_dir=subjects_dir)
    draw = partial(draw, operator=analysis.operator, foci=analysis.foci, show=show)
    if method == "laura":
        image = analysis.get_image("laura", "standardized")
        # It falls off slowly, so the usual threshold would show much of the brain.
        return draw(image, label="Standardised LAURA, a statistic", threshold=0.8)
    if method == "epifocus":
        image = analysis.get_image("epifocus")
        return draw(image, label="EPIFOCUS: explained over left", threshold=0.6)
    # It has little blur to hide, and a weaker source would vanish at the usual threshold.
    return draw(analysis.get_image(), label="Size on the scalp", threshold=0.2)


def plot_rhythm(image: RhythmImage, show: bool) -> Any:
    """Plot a rhythm's power or its change, with a circle around the peak."""
    values = image.stc.data[:, 0]
    label, tested = "Power over that beside the band (dB)", ""
    if image.p_value is not None:
        label, tested = "Difference in power (dB)", f", p = {image.p_value:.3f}"
    elif values.max() > 0:
        values = values.clip(0)  # Less power than beside the band is no rhythm.
    places = 1e3 * image.positions if image.mni152 is None else image.mni152
    peak = Markers(places[[image.peak]], np.array([1e3 * image.radius]), None)
    figure = plot_signed(image, values, label, peak)
    band = "{:g} to {:g} Hz".format(*image.band)
    figure.suptitle(literal(f"{image.label}, {band}{tested}"))
    return finish(figure.axes, show)
