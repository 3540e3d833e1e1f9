"""The figure of a dipole fit: three views, and its course over time."""

from typing import Any

import numpy as np
from scipy.spatial import ConvexHull
from scipy.special import fdtri

from ..._core import Array
from ...dipoles import DipoleFit
from .._figures import DIRECTIONS, VIEWS, finish

_ARROW = 25  # the length of the strongest moment, in mm on an adult's head


def plot_dipoles(
    fit: DipoleFit, index: int, level: float, surfaces: list[Array], show: bool
) -> Any:
    """Plot one sample's dipoles, with the shadows of their confidence ellipsoids.

    A fit of several samples also gets its moments and its goodness of fit over time, and
    a moving one its tracks.
    """
    import matplotlib.pyplot as plt

    surfaces = [1e3 * points for points in surfaces]
    low = surfaces[-1].min(axis=0)
    high = surfaces[-1].max(axis=0)
    size = high - low
    widths = [size[across] / size[up] for across, up in VIEWS.values()]
    heights = [3.7, 2.4] if len(fit.times) > 1 else [3.7]
    figure = plt.figure(figsize=(9.5, sum(heights)), layout="constrained")
    grid = figure.add_gridspec(len(heights), 1, height_ratios=heights)
    axes = grid[0].subgridspec(1, 3, width_ratios=widths).subplots(squeeze=False)
    has_track = fit.mode == "moving" and len(fit.times) > 1
    places = 1e3 * fit.parameters[:, index, :3]
    moments = fit.parameters[:, index, 3:]
    strengths = np.linalg.norm(moments, axis=1)
    arrows = moments / (strengths.max() or 1) * _ARROW * size[0] / 180
    errors = 1e3 * fit.standard_errors[:, index].ravel()
    covariance = fit.correlations[index] * np.outer(errors, errors)
    reach = np.sqrt(3 * fdtri(3, fit.dof[index], level))
    angles = np.linspace(0, 2 * np.pi, 60)

    for one, (name, pair) in zip(axes[0], VIEWS.items()):
        view = np.array(pair)
        for points, shade in zip(surfaces[::-1], ("0.95", "w")):
            outline = points[:, view][ConvexHull(points[:, view]).vertices]
            one.fill(*outline.T, facecolor=shade, edgecolor="0.55", linewidth=0.8)
        if 1 in pair:  # the nose lies along y
            nose = np.tile((low + high) / 2, (3, 1))
            nose[:, 1] = high[1] + size[1] * np.array([-0.005, 0.05, -0.005])
            nose[:, sum(pair) - 1] += size[0] * np.array([-0.06, 0, 0.06])
            one.plot(*nose[:, view].T, color="0.55", linewidth=0.8)
        for dipole, (place, arrow) in enumerate(zip(places[:, view], arrows[:, view])):
            color = f"C{dipole}"
            rows = 6 * dipole + view
            spread, turn = np.linalg.eigh(np.nan_to_num(covariance[np.ix_(rows, rows)]))
            ring = turn * np.sqrt(np.abs(spread)) @ [np.cos(angles), np.sin(angles)]
            one.fill(*(place[:, None] + reach * ring), color=color, alpha=0.3, lw=0)
            label = f"Dipole {dipole + 1}: {1e9 * strengths[dipole]:.3g} nA·m"
            one.plot(
                *np.c_[place, place + arrow],
                "o-",
                color=color,
                markevery=[0],
                markersize=3,
                label=label,
                zorder=4,
            )
        if has_track:
            dots = _draw_tracks(one, fit, view)
        limits = np.c_[low - 0.06 * size, high + 0.06 * size][view]
        one.set(xlim=limits[0], ylim=limits[1], aspect="equal", title=name)
        one.set(xlabel=DIRECTIONS[view[0]], ylabel=DIRECTIONS[view[1]])
    if has_track:
        label = "Time (s); larger dots fit better"
        figure.colorbar(dots, ax=axes, label=label, shrink=0.8, pad=0.01)
    if len(fit.times) > 1:
        _draw_courses(grid[1].subgridspec(1, 2).subplots(), fit, index)
    figure.suptitle(
        f"{fit.times[index]:z.3f} s, {fit.gof[index]:.1f} % explained; shaded: "
        f"{100 * level:g} % confidence regions",
        size=11,
    )
    handles = axes[0, 0].get_legend_handles_labels()
    figure.legend(*handles, loc="outside lower center", ncols=4, frameon=False)
    return finish(axes, show)


def _draw_tracks(axes: Any, fit: DipoleFit, view: Array) -> Any:
    """Draw each dipole's places, coloured by their time, and return the last one's dots."""
    areas = (
        2 + 22 * (fit.gof.clip(0) / 100) ** 4
    )  # so that noise does not hide the rest
    for dipole, track in enumerate(1e3 * fit.parameters[..., view]):
        axes.plot(*track.T, color=f"C{dipole}", linewidth=0.5, alpha=0.5)
        scale = {"vmin": fit.times[0], "vmax": fit.times[-1], "cmap": "plasma"}
        dots = axes.scatter(*track.T, areas, fit.times, lw=0, zorder=3, **scale)
    return dots


def _draw_courses(panels: Array, fit: DipoleFit, index: int) -> None:
    """Draw the moments and the goodness of fit, with a line at the sample that is shown."""
    moment, goodness = panels
    for dipole in fit.dipoles:
        moment.plot(fit.times, 1e9 * dipole.amplitude)
    moment.set_ylabel("Moment (nA·m)")
    goodness.plot(fit.times, fit.gof, color="k")
    goodness.set(ylabel="Goodness of fit (%)", ylim=(0, 103))
    doubtful = fit.at_boundary.any(axis=0) | fit.cancelling
    if doubtful.any():
        label = "at the brain's surface, or cancelling"
        goodness.plot(fit.times[doubtful], fit.gof[doubtful], "C3x", ms=4, label=label)
        goodness.legend(frameon=False, fontsize=8, loc="lower right")
    for axes in panels:
        axes.locator_params("x", nbins=6)
        axes.axvline(fit.times[index], color="0.6", linestyle=":")
        axes.set(xlabel="Time (s)", xmargin=0)
