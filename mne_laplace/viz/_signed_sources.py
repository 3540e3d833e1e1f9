"""Values of either sign at sources, such as an effect or a change of power."""

from typing import Any

import numpy as np

from .._core import Array, import_extra
from ._figures import DIRECTIONS, VIEWS, brain_figure


def plot_signed_sources(
    positions: Array,
    mni152: Array | None,
    values: Array,
    shown: Array,
    label: str,
    circle: tuple[int, float] | None = None,
    marked: Array | None = None,
) -> Any:
    """Draw the ``shown`` sources in three views, on a glass brain if they are in MNI152.

    Where sources lie behind each other, the one of largest size is seen. ``circle`` has
    the index of a source to ring, and a radius in mm. ``marked`` sources get a dot.
    """
    from matplotlib.patches import Circle

    figure = brain_figure()
    points = 1e3 * positions if mni152 is None else mni152
    if mni152 is None:
        views = figure.subplots(
            1, 3, gridspec_kw={"right": 0.85, "left": 0.07, "wspace": 0.35}
        )
        for axes, (name, plane) in zip(views, VIEWS.items()):
            axes.scatter(*points[:, plane].T, 30, "0.9", marker="s", lw=0)
            across, up = (DIRECTIONS[axis] for axis in plane)
            axes.set(title=name, xlabel=across, ylabel=up, aspect=1)
    else:
        plotting = import_extra("nilearn.plotting", "anatomy", "Drawing on the brain")
        display = plotting.plot_glass_brain(
            None, figure=figure, axes=(0.01, 0.05, 0.86, 0.85)
        )
        views = [display.axes[across].ax for across in "xyz"]
    order = np.flatnonzero(shown)[np.abs(values[shown]).argsort()]
    limit = np.abs(values).max() or 1
    for axes, plane in zip(views, VIEWS.values()):
        frame = axes.axis()
        dots = axes.scatter(
            *points[order][:, plane].T,
            70,
            values[order],
            marker="s",
            cmap="RdBu_r",
            vmin=-limit,
            vmax=limit,
            lw=0,
            zorder=-1 if mni152 is not None else 2,
        )
        if marked is not None:
            axes.scatter(*points[marked][:, plane].T, 6, "k", lw=0, zorder=999)
        if circle is not None:
            center = points[circle[0], list(plane)]
            axes.add_artist(
                Circle(center, circle[1], fill=False, color="k", zorder=999)
            )
        axes.axis(frame)
    figure.colorbar(dots, figure.add_axes((0.885, 0.2, 0.013, 0.65)), label=label)
    return figure
