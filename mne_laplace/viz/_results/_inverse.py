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
from .._brain import plot_on_brain
from .._figures import ABOVE, MARKERS, finish, get_axes, literal, new_figure
from .._signed_sources import plot_signed_sources
from .._sources import plot_source_slices


def plot_focus(focus: Focus, show: bool) -> Any:
    """Plot time courses, or a moving focus above the share that it explains."""
    if focus.time_courses is not None:
        axes = get_axes(None, (7, 3))
        names = [f"{n}: {share:.0%}" for n, share in enumerate(focus.explained, 1)]
        for name, course, color in zip(names, focus.time_courses, cycle(MARKERS)):
            axes.plot(focus.course_times, course, color=color, label=name)
        axes.legend(ncols=4, **ABOVE)
        axes.set(xlabel="Time (s)", ylabel="Field (noise SD)")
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
    laura: bool = False,
    view: str = "glass",
) -> Any:
    """Draw an image with its foci: on a T1, or on the MNI brain, or else on its grid."""
    draw: Callable[..., Any] = partial(plot_source_slices, mri=mri)
    if mri is None and has_mni(analysis.foci.subject, subjects_dir):
        draw = partial(plot_on_brain, view=view, subjects_dir=subjects_dir)
    draw = partial(draw, operator=analysis.operator, foci=analysis.foci, show=show)
    if laura:
        return draw(analysis.laura, label="Current by LAURA")
    # It has little blur to hide, and a weaker source would vanish at the usual threshold.
    return draw(analysis.adaptive, label="Current in the adaptive image", threshold=0.2)


def plot_rhythm(image: RhythmImage, show: bool) -> Any:
    """Plot a rhythm's power or its change, with a circle around the peak."""
    values = image.stc.data[:, 0]
    contrast = image.p_value is not None
    size = np.abs(values) if contrast else values
    label = (
        "Difference in power (dB)"
        if contrast
        else "Power over that beside the band (dB)"
    )
    shown = size >= size[image.peak] - abs(size[image.peak]) / 2
    circle = image.peak, 1e3 * image.radius
    figure = plot_signed_sources(
        image.positions, image.mni152, values, shown, label, circle
    )
    tested = f", p = {image.p_value:.3f}" if contrast else ""
    figure.suptitle(
        literal(f"{image.label}, {image.band[0]:g} to {image.band[1]:g} Hz{tested}")
    )
    return finish(figure.axes, show)
