"""Several conditions' surface energy in one figure."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._core import BAD_TYPE, Cause, Verbose, check_type, verbose, warn
from ..energy import SurfaceEnergy, density_maps
from ._figures import finish, literal
from ._maps import ScalpMap, add_row_bar, pixel_directions
from ._results import draw_energy, mark_components

_OTHER_SMOOTHING = Cause(
    "energies-smoothed-unequally",
    "The conditions have different smoothing, with {least:.1f} to {most:.1f} degrees of "
    "freedom, which alone changes their energy.",
    "Give `compute_surface_energy` one `laplacian` for all.",
)

_SAME_DF = 0.1  # beyond the rounding of a stored smoothing
# In inches. Fitting a layout around so many heads would take longer than drawing them.
_WAVES, _GAP, _HEAD, _BAR = 4.2, 0.7, 1.6, 1.05
_LEFT, _BOTTOM, _TOP = 0.95, 0.5, 0.3
_ROW = 2.1


@verbose
def plot_surface_energy(
    energies: Mapping[str, SurfaceEnergy],
    times: Any = None,
    *,
    show: bool = True,
    verbose: Verbose = None,
) -> Any:
    """Plot the SE of several conditions, above each one's DSED, components and SED maps.

    This follows figs. 2 to 4 of Wang et al. (1994). A component's band of time is grey,
    and the 95 %% confidence band of a list of subjects is coloured. All maps share one
    scale.

    Parameters
    ----------
    energies : dict
        For each condition's name, :func:`~mne_laplace.compute_surface_energy` of its
        average, or of its subjects' averages. Use one Laplacian for all.
    times : float | list of float | None
        Those of the maps, in seconds. By default, the peaks of each condition's five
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
        kind = "a dict with a SurfaceEnergy for each condition"
        raise BAD_TYPE(name="energies", kind=kind, got=type(energies).__name__)
    for energy in energies.values():
        check_type("each value of energies", energy, SurfaceEnergy)
    degrees = [one.laplacian.df or 0 for one in energies.values()]
    if np.ptp(degrees) > _SAME_DF:
        warn(_OTHER_SMOOTHING(least=min(degrees), most=max(degrees)))
    rows = [density_maps(one, times, pixel_directions()) for one in energies.values()]
    limit = max(np.nanmax(values) for maps, _ in rows for values in maps.values())

    has_overlay = len(rows) > 1
    n_maps = max(len(maps) for maps, _ in rows)
    widths = [_WAVES, _GAP, *[_HEAD] * n_maps]
    width = _LEFT + sum(widths) + _BAR
    height = _BOTTOM + _ROW * (len(rows) + has_overlay)
    margins = {"left": _LEFT / width, "right": 1 - _BAR / width, "wspace": 0}
    margins |= {"bottom": _BOTTOM / height, "top": 1 - _TOP / height, "hspace": 0.35}
    figure = plt.figure(figsize=(width, height))
    grid = figure.add_gridspec(
        len(rows) + has_overlay, len(widths), width_ratios=widths, **margins
    )
    names = [literal(str(name)) for name in energies]
    if has_overlay:
        overlay = figure.add_subplot(grid[0, 0], ylabel="SE (mV²/m²)")
        for number, (name, energy) in enumerate(zip(names, energies.values())):
            draw_energy(overlay, energy, f"C{number}", name)
        beside: dict[str, Any] = {"loc": "center left", "bbox_to_anchor": (1.02, 0.5)}
        overlay.legend(frameon=False, ncols=1 + (len(names) - 1) // 6, **beside)
        overlay.set_title("All on one scale", size=10, loc="left")
    for number, (name, energy) in enumerate(zip(names, energies.values())):
        row = number + has_overlay
        waves = figure.add_subplot(grid[row, 0])
        _draw_waves(waves, energy, f"C{number}", name)
        maps, electrodes = rows[number]
        for column, (time, values) in enumerate(maps.items(), 2):
            axes = figure.add_subplot(grid[row, column])
            scalp = ScalpMap(axes, electrodes, (0, limit), "Reds")
            scalp.draw(values)
            axes.set_title(f"{1e3 * time:z.0f} ms", size=9)
    waves.set_xlabel("Time (s)")
    add_row_bar([axes], scalp.image, "SED (1/m²)")
    return finish(waves, show)


def _draw_waves(axes: Any, energy: SurfaceEnergy, color: str, name: str) -> None:
    draw_energy(axes, energy, color, name)
    mark_components(axes, energy.find_components())
    if energy.n_subjects:
        name += f": {energy.n_subjects} subjects, noise taken out, 95 % band"
    axes.set_title(name, size=10, loc="left")
    axes.set_ylabel("SE (mV²/m²)", color=color)
    beside = axes.twinx()
    beside.plot(energy.step_times, energy.dsed, color="0.35", lw=0.6)
    beside.set_ylabel("DSED per sample", color="0.35", size=9)
    beside.set(xlim=energy.times[[0, -1]], ylim=(0, 1.2 * beside.get_ylim()[1]))
