"""Figures of surface energy."""

from typing import Any

import numpy as np

from ..._core import Array
from ...energy import EnergyComponents, SurfaceEnergy, density_maps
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
    draw_energy(top, energy, "C0", "SE")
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
        mark_components(top, marked)
        mark_components(bottom, marked, named=False)
    top.set_ylabel("SE (mV²/m²)", color="C0")
    bottom.set(xlabel="Time (s)", ylabel="Change per sample", ylim=(0, None))
    bottom.margins(x=0)
    bottom.legend(ncols=2, **ABOVE)
    return finish(top, show)


def draw_energy(axes: Any, energy: SurfaceEnergy, color: str, label: str) -> None:
    """Draw an SE wave in mV²/m², or the mean of the epochs', with any confidence band."""
    wave = np.atleast_2d(energy.se).mean(axis=0)
    line = axes.plot(energy.times, 1e6 * wave, color=color, label=label)[0]
    line.sticky_edges.y.append(0)
    axes.update_datalim([(energy.times[0], 0)])
    if energy.ci is not None:
        axes.fill_between(energy.times, *1e6 * energy.ci, color=color, alpha=0.2, lw=0)
    axes.margins(x=0, y=0.14)


def mark_components(axes: Any, found: EnergyComponents, named: bool = True) -> None:
    """Shade each component's band of time, and name the strongest at their peaks."""
    for index, band in enumerate(zip(found.start, found.end)):
        axes.axvspan(*band, color=("0.92", "0.85")[index % 2], lw=0, zorder=0)
    written: list[Array] = []
    least_gaps = 0.1 * np.ptp([axes.get_xlim(), axes.get_ylim()], axis=1)
    for index in np.argsort(-found.peak)[: 8 * named]:
        tip = np.array([found.latency[index], 1e6 * found.peak[index]])
        if all((np.abs(tip - other) > least_gaps).any() for other in written):
            written.append(tip)
            # A name near either end would cross the frame.
            inner = np.add(axes.get_xlim(), least_gaps[0] * np.array([0.6, -0.6]))
            side = ("left", "center", "right")[np.searchsorted(inner, tip[0])]
            style = {"textcoords": "offset points", "ha": side, "size": 8}
            axes.annotate(found.names[index], tip, (0, 3), **style)


def plot_densities(energy: SurfaceEnergy, times: Any, show: bool) -> Any:
    """Plot SED maps on one scale."""
    maps, electrodes = density_maps(energy, times, pixel_directions())
    figure, axes = new_figure(1, len(maps), (1 + 1.8 * len(maps), 2.2))
    limit = max(np.nanmax(values) for values in maps.values())
    for one, (time, values) in zip(axes[0], maps.items()):
        scalp = ScalpMap(one, electrodes, (0, limit), "Reds")
        scalp.draw(values)
        one.set_title(f"{time:z.3f} s")
    figure.colorbar(scalp.image, ax=axes, label="SED (1/m²)", shrink=0.7)
    return finish(axes, show)
