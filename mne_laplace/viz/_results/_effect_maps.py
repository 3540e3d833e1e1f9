"""Figures of effects at each place, frequency and time."""

from typing import Any

import mne
import numpy as np

from ..._core import Array
from ...electrodes import locations
from ...stats import EffectMap, Places, describe_point
from .._figures import finish, literal, new_figure
from .._maps import draw_topomap
from .._signed_sources import plot_signed_sources

_MARK = {"marker": "o", "markerfacecolor": "w", "markeredgecolor": "k", "markersize": 6}
_DISPLAY_UNITS = {
    "V": (1e6, "Potential (µV)"),
    "V/m²": (1e3, "CSD (mV/m²)"),
    "dB": (1, "Difference in power (dB)"),
}
_SHOWN = 0.6  # of the largest difference, under which a source is not drawn
_MOST_NAMED = 24  # electrodes along an axis
_CAVEATS = {
    "max": "",
    "cluster": " A cluster's p-value does not hold for its single points or its edges.",
    "tfce": " Enhanced p-values borrow from neighbours, and do not mark exact edges.",
}


def plot_effect_map(
    result: EffectMap, places: Places, alpha: float, index: tuple[int, ...], show: bool
) -> Any:
    """Plot the map at one frequency and time, beside the statistic along those axes."""
    significant = result.p_corrected <= alpha
    at: Any = (slice(None), *index[1:])
    long_axes = sum(size > 1 for size in significant.shape[1:])
    moment = describe_point(result, index, place=False)
    title = literal(f"{result.effect}: {result.contrast}")
    note = f"{result.correction}-corrected p ≤ {alpha:g}"
    if places.info is None:
        when = f", at {moment}" if long_axes else ""
        figure = _plot_brain(result, places, at, significant[at], note)
        figure.suptitle(title + when)
        return finish(figure.axes, show)
    widths = [1, 1.7] if long_axes else [1]
    figure, (row,) = new_figure(
        1, len(widths), (10 if long_axes else 5.4, 4.2), width_ratios=widths
    )
    draw_scalp(row[0], result.estimate[at], places.info, result.unit, significant[at])
    row[0].set_title(moment if long_axes else "")
    if long_axes == 2:
        _draw_picture(row[1], result, index[0], significant, result.freqs, result.times)
        row[1].set(title=literal(places.names[index[0]]), ylabel="Frequency (Hz)")
    elif long_axes:
        _draw_electrodes(row[1], result, places, significant)
    figure.suptitle(title)
    caveat = _CAVEATS[result.correction].replace(" ", " " if long_axes else "\n", 1)
    figure.supxlabel(f"Marked: {note}.{caveat}", fontsize="small")
    return finish(row, show)


def draw_scalp(
    axes: Any,
    values: Array,
    info: mne.Info,
    unit: str,
    marked: Array | None = None,
    limit: float | None = None,
    bar: bool = True,
) -> None:
    """Draw values at electrodes, with some of those marked."""
    factor, label = _DISPLAY_UNITS.get(unit, (1, unit.capitalize()))
    limit = factor * (limit or np.abs(values).max()) or 1
    style = {
        "cmap": "RdBu_r",
        "contours": 0,
        "mask": marked,
        "mask_params": dict(_MARK),
    }
    image = draw_topomap(axes, factor * values, info, vlim=(-limit, limit), **style)
    if bar:
        axes.figure.colorbar(
            image, cax=axes.inset_axes([1.05, 0.1, 0.06, 0.8]), label=label
        )


def _draw_electrodes(
    axes: Any, result: EffectMap, places: Places, marked: Array
) -> None:
    """Draw the statistic of all electrodes, from the back to the front, along one axis."""
    over_time = result.times is not None and len(result.times) > 1
    axis = result.times if over_time else result.freqs
    order = locations(places.info, places.names)[:, 1].argsort()
    rows = np.arange(len(order))
    _draw_picture(axes, result, order, marked, rows, axis)
    named = rows[:: len(rows) // _MOST_NAMED + 1]
    axes.set_yticks(
        named, [literal(places.names[n]) for n in order[named]], fontsize="x-small"
    )
    axes.set_ylabel("Electrodes, from back to front")
    if not over_time:
        axes.set_xlabel("Frequency (Hz)")


def _draw_picture(
    axes: Any, result: EffectMap, chosen: Any, marked: Array, rows: Any, columns: Any
) -> None:
    """Draw the statistic of some places, in full colour where it is significant."""
    values, marked = (
        one[chosen].reshape(len(rows), len(columns))
        for one in (result.statistic, marked)
    )
    limit = np.abs(values).max() or 1
    signed = result.statistic_name == "t"
    style = {
        "cmap": "RdBu_r" if signed else "Reds",
        "vmin": -limit * signed,
        "vmax": limit,
    }
    axes.pcolormesh(columns, rows, values, alpha=0.3, shading="nearest", **style)
    mesh = axes.pcolormesh(
        columns, rows, np.ma.array(values, mask=~marked), shading="nearest", **style
    )
    axes.figure.colorbar(
        mesh, ax=axes, label=f"{result.statistic_name}, pale where not significant"
    )
    axes.set_xlabel("Time (s)")


def _plot_brain(
    result: EffectMap, places: Places, at: Any, marked: Array, note: str
) -> Any:
    if places.positions is None:
        raise ValueError(
            "Drawing sources needs their positions. Give map_effects the forward model or "
            "the inverse operator as src, or use to_source_estimate."
        )
    values = result.estimate[at]
    shown = marked | (np.abs(values) >= _SHOWN * np.abs(values).max())
    label = _DISPLAY_UNITS.get(result.unit, (1, f"Difference ({result.unit})"))[1]
    figure = plot_signed_sources(
        places.positions, places.mni152, values, shown, label, marked=marked
    )
    figure.supxlabel(
        f"Sources under {_SHOWN:.0%} of the largest are hidden. Dots: {note}."
        f"{_CAVEATS[result.correction]}",
        fontsize="small",
    )
    return figure
