"""Figures of tests on maps."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import mne
import numpy as np

from ..._core import Array
from ...stats import TopographyTest, axis_of
from .._figures import ABOVE, find_runs, finish, literal, new_figure
from ._effect_maps import draw_scalp
from ._evidence import value_label

_LABELS = {
    "se": "SE difference (V²/m²)",
    "gfp": "GFP difference (V)",
    "dsed": "DSED",
    "diss": "Dissimilarity",
}
_AXES = {"s": "Time (s)", "Hz": "Frequency (Hz)"}
_MOST_MAPS = 6


def plot_test(test: TopographyTest, alpha: float, index: int, show: bool) -> Any:
    """Plot a statistic against its null range, its p-values, and its maps at one time."""
    maps = _largest_maps(test, index, _MOST_MAPS)
    axis, unit = axis_of(test)
    heights = [1, 1, 0.9] if maps else [1, 1]
    size = (7, 6.2 if maps else 4.4)
    figure, grid = new_figure(len(heights), 1, size, height_ratios=heights)
    top, bottom = grid[:2, 0]
    top.sharex(bottom)
    top.label_outer()
    null: dict[str, Any] = {"color": "0.85", "label": "95 % of permutations"}
    if len(axis) > 1:
        top.fill_between(axis, *test.null_range, **null)
    else:
        top.vlines(axis, *test.null_range, linewidth=20, **null)
    top.plot(axis, test.statistic, marker=_marker(test), label="observed")
    _draw_p_values(bottom, test, alpha)
    _shade(top, test, alpha)
    for axes in (top, bottom):
        axes.legend(ncols=2, **ABOVE)
    top.set_ylabel(_label(test))
    bottom.set(xlabel=_AXES[unit], ylabel="p")
    if maps:
        figure.suptitle(
            literal(f"{test.effect}, with maps at {axis[index]:.3g} {unit}")
        )
        bottom.axvline(axis[index], color="k", linewidth=0.6)
        cells = grid[2, 0].get_subplotspec().subgridspec(1, len(maps))
        grid[2, 0].remove()
        _draw_maps([figure.add_subplot(cell) for cell in cells], maps)
    return finish(top, show)


def plot_effects(tests: Mapping[str, TopographyTest], alpha: float, show: bool) -> Any:
    """Plot a row for each test: its p-values, and its largest map."""
    grid = new_figure(
        len(tests), 2, (8, 0.7 + 1.5 * len(tests)), width_ratios=[2.6, 1]
    )[1]
    for (name, test), (left, right) in zip(tests.items(), grid):
        axis, unit = axis_of(test)
        _draw_p_values(left, test, alpha)
        left.axvline(axis[test.peak], color="k", linewidth=0.6)
        left.set_title(literal(name), loc="left")
        left.set(xlabel=_AXES[unit], ylabel="p")
        left.label_outer()
        _draw_maps([right], _largest_maps(test, test.peak, 1))
    handles = grid[0, 0].get_legend_handles_labels()
    grid[0, 0].figure.legend(
        *handles, loc="outside upper center", ncols=2, frameon=False
    )
    return finish(grid, show)


def _label(test: TopographyTest) -> str:
    if test.unit == "V²/m⁴":
        return f"SE per area: a − b ({test.unit})"
    name = test.name.removesuffix("_difference")
    return f"{name.upper()} ({test.unit})" if test.effect else _LABELS[name]


def _marker(test: TopographyTest) -> str:
    return "o" if len(test.statistic) == 1 else ""


def _draw_p_values(axes: Any, test: TopographyTest, alpha: float) -> None:
    marker = _marker(test)
    axis = axis_of(test)[0]
    axes.semilogy(
        axis,
        test.p_values,
        color="0.55",
        lw=0.9,
        marker=marker,
        label="uncorrected",
    )
    axes.semilogy(
        axis,
        test.p_corrected,
        marker=marker,
        label=f"{test.correction}-corrected",
    )
    # Minor ticks and powers of ten would take most of the time to draw.
    axes.minorticks_off()
    axes.yaxis.set_major_formatter("{x:g}")
    axes.axhline(alpha, color="k", linestyle=":", linewidth=0.8)
    axes.set_ylim(min(0.7 / (test.n_permutations + 1), alpha / 2), 1.4)
    _shade(axes, test, alpha)


def _shade(axes: Any, test: TopographyTest, alpha: float) -> None:
    axis = axis_of(test)[0]
    half = np.diff(axis).mean() / 2 if len(axis) > 1 else 0
    for start, stop in find_runs(test.p_corrected <= alpha):
        span = axis[start] - half, axis[stop - 1] + half
        axes.axvspan(*span, color="C1", alpha=0.2, linewidth=0)
    axes.margins(x=0)


class _Shown(NamedTuple):
    label: str
    values: Array
    info: mne.Info
    unit: str


def _largest_maps(test: TopographyTest, index: int, most: int) -> list[_Shown]:
    """Return the scalp maps at one sample. Power is shown where it differs most."""
    shown = []
    for label, one in test.maps.items():
        if not hasattr(one, "info"):  # sources
            continue
        values = (
            one.data[..., index] if hasattr(one, "times") else one.get_data()[:, index]
        )
        if values.ndim == 2:
            freq = np.linalg.norm(values, axis=0).argmax()
            values = values[:, freq]
            label = f"{label} | {one.freqs[freq]:.3g} Hz"
        unit = "V/m²" if one.get_channel_types()[0] == "csd" else "V"
        unit = unit if test.freqs is None else str(test.unit)
        shown.append(_Shown(label, values, one.info, unit))
    order = np.argsort([-np.linalg.norm(one.values) for one in shown])
    return [shown[which] for which in sorted(order[:most])]


def _draw_maps(row: list[Any], maps: list[_Shown]) -> None:
    if not maps:
        row[0].set_axis_off()
    scale = np.array([one.values for one in maps])
    for axes, one in zip(row, maps):
        bar = value_label(one.unit) if axes is row[-1] else None
        draw_scalp(axes, one.values, one.info, one.unit, bar, scale=scale)
        title = literal(one.label).replace(" × ", " ×\n").replace(" | ", "\n")
        axes.set_title(title, fontsize="small")
