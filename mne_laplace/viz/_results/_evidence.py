"""The evidence for an effect: each condition's curve, and every subject's value."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..._core import Array
from ...stats import (
    EffectInputs,
    EffectMap,
    describe_point,
    inputs_of,
    places_of,
    read_picks,
    shown_unit,
)
from .._figures import find_runs, finish, literal, new_figure

_LINE = 0.17  # the height of a line of text, in inches
_LEGEND: dict[str, Any] = {"frameon": False, "fontsize": 8, "borderpad": 0}


def new_grid(
    shape: tuple[int, int], size: tuple[float, float], margins: tuple[float, ...]
) -> Any:
    """Return axes of one size, each with margins to the left, right, bottom and top.

    All are in inches. Fitting a layout would take as long as drawing the figure.
    """
    left, right, bottom, top = margins
    width = shape[1] * (left + size[0] + right)
    height = shape[0] * (bottom + size[1] + top)
    spacing = {
        "left": left / width,
        "right": 1 - right / width,
        "bottom": bottom / height,
        "top": 1 - top / height,
        "wspace": (left + right) / size[0],
        "hspace": (bottom + top) / size[1],
    }
    return new_figure(*shape, (width, height), layout=None, gridspec_kw=spacing)[1]


def value_label(unit: str, quantity: str = "", reference: str = "") -> str:
    """Return the label of an axis, such as "CSD (mV/m²)"."""
    name, _, shown = shown_unit(unit)
    name = quantity or name
    shown += f" re {reference}" * bool(reference)
    return literal(name[0].upper() + name[1:] + f" ({shown})" * bool(shown))


def cell_means(result: EffectMap, index: tuple[int, ...]) -> dict[str, Array]:
    """Return each condition's mean map at one frequency and time."""
    inputs = inputs_of(result)
    freq, time = inputs.both_axes(index)
    there = replace(inputs, values=inputs.values[..., freq, time])
    return {one.label: one.mean_with_interval()[0] for one in there.cells()}


def _drawn_inputs(result: EffectMap, wide: bool) -> tuple[EffectInputs, str, str]:
    """Return signed values, their unit, and their name if the unit does not tell it."""
    inputs = inputs_of(result, wide)
    if inputs.axes.is_vector:
        return (
            inputs.along_effect(result.peak[-1]),
            result.unit,
            "current along the effect",
        )
    if result.unit == "s":
        return inputs, inputs.axes.unit, ""
    return inputs, result.unit, inputs.axes.quantity


def _panels(
    result: EffectMap, picks: Any, count: int, labels: list[str], lines: tuple[int, int]
) -> list[tuple[str, Any, Any]]:
    """Return each electrode's name and weights, and ``count`` axes in a new figure.

    There is room for so many ``lines`` of text below and above the axes.
    """
    places = places_of(result)
    names = places.names
    chosen = read_picks(picks or [names[result.peak[0]]], names)
    margins = 0.85, 0.15, *(0.2 + _LINE * count for count in lines)
    grid = new_grid((len(chosen), count), (3 if count > 1 else 4, 2.1), margins)
    panels = []
    for (name, weights), row in zip(chosen.items(), grid):
        for column, axes in enumerate(row):
            axes.spines[["top", "right"]].set_visible(False)
            # In a difference of electrodes, as in one of conditions, 0 dB is equality.
            axes.set_ylabel(labels[int(column > 0 or weights.min() < 0)])
            axes.locator_params(nbins=5)
        title = places.describe(names.index(name)) if name in names else name
        title = title.capitalize() if places.is_region else title
        panels.append((literal(title), weights, row))
    return panels


