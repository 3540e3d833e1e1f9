"""Figures of components."""

from textwrap import fill
from typing import Any

import numpy as np

from ..._core import Array
from ...components import Components, oblimax_criterion
from ...stats import cell_labels
from .._figures import ABOVE, finish, get_axes, literal, new_figure
from .._maps import N_BANDS, add_row_bar, draw_topomap


def plot_components(
    components: Components, picks: list[int], labels: list[str], show: bool
) -> Any:
    """Plot a row for each component: its map, and its time course at the map's peak."""
    height = 0.6 + 1.8 * len(picks)
    # Fitting a layout would take as long again as drawing.
    margins = {
        "left": 0.01,
        "right": 0.96,
        "bottom": 0.5 / height,
        "top": 1 - 0.35 / height,
    }
    options = {
        "gridspec_kw": margins | {"hspace": 0.3, "wspace": 0.47},
        "width_ratios": [1, 2.4],
    }
    axes = new_figure(len(picks), 2, (7.8, height), layout=None, **options)[1]
    scale, unit = _shown_unit(components)
    for (left, right), pick in zip(axes, picks):
        maps = np.atleast_2d(components.patterns[..., pick])
        peak = np.abs(maps.mean(axis=0)).argmax()
        waves = scale * maps[:, [peak]] * components.time_courses[..., pick, :]
        shape = maps.mean(axis=0) / (np.abs(maps.mean(axis=0)).max() or 1)
        image = draw_topomap(left, shape, components.info, vlim=(-1, 1), cmap="RdBu_r")
        bar = left.figure.colorbar(image, left.inset_axes([1.03, 0.1, 0.06, 0.8]))
        bar.set_ticks([-1, 0, 1])
        bar.set_label("Share of the peak", size=8, labelpad=0)
        left.set_title(_title(components, pick), size=9)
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


def _shown_unit(components: Components) -> tuple[float, str]:
    is_csd = components.info.get_channel_types()[0] == "csd"
    return (1e3, "mV/m²") if is_csd else (1e6, "µV")


def _title(components: Components, pick: int) -> str:
    share = components.explained_variance_ratio[pick]
    return f"{components.names[pick]}: {100 * share:.1f} % of variance"


def plot_scores(
    components: Components,
    scores: Array,
    picks: list[int],
    design: Any,
    reading: dict[str, Any],
    show: bool,
) -> Any:
    """Plot a row for each component over time: its loading, and a map for each cell."""
    labels = np.array(cell_labels(design, len(scores), **reading))
    cells = list(dict.fromkeys(labels))
    scale, unit = _shown_unit(components)
    courses = components.time_courses
    sizes = np.sqrt((scores**2).mean(axis=(0, 1))) / courses.max(axis=1)
    loadings = scale * sizes[:, None] * courses
    widths = [3.4, *[1.5] * len(cells)]
    width = 1.9 + sum(widths)
    height = 0.5 + 1.85 * len(picks)
    margins = {"left": 0.8 / width, "right": 1 - 1.1 / width, "wspace": 0.04}
    margins |= {"bottom": 0.5 / height, "top": 1 - 0.35 / height, "hspace": 0.35}
    options = {"layout": None, "gridspec_kw": margins, "width_ratios": widths}
    axes = new_figure(len(picks), len(widths), (width, height), **options)[1]
    for (left, *heads), pick in zip(axes, picks):
        left.plot(components.times, loadings[picks].T, color="0.8", linewidth=0.7)
        left.plot(components.times, loadings[pick], color="C0")
        latency = 1e3 * components.times[courses[pick].argmax()]
        left.set_title(
            f"{_title(components, pick)}, peak at {latency:z.0f} ms", size=10
        )
        left.set(ylabel=f"Loading ({unit})", xmargin=0)
        means = [scale * scores[labels == cell, :, pick].mean(axis=0) for cell in cells]
        limit = np.abs(means).max()
        levels = np.linspace(-limit, limit, N_BANDS + 1)[1:-1]
        style = {"vlim": (-limit, limit), "cmap": "RdBu_r", "contours": levels}
        for head, cell, mean in zip(heads, cells, means):
            image = draw_topomap(head, mean, components.info, **style)
            head.set_title(literal(fill(cell, 20)), size=9)
        add_row_bar(heads, image, f"Score ({unit})")
    axes[-1, 0].set_xlabel("Time (s)")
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
        xlabel=f"α (degrees): PC{picks[0] + 1} at 0, and PC{picks[1] + 1} at 90",
        ylabel="Σe⁴ / (Σe²)²",
        xticks=np.arange(-45, 136, 45),
    )
    return finish(axes, show)
