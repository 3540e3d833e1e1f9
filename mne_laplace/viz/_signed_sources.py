"""Values of either sign at sources, such as an effect or a change of power."""

from typing import Any

import numpy as np

from .._core import Array, import_extra
from ._figures import VIEWS


def plot_signed_sources(
    positions: Array, mni152: Array | None, values: Array, shown: Array, label: str
) -> Any:
    """Draw the ``shown`` sources in three views, on a glass brain if they are in MNI152.

    Where sources lie behind each other, the one of largest size is seen.
    """
    import matplotlib.pyplot as plt

    figure = plt.figure(figsize=(9.5, 3.8))
    points = 1e3 * positions if mni152 is None else mni152
    if mni152 is None:
        views = figure.subplots(
            1, 3, gridspec_kw={"right": 0.85, "left": 0.07, "wspace": 0.35}
        )
        for axes, (name, plane) in zip(views, VIEWS.items()):
            axes.scatter(*points[:, plane].T, 30, "0.9", "s", lw=0)
            across, up = ("xyz"[axis] for axis in plane)
            axes.set(title=name, xlabel=f"{across} (mm)", ylabel=f"{up} (mm)", aspect=1)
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
            "s",
            cmap="RdBu_r",
            vmin=-limit,
            vmax=limit,
            lw=0,
            zorder=-1 if mni152 is not None else 2,
        )
        axes.axis(frame)
    figure.colorbar(dots, figure.add_axes((0.885, 0.2, 0.013, 0.65)), label=label)
    return figure
