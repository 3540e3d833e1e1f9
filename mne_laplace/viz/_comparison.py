"""The potential beside its Laplacian."""

from typing import Any

import mne
import numpy as np

from .._core import Array, Verbose, check_time, check_type, verbose
from ..laplacian import Laplacian
from ..recordings import find_rows, good_of_type, pending_projector, read_all
from ._figures import ABOVE, finish, literal, new_figure
from ._maps import add_row_bar, draw_topomap, new_map_rows, topomap_sphere


def _read_both(
    evoked: mne.Evoked, laplacian: Laplacian
) -> list[tuple[Array, mne.Info, str]]:
    """Return average-referenced potentials and their Laplacian, in the units of a plot."""
    check_type("evoked", evoked, mne.Evoked)
    check_type("laplacian", laplacian, Laplacian)
    info = evoked.info
    used = laplacian.adapt(evoked.info)
    volts = pending_projector(info["projs"], used.ch_names, info["bads"]) @ read_all(
        evoked, used.ch_names
    )
    present = np.isin(used.out_names, info["ch_names"])
    scale, unit = (1e3, "mV/m²") if used.units == "V/m2" else (1e6, "µV")
    return [
        (values, mne.pick_info(info, find_rows(info["ch_names"], names)), label)
        for values, names, label in (
            (1e6 * (volts - volts.mean(axis=0)), used.ch_names, "Potential (µV)"),
            (
                scale * used.matrix[present] @ volts,
                np.array(used.out_names)[present].tolist(),
                f"−Laplacian ({unit})",
            ),
        )
    ]


def _peak_samples(potentials: Array, count: int = 4) -> Array:
    """Return the highest peaks of global field power that lie well apart."""
    power = (potentials**2).sum(axis=0)
    padded = np.r_[-1, power, -1]
    peaks = np.flatnonzero((power > padded[:-2]) & (power >= padded[2:]))
    chosen: list[int] = []
    for peak in peaks[np.argsort(-power[peaks])]:
        if len(chosen) < count and all(
            abs(peak - one) >= len(power) // 12 for one in chosen
        ):
            chosen.append(peak)
    return np.sort(chosen)


@verbose
def plot_maps(
    evoked: mne.Evoked,
    laplacian: Laplacian,
    times: Any = None,
    *,
    show: bool = True,
    verbose: Verbose = None,
) -> Any:
    """Plot maps of the potential above maps of its Laplacian.

    Parameters
    ----------
    evoked : mne.Evoked
        The potentials. They are drawn in the average reference.
    laplacian : Laplacian
        The operator, of any kind.
    times : float | list of float | None
        In seconds. By default, the four highest peaks of global field power.
    %(show)s
    %(verbose)s

    Returns
    -------
    figure : matplotlib.figure.Figure
        Each row has one colour scale.
    """
    rows = _read_both(evoked, laplacian)
    if times is None:
        samples = _peak_samples(rows[0][0])
    else:
        samples = np.array(
            [check_time(time, evoked.times) for time in np.atleast_1d(times)]
        )
    axes = new_map_rows(len(samples))[1]
    sphere = topomap_sphere(rows[0][1])
    for row, (values, info, label) in zip(axes, rows):
        limit = np.abs(values[:, samples]).max() or 1
        for one, sample in zip(row, samples):
            style = {"cmap": "RdBu_r", "vlim": (-limit, limit), "res": 128}
            image = draw_topomap(one, values[:, sample], info, sphere=sphere, **style)
        add_row_bar(row, image, label)
    for one, sample in zip(axes[0], samples):
        one.set_title(f"{evoked.times[sample]:z.3f} s", size=10)
    return finish(axes, show)


def plot_traces(evoked: mne.Evoked, laplacian: Laplacian) -> Any:
    """Plot every channel's potential above every channel's Laplacian."""
    margins = {"left": 0.09, "right": 0.98, "bottom": 0.12, "top": 0.93, "hspace": 0.22}
    panels = new_figure(2, 1, (8.3, 3.8), sharex=True, layout=None, gridspec_kw=margins)
    axes = panels[1][:, 0]
    for one, (values, info, label) in zip(axes, _read_both(evoked, laplacian)):
        _draw_butterfly(one, evoked.times, values, info["ch_names"], label)
    axes[1].set_xlabel("Time (s)")
    return finish(axes, False)


def plot_potentials(evoked: mne.Evoked, window: tuple[float, float]) -> Any:
    """Plot every good electrode in the average reference, and shade a window."""
    margins = {"left": 0.09, "right": 0.98, "bottom": 0.17, "top": 0.9}
    figure, ((axes,),) = new_figure(1, 1, (8.3, 2.8), layout=None, gridspec_kw=margins)
    names = good_of_type(evoked.info, "eeg")
    values = 1e6 * evoked.get_data(names)
    _draw_butterfly(
        axes, evoked.times, values - values.mean(0), names, "Potential (µV)"
    )
    axes.axvspan(*window, color="C1", alpha=0.15, lw=0)
    axes.set_xlabel("Time (s)")
    return figure


def _draw_butterfly(
    axes: Any, times: Array, values: Array, names: Any, label: str
) -> None:
    largest = (values**2).sum(axis=1).argmax()
    axes.plot(times, values.T, color="0.35", linewidth=0.3)
    name = f"largest: {literal(names[largest])}"
    axes.plot(times, values[largest], "C3", linewidth=0.8, label=name)
    axes.legend(fontsize=8, **ABOVE)
    axes.set(ylabel=label, xmargin=0)