def plot_curves(result: EffectMap, picks: Any, show: bool, alpha: float = 0.05) -> Any:
    """Plot the conditions and their effect over time, or else over frequency."""
    inputs, unit, quantity = _drawn_inputs(result, wide=True)
    freq, time = inputs.both_axes(result.peak)
    over_time = inputs.values.shape[-1] > 1
    axis = inputs.times if over_time else inputs.freqs
    if axis is None or len(axis) < 2:
        raise ValueError("This effect has one value at each place. Use plot_subjects.")
    factor = shown_unit(unit)[1]
    has_difference = inputs.is_single and bool(inputs.effect) and result.unit != "s"
    labels = [value_label(unit, quantity, one) for one in (inputs.axes.reference, "")]
    n_columns = 1 if max(len(one) for one in inputs.labels()) > 22 else 2
    rows = max(-(-len(inputs.labels()) // n_columns), 1 + has_difference)
    panels = _panels(result, picks, 1 + has_difference, labels, (2, rows + 1))
    across = "Time (s)" if over_time else "Frequency (Hz)"
    across += "; dotted: latency, with its 95 % interval" * (result.unit == "s")
    for name, weights, axes in panels:
        own = inputs.at(weights, (freq, None) if over_time else (None, time))
        for cell in own.cells():
            mean, ci = cell.mean_with_interval()
            # That of one energy is not symmetric, and plot_surface_energy draws it.
            band = None if unit == "V²/m²" else factor * ci
            _draw_curve(axes[0], axis, factor * mean, band, label=literal(cell.label))
        if result.unit == "s":
            _draw_latencies(axes[0], inputs_of(result).at(weights, (0, 0)))
        if has_difference:
            size = own.size()
            style = {"color": "k", "label": literal(own.describe_contrast())}
            _draw_curve(
                axes[1], axis, factor * size.estimate, factor * size.ci, **style
            )
        if has_difference or not inputs.effect:
            axes[-1].axhline(0, color="0.6", linewidth=0.6)
        if np.count_nonzero(weights) == 1:
            _mark_significant(axes[-1], axis, result, int(weights.argmax()), alpha)
        for one in axes:
            if span := (result.window if over_time else result.band):
                one.axvspan(*span, color="0.92", zorder=0)
            one.set_title(name, pad=8 + 72 * _LINE * rows)
            one.set_xlabel(across)
            one.margins(x=0)
            above = {"loc": "lower left", "bbox_to_anchor": (0, 1), **_LEGEND}
            one.legend(ncols=n_columns if one is axes[0] else 1, **above)
    return finish(axes, show)


def _draw_curve(
    axes: Any, axis: Array, mean: Array, band: Array | None, **style: Any
) -> None:
    (line,) = axes.plot(axis, mean.ravel(), **style)
    if band is not None:
        ends = band.reshape(2, -1)
        axes.fill_between(axis, *ends, color=line.get_color(), alpha=0.2, lw=0)


def _draw_latencies(axes: Any, latencies: EffectInputs) -> None:
    """Draw each cell's latency with its interval, in the colour of its wave."""
    across = axes.get_xaxis_transform()
    for number, cell in enumerate(latencies.cells()):
        mean, ci = cell.mean_with_interval()
        height = 0.04 * (number + 1)
        axes.axvline(mean.item(), color=f"C{number}", linestyle=":", linewidth=1)
        axes.plot(ci.ravel(), [height] * 2, color=f"C{number}", lw=3, transform=across)


def _mark_significant(
    axes: Any, axis: Array, result: EffectMap, place: int, alpha: float
) -> None:
    """Underline where a curve is significant, if it was tested at each of its points."""
    p_values = result.p_corrected[place]
    if p_values.ndim == 2:
        over_time = p_values.shape[1] > 1
        p_values = p_values[result.peak[1]] if over_time else p_values[:, 0]
    runs = find_runs(p_values <= alpha)
    if len(p_values) == len(axis) and len(runs):
        half = np.diff(axis).mean() / 2
        spans = axis[runs[:, 0]] - half, axis[runs[:, 1] - 1] + half
        label = f"{result.correction}-corrected p ≤ {alpha:g}"
        style = {"transform": axes.get_xaxis_transform(), "label": label}
        axes.hlines([0.02] * len(runs), *spans, color="C3", lw=3, **style)


def plot_subjects(result: EffectMap, picks: Any, show: bool) -> Any:
    """Plot the subjects in each condition, and each one's difference if it is paired."""
    inputs, unit, quantity = _drawn_inputs(result, wide=False)
    factor = shown_unit(unit)[1]
    tested = [one for one in inputs.effect if not one.is_held]
    is_paired = inputs.is_single and any(one.within for one in tested)
    moment = describe_point(result, result.peak, place=False)
    moment += "\nJackknife pseudo-values" * bool(inputs.axes.method)
    covariate = inputs.covariate()
    shifts = np.random.default_rng(0).uniform(-0.1, 0.1, len(inputs.values))
    labels = [value_label(unit, quantity, one) for one in (inputs.axes.reference, "")]
    ticks = [literal(one).replace(", ", "\n") for one in inputs.labels()]
    lines = ticks[0].count("\n") + 1 + bool(covariate), moment.count("\n") + 1
    for name, weights, axes in _panels(result, picks, 1 + is_paired, labels, lines):
        own = inputs.at(weights, inputs.both_axes(result.peak))
        cells = own.cells()
        points = np.full((2, len(cells), len(shifts)), np.nan)
        for place, cell in enumerate(cells):
            x = (covariate[1] if covariate else place + shifts)[cell.members]
            points[:, place, cell.members] = x, factor * cell.values.ravel()
            axes[0].plot(*points[:, place], "o", ms=3.5, label=literal(cell.label))
            if not covariate:
                _draw_interval(axes[0], place, factor, *cell.mean_with_interval())
        _join_subjects(axes[0], points)
        axes[0].set_title(", ".join(filter(None, [name, moment])))
        if not tested and unit != "s":
            axes[0].axhline(0, color="0.6", linewidth=0.6)
        if covariate:
            axes[0].set_xlabel(literal(covariate[0]))
            axes[0].legend(**_LEGEND).set_visible(len(cells) > 1)
        else:
            axes[0].set_xticks(
                range(len(cells)), ticks, size=max(10 - len(cells) / 2, 5)
            )
            axes[0].set_xlim(-0.5, len(cells) - 0.5)
        if is_paired:
            _draw_differences(axes[1], own, shifts, factor)
    return finish(axes, show)


def _join_subjects(axes: Any, points: Array) -> None:
    """Join each subject's points (2, n_cells, n_subjects), in one line with gaps."""
    gap = np.full((1, 2), np.nan)
    lines = [np.r_[one[np.isfinite(one[:, 0])], gap] for one in points.T]
    axes.plot(*np.vstack(lines).T, "0.8", lw=0.6, zorder=0)


def _draw_differences(axes: Any, own: Any, shifts: Array, factor: float) -> None:
    """Draw each subject's contrast, by group or along the covariate."""
    axes.axhline(0, color="0.6", linewidth=0.6)
    title, cells = own.differences()
    axes.set_title(literal(title), size="medium" if len(title) > 30 else "large")
    covariate = own.covariate()
    for place, cell in enumerate(cells):
        x = (covariate[1] if covariate else place + shifts)[cell.members]
        axes.plot(x, factor * cell.values, "o", ms=3.5, color="0.45")
        if not covariate:
            _draw_interval(axes, place, factor, *cell.mean_with_interval())
    if covariate:
        axes.set_xlabel(literal(covariate[0]))
    else:
        labels = [literal(one.label) for one in cells]
        axes.set(
            xticks=range(len(cells)), xticklabels=labels, xlim=(-0.7, len(cells) - 0.3)
        )


def _draw_interval(
    axes: Any, place: int, factor: float, mean: Array, ci: Array
) -> None:
    reach = factor * np.ptp(ci) / 2
    axes.errorbar(place + 0.22, factor * mean.item(), reach, fmt="ks", ms=4, capsize=3)
