"""Testing whether two conditions, or two groups, differ in topography."""

from typing import Any

import mne
import numpy as np

from .._core import (
    BAD_VALUE,
    Recording,
    Refusal,
    Seed,
    Verbose,
    check_option,
    earlier_name,
    verbose,
)
from ..energy import Scalp
from ..laplacian import Laplacian
from ..preparation import Window, window_samples
from ..recordings import as_recordings
from ._exchange import warn_of_unequal_noise
from ._null_distribution import NullDistribution, PermutationSettings
from ._permutation import draw_labels, permuted_means
from ._result import TopographyTest

_COMPARISONS = {
    "dsed": "shape",
    "se_difference": "energy",
    "diss": "shape",
    "gfp_difference": "norm",
}
_COMPARISONS |= {"se": "energy", "gfp": "norm"}  # their released names

_FLAT = Refusal(
    "no-shape", "A mean map is flat at every time, so it has no shape to test."
)
_NO_GROUP = Refusal(
    "group-of-one",
    "A permutation test needs two trials or subjects in each group, got {n_a} and {n_b}.",
    "For the distance between two averages use `compute_dsed`.",
)


@earlier_name("statistic", "measure")
@verbose
def compare_topographies(
    a: mne.BaseEpochs | list[mne.Evoked],
    b: mne.BaseEpochs | list[mne.Evoked],
    *,
    measure: str = "dsed",
    paired: bool = False,
    laplacian: Laplacian | None = None,
    region: Any = None,
    window: Window | None = None,
    correction: str = "max",
    cluster_alpha: float = 0.05,
    n_permutations: int = 1000,
    rng: Seed = None,
    statistic: str = "dsed",
    verbose: Verbose = None,
) -> TopographyTest:
    """Test at every time whether two mean maps differ, by permuting trials or subjects.

    Noise adds to the size of a mean and changes its shape, so **both sides need the same
    noise**. Where they differ this warns: use :func:`compare_conditions` then.

    Parameters
    ----------
    a, b : mne.Epochs | list of mne.Evoked
        Trials, or one average for each subject, with the same times. Subjects count
        equally. A channel that is bad or missing in a subject is estimated from that
        subject's good ones.
    measure : "dsed" | "se_difference" | "diss" | "gfp_difference"
        The shape of the Laplacian, its energy, the shape of the potential (TANOVA),
        or its global field power. The differences are those between the sizes of two maps,
        and are tested two-sided; :func:`compare_conditions` tests the size of their
        difference. ``"se"`` and ``"gfp"`` are other names for them.
    paired : bool
        Whether ``a[i]`` belongs with ``b[i]``. Then only pairs are swapped.
    %(laplacian_shared)s
    %(region)s
    %(window_tested)s
    %(correction)s
    %(cluster_alpha)s
    n_permutations : int
        How many random groupings to try. If there are no more than that, all are
        tried and the test is exact.
    %(rng)s
    statistic : str
        The earlier name of ``measure``.
    %(verbose)s

    Returns
    -------
    test : TopographyTest
        Its ``statistic`` is the distance between the two means, or the first's SE or GFP
        minus the second's.

    References
    ----------
    %(Wang1994)s
    %(Maris2007)s

    Examples
    --------
    %(example_study)s
    >>> a, b = evokeds[::2], evokeds[1::2]
    >>> ml.compare_topographies(a, b, measure="se_difference", laplacian=spline, rng=0).peak
    3
    """
    check_option("measure", measure, _COMPARISONS)
    settings = PermutationSettings(n_permutations, correction, cluster_alpha)
    insts, n_a, n_b = _read_groups(a, b, paired)
    on_surface = measure in ("se_difference", "se", "dsed")
    if isinstance(a, mne.BaseEpochs):
        subjects = [0, 0]
    else:
        subjects = [index % n_a if paired else index for index in range(n_a + n_b)]
    scalp = Scalp(insts, laplacian, region, tune=on_surface, subjects=subjects)
    size = scalp.surface if on_surface else scalp.field
    shape = (-1, len(scalp.names), len(insts[0].times))
    data = np.concatenate(
        [scalp.read(*one).reshape(shape) for one in zip(insts, subjects)]
    )
    data -= data.mean(axis=1, keepdims=True)
    warn_of_unequal_noise(insts, data, n_a, size)
    times = insts[0].times.copy()
    if window is not None:
        samples = window_samples(window, times)
        data = data[..., samples].mean(axis=-1, keepdims=True)
        times = times[samples].mean(keepdims=True)

    labels = draw_labels(n_a, n_b, paired, n_permutations, np.random.default_rng(rng))
    values = permuted_means(data, labels, size, _COMPARISONS[measure])
    undefined = np.isnan(values[0])
    if undefined.all():
        raise _FLAT()
    observed = values[0].copy()
    two_sided = _COMPARISONS[measure] != "shape"
    # A regrouping that leaves a mean flat gets the largest distance, against the effect.
    values[np.isnan(values)] = 2
    values[:, undefined] = 0
    null = NullDistribution(settings, len(labels), two_sided)
    null.add(values.T, ~undefined)
    p_values = null.p_values
    p_corrected = null.corrected()
    null_range = np.quantile(values, [0.025, 0.975] if two_sided else [0, 0.95], axis=0)
    for wave in (p_values, p_corrected, null_range):
        wave[..., undefined] = np.nan
    return TopographyTest(
        times,
        observed,
        p_values,
        p_corrected,
        null_range,
        measure,
        correction,
        len(labels) - 1,
    )


def _read_groups(a: Any, b: Any, paired: bool) -> tuple[list[Recording], int, int]:
    first = as_recordings(a, "a")
    second = as_recordings(b, "b")
    if isinstance(a, mne.BaseEpochs) and isinstance(b, mne.BaseEpochs):
        n_a = len(first[0])
        n_b = len(second[0])
    elif all(isinstance(inst, mne.Evoked) for inst in first + second):
        n_a = len(first)
        n_b = len(second)
    else:
        raise TypeError("a and b must both be Epochs, or both be lists of Evoked.")
    if min(n_a, n_b) < 2:
        raise _NO_GROUP(n_a=n_a, n_b=n_b)
    if paired and n_a != n_b:
        raise BAD_VALUE(
            name="paired", rule="have groups of equal size", got=f"{n_a} and {n_b}"
        )
    return first + second, n_a, n_b
