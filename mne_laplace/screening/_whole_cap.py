"""Faults of a whole cap: channels at others' positions, and two references."""

import numpy as np

from .._core import Array
from ._misfit import Misfit

_LEAST_JUDGED = 16  # electrodes; on a smaller cap nearly all are neighbours
_LEAST_SAMPLES = 16  # fewer correlate by chance
_N_CLOSEST = 3
# The share of the channels most like one that are also its nearest. Real caps have 0.54 to
# 0.87, those with two halves exchanged up to 0.45, and those of another make up to 0.51.
_LEAST_NEARBY = 0.525
# One or two sources have partners all along their contours, but a map that is smooth.
_SMOOTH = 0.3  # of the signal's power, as the error of predicting it from the others
# The effective rank of the correlations; real recordings have over 2.4.
_LEAST_MAPS = 1.8
# In noise the partners are hardly more alike than the neighbours are.
_CLEAR_PARTNERS = {19: 1.3, 32: 1.7}  # a factor, by the number of electrodes
# Chance adds this to that factor, divided by the number of samples.
_CHANCE_SAMPLES = 18

_MIDLINE = 0.1  # head radii to each side
# A step at the midline over steps elsewhere. One reference gives up to 2.4, and 10 in
# averages, which hold few maps.
_SEAM = 4
_SEAM_OF_AVERAGE = 12


def cap_fits(misfit: Misfit, samples: Array) -> bool:
    """Say whether the channels that are most alike lie near each other.

    ``samples`` are those of the good channels. Data that cannot tell count as fitting.
    """
    count, n_samples = samples.shape
    if count < _LEAST_JUDGED or n_samples < _LEAST_SAMPLES:
        return True
    if np.median(misfit.error[misfit.good]) < _SMOOTH * misfit.signal:
        return True
    samples = samples - samples.mean(axis=1, keepdims=True)
    samples -= np.median(samples, axis=0)
    samples -= samples.mean(axis=1, keepdims=True)
    samples /= np.linalg.norm(samples, axis=1, keepdims=True) + 1e-300
    correlation = samples @ samples.T
    if count**2 < _LEAST_MAPS * (correlation**2).sum():
        return True
    unlike = 1 - correlation
    np.fill_diagonal(unlike, np.inf)
    size = max(6, count // 6)  # of a neighbourhood
    partners = unlike.argsort(axis=1)[:, :size]
    distance = misfit.cap.distance[np.ix_(misfit.good, misfit.good)]
    nearby = distance.argsort(axis=1)[:, 1 : 1 + size]
    share = (partners[:, :, None] == nearby[:, None]).any(axis=2).mean()
    to_partners, to_nearest = (
        np.take_along_axis(unlike, chosen[:, :_N_CLOSEST], axis=1).mean()
        for chosen in (partners, nearby)
    )
    factor = np.interp(count, list(_CLEAR_PARTNERS), list(_CLEAR_PARTNERS.values()))
    clear = to_nearest > (factor + _CHANCE_SAMPLES / n_samples) * to_partners
    if share >= _LEAST_NEARBY or not clear:
        return True
    # One source in white noise cannot tell either. Noise alone reaches this eigenvalue.
    noise_edge = (1 + np.sqrt(count / n_samples)) ** 2
    return bool(np.linalg.eigvalsh(correlation)[-2] < noise_edge)


def has_two_references(misfit: Misfit) -> bool:
    """Say whether the potential steps at the midline, far more than along other lines."""
    if misfit.good.sum() < _LEAST_JUDGED:
        return False
    x, y, _ = misfit.cap.directions.T
    left = x < -_MIDLINE
    right = x > _MIDLINE
    # The midline may go with either side, or have the mean of the ears.
    seams = misfit.power_of(np.array([left, right, 1.0 * right - left]))
    lines = [side * x > edge for side in (1, -1) for edge in (0.4, 0.65)]
    lines += [side * y > edge for side in (1, -1) for edge in (-0.1, 0.15, 0.4, 0.65)]
    elsewhere = max(np.quantile(misfit.power_of(np.array(lines)), 0.75), misfit.usual)
    limit = _SEAM_OF_AVERAGE if misfit.windows is None else _SEAM
    return bool(seams.max() > limit * elsewhere)
