"""Figures of surface energy."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..._core import Array
from ...energy import EnergyComponents, SurfaceEnergy
from .._figures import ABOVE, finish, new_figure
from .._maps import ScalpMap, pixel_directions


def plot_waves(
    energy: SurfaceEnergy, marked: EnergyComponents | None, field: bool, show: bool
) -> Any:
    """Plot the size of the maps above, and the change in their shape below.

    ``field`` adds global field power and dissimilarity.
    """

    def wave(values: Array) -> Array:
        return values.mean(axis=0) if values.ndim > 1 else values

    # Fitting a layout would take twice as long as drawing, for each average of a report.
    margins = {"left": 0.13, "right": 0.9, "bottom": 0.11, "top": 0.95, "hspace": 0.2}
    _, panels = new_figure(
        2, 1, (7, 4.4), sharex=True, layout=None, gridspec_kw=margins
    )
    top, bottom = panels[:, 0]
    top.plot(energy.times, 1e6 * wave(energy.se), label="SE")
    bottom.plot(energy.step_times, wave(energy.dsed), label="DSED")
    if field:
        style = {"color": "0.55", "linewidth": 0.9}
        beside = top.twinx()
        beside.plot(energy.times, 1e6 * wave(energy.gfp), **style)
        beside.set_ylabel("GFP (µV)", color="0.45")
        beside.set_ylim(0, 1.25 * beside.get_ylim()[1])
        bottom.plot(
            energy.step_times, wave(energy.diss), label="Dissimilarity", **style
        )
    if marked is not None:
        strongest: list[int] = []  # those to name, far enough apart to be read
        for index in np.argsort(-marked.peak)[:8]:
            gaps = np.abs(marked.latency[strongest] - marked.latency[index])
            if (gaps > 0.09 * np.ptp(energy.times)).all():
                strongest.append(index)
        for index, (start, end) in enumerate(zip(marked.start, marked.end)):
            for axes in (top, bottom):
                axes.axvspan(start, end, color=f"C{1 + index % 2}", alpha=0.13, lw=0)
            if index in strongest:
                tip = marked.latency[index], 1e6 * marked.peak[index]
                top.annotate(
                    marked.names[index],
                    tip,
                    (0, 3),
                    textcoords="offset points",
                    ha="center",
                    size=8,
                )
    top.margins(x=0, y=0.12)
    top.set_ylabel("SE (mV²/m²)", color="C0")
    top.set_ylim(bottom=0)
    bottom.set(xlabel="Time (s)", ylabel="Change per sample", ylim=(0, None))
    bottom.margins(x=0)
    bottom.legend(ncols=2, **ABOVE)
    return finish(top, show)


def plot_densities(
    densities: Callable[[Array], dict[float, Array]], electrodes: Array, show: bool
) -> Any:
    """Plot SED maps on one scale, from a function of directions that gives them."""
    maps = densities(pixel_directions())
    figure, axes = new_figure(1, len(maps), (1 + 1.8 * len(maps), 2.2))
    limit = max(np.nanmax(values) for values in maps.values())
    for one, (time, values) in zip(axes[0], maps.items()):
        scalp = ScalpMap(one, electrodes, (0, limit), "Reds")
        scalp.draw(values)
        one.set_title(f"{time:z.3f} s")
    figure.colorbar(scalp.image, ax=axes, label="SED (1/m²)", shrink=0.7)
    return finish(axes, show)
