"""Testing whether two conditions, or two groups, differ in topography."""

from dataclasses import dataclass
from typing import Any

import mne
import numpy as np

from .._core import (
    Array,
    Recording,
    Seed,
    Verbose,
    as_recordings,
    check_count,
    check_number,
    check_option,
    make_data_frame,
    verbose,
)
from ..energy import Scalp
from ..laplacian import Laplacian
from ._permutation import (
    cluster_masses,
    draw_labels,
    permuted_means,
    share_at_least,
    standardize,
)

_COMPARISONS = {"se": "energy", "dsed": "shape", "gfp": "norm", "diss": "shape"}


@dataclass(frozen=True, eq=False, repr=False)
class TopographyTest:
    """The result of :func:`compare_topographies`.

    At a time where a mean map is flat, and so has no shape, all values of ``"dsed"``
    and ``"diss"`` are NaN.

    Attributes
    ----------
    times : ndarray, shape (n_times,)
        In seconds.
    statistic : ndarray, shape (n_times,)
        The distance between the two means, or the first's SE or GFP minus the
        second's.
    p_values : ndarray, shape (n_times,)
        For each time by itself.
    p_corrected : ndarray, shape (n_times,)
        Corrected for testing all times.
    null_range : ndarray, shape (2, n_times)
        The range in which a statistic is not significant at 0.05, uncorrected.
    name : str
        The statistic's name.
    correction : str
        The correction's name.
    n_permutations : int
        The number of groupings other than the true one.
    """

    times: Array
    statistic: Array
    p_values: Array
    p_corrected: Array
    null_range: Array
    name: str
    correction: str
    n_permutations: int

    def __repr__(self) -> str:
        return (
            f"<TopographyTest | {self.name}, {self.n_permutations} permutations, least "
            f"{self.correction}-corrected p = {np.nanmin(self.p_corrected):.3g}>"
        )

    def to_data_frame(self) -> Any:
        """Return the result as a table.

        Returns
        -------
        table : pandas.DataFrame
            ``time``, ``statistic``, ``p_value`` and ``p_corrected``.
        """
        waves = self.times, self.statistic, self.p_values, self.p_corrected
        return make_data_frame(
            dict(zip(("time", "statistic", "p_value", "p_corrected"), waves))
        )

    def plot(self, alpha: float = 0.05, *, show: bool = True) -> Any:
        """Plot the statistic and its p-values over time.

        Parameters
        ----------
        alpha : float
            Times with a corrected p-value up to this are shaded.
        show : bool
            Whether to show the figure.

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure.
        """
        from ..viz._results import plot_test

        return plot_test(self, check_number("alpha", alpha, 0, 1, strict=True), show)


@verbose
def compare_topographies(
    a: mne.BaseEpochs | list[mne.Evoked],
    b: mne.BaseEpochs | list[mne.Evoked],
    *,
    statistic: str = "dsed",
    paired: bool = False,
    laplacian: Laplacian | None = None,
    region: Any = None,
    correction: str = "max",
    cluster_alpha: float = 0.05,
    n_permutations: int = 1000,
    rng: Seed = None,
    verbose: Verbose = None,
) -> TopographyTest:
    """Test at every time whether two mean maps differ, by permuting trials or subjects.

    Parameters
    ----------
    a, b : mne.Epochs | list of mne.Evoked
        Trials, or one average for each subject, with the same channels and times.
        Subjects count equally. A channel that is bad anywhere is left out of all.
    statistic : "dsed" | "se" | "diss" | "gfp"
        The shape of the Laplacian, its energy, the shape of the potential (TANOVA),
        or its global field power. ``"se"`` and ``"gfp"`` are tested two-sided.
    paired : bool
        Whether ``a[i]`` belongs with ``b[i]``. Then only pairs are swapped.
    laplacian : Laplacian | None
        A spline on a sphere. By default one is fitted to all inputs together.
    region : object
        As for :func:`compute_surface_energy`.
    correction : "max" | "cluster"
        Correct over time by the largest standardised statistic, or by the largest
        sum over a run of samples. A cluster's p-value does not say when within it
        the maps differ.
    cluster_alpha : float
        The uncorrected p-value up to which a sample joins a cluster.
    n_permutations : int
        How many random groupings to try. If there are no more than that, all are
        tried and the test is exact.
    rng : int | numpy.random.Generator | None
        The source of randomness.
    %(verbose)s

    Returns
    -------
    test : TopographyTest
        The statistic, with uncorrected and corrected p-values.
    """
    check_option("statistic", statistic, _COMPARISONS)
    check_option("correction", correction, ("max", "cluster"))
    check_number("cluster_alpha", cluster_alpha, 0, 1, strict=True)
    check_count("n_permutations", n_permutations)
    insts, n_a, n_b = _read_groups(a, b, paired)
    on_surface = statistic in ("se", "dsed")
    scalp = Scalp(insts, laplacian, region, tune=on_surface)
    measure = scalp.surface if on_surface else scalp.field
    shape = (-1, len(scalp.names), len(insts[0].times))
    data = np.concatenate([scalp.read(inst).reshape(shape) for inst in insts])
    data -= data.mean(axis=1, keepdims=True)

    labels = draw_labels(n_a, n_b, paired, n_permutations, np.random.default_rng(rng))
    values = permuted_means(data, labels, measure, _COMPARISONS[statistic])
    undefined = np.isnan(values[0])
    if undefined.all():
        raise ValueError(
            "A mean map is flat at every time, so there is no shape to test."
        )
    observed, two_sided = values[0].copy(), _COMPARISONS[statistic] != "shape"
    # A regrouping that leaves a mean flat counts against the effect.
    values[np.isnan(values)], values[:, undefined] = 2, 0
    scores = standardize(values, two_sided)
    p_values = np.array([share_at_least(column, column[0]) for column in scores.T])
    if correction == "cluster":
        signs = np.sign(values - values.mean(axis=0))
        scores = cluster_masses(scores, signs, cluster_alpha)
    p_corrected = share_at_least(scores[:, ~undefined].max(axis=1), scores[0])
    null_range = np.quantile(values, [0.025, 0.975] if two_sided else [0, 0.95], axis=0)
    for wave in (p_values, p_corrected, null_range):
        wave[..., undefined] = np.nan
    return TopographyTest(
        insts[0].times.copy(),
        observed,
        p_values,
        p_corrected,
        null_range,
        statistic,
        correction,
        len(labels) - 1,
    )


def _read_groups(a: Any, b: Any, paired: bool) -> tuple[list[Recording], int, int]:
    first, second = as_recordings(a, "a"), as_recordings(b, "b")
    if isinstance(a, mne.BaseEpochs) and isinstance(b, mne.BaseEpochs):
        n_a, n_b = len(first[0]), len(second[0])
    elif all(isinstance(inst, mne.Evoked) for inst in first + second):
        n_a, n_b = len(first), len(second)
    else:
        raise TypeError("a and b must both be Epochs, or both be lists of Evoked.")
    if min(n_a, n_b) < 2:
        raise ValueError(
            f"A permutation test needs two trials or subjects in each group, got {n_a} "
            f"and {n_b}. For the distance between two averages use compute_dsed."
        )
    if paired and n_a != n_b:
        raise ValueError(
            f"paired=True needs groups of equal size, got {n_a} and {n_b}."
        )
    return first + second, n_a, n_b
