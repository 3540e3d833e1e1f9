"""Tests on one set of trials or subjects: whether they share a map, and where it lies."""

from typing import Any

import mne
import numpy as np

from .._core import Array, Seed, Verbose, verbose
from ..energy import Scalp
from ..laplacian import Laplacian
from ..preparation import Window
from ._jackknife import pseudo_values
from ._null_distribution import NullDistribution, PermutationSettings
from ._result import TopographyTest
from ._sample import Contrast, Sample, ScalpSample, read_units
from ._wild import Hypothesis, draw_signs


def _mean_of(sample: Sample) -> Contrast:
    one = np.ones((1, 1))
    count = sample.data.shape[1]
    return Contrast(
        one,
        Hypothesis(np.ones((count, 1)), one),
        {"mean": (one[0], np.full(count, 1 / count))},
    )


@verbose
def compute_consistency(
    inst: mne.BaseEpochs | list[mne.Evoked],
    *,
    measure: str = "se",
    laplacian: Laplacian | None = None,
    region: Any = None,
    window: Window | None = None,
    correction: str = "max",
    cluster_alpha: float = 0.05,
    n_permutations: int = 1000,
    rng: Seed = None,
    verbose: Verbose = None,
) -> TopographyTest:
    """Test at every time whether trials or subjects share a map at all.

    The statistic is that of Koenig and Melie-García (2010). They shuffle the electrodes,
    which is valid only for noise that neighbours do not share. We flip the sign of each
    map.

    Parameters
    ----------
    inst : mne.Epochs | list of mne.Evoked
        Trials, or one average for each subject. They need a baseline or a high-pass filter,
        since offsets are a shared map too.
    %(measure)s
    %(laplacian_shared)s
    %(region)s
    %(window_tested)s
    %(correction)s
    %(cluster_alpha)s
    %(n_flips)s
    %(rng)s
    %(verbose)s

    Returns
    -------
    test : TopographyTest
        Its ``statistic`` is the SE or GFP of the mean map.
    """
    settings = PermutationSettings(n_permutations, correction, cluster_alpha)
    sample = ScalpSample(*read_units(inst), measure, laplacian, region)
    sample.average(window)
    signs = draw_signs(sample.data.shape[1], n_permutations, np.random.default_rng(rng))
    tests = sample.test({"consistency": _mean_of(sample)}, settings, signs)
    return tests["consistency"]


@verbose
def compare_regions(
    inst: mne.BaseEpochs | list[mne.Evoked],
    a: Any,
    b: Any,
    *,
    laplacian: Laplacian | None = None,
    window: Window | None = None,
    correction: str = "max",
    cluster_alpha: float = 0.05,
    n_permutations: int = 1000,
    rng: Seed = None,
    verbose: Verbose = None,
) -> TopographyTest:
    """Test whether the mean response has more surface energy in one region than another.

    The local SE of Wang et al. (1994) holds each region's noise. Here energy comes from
    products of different trials or subjects, in which noise cancels. The signs of its
    jackknife pseudo-values are flipped.

    Parameters
    ----------
    inst : mne.Epochs | list of mne.Evoked
        Three trials or more, or as many subjects with one average each.
    a, b : object
        Two regions, as for :func:`compute_surface_energy`.
    %(laplacian_shared)s
    %(window_tested)s
    %(correction)s
    %(cluster_alpha)s
    %(n_flips)s
    %(rng)s
    %(verbose)s

    Returns
    -------
    test : TopographyTest
        Two-sided. Its ``statistic`` is the energy per area in ``a`` minus that in ``b``,
        in V²/m⁴, so regions may differ in size.
    """
    settings = PermutationSettings(n_permutations, correction, cluster_alpha)
    sample = ScalpSample(*read_units(inst, 3), "se", laplacian, a)
    sample.average(window)
    count = sample.data.shape[1]
    maps = sample.data[:, :, 0].transpose(1, 2, 0)
    first, second = (
        _energy_per_area(one, maps) for one in (sample.scalp, sample.scalp.within(b))
    )
    pseudo = (first - second).T
    mean = pseudo.mean(axis=1)
    signs = draw_signs(count, n_permutations, np.random.default_rng(rng))
    floor = 1e-24 * (first**2 + second**2).sum(axis=0)  # of rounding
    pseudo *= ((pseudo**2).sum(axis=1) > floor)[:, None]
    null = NullDistribution(settings, len(signs), two_sided=True)
    limits = []
    for row in pseudo:
        values = signs @ row / count
        null.add(values[None])
        limits.append(np.quantile(np.abs(values), 0.95))
    spread = np.maximum(pseudo.var(axis=1, ddof=1), 1e-300)
    f_values = count * pseudo.mean(axis=1) ** 2 / spread
    return TopographyTest(
        sample.times,
        mean,
        null.p_values,
        null.corrected(),
        np.outer([-1, 1], limits),
        "se",
        correction,
        len(signs) - 1,
        "regions",
        f_values,
        f_values / (f_values + count - 1),
        sample.draw(_mean_of(sample)),
        "V²/m⁴",
    )


def _energy_per_area(scalp: Scalp, maps: Array) -> Array:
    """Return the pseudo-values of a region's noise-free SE per area, (n_units, n_times)."""
    whole, left_out = scalp.surface.without_noise(maps)
    area = scalp.quadrature.weights.sum() * scalp.sphere.radius**2
    return pseudo_values(left_out, whole) / area
