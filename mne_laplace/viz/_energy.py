"""Figures of surface energy and of tests between topographies."""

from typing import Any

import numpy as np

from .._typing import Array
from ..energy._compare import TopographyTest
from ..energy._peaks import EnergyComponents
from ..energy._surface_energy import SurfaceEnergy
from ._figures import ABOVE, find_runs, finish, new_figure
from ._maps import ScalpMap

_LABELS = {
    "se": "SE difference (V²/m²)",
    "gfp": "GFP difference (V)",
    "dsed": "DSED",
    "diss": "Dissimilarity",
}


def plot_waves(
    energy: SurfaceEnergy, marked: EnergyComponents | None, show: bool
) -> Any:
    """Plot the size of the maps above, and the change in their shape below."""

    def wave(values: Array) -> Array:
        return values.mean(axis=0) if values.ndim > 1 else values

    top, bottom = new_figure(2, 1, (7, 4.4), sharex=True)[1][:, 0]
    top.plot(energy.times, 1e6 * wave(energy.se), label="SE")
    bottom.plot(energy.step_times, wave(energy.dsed), label="DSED")
    scalp = energy._scalp
    if scalp.region.contains(scalp.electrodes).sum() > 1:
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
            strongest += [index] * bool((gaps > 0.09 * np.ptp(energy.times)).all())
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


def plot_densities(maps: dict[float, Array], electrodes: Array, show: bool) -> Any:
    """Plot SED maps on one scale."""
    figure, axes = new_figure(1, len(maps), (1 + 1.8 * len(maps), 2.2))
    limit = max(np.nanmax(values) for values in maps.values())
    for one, (time, values) in zip(axes[0], maps.items()):
        scalp = ScalpMap(one, electrodes, (0, limit), "Reds")
        scalp.draw(values)
        one.set_title(f"{time:z.3f} s")
    figure.colorbar(scalp.image, ax=axes, label="SED (1/m²)", shrink=0.7)
    return finish(axes, show)


def plot_test(test: TopographyTest, alpha: float, show: bool) -> Any:
    """Plot a statistic against its null range, and its p-values."""
    top, bottom = new_figure(2, 1, (7, 4.4), sharex=True)[1][:, 0]
    top.fill_between(
        test.times, *test.null_range, color="0.85", label="95 % of permutations"
    )
    top.plot(test.times, test.statistic, label="observed")
    bottom.semilogy(
        test.times, test.p_values, color="0.55", lw=0.9, label="uncorrected"
    )
    bottom.semilogy(test.times, test.p_corrected, label=f"{test.correction}-corrected")
    bottom.axhline(alpha, color="k", linestyle=":", linewidth=0.8)
    half = np.diff(test.times).mean() / 2 if len(test.times) > 1 else 0
    edges = find_runs(test.p_corrected <= alpha)
    for axes in (top, bottom):
        for start, stop in edges:
            span = test.times[start] - half, test.times[stop - 1] + half
            axes.axvspan(*span, color="C1", alpha=0.2, linewidth=0)
        axes.margins(x=0)
        axes.legend(ncols=2, **ABOVE)
    top.set_ylabel(_LABELS[test.name])
    bottom.set(xlabel="Time (s)", ylabel="p")
    return finish(top, show)
