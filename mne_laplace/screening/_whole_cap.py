"""Faults of a whole cap: channels at others' positions, and two references."""

import numpy as np

from .._core import Array
from ._misfit import Misfit
from ._rules import WholeCap


def cap_fits(misfit: Misfit, samples: Array) -> bool:
    """Say whether the channels that are most alike lie near each other.

    ``samples`` are those of the good channels. Data that cannot tell count as fitting.
    """
    count, n_samples = samples.shape
    if count < WholeCap.LEAST_JUDGED or n_samples < WholeCap.LEAST_SAMPLES:
        return True
    if np.median(misfit.error[misfit.good]) < WholeCap.SMOOTH * misfit.signal:
        return True
    samples = samples - samples.mean(axis=1, keepdims=True)
    samples -= np.median(samples, axis=0)
    samples -= samples.mean(axis=1, keepdims=True)
    samples /= np.linalg.norm(samples, axis=1, keepdims=True) + 1e-300
    correlation = samples @ samples.T
    if count**2 < WholeCap.LEAST_MAPS * (correlation**2).sum():
        return True
    unlike = 1 - correlation
    np.fill_diagonal(unlike, np.inf)
    size = max(6, count // 6)  # of a neighbourhood
    partners = unlike.argsort(axis=1)[:, :size]
    distance = misfit.cap.distance[np.ix_(misfit.good, misfit.good)]
    nearby = distance.argsort(axis=1)[:, 1 : 1 + size]
    share = (partners[:, :, None] == nearby[:, None]).any(axis=2).mean()
    to_partners, to_nearest = (
        np.take_along_axis(unlike, chosen[:, : WholeCap.N_CLOSEST], axis=1).mean()
        for chosen in (partners, nearby)
    )
    factor = np.interp(
        count, list(WholeCap.CLEAR_PARTNERS), list(WholeCap.CLEAR_PARTNERS.values())
    )
    clear = to_nearest > (factor + WholeCap.CHANCE_SAMPLES / n_samples) * to_partners
    if share >= WholeCap.LEAST_NEARBY or not clear:
        return True
    # One source in white noise cannot tell either. Noise alone reaches this eigenvalue.
    noise_edge = (1 + np.sqrt(count / n_samples)) ** 2
    return bool(np.linalg.eigvalsh(correlation)[-2] < noise_edge)


def has_two_references(misfit: Misfit) -> bool:
    """Say whether the potential steps at the midline, far more than along other lines."""
    if misfit.good.sum() < WholeCap.LEAST_JUDGED:
        return False
    x, y, _ = misfit.cap.directions.T
    left = x < -WholeCap.MIDLINE
    right = x > WholeCap.MIDLINE
    # The midline may go with either side, or have the mean of the ears.
    seams = misfit.power_of(np.array([left, right, 1.0 * right - left]))
    lines = [side * x > edge for side in (1, -1) for edge in (0.4, 0.65)]
    lines += [side * y > edge for side in (1, -1) for edge in (-0.1, 0.15, 0.4, 0.65)]
    elsewhere = max(np.quantile(misfit.power_of(np.array(lines)), 0.75), misfit.usual)
    limit = (
        WholeCap.MIXED_REFERENCE_OF_AVERAGE
        if misfit.windows is None
        else WholeCap.MIXED_REFERENCE
    )
    return bool(seams.max() > limit * elsewhere)
