"""The results of tests at each place, frequency and time."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from .._core import (
    Array,
    Verbose,
    check_number,
    check_option,
    check_time,
    fill_doc,
    make_data_frame,
    verbose,
)
from ..recordings import find_rows
from ._effects import Effects
from ._inputs import EffectInputs
from ._places import Places
from ._sentence import describe_point, write_sentence


class Procedure(NamedTuple):
    """How an effect was tested, beyond what its public attributes say."""

    counts: dict[str, int]  # of each kind of permutation, without the true one
    cluster_alpha: float
    threshold: float | None  # of t or F, if clusters were formed
    family: int | None  # how many follow-up tests were corrected together
    unit: str  # "subject" or "trial"

    @property
    def least_p(self) -> float:
        """The p-value of a statistic that no permutation reaches."""
        return 1 / (1 + min(self.counts.values()))


@dataclass(frozen=True, eq=False, repr=False)
class EffectMap:
    """One effect of :func:`map_effects` or :func:`compare_latencies`.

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
        mean square of their differences. For vectors it is a length, to which noise adds.
    statistic : ndarray
        t, which has the sign of ``estimate``, or F. With groups both are Welch's.
    statistic_name : "t" | "F"
        Which of the two.
    p_corrected : ndarray
        Two-sided, and corrected for the family-wise error rate over all places,
        frequencies and times. Every point of a cluster has the cluster's p-value. That
        says that the conditions differ somewhere, and **not that they differ at this
        point**, nor where the effect begins or ends.
    correction : "max" | "cluster" | "tfce"
        The correction's name.
    n_permutations : int
        The number of sign-flip permutations other than the true one.
    unit : str
        That of ``estimate``, such as ``"dB"``.
    freqs, times : ndarray | None
        In Hz and in seconds.
    band, window : (float, float) | None
        The first and the last frequency or time that were averaged, if any were.
    ci : ndarray, shape (2, ...)
        The 95 % confidence interval of ``estimate`` at each point. It is not corrected for
        the number of points, and is NaN for F.
    effect_size : ndarray
        Cohen's dz within subjects, Hedges's g between groups, the partial correlation r
        for a covariate, and partial η² for F. With groups, dz is the unweighted mean of
        their mean differences, over the deviation of the differences within groups.
    effect_size_name : str
        Which of these.
    df : ndarray
        The degrees of freedom of t, or of F's denominator. They are Welch's for groups,
        and Bell and McCaffrey's with a covariate. If a group has under five subjects,
        those of t are at most what Welch's formula gives for equal variances.
    df_effect : int
        Those of F's numerator, and 1 for t.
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
    _: KW_ONLY
    ci: Array
    effect_size: Array
    effect_size_name: str
    df: Array
    df_effect: int
    band: tuple[float, float] | None
    window: tuple[float, float] | None
    _inputs: EffectInputs
    _whole: EffectInputs | None
    _procedure: Procedure
    _follow_up: Callable[[str | None], "EffectMaps"]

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
        """The index of the largest statistic among the points of least corrected p.

        For vector source estimates it is that of the largest ``estimate`` among them,
        since a weak current far from its source can be as consistent as a strong one.
        """
        least = self.p_corrected == self.p_corrected.min()
        size = self.estimate if self._inputs.axes.is_vector else np.abs(self.statistic)
        flat = np.where(least, size, -1).argmax()
        return tuple(map(int, np.unravel_index(flat, self.statistic.shape)))

    def describe(self, alpha: float = 0.05) -> str:
        """Return one sentence for a paper, with the effect's size at its peak.

        That size is optimistic, since the peak was chosen for being large. After a cluster
        test or TFCE the sentence names no place and no time. For latencies, a second
        sentence gives those of the conditions.

        Parameters
        ----------
        alpha : float
            The corrected p-value up to which a point counts.

        Returns
        -------
        sentence : str
            With the interval, the statistic, the p-value and the effect size.
        """
        check_number("alpha", alpha, 0, 1, strict=True)
        return write_sentence(self, alpha)

    @verbose
    def pairwise(
        self, factor: str | None = None, *, verbose: Verbose = None
    ) -> "EffectMaps":
        """Follow up the effect, two levels at a time, with the same permutations.

        Parameters
        ----------
        factor : str | None
            Whose levels to compare; by default the effect's first. In an interaction
            they are compared at each level of the other factors, as simple effects.
        %(verbose)s

        Returns
        -------
        maps : EffectMaps
            With keys such as ``"a - b"`` or ``"a - b | group=old"``. Their ``p_corrected``
            holds for all these comparisons and all points together.
        """
        return self._follow_up(factor)

    def to_data_frame(self) -> Any:
        """Return a row for each point.

        Returns
        -------
        table : pandas.DataFrame
            ``effect``, ``place``, ``freq`` and ``time`` where the data have them,
            ``estimate``, ``statistic``, ``p_corrected``, ``df``, ``ci_low``, ``ci_high``
            and ``effect_size``. Sources on the template have ``mni152_x`` to ``mni152_z``
            too, in mm.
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
        if model is None:
            raise ValueError("This map is of electrodes, and not of sources.")
        model = model.magnitude() if self._inputs.axes.is_vector else model
        values = getattr(self, what).copy()
        start = 0 if self.times is None else self.times[0]
        return type(model)(values, model.vertices, start, model.tstep, model.subject)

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
        return plot_effect_map(self, alpha, tuple(index), show)

    @fill_doc
    def plot_curves(self, picks: Any = None, *, show: bool = True) -> Any:
        """Plot each condition's waveform or spectrum, and the effect, with 95 % intervals.

        Parameters
        ----------
        %(picks_drawn)s
        %(show)s

        Returns
        -------
        figure : matplotlib.figure.Figure
            A row for each electrode.
        """
        from ..viz._results import plot_curves

        return plot_curves(self, picks, show)

    @fill_doc
    def plot_subjects(self, picks: Any = None, *, show: bool = True) -> Any:
        """Plot every subject's value at the peak's time and frequency, joined where paired.

        Parameters
        ----------
        %(picks_drawn)s
        %(show)s

        Returns
        -------
        figure : matplotlib.figure.Figure
            A row for each electrode.
        """
        from ..viz._results import plot_subjects

        return plot_subjects(self, picks, show)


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
    columns |= {name: getattr(result, name).ravel() for name in arrays}
    columns["df"] = result.df.ravel()
    columns["ci_low"], columns["ci_high"] = result.ci.reshape(2, -1)
    columns["effect_size"] = result.effect_size.ravel()
    if result._places.regions is not None:
        columns["region"] = np.array(result._places.regions, object)[where]
    return columns


def inputs_of(result: EffectMap, wide: bool = False) -> EffectInputs:
    """Return the subjects' values that were tested, or their whole waves or spectra."""
    return result._whole if wide and result._whole is not None else result._inputs


def places_of(result: EffectMap) -> Places:
    """Return the electrodes or the sources of a result."""
    return result._places


def procedure_of(result: EffectMap) -> Procedure:
    """Return how a result was tested."""
    return result._procedure


def with_regions(result: EffectMap, regions: list[str]) -> EffectMap:
    """Return a result whose sources have the names of an atlas's regions."""
    return replace(result, _places=replace(result._places, regions=regions))
