"""Figures of tests on maps."""

from collections.abc import Mapping
from typing import Any

import mne
import numpy as np

from ...stats import TopographyTest
from .._figures import ABOVE, find_runs, finish, literal, new_figure
from .._maps import topomap_sphere

_LABELS = {
    "se": "SE difference (V²/m²)",
    "gfp": "GFP difference (V)",
    "dsed": "DSED",
    "diss": "Dissimilarity",
}
_MOST_MAPS = 6


def plot_test(test: TopographyTest, alpha: float, index: int, show: bool) -> Any:
    """Plot a statistic against its null range, its p-values, and its maps at one time."""
    maps = _largest_maps(test, index, _MOST_MAPS)
    heights = [1, 1, 0.9] if maps else [1, 1]
    size = (7, 6.2 if maps else 4.4)
    figure, grid = new_figure(len(heights), 1, size, height_ratios=heights)
    top, bottom = grid[:2, 0]
    top.sharex(bottom)
    top.label_outer()
    null: dict[str, Any] = {"color": "0.85", "label": "95 % of permutations"}
    if len(test.times) > 1:
        top.fill_between(test.times, *test.null_range, **null)
    else:
        top.vlines(test.times, *test.null_range, linewidth=20, **null)
    top.plot(test.times, test.statistic, marker=_marker(test), label="observed")
    _draw_p_values(bottom, test, alpha)
    _shade(top, test, alpha)
    for axes in (top, bottom):
        axes.legend(ncols=2, **ABOVE)
    top.set_ylabel(
        f"{test.name.upper()} ({test.unit})" if test.effect else _LABELS[test.name]
    )
    bottom.set(xlabel="Time (s)", ylabel="p")
    if maps:
        figure.suptitle(
            literal(f"{test.effect}, with maps at {test.times[index]:.3f} s")
        )
        bottom.axvline(test.times[index], color="k", linewidth=0.6)
        cells = grid[2, 0].get_subplotspec().subgridspec(1, len(maps))
        grid[2, 0].remove()
        _draw_maps([figure.add_subplot(cell) for cell in cells], maps, index)
    return finish(top, show)


def plot_effects(tests: Mapping[str, TopographyTest], alpha: float, show: bool) -> Any:
    """Plot a row for each test: its p-values, and its largest map."""
    grid = new_figure(
        len(tests), 2, (8, 0.7 + 1.5 * len(tests)), width_ratios=[2.6, 1]
    )[1]
    for (name, test), (left, right) in zip(tests.items(), grid):
        _draw_p_values(left, test, alpha)
        left.axvline(test.times[test.peak], color="k", linewidth=0.6)
        left.set_title(literal(name), loc="left")
        left.set(xlabel="Time (s)", ylabel="p")
        left.label_outer()
        _draw_maps([right], _largest_maps(test, test.peak, 1), test.peak)
    handles = grid[0, 0].get_legend_handles_labels()
    grid[0, 0].figure.legend(
        *handles, loc="outside upper center", ncols=2, frameon=False
    )
    return finish(grid, show)


def _marker(test: TopographyTest) -> str:
    return "o" if len(test.times) == 1 else ""


def _draw_p_values(axes: Any, test: TopographyTest, alpha: float) -> None:
    marker = _marker(test)
    axes.semilogy(
        test.times,
        test.p_values,
        color="0.55",
        lw=0.9,
        marker=marker,
        label="uncorrected",
    )
    axes.semilogy(
        test.times,
        test.p_corrected,
        marker=marker,
        label=f"{test.correction}-corrected",
    )
    axes.axhline(alpha, color="k", linestyle=":", linewidth=0.8)
    axes.set_ylim(min(0.7 / (test.n_permutations + 1), alpha / 2), 1.4)
    _shade(axes, test, alpha)


def _shade(axes: Any, test: TopographyTest, alpha: float) -> None:
    half = np.diff(test.times).mean() / 2 if len(test.times) > 1 else 0
    for start, stop in find_runs(test.p_corrected <= alpha):
        span = test.times[start] - half, test.times[stop - 1] + half
        axes.axvspan(*span, color="C1", alpha=0.2, linewidth=0)
    axes.margins(x=0)


def _largest_maps(test: TopographyTest, index: int, most: int) -> list[mne.Evoked]:
    maps = list(test.maps.values())
    order = np.argsort([-np.linalg.norm(one.data[:, index]) for one in maps])
    return [maps[which] for which in sorted(order[:most])]


def _draw_maps(row: list[Any], maps: list[mne.Evoked], index: int) -> None:
    csd = maps[0].get_channel_types()[0] == "csd"
    factor, label = (1e3, "mV/m²") if csd else (1e6, "µV")
    limit = factor * max(np.abs(one.data[:, index]).max() for one in maps) or 1
    for axes, one in zip(row, maps):
        image, _ = mne.viz.plot_topomap(
            factor * one.data[:, index],
            one.info,
            sphere=topomap_sphere(one.info),
            vlim=(-limit, limit),
            contours=0,
            axes=axes,
            show=False,
        )
        axes.set_title(
            literal(one.comment).replace(" × ", " ×\n").replace(" | ", "\n"),
            fontsize="small",
        )
    row[0].figure.colorbar(
        image, cax=row[-1].inset_axes([1.05, 0.1, 0.06, 0.8]), label=label
    )
