"""The peak of an EPIFOCUS map, and how much of the data it explains."""

from dataclasses import dataclass
from typing import Any

import mne
import numpy as np
from mne.minimum_norm import InverseOperator

from .._core import (
    Array,
    Verbose,
    check_time,
    check_type,
    make_data_frame,
    read_all,
    verbose,
)
from ._operator import check_data, field_matrix, source_positions
from ._solutions import block_power
from ._unregularized import is_epifocus


@dataclass(frozen=True, eq=False, repr=False)
class Focus:
    """The result of :func:`locate_focus`: a row for each sample, or one for a window.

    A flat sample has no focus. Its index is −1, and the rest NaN.

    Attributes
    ----------
    times : ndarray, shape (n,)
        In seconds. For a window, its middle.
    index : ndarray, shape (n,)
        The row of the focus in a source estimate.
    pos, pos_mri : ndarray, shape (n, 3)
        In head coordinates and in FreeSurfer's surface RAS, in metres.
    explained : ndarray, shape (n,)
        The share of the whitened data's power that a dipole there explains, from 0 to
        1. When it is low, one source is a poor model.
    """

    times: Array
    index: Array
    pos: Array
    pos_mri: Array
    explained: Array

    def __repr__(self) -> str:
        if np.isnan(self.explained).all():
            return "<Focus | none>"
        best = np.nanargmax(self.explained)
        place = ", ".join(f"{1e3 * value:z.0f}" for value in self.pos[best])
        return (
            f"<Focus | {len(self.times)} found, the best at ({place}) mm and "
            f"{self.times[best]:.3f} s explains {self.explained[best]:.1%}>"
        )

    def to_data_frame(self) -> Any:
        """Return the foci as a table.

        Returns
        -------
        table : pandas.DataFrame
            ``time``, ``index``, ``x``, ``y``, ``z``, ``mri_x``, ``mri_y``, ``mri_z``
            and ``explained``.
        """
        columns = {"time": self.times, "index": self.index}
        for prefix, points in (("", self.pos), ("mri_", self.pos_mri)):
            columns |= {prefix + axis: values for axis, values in zip("xyz", points.T)}
        return make_data_frame(columns | {"explained": self.explained})

    def plot(self, *, show: bool = True) -> Any:
        """Plot the position and the explained share over time.

        Parameters
        ----------
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure.
        """
        from ..viz._results import plot_focus

        return plot_focus(self, show)


@verbose
def locate_focus(
    evoked: mne.Evoked,
    operator: InverseOperator,
    *,
    window: tuple[float, float] | None = None,
    verbose: Verbose = None,
) -> Focus:
    """Find the peak of the EPIFOCUS map.

    Parameters
    ----------
    evoked : mne.Evoked
        The data, such as an averaged spike.
    operator : mne.minimum_norm.InverseOperator
        From :func:`make_epifocus_operator`.
    window : (float, float) | None
        Find one focus, of the map's power summed between these times in seconds. By
        default one is found for each sample.
    %(verbose)s

    Returns
    -------
    focus : Focus
        Positions, and the share of the data that each explains.
    """
    check_type("evoked", evoked, mne.Evoked)
    data, times = read_all(evoked, check_data(evoked, operator)), evoked.times.copy()
    if not is_epifocus(operator):
        raise ValueError("operator must come from make_epifocus_operator.")
    fields = field_matrix(operator)
    size = np.linalg.norm(np.abs(fields) @ np.abs(data), axis=0)
    white = fields @ data
    white[:, np.linalg.norm(white, axis=0) <= 1e-7 * size] = 0
    groups = white.T[:, :, None]
    if window is not None:
        start, stop = (check_time(time, times, "window") for time in window)
        if stop < start:
            raise ValueError(f"window must be (earlier, later), got {window}.")
        groups, times = (
            white[None, :, start : stop + 1],
            times[None, [start, stop]].mean(1),
        )
    leads = np.asarray(operator["eigen_leads"]["data"], float)
    blocks = leads.reshape(operator["nsource"], -1, leads.shape[1])

    index = np.empty(len(groups), int)
    for first in range(0, len(groups), 64):
        batch = groups[first : first + 64]
        maps = (leads @ np.hstack(list(batch))).reshape(
            len(blocks), -1, len(batch), batch.shape[2]
        )
        index[first : first + 64] = np.einsum("sogt,sogt->gs", maps, maps).argmax(
            axis=1
        )
    # A block's rows span the same maps as the source's lead field.
    best = blocks[index]
    basis = block_power(best @ best.swapaxes(1, 2), -0.5)[0] @ best
    total = (groups**2).sum(axis=(1, 2))
    explained = ((basis @ groups) ** 2).sum(axis=(1, 2)) / np.where(
        total, total, np.nan
    )
    index[total == 0] = -1
    head, mri = (
        np.r_[p, np.full((1, 3), np.nan)][index] for p in source_positions(operator)
    )
    return Focus(times, index, head, mri, explained)
