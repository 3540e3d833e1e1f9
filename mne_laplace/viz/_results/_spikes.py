"""Figures of spikes: the focus of their average over time, and those of single ones."""

from collections import Counter
from typing import Any

import mne
import numpy as np
from mne.transforms import apply_trans

from ..._core import Array, FileName, check_time, count_of
from ...heads import image_space
from ...inverse import (
    SpikeAnalysis,
    channel_names,
    image_frame,
    make_source_image,
    source_positions,
)
from ...recordings import projector_matrix, show_figures
from .._figures import ABOVE, MARKERS, VIEWS, finish, literal, new_figure
from .._maps import draw_topomap
from .._markers import markers_of
from .._slices import Slices, label_slice, read_anatomy, template_anatomy


class _Backdrop:
    """What foci are drawn on: a T1, the MNI152 brain, or else the outline of the grid."""

    def __init__(
        self, analysis: SpikeAnalysis, mri: Any, subjects_dir: FileName | None
    ) -> None:
        space = (
            "scanner"
            if mri is not None
            else image_space(analysis.foci.subject, subjects_dir)
        )
        self.frame, self.affine = image_frame(
            analysis.operator, space, mri, subjects_dir
        )
        grid = apply_trans(self.affine, source_positions(analysis.operator)[1])
        self.slices = Slices(grid, 20)
        if mri is None and self.frame == "MNI152":
            mri = template_anatomy()
        elif mri is None:
            outline = analysis.laura.copy()
            outline.data[:] = 1
            mri = make_source_image(outline, analysis.operator)
        self._anatomy = read_anatomy(mri)

    def draw(self, axes: Any, name: str, place: Array) -> None:
        self.slices.draw(axes, VIEWS[name], place, self._anatomy, cmap="gray")


def plot_track(
    analysis: SpikeAnalysis, mri: Any, subjects_dir: FileName | None, show: bool
) -> Any:
    """Plot the averaged spike, and under it a row of map and slices for each latency."""
    import matplotlib.pyplot as plt

    backdrop = _Backdrop(analysis, mri, subjects_dir)
    evoked = analysis.evoked.copy().pick(channel_names(analysis.operator))
    microvolts = (
        1e6
        * projector_matrix(analysis.operator["projs"], evoked.ch_names)
        @ evoked.data
    )
    times = analysis.track.times
    figure = plt.figure(figsize=(9, 2.8 + 1.9 * len(times)), layout="constrained")
    top, bottom = figure.subfigures(2, height_ratios=[2.4, 0.4 + 1.9 * len(times)])
    waves = top.subplots()
    _draw_waves(waves, evoked, microvolts, times)

    widths = [0.9 * max(backdrop.slices.widths), *backdrop.slices.widths]
    rows = bottom.subplots(len(times), 4, squeeze=False, width_ratios=widths)
    limit = np.abs(microvolts[:, evoked.time_as_index(times, use_rounding=True)]).max()
    for (scalp, *views), time, share in zip(rows, times, analysis.track.explained):
        values = microvolts[:, check_time(time, evoked.times)]
        image = draw_topomap(
            scalp, values, evoked.info, vlim=(-limit, limit), cmap="RdBu_r"
        )
        scalp.set_title(f"{1e3 * time:z.0f} ms, {share:.0%} explained", size=10)
        markers = markers_of(analysis.track, time, backdrop.affine)
        for axes, (name, view) in zip(views, VIEWS.items()):
            backdrop.draw(axes, name, markers.places[0])
            markers.draw(axes, view)
            label_slice(axes, name, markers.places[0])
            axes.set_axis_off()
    bottom.colorbar(
        image,
        ax=rows[:, 0],
        location="left",
        shrink=0.8 / len(times),
        label="Potential (µV)",
    )
    bottom.supxlabel(
        f"In the frame {backdrop.frame}. Each circle holds its source in 90 % of cases.",
        size=9,
    )
    show_figures(show)
    return figure


def _draw_waves(axes: Any, evoked: mne.Evoked, microvolts: Array, times: Array) -> None:
    axes.plot(1e3 * evoked.times, microvolts.T, color="0.55", linewidth=0.4)
    axes.plot(
        1e3 * evoked.times, microvolts.std(axis=0), "k", label="Global field power"
    )
    for time in times:
        axes.axvline(1e3 * time, color=MARKERS[0], linewidth=0.8)
    axes.set(xlabel="Time from the peak (ms)", ylabel="Potential (µV)", xmargin=0)
    axes.set_title(
        literal(f"{evoked.comment}: {count_of(evoked.nave, 'spike')}"), loc="left"
    )
    axes.legend(**ABOVE)


def plot_singles(
    analysis: SpikeAnalysis, mri: Any, subjects_dir: FileName | None, show: bool
) -> Any:
    """Project every spike's focus onto the slices through the focus of their average."""
    backdrop = _Backdrop(analysis, mri, subjects_dir)
    places = apply_trans(backdrop.affine, analysis.singles.pos_mri)
    middle = apply_trans(backdrop.affine, analysis.foci.pos_mri[0])
    figure, axes = new_figure(1, 3, (9, 3.8), width_ratios=backdrop.slices.widths)
    for one, (name, view) in zip(axes[0], VIEWS.items()):
        backdrop.draw(one, name, middle)
        counts = Counter(map(tuple, places[:, view].round()))
        dots = np.array(list(counts))
        areas = 25 * np.array(list(counts.values()))
        one.scatter(
            *dots.T, areas, "#e69f00", alpha=0.75, edgecolors="k", linewidths=0.5
        )
        one.plot(
            *middle[list(view)], "+", color=MARKERS[0], markersize=12, markeredgewidth=2
        )
        label_slice(one, name, middle)
    figure.supxlabel(
        f"{count_of(len(places), 'spike')}, projected onto each slice in the frame "
        f"{backdrop.frame}. A dot's area counts its spikes; + is their average.",
        size=9,
    )
    return finish(axes, show)
