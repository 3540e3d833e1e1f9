"""Figures of components."""

from typing import Any

import numpy as np

from ..._core import Array
from ...components import Components, oblimax_criterion
from .._figures import ABOVE, finish, get_axes, literal, new_figure
from .._maps import draw_topomap


def plot_components(
    components: Components, picks: list[int], labels: list[str], show: bool
) -> Any:
    """Plot a row for each component: its map, and its time course at the map's peak."""
    height = 0.6 + 1.4 * len(picks)
    # Fitting a layout would take as long again as drawing.
    margins = {
        "left": 0,
        "right": 0.98,
        "bottom": 0.5 / height,
        "top": 1 - 0.35 / height,
    }
    options = {"gridspec_kw": margins | {"hspace": 0.3}, "width_ratios": [1, 2.8]}
    axes = new_figure(len(picks), 2, (7, height), layout=None, **options)[1]
    csd = components.info.get_channel_types()[0] == "csd"
    scale, unit = (1e3, "mV/m²") if csd else (1e6, "µV")
    for (left, right), pick in zip(axes, picks):
        maps = np.atleast_2d(components.patterns[..., pick])
        peak = np.abs(maps.mean(axis=0)).argmax()
        waves = scale * maps[:, [peak]] * components.time_courses[..., pick, :]
        draw_topomap(left, maps.mean(axis=0), components.info)
        share = components.explained_variance_ratio[pick]
        left.set_title(f"{pick + 1}: {share:.1%}", size=10)
        if len(waves) > 8:
            right.plot(components.times, waves.T, color="0.8", linewidth=0.4)
            waves = waves.mean(axis=0, keepdims=True)
        right.plot(components.times, waves.T, linewidth=1.1)
        right.set_ylabel(f"{literal(components.ch_names[peak])} ({unit})", size=9)
        right.margins(x=0)
    axes[-1, 1].set_xlabel("Time (s)")
    if len(lines := axes[0, 1].lines) == len(labels) > 1:
        labels = [literal(label) for label in labels]
        axes[0, 1].legend(lines, labels, ncols=4, fontsize=8, **ABOVE)
    return finish(axes, show)


def plot_scree(
    eigenvalues: Array, kept: int, threshold: float | None, axes: Any, show: bool
) -> Any:
    """Plot shares of variance as bars, under their running sum."""
    axes = get_axes(axes)
    share = (100 * eigenvalues / eigenvalues.sum())[: max(12, 2 * kept)]
    counts = np.arange(1, len(share) + 1)
    axes.bar(counts, share, color=np.where(counts <= kept, "C0", "0.75"))
    axes.plot(counts, share.cumsum(), "k.-", label="cumulative")
    if threshold is not None:
        level = 100 * threshold / eigenvalues.sum()
        axes.axhline(
            level, color="C3", linestyle="--", label="the most that noise gives"
        )
    axes.set(xlabel="Unrotated component", ylabel="Variance (%)", ylim=(0, 103))
    if threshold is not None:  # It is usually far below the first component.
        axes.set(yscale="log", ylim=(min(share.min(), level) / 2, 130))
    axes.xaxis.get_major_locator().set_params(integer=True)
    axes.legend(frameon=False, loc="center right")
    return finish(axes, show)


def plot_oblimax(pair: Array, picks: list[int], axes: Any, show: bool) -> Any:
    """Plot the oblimax function of the mixtures of two columns."""
    axes = get_axes(axes)
    degrees = np.linspace(-45, 135, 721)
    mixing = [np.cos(np.deg2rad(degrees)), np.sin(np.deg2rad(degrees))]
    axes.plot(degrees, oblimax_criterion(pair @ mixing))
    for angle in (0, 90):
        axes.axvline(angle, color="0.7", linestyle=":")
    axes.set(
        xlabel=f"α (degrees): component {picks[0] + 1} at 0, and {picks[1] + 1} at 90",
        ylabel="Σe⁴ / (Σe²)²",
        xticks=np.arange(-45, 136, 45),
    )
    return finish(axes, show)
