"""Figures of a Laplacian and of its smoothing."""

from typing import Any

import numpy as np

from ..._core import GCV, Array, Refusal
from ...electrodes import is_flat
from ...heads import fit_sphere
from ...laplacian import Laplacian
from ...recordings import find_rows
from .._figures import finish, get_axes, literal
from .._maps import draw_outline, to_plane

_UNPLACED = Refusal(
    "weights-without-positions",
    "The electrodes have no positions to plot.",
    "Use `to_data_frame`.",
)


def plot_gcv(gcv: GCV, axes: Any, show: bool) -> Any:
    """Plot a GCV curve and mark its minimum."""
    from matplotlib.ticker import LogFormatter

    axes = get_axes(axes)
    axes.semilogy(gcv.dfs, gcv.scores / gcv.scores.min())
    label = f"minimum: df = {gcv.df:.2f}, lambda2 = {gcv.lambda2:.3g}"
    axes.plot(gcv.df, 1, "o", color="C3", label=label)
    if gcv.scores.max() < 5 * gcv.scores.min():
        axes.set_yscale("linear")
    else:
        axes.yaxis.set_major_formatter(LogFormatter())
        axes.yaxis.set_minor_formatter(LogFormatter())
    axes.set(xlabel="Degrees of freedom", ylabel="GCV score / minimum")
    axes.legend(frameon=False)
    return finish(axes, show)


def plot_weights(
    laplacian: Laplacian,
    places: dict[str, Array],
    ch_name: str | None,
    axes: Any,
    show: bool,
) -> Any:
    """Plot one row of a Laplacian at the electrodes."""
    points = np.array(list(places.values()))
    if np.isnan(points).any():
        raise _UNPLACED()
    if not is_flat(points):
        plane = to_plane(points - fit_sphere(points).center)
    elif np.ptp(points[:, 2]):
        plane = points @ np.linalg.svd(points - points.mean(axis=0))[2][:2].T
    else:
        plane = points[:, :2]
    outputs = plane[find_rows(list(places), laplacian.out_names)]
    row = int(np.linalg.norm(outputs - plane.mean(axis=0), axis=1).argmin())
    if ch_name is not None:
        row = find_rows(laplacian.out_names, [ch_name], "Laplacian's outputs")[0]
    weights = laplacian.matrix[row]
    axes = get_axes(axes, (4.6, 3.8))
    if not is_flat(points):
        draw_outline(axes, color="0.6", zorder=0)
    limit = np.abs(weights).max()
    dots = axes.scatter(
        *plane[find_rows(list(places), laplacian.ch_names)].T,
        c=weights,
        s=min(6000 / len(weights), 200),
        cmap="RdBu_r",
        vmin=-limit,
        vmax=limit,
        edgecolors="0.6",
        linewidths=0.5,
    )
    unit = "Weight (1/m²)" if laplacian.units == "V/m2" else "Weight"
    axes.figure.colorbar(dots, ax=axes, label=unit, shrink=0.8)
    title = f"{laplacian.method}: {literal(laplacian.out_names[row])}"
    axes.set(aspect="equal", title=title)
    axes.set_axis_off()
    return finish(axes, show)


def plot_electrodes(
    points: Array,
    values: Array,
    notes: dict[int, str],
    label: str,
    limits: tuple[float, float],
    axes: Any,
    show: bool,
) -> Any:
    """Plot a positive value at each electrode, and write notes beside some."""
    from matplotlib.colors import LogNorm
    from matplotlib.patheffects import withStroke

    axes = get_axes(axes, (5.2, 4.2))
    plane = to_plane(points - fit_sphere(points).center)
    draw_outline(axes, color="0.6", zorder=0)
    dots = axes.scatter(
        *plane.T,
        c=np.clip(values, *limits),
        s=min(7000 / len(values), 200),
        cmap="YlOrRd",
        norm=LogNorm(*limits),
        linewidths=[1.8 if n in notes else 0.3 for n in range(len(plane))],
        edgecolors="k",
    )
    for index, note in notes.items():
        axes.annotate(
            literal(note),
            plane[index],
            (0, 7),
            textcoords="offset points",
            ha="center",
            size=8,
            path_effects=[withStroke(linewidth=2.5, foreground="w")],
        )
    axes.figure.colorbar(
        dots, ax=axes, label=label, shrink=0.75, extend="both", format="%g"
    )
    axes.set_aspect("equal")
    axes.margins(0.08)
    axes.set_axis_off()
    return finish(axes, show)


def plot_noise(
    noise: dict[str, float], places: dict[str, Array], axes: Any, show: bool
) -> Any:
    """Plot each electrode's noise, and name those with over three times the median."""
    values = 1e6 * np.array(list(noise.values()))
    usual = float(np.median(values))
    notes = {n: name for n, name in enumerate(noise) if values[n] > 3 * usual}
    points = np.array([places[name] for name in noise])
    return plot_electrodes(
        points, values, notes, "Noise (µV)", (usual / 2, 12 * usual), axes, show
    )
