"""How much of a window the best location would explain if there were nothing but noise.

The numbers were set on real recordings of other subjects than the benchmark reports.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtri, fdtri

from ..._core import Array
from ...preparation import FEW_TRIALS, baseline_samples, independent_count
from .._rules import Chance, Count
from ..operators import has_measured_noise
from ._pursuit import gains_beside, independent_samples, main_patterns
from ._response import WhitenedResponse


class NoiseLevel(NamedTuple):
    """Shares of a window's power: the best location's, and the most that noise gives one.

    ``is_uncertain`` says that the window's noise may be far from white: only a short
    baseline tells it, or a burst may have fallen into a brief window of few trials.
    """

    best: float
    chance: float
    is_uncertain: bool


def noise_level(response: WhitenedResponse, bases: Array, samples: slice) -> NoiseLevel:
    """Compare the best of all locations with the noise."""
    evoked = response.evoked
    data = response.data[:, samples]
    rank, n_times = data.shape
    power = (data**2).sum() / n_times
    basis = bases[gains_beside(bases, [], main_patterns(data)).argmax()]
    size = len(basis)
    best = ((basis @ data) ** 2).sum() / n_times
    residual = data - basis.T @ (basis @ data)
    free = max(rank - size, 1)
    dof = size * min(independent_samples(residual, free), n_times)
    left = (power - best) / free

    measured = has_measured_noise(response.operator)
    known = independent_count(response.operator["noise_cov"]["nfree"], evoked.info)
    is_rough = not (measured and known >= Chance.WELL_MEASURED * rank)
    before = baseline_samples(evoked.times, (evoked.times[samples][0], None))
    if is_rough and before:
        is_uncertain = True
        baseline = response.data[:, before]
        noise = ((basis @ baseline) ** 2).mean()
        baseline_dof = size * min(
            independent_samples(baseline, rank), baseline.shape[1]
        )
        margin = fdtri(dof, baseline_dof, 1 - Chance.BASELINE_CHANCE)
        if measured:
            margin *= Chance.OWN_BASELINE ** (rank / (rank + known))
    else:
        noise = left
        if measured:
            noise = np.clip(
                1 / evoked.nave, Chance.LEAST_NOISE * left, Chance.MOST_NOISE * left
            )
        margin = chdtri(dof, Count.CHANCE) / dof
        may_burst = (
            measured and evoked.nave < FEW_TRIALS and dof < Chance.FEW_SAMPLES * size
        )
        if may_burst:
            margin *= Chance.BURSTS
        is_uncertain = may_burst and n_times / evoked.info["sfreq"] < Chance.BRIEF
    return NoiseLevel(best / power, margin * size * noise / power, is_uncertain)
