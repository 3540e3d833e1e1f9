"""Several conditions' surface energy in one figure."""

from collections.abc import Mapping
from itertools import product
from typing import Any

import numpy as np

from .._core import Verbose, check_type, verbose, warn
from ..energy import SurfaceEnergy, density_maps
from ..recordings import show_figures
from ._figures import ABOVE, literal
from ._maps import ScalpMap, pixel_directions

_MOST_TIMES = 4


@verbose
def plot_surface_energy(
    energies: Mapping[str, SurfaceEnergy],
    times: Any = None,
    *,
    show: bool = True,
    verbose: Verbose = None,
) -> Any:
    """Plot the SE and DSED of several conditions, above a row of SED maps for each.

    This follows figs. 2 to 4 of Wang et al. (1994). All maps share one scale.

    Parameters
    ----------
    energies : dict
        For each condition's name, :func:`~mne_laplace.compute_surface_energy` of its
        average. Use one Laplacian for all.
    times : float | list of float | None
        Those of the maps, in seconds. By default, the peaks of the first condition's four
        strongest components.
    %(show)s
    %(verbose)s

    Returns
    -------
    figure : matplotlib.figure.Figure
        The figure.
    """
    import matplotlib.pyplot as plt

    if not isinstance(energies, Mapping) or not energies:
        raise TypeError(
            "energies must be a dict with a SurfaceEnergy for each condition."
        )
    for energy in energies.values():
        check_type("each value of energies", energy, SurfaceEnergy)
    first = next(iter(energies.values()))
    if len({round(one.laplacian.df or 0, 1) for one in energies.values()}) > 1:
        warn(
            "The conditions have different smoothing, which alone changes their energy. "
            "Give compute_surface_energy one laplacian for all."
        )
    if times is None:
        found = first.find_components()
        times = np.sort(found.latency[np.argsort(-found.peak)[:_MOST_TIMES]])
        times = times if len(times) else first.times[np.nanargmax(first.se)]
    rows = [
        density_maps(one, np.atleast_1d(times), pixel_directions())
        for one in energies.values()
    ]
    shown = list(rows[0][0])

    size = max(1.2 + 1.6 * len(shown), 6.5), 3.8 + 1.5 * len(rows)
    figure = plt.figure(figsize=size, layout="constrained")
    waves, heads = figure.subfigures(2, height_ratios=[3.6, 0.2 + 1.5 * len(rows)])
    top, bottom = waves.subplots(2, sharex=True)
    for name, energy in energies.items():
        top.plot(energy.times, 1e6 * energy.se, label=literal(str(name)))
        bottom.plot(energy.step_times, energy.dsed)
    for axes, time in product((top, bottom), shown):
        axes.axvline(time, color="0.6", linestyle=":")
    top.set(ylabel="SE (mV²/m²)", ylim=(0, None), xmargin=0)
    top.legend(ncols=4, **ABOVE)
    bottom.set(xlabel="Time (s)", ylabel="DSED per sample", ylim=(0, None), xmargin=0)

    grid = heads.subplots(len(rows), len(shown), squeeze=False)
    limit = max(np.nanmax(values) for maps, _ in rows for values in maps.values())
    for line, name, (maps, electrodes) in zip(grid, energies, rows):
        for axes, (time, values) in zip(line, maps.items()):
            scalp = ScalpMap(axes, electrodes, (0, limit), "Reds")
            scalp.draw(values)
            axes.set_title(literal(f"{name}, {time:z.3f} s"), size=9)
    heads.colorbar(scalp.image, ax=grid, label="SED (1/m²)", shrink=0.7)
    show_figures(show)
    return figure
