"""The evidence for an effect: each condition's curve, and every subject's value."""

from typing import Any

import numpy as np

from ..._core import Array
from ...stats import (
    EffectMap,
    describe_point,
    inputs_of,
    places_of,
    read_picks,
    shown_unit,
)
from .._figures import finish, literal, new_figure


def value_label(unit: str) -> str:
    """Return the label of an axis, such as "CSD (mV/m²)"."""
    name, _, shown = shown_unit(unit)
    return name[0].upper() + name[1:] + f" ({shown})" * bool(shown)


def cell_means(result: EffectMap, index: tuple[int, ...]) -> dict[str, Array]:
    """Return each condition's mean map at one frequency and time."""
    inputs = inputs_of(result)
    freq, time = inputs.both_axes(index)
    return {
        one.label: one.values[..., freq, time].mean(axis=0) for one in inputs.cells()
    }


def _panels(result: EffectMap, picks: Any, count: int) -> list[tuple[str, Any, Any]]:
    """Return each electrode's name and rows, and ``count`` axes in a new figure."""
    names = places_of(result).names
    regions = read_picks(picks or [names[result.peak[0]]], names)
    grid = new_figure(len(regions), count, (3.6 * count, 0.3 + 2.5 * len(regions)))[1]
    for axes in grid.flat:
        axes.spines[["top", "right"]].set_visible(False)
        axes.set_ylabel(value_label(result.unit))
    return [
        (literal(name), rows, axes) for (name, rows), axes in zip(regions.items(), grid)
    ]


def plot_curves(result: EffectMap, picks: Any, show: bool) -> Any:
    """Plot the conditions and their effect over time, or else over frequency."""
    inputs = inputs_of(result, wide=True)
    freq, time = inputs.both_axes(result.peak)
    over_time = inputs.values.shape[-1] > 1
    axis = inputs.times if over_time else inputs.freqs
    if axis is None or len(axis) < 2:
        raise ValueError("This effect has one value at each place. Use plot_subjects.")
    factor = shown_unit(result.unit)[1]
    for name, rows, axes in _panels(result, picks, 1 + (result.df_effect == 1)):
        own = inputs.at(rows, (freq, None) if over_time else (None, time))
        curves: list[Any] = [
            (axes[0], one.label, None, *one.mean_with_interval()) for one in own.cells()
        ]
        if result.df_effect == 1:
            curves.append((axes[1], result.contrast, "k", *own.size()[:2]))
            axes[1].axhline(0, color="0.6", linewidth=0.6)
        for one, label, color, mean, ci in curves:
            (line,) = one.plot(
                axis, factor * mean.ravel(), color=color, label=literal(label)
            )
            band = factor * ci.reshape(2, -1)
            one.fill_between(axis, *band, color=line.get_color(), alpha=0.2, lw=0)
        for one in axes:
            if result.band and not over_time:
                one.axvspan(*result.band, color="0.92", zorder=0)
            one.set(title=name, xlabel="Time (s)" if over_time else "Frequency (Hz)")
            one.margins(x=0)
            one.legend(frameon=False, fontsize=8)
    return finish(axes, show)


def plot_subjects(result: EffectMap, picks: Any, show: bool) -> Any:
    """Plot the subjects in each condition, and each one's difference if it is paired."""
    inputs = inputs_of(result)
    factor = shown_unit(result.unit)[1]
    is_paired = result.df_effect == 1 and any(one.within for one in inputs.effect)
    moment = describe_point(result, result.peak, place=False)
    covariate = inputs.covariate()
    shifts = np.random.default_rng(0).uniform(-0.1, 0.1, len(inputs.values))
    for name, rows, axes in _panels(result, picks, 1 + is_paired):
        own = inputs.at(rows, inputs.both_axes(result.peak))
        cells = own.cells()
        points = np.full((2, len(cells), len(shifts)), np.nan)
        for place, cell in enumerate(cells):
            x = (covariate[1] if covariate else place + shifts)[cell.members]
            points[:, place, cell.members] = x, factor * cell.values.ravel()
            axes[0].plot(*points[:, place], "o", ms=3.5, label=literal(cell.label))
            if not covariate:
                _draw_interval(axes[0], place, factor, *cell.mean_with_interval())
        for subject in points.T:
            axes[0].plot(
                *subject[np.isfinite(subject[:, 0])].T, "0.8", lw=0.6, zorder=0
            )
        axes[0].set_title(f"{name}, {moment}")
        if covariate:
            axes[0].set_xlabel(literal(covariate[0]))
            axes[0].legend(frameon=False, fontsize=8).set_visible(len(cells) > 1)
        else:
            labels = [literal(one.label).replace(", ", "\n") for one in cells]
            axes[0].set_xticks(range(len(cells)), labels, size=10 - len(cells) / 2)
            axes[0].set_xlim(-0.5, len(cells) - 0.5)
        if is_paired:
            _draw_differences(axes[1], own, shifts, factor)
    return finish(axes, show)


def _draw_differences(axes: Any, own: Any, shifts: Array, factor: float) -> None:
    """Draw each subject's contrast, by group or along the covariate."""
    axes.axhline(0, color="0.6", linewidth=0.6)
    title, cells = own.differences()
    axes.set_title(literal(title))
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
