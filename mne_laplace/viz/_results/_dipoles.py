"""The three-view figure of a dipole fit."""

from typing import Any

import numpy as np
from scipy.spatial import ConvexHull
from scipy.special import fdtri

from ..._core import Array
from ...dipoles import DipoleFit
from .._figures import DIRECTIONS, VIEWS, finish, new_figure

_ARROW = 25  # the length of the strongest moment, in mm on an adult's head


def plot_dipoles(
    fit: DipoleFit, index: int, level: float, surfaces: list[Array], show: bool
) -> Any:
    """Plot one sample's dipoles, with the shadows of their confidence ellipsoids."""
    surfaces = [1e3 * points for points in surfaces]
    low = surfaces[-1].min(axis=0)
    high = surfaces[-1].max(axis=0)
    size = high - low
    widths = [size[across] / size[up] for across, up in VIEWS.values()]
    figure, axes = new_figure(1, 3, (9.5, 3.7), width_ratios=widths)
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
            label = f"{dipole + 1}: {1e9 * strengths[dipole]:.3g} nA·m"
            one.plot(
                *np.c_[place, place + arrow],
                "o-",
                color=color,
                markevery=[0],
                markersize=3,
                label=label,
            )
        limits = np.c_[low - 0.06 * size, high + 0.06 * size][view]
        one.set(xlim=limits[0], ylim=limits[1], aspect="equal", title=name)
        one.set(xlabel=DIRECTIONS[view[0]], ylabel=DIRECTIONS[view[1]])
    figure.suptitle(
        f"{fit.times[index]:z.3f} s, {fit.gof[index]:.1f} % explained; shaded: "
        f"{100 * level:g} % confidence regions",
        size=11,
    )
    handles = axes[0, 0].get_legend_handles_labels()
    figure.legend(*handles, loc="outside lower center", ncols=4, frameon=False)
    return finish(axes, show)
