"""Figures of foci and of localisation errors."""

from typing import Any

from ..._core import Array
from ...inverse import Focus
from .._figures import ABOVE, finish, get_axes, new_figure


def plot_focus(focus: Focus, show: bool) -> Any:
    """Plot the focus's coordinates above the share that it explains."""
    top, bottom = new_figure(2, 1, (7, 4), sharex=True)[1][:, 0]
    top.plot(focus.times, 1e3 * focus.pos, ".", markersize=4, label=list("xyz"))
    top.legend(ncols=3, **ABOVE)
    top.set_ylabel("Head coordinate (mm)")
    bottom.plot(focus.times, 100 * focus.explained, "k.-", markersize=3)
    bottom.set(xlabel="Time (s)", ylabel="Explained (%)", ylim=(0, 102))
    return finish(top, show)


def plot_errors(
    eccentricity: Array, errors: Array, label: str | None, axes: Any, show: bool
) -> Any:
    """Plot mean localisation error against eccentricity."""
    axes = get_axes(axes)
    axes.plot(eccentricity, 1e3 * errors, ".-", label=label)
    axes.set(xlabel="Eccentricity", ylabel="Mean localisation error (mm)")
    if label is not None:
        axes.legend(frameon=False)
    return finish(axes, show)
