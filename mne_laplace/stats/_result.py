"""The results of tests on maps."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._core import (
    Array,
    Verbose,
    check_number,
    check_time,
    fill_doc,
    make_data_frame,
    verbose,
)
from ._effects import Effects


@dataclass(frozen=True, eq=False, repr=False)
class TopographyTest:
    """The result of one permutation test over time.

    At a time where a mean map is flat, and so has no shape, all values of ``"dsed"``
    and ``"diss"`` are NaN. :func:`compare_topographies` fills no attribute after
    ``n_permutations``.

    Attributes
    ----------
    times : ndarray, shape (n_times,)
        In seconds. For a window that was averaged, its middle. For spectra it is NaN, and
        frequencies take the place of times in all that follows.
    statistic : ndarray, shape (n_times,)
        What the function that made the test says.
    p_values : ndarray, shape (n_times,)
        For each time by itself.
    p_corrected : ndarray, shape (n_times,)
        Corrected for testing all times.
    null_range : ndarray, shape (2, n_times)
        The range in which a statistic is not significant at 0.05, uncorrected.
    measure : str
        What was compared, such as ``"se"``.
    name : str
        The earlier name of ``measure``.
    correction : str
        The correction's name.
    n_permutations : int
        The number of groupings other than the true one.
    effect : str | None
        What was tested, such as ``"task:group"``.
    f_values : ndarray, shape (n_times,) | None
        The effect's squared size over what noise alone would give it on average.
    effect_size : ndarray, shape (n_times,) | None
        Partial η²: the effect's share of what it and the residuals hold, from 0 to 1.
    maps : dict
        The effect's maps, for each label. From potentials they are an Evoked: CSD for
        ``"se"``, and potentials for ``"gfp"``. From other data they are an Evoked of CSD, a
        source estimate, or a Spectrum or AverageTFR that holds differences in dB.
    unit : str | None
        That of ``statistic``.
    freqs : ndarray, shape (n_freqs,) | None
        In Hz, for spectra and time-frequency power.
    """

    times: Array
    statistic: Array
    p_values: Array
    p_corrected: Array
    null_range: Array
    name: str
    correction: str
    n_permutations: int
    effect: str | None = None
    f_values: Array | None = None
    effect_size: Array | None = None
    maps: dict[str, Any] = field(default_factory=dict)
    unit: str | None = None
    _follow_up: Callable[[str | None], "EffectTests"] | None = None
    freqs: Array | None = None
    _n_members: int = 0  # whose signs were flipped

    def __repr__(self) -> str:
        effect = f"{self.effect}, " if self.effect else ""
        return (
            f"<TopographyTest | {effect}{self.name}, {self.n_permutations} "
            f"permutations, least {self.correction}-corrected p = "
            f"{np.nanmin(self.p_corrected):.3g}>"
        )

    @property
    def measure(self) -> str:
        """What was compared."""
        return self.name

    @property
    def _over_frequency(self) -> bool:
        return bool(self.freqs is not None and np.isnan(self.times).all())

    @property
    def peak(self) -> int:
        """The index of the largest effect among the times of least corrected p."""
        size = np.abs(self.statistic) if self.f_values is None else self.f_values
        return int(np.lexsort((-size, self.p_corrected))[0])

    @verbose
    def pairwise(
        self, factor: str | None = None, *, verbose: Verbose = None
    ) -> "EffectTests":
        """Follow up an effect of :func:`compare_conditions`, two levels at a time.

        Parameters
        ----------
        factor : str | None
            Whose levels to compare; by default the effect's first. In an interaction
            they are compared at each level of the other factors.
        %(verbose)s

        Returns
        -------
        tests : EffectTests
            With keys such as ``"a - b"`` or ``"a - b | group=old"``. Their ``p_corrected``
            holds for all these comparisons and all times together.
        """
        if self._follow_up is None:
            raise ValueError(
                "Only an effect of compare_conditions has levels to follow up."
            )
        return self._follow_up(factor)

    def to_data_frame(self) -> Any:
        """Return the result as a table.

        Returns
        -------
        table : pandas.DataFrame
            ``time`` or ``freq``, ``statistic``, ``p_value`` and ``p_corrected``, and
            where the test has them ``f_value`` and ``effect_size``.
        """
        columns = {
            **({"freq": self.freqs} if self._over_frequency else {"time": self.times}),
            "statistic": self.statistic,
            "p_value": self.p_values,
            "p_corrected": self.p_corrected,
            "f_value": self.f_values,
            "effect_size": self.effect_size,
        }
        return make_data_frame({k: v for k, v in columns.items() if v is not None})

    @fill_doc
    def plot(
        self, alpha: float = 0.05, *, time: float | None = None, show: bool = True
    ) -> Any:
        """Plot the statistic and its p-values over time, and the effect's maps.

        Parameters
        ----------
        %(alpha_shaded)s
        time : float | None
            When to show the maps, or for spectra at which frequency. By default, at
            ``peak``.
        %(show)s

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure.
        """
        from ..viz._results import plot_test

        index = self.peak if time is None else check_time(time, axis_of(self)[0])
        return plot_test(
            self, check_number("alpha", alpha, 0, 1, strict=True), index, show
        )


def axis_of(test: TopographyTest) -> tuple[Array, str]:
    """Return the times of a test, or for spectra its frequencies, with their unit."""
    if test._over_frequency and test.freqs is not None:
        return test.freqs, "Hz"
    return test.times, "s"


class EffectTests(Effects[TopographyTest]):
    """A dict with a :class:`TopographyTest` for each effect.

    The factors of an interaction may be named in any order.

    Attributes
    ----------
    design : str
        How the design was read.
    """

    def to_data_frame(self) -> Any:
        """Return a row for each effect, at its peak.

        Returns
        -------
        table : pandas.DataFrame
            ``effect``, and the columns of :meth:`TopographyTest.to_data_frame`. An effect
            size that was picked at its peak is too large.
        """
        rows = [test.to_data_frame().iloc[test.peak] for test in self.values()]
        columns = {key: [row[key] for row in rows] for key in rows[0].index}
        return make_data_frame({"effect": list(self), **columns})

    @fill_doc
    def plot(self, alpha: float = 0.05, *, show: bool = True) -> Any:
        """Plot each effect's p-values over time, beside its largest map at its peak.

        Parameters
        ----------
        %(alpha_shaded)s
        %(show)s

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure.
        """
        from ..viz._results import plot_effects

        return plot_effects(self, check_number("alpha", alpha, 0, 1, strict=True), show)
