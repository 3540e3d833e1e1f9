"""Figures of spikes: the focus of their average over time, and those of single ones."""

from typing import Any

import mne
import numpy as np
from mne.transforms import apply_trans

from ..._core import Array, FileName, check_time, count_of
from ...heads import image_space
from ...inverse import SpikeAnalysis, channel_names, image_frame, source_positions
from ...recordings import projector_matrix, show_figures
from .._brain import Brain, get_brain
from .._figures import ABOVE, MARKERS, VIEWS, finish, literal
from .._maps import draw_topomap
from .._markers import markers_of


def _brain_of(
    analysis: SpikeAnalysis, mri: Any, subjects_dir: FileName | None
) -> tuple[Brain, Array]:
    """Return what the foci are drawn on, and the affine to its frame."""
    space = (
        image_space(analysis.foci.subject, subjects_dir) if mri is None else "scanner"
    )
    frame, affine = image_frame(analysis.operator, space, mri, subjects_dir)
    grid = apply_trans(affine, source_positions(analysis.operator)[1])
    return get_brain(frame, grid, mri), affine


def plot_track(
    analysis: SpikeAnalysis, mri: Any, subjects_dir: FileName | None, show: bool
) -> Any:
    """Plot the averaged spike, and under it a row of map and slices for each latency."""
    import matplotlib.pyplot as plt

    brain, affine = _brain_of(analysis, mri, subjects_dir)
    evoked = analysis.evoked.copy().pick(channel_names(analysis.operator))
    projector = projector_matrix(analysis.operator["projs"], evoked.ch_names)
    microvolts = 1e6 * projector @ evoked.data
    times = analysis.track.times
    figure = plt.figure(figsize=(9, 2.8 + 1.9 * len(times)), layout="constrained")
    top, bottom = figure.subfigures(2, height_ratios=[2.4, 0.4 + 1.9 * len(times)])
    waves = top.subplots()
    _draw_waves(waves, evoked, microvolts, times)

    rows = bottom.subplots(len(times), 4, squeeze=False, width_ratios=[1, 1.2, 1, 0.9])
    limit = np.abs(microvolts[:, evoked.time_as_index(times, use_rounding=True)]).max()
    for (scalp, *views), time, share in zip(rows, times, analysis.track.explained):
        values = microvolts[:, check_time(time, evoked.times)]
        image = draw_topomap(
            scalp, values, evoked.info, vlim=(-limit, limit), cmap="RdBu_r"
        )
        scalp.set_title(f"{1e3 * time:z.0f} ms, {share:.0%} explained", size=10)
        markers = markers_of(analysis.track, time, affine)
        brain.draw(views, markers.places[0], markers)
    bar = {"location": "left", "shrink": 0.8 / len(times), "label": "Potential (µV)"}
    bottom.colorbar(image, ax=rows[:, 0], **bar)
    note = f"In the frame {brain.frame}. Each circle holds its source in 90 % of cases."
    bottom.supxlabel(note, size=9)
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
    """Draw every spike's focus, and that of their average, as seen through the brain."""
    brain, affine = _brain_of(analysis, mri, subjects_dir)
    places = apply_trans(affine, analysis.singles.pos_mri)
    middle = apply_trans(affine, analysis.foci.pos_mri[0])
    figure, row = brain.figure(None)
    for axes, view in zip(row, VIEWS.values()):
        dots, counts = np.unique(places[:, view].round(), axis=0, return_counts=True)
        axes.scatter(*dots.T, 25 * counts, "#e69f00", alpha=0.75, ec="k", lw=0.5)
        axes.plot(*middle[list(view)], "+", color=MARKERS[0], markersize=12, mew=2)
    figure.supxlabel(
        f"{count_of(len(places), 'spike')}, seen through the brain in the frame "
        f"{brain.frame}. A dot's area counts its spikes; + is their average.",
        size=9,
    )
    return finish(row, show)
