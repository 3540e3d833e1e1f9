"""Figures of effects at each place, frequency and time."""

from typing import Any

import numpy as np

from ..._core import Array
from ...electrodes import locations
from ...stats import EffectMap, Places, describe_point, inputs_of, places_of, shown_unit
from .._figures import finish, literal, new_figure
from .._maps import draw_topomap
from .._markers import Markers
from .._sources import plot_signed
from ._evidence import cell_means, new_grid, plot_curves, plot_subjects, value_label

_MARK = {"marker": "o", "markerfacecolor": "w", "markeredgecolor": "k", "markersize": 5}
_MOST_NAMED = 24  # electrodes along an axis
_CAVEATS = {
    "max": "",
    "cluster": " A cluster's p-value does not hold for its single points or its edges.",
    "tfce": " Enhanced p-values borrow from neighbours, and do not mark exact edges.",
}


def plot_effect_map(
    result: EffectMap, alpha: float, index: tuple[int, ...], show: bool
) -> Any:
    """Plot the map at one frequency and time, beside the statistic along those axes."""
    places = places_of(result)
    if result.unit == "s" or (places.is_region and result.estimate.size > 1):
        return plot_curves(result, places.names, show, alpha)
    if places.are_picked:
        return plot_subjects(result, places.names, show)
    significant = result.p_corrected <= alpha
    long_axes = sum(size > 1 for size in significant.shape[1:])
    title = literal(f"{result.effect}: {result.contrast}")
    level = f"{result.correction}-corrected p ≤ {alpha:g}"
    note = f"Marked: {level}." if significant.any() else f"No point has {level}."
    caveat = _CAVEATS[result.correction].replace(" ", " " if long_axes else "\n", 1)
    moment = describe_point(result, index, place=False)
    if places.info is None:
        figure = _plot_brain(result, index, alpha)
        title += f", {moment}"
        note += "\nThe dot is the peak, significant or not." * bool(figure.legends)
    else:
        widths = [1, 1.7] if long_axes else [1]
        size = 10 if long_axes else 5.4, 4.2
        figure, (row,) = new_figure(1, len(widths), size, width_ratios=widths)
        draw_effect(row[0], result, index, alpha)
        row[0].set_title(moment, size=9)
        if long_axes == 2:
            axes = result.freqs, result.times
            _draw_picture(row[1], result, index[0], significant, *axes)
            row[1].set(title=literal(places.names[index[0]]), ylabel="Frequency (Hz)")
        elif long_axes:
            _draw_electrodes(row[1], result, places, significant)
    figure.suptitle(title)
    # The name of a marked source stands in the middle.
    corner: dict[str, Any] = {"x": 0.01, "ha": "left"} if figure.legends else {}
    figure.supxlabel(note + caveat, fontsize="small", **corner)
    return finish(figure.axes, show)


def draw_effect(axes: Any, result: EffectMap, index: Any, alpha: float = 0.05) -> None:
    """Draw an effect on the scalp at one time and frequency, and mark where it holds."""
    at: Any = (slice(None), *index[1:])
    marked = result.p_corrected[at] <= alpha
    label = value_label(result.unit, inputs_of(result).axes.quantity)
    info = places_of(result).info
    draw_scalp(axes, result.estimate[at], info, result.unit, label, marked=marked)
    moment = describe_point(result, index, place=False)
    axes.set_title(literal(f"{result.contrast}\n{moment}").replace("× ", "×\n"), size=9)


def draw_scalp(
    axes: Any,
    values: Array,
    info: Any,
    unit: str,
    label: str | None,
    marked: Array | None = None,
    scale: Array | None = None,
) -> None:
    """Draw values at electrodes, in colours that span the values of ``scale``.

    With a ``label`` there is a colour bar.
    """
    factor = shown_unit(unit)[1]
    scale = factor * (values if scale is None else scale)
    limit = np.abs(scale).max() or 1
    style: dict[str, Any] = {"cmap": "RdBu_r", "vlim": (-limit, limit)}
    if unit == "dB" and marked is None and np.ptp(scale) < limit / 2:  # no difference
        style = {"cmap": "viridis", "vlim": (scale.min(), scale.max())}
    style |= {"contours": 0, "mask": marked, "mask_params": dict(_MARK)}
    image = draw_topomap(axes, factor * values, info, **style)
    if label is not None:
        inset = axes.inset_axes([1.05, 0.1, 0.06, 0.8])
        axes.figure.colorbar(image, cax=inset).ax.locator_params(nbins=4)
        inset.set_ylabel(label, size="small" if len(label) > 20 else None)


