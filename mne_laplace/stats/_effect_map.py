"""The results of tests at each place, frequency and time."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._core import (
    Array,
    check_number,
    check_option,
    check_time,
    fill_doc,
    make_data_frame,
)
from ..recordings import find_rows
from ._effects import Effects
from ._places import Places


@dataclass(frozen=True, eq=False, repr=False)
class EffectMap:
    """One effect of :func:`map_effects`.

    Its arrays have the shape (n_places, [n_freqs,] [n_times]). A band or a window that
    was averaged leaves an axis of size one.

    Attributes
    ----------
    effect : str
        What was tested, such as ``"task:group"``.
    contrast : str
        What ``estimate`` is, such as ``"a - b"``.
    estimate : ndarray
        The difference or the slope, in ``unit``. With more than two levels it is the root
        mean square of their differences.
    statistic : ndarray
        t, which has the sign of ``estimate``, or F.
    statistic_name : "t" | "F"
        Which of the two.
    p_corrected : ndarray
        Two-sided, and corrected for all places, frequencies and times. Every point of a
        cluster has the cluster's p-value. That says that the conditions differ somewhere,
        and **not that they differ at this point**, nor where the effect begins or ends.
    correction : "max" | "cluster" | "tfce"
        The correction's name.
    n_permutations : int
        The number of flips other than the true one.
    unit : str
        That of ``estimate``, such as ``"dB"``.
    freqs, times : ndarray | None
        In Hz and in seconds.
    """

    effect: str
    contrast: str
    estimate: Array
    statistic: Array
    statistic_name: str
    p_corrected: Array
    correction: str
    n_permutations: int
    unit: str
    freqs: Array | None
    times: Array | None
    _places: Places

    def __repr__(self) -> str:
        count = np.count_nonzero(self.p_corrected <= 0.05)
        return (
            f"<EffectMap | {self.effect}, {count} of {self.p_corrected.size} points with "
            f"{self.correction}-corrected p ≤ 0.05; least p = "
            f"{self.p_corrected.min():.3g}, at {describe_point(self, self.peak)}>"
        )

    @property
    def ch_names(self) -> list[str] | None:
        """The electrodes, or None for sources."""
        return None if self._places.info is None else self._places.names

    @property
    def vertices(self) -> list[Array] | None:
        """Those of the source estimates, or None for electrodes."""
        return getattr(self._places.template, "vertices", None)

    @property
    def peak(self) -> tuple[int, ...]:
        """The index of the largest statistic among the points of least corrected p."""
        least = self.p_corrected == self.p_corrected.min()
        flat = np.where(least, np.abs(self.statistic), -1).argmax()
        return tuple(map(int, np.unravel_index(flat, self.statistic.shape)))

    def to_data_frame(self) -> Any:
        """Return a row for each point.

        Returns
        -------
        table : pandas.DataFrame
            ``effect``, ``place``, ``freq`` and ``time`` where the data have them,
            ``estimate``, ``statistic`` and ``p_corrected``. Sources on the template have
            ``mni152_x`` to ``mni152_z`` too, in mm.
        """
        return make_data_frame(point_columns(self))

    def to_source_estimate(self, what: str = "statistic") -> Any:
        """Return one of the arrays as a source estimate, for MNE's own plots.

        Parameters
        ----------
        what : "statistic" | "estimate" | "p_corrected"
            The array.

        Returns
        -------
        stc : mne.SourceEstimate | mne.VolSourceEstimate | mne.MixedSourceEstimate
            On the vertices of the data.
        """
        check_option("what", what, ("statistic", "estimate", "p_corrected"))
        model = self._places.template
        if model is None or self.times is None:
            raise ValueError("This map is of electrodes, and not of sources.")
        values = getattr(self, what).copy()
        return type(model)(
            values, model.vertices, self.times[0], model.tstep, model.subject
        )

    @fill_doc
    def plot(
        self,
        alpha: float = 0.05,
        *,
        time: float | None = None,
        freq: float | None = None,
        place: str | None = None,
        show: bool = True,
    ) -> Any:
        """Plot the effect on the scalp or the brain, and over time and frequency.

        Parameters
        ----------
        alpha : float
            The corrected p-value up to which electrodes and other points are marked.
        time, freq : float | None
            Where to draw the map, in seconds and in Hz. By default, at ``peak``.
        place : str | None
            The electrode whose time-frequency picture is drawn. By default, the peak's.
        %(show)s

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure.
        """
        from ..viz._results import plot_effect_map

        check_number("alpha", alpha, 0, 1, strict=True)
        where, *others = self.peak
        if place is not None:
            where = int(find_rows(self._places.names, [place], "map")[0])
        index = [where]
        for name, value, axis in (
            ("freq", freq, self.freqs),
            ("time", time, self.times),
        ):
            if axis is None and value is not None:
                raise ValueError(f"These data have no axis for {name}. Leave it out.")
            if axis is not None:
                default = others.pop(0)
                index.append(
                    default if value is None else check_time(value, axis, name)
                )
        return plot_effect_map(self, self._places, alpha, tuple(index), show)


class EffectMaps(Effects[EffectMap]):
    """A dict with an :class:`EffectMap` for each effect.

    The factors of an interaction may be named in any order.

    Attributes
    ----------
    design : str
        How the design was read.
    """

    def to_data_frame(self) -> Any:
        """Return a row for each effect and point.

        Returns
        -------
        table : pandas.DataFrame
            The columns of :meth:`EffectMap.to_data_frame`.
        """
        parts = [point_columns(one) for one in self.values()]
        return make_data_frame(
            {k: np.concatenate([p[k] for p in parts]) for k in parts[0]}
        )


def point_columns(result: EffectMap) -> dict[str, Array]:
    """Return the columns of a result's table, which need no pandas."""
    where, *others = np.indices(result.statistic.shape).reshape(
        result.statistic.ndim, -1
    )
    columns = {
        "effect": np.full(len(where), result.effect, object),
        "place": np.array(result._places.names, object)[where],
    }
    if (positions := result._places.mni152) is not None:
        columns |= {
            f"mni152_{axis}": one[where] for axis, one in zip("xyz", positions.T)
        }
    for name, axis in (("freq", result.freqs), ("time", result.times)):
        if axis is not None:
            columns[name] = axis[others.pop(0)]
    arrays = ("estimate", "statistic", "p_corrected")
    return columns | {name: getattr(result, name).ravel() for name in arrays}


def describe_point(
    result: EffectMap, index: tuple[int, ...], place: bool = True
) -> str:
    """Name a point's place, frequency and time."""
    where, *others = index
    parts = [result._places.names[where]] if place else []
    if place and (positions := result._places.mni152) is not None:
        parts = ["({:z.0f}, {:z.0f}, {:z.0f}) mm".format(*positions[where])]
    if result.freqs is not None:
        parts.append(f"{result.freqs[others.pop(0)]:.3g} Hz")
    if result.times is not None:
        parts.append(f"{result.times[others.pop(0)]:z.3f} s")
    return ", ".join(parts)