def plot_peak(result: EffectMap) -> Any:
    """Plot a small map of an effect at its peak."""
    ((axes,),) = new_grid((1, 1), (2, 2), (0.1, 1, 0.05, _title_height(result)))
    draw_effect(axes, result, result.peak)
    return axes.figure


def _title_height(result: EffectMap) -> float:
    """Return the inches that the title of `draw_effect` takes."""
    return 0.45 + 0.15 * result.contrast.count("×")


def plot_means(results: list[EffectMap]) -> Any:
    """Plot a row for each result: each condition's mean on one scale, and the effect."""
    peak = results[0].peak
    means = [cell_means(one, peak) for one in results]
    count = len(means[0]) + 1
    top = _title_height(results[0])
    # A column without a map leaves room for each of the two colour bars.
    widths = [*[1.9] * (count - 1), 0.9, 1.9, 0.9]
    height = len(results) * (1.9 + top)
    spacing = {"left": 0.01, "right": 1, "bottom": 0.01, "top": 1 - top / height}
    spacing |= {"wspace": 0.04, "hspace": top / 1.9}
    options = {"layout": None, "gridspec_kw": spacing, "width_ratios": widths}
    figure, grid = new_figure(len(results), count + 2, (sum(widths), height), **options)
    for gap in grid[:, [-3, -1]].flat:
        gap.remove()
    grid = np.delete(grid, [-3, -1], axis=1)
    for row, result, maps in zip(grid, results, means):
        scale = np.array(list(maps.values()))
        info = places_of(result).info
        about = inputs_of(result).axes
        label = value_label(result.unit, about.quantity, about.reference)
        for axes, (name, values) in zip(row, maps.items()):
            bar = label if axes is row[-2] else None
            draw_scalp(axes, values, info, result.unit, bar, scale=scale)
            axes.set_title(literal(name), size=10)
        draw_effect(row[-1], result, peak)
    return figure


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
    style: dict[str, Any] = {"cmap": "RdBu_r" if signed else "Reds", "rasterized": True}
    style |= {"vmin": -limit * signed, "vmax": limit, "shading": "nearest"}
    axes.pcolormesh(columns, rows, values, alpha=0.3, **style)
    mesh = axes.pcolormesh(columns, rows, np.ma.array(values, mask=~marked), **style)
    axes.figure.colorbar(
        mesh, ax=axes, label=f"{result.statistic_name}, pale where not significant"
    )
    axes.set_xlabel("Time (s)")


def _plot_brain(result: EffectMap, index: tuple[int, ...], alpha: float) -> Any:
    places = places_of(result)
    if places.positions is None:
        raise ValueError(
            "Drawing sources needs their positions. Give map_effects the forward model or "
            "the inverse operator as src, or use to_source_estimate."
        )
    at: Any = (slice(None), *index[1:])
    values = shown_unit(result.unit)[1] * result.estimate[at]
    marked = result.p_corrected[at] <= alpha
    peak = None
    if result.correction == "max" and index[1:] == result.peak[1:]:
        # The place that the sentence names. After a cluster test it names none.
        points = 1e3 * places.positions if places.mni152 is None else places.mni152
        note = literal(places.describe(result.peak[0]))
        peak = Markers(points[[result.peak[0]]], None, None, [note])
    figure = plot_signed(places, values, value_label(result.unit), peak, marked)
    if result.df_effect > 1:  # A size is never negative.
        figure.axes[-1].set_ylim(bottom=0)
    return figure
