"""Faults of a whole cap: channels at others' positions, and two references."""

from collections.abc import Sequence

import numpy as np

from .._core import Array
from ._misfit import Misfit
from ._rules import WholeCap


def cap_score(misfit: Misfit, samples: Array, sfreq: float) -> float:
    """Say how clearly the channels that are most alike lie near each other.

    ``samples`` are those of the good channels. The score is negative if the cap does not
    fit, and zero if the data cannot tell. From a size of one on it leaves no doubt.
    """
    count, n_samples = samples.shape
    if count < WholeCap.LEAST_JUDGED or n_samples < WholeCap.LEAST_SAMPLES:
        return 0
    is_average = misfit.windows is None
    correlation = _correlation(samples)
    n_maps = count**2 / max((correlation**2).sum(), 1)
    smooth = WholeCap.SMOOTH * (1 + is_average * WholeCap.CHANCE_MAPS / n_maps)
    if np.median(misfit.error[misfit.good]) < smooth * misfit.signal:
        return 1
    distance = misfit.cap.distance[np.ix_(misfit.good, misfit.good)]
    share, contrast = _compare_partners(correlation, distance)
    if is_average:
        # A few slow waves rule an average. Its changes hold twice as many maps.
        lag = min(max(round(WholeCap.LAG * sfreq), 1), n_samples // 2)
        changes = _correlation(samples[:, lag:] - samples[:, :-lag])
        share = max(share, _compare_partners(changes, distance)[0])
    doubt = WholeCap.DOUBT_OF_AVERAGE if is_average else WholeCap.DOUBT
    score = (share - WholeCap.LEAST_NEARBY) / doubt
    if score >= 0:
        return min(score, 1)
    factor = np.interp(
        count, list(WholeCap.CLEAR_PARTNERS), list(WholeCap.CLEAR_PARTNERS.values())
    )
    factor += WholeCap.CHANCE_SAMPLES / n_samples
    clarity = np.clip((contrast / factor - 1) / WholeCap.DOUBT_OF_PARTNERS, 0, 1)
    # One source in white noise cannot tell either. Noise alone reaches this eigenvalue.
    noise_edge = (1 + np.sqrt(count / n_samples)) ** 2
    has_maps = n_maps >= WholeCap.LEAST_MAPS
    has_maps &= np.linalg.eigvalsh(correlation)[-2] >= noise_edge
    return score * clarity if has_maps else 0


def _correlation(samples: Array) -> Array:
    """Return that of the channels, referred to their median."""
    samples = samples - samples.mean(axis=1, keepdims=True)
    samples -= np.median(samples, axis=0)
    samples -= samples.mean(axis=1, keepdims=True)
    samples /= np.linalg.norm(samples, axis=1, keepdims=True) + 1e-300
    return samples @ samples.T


def _compare_partners(correlation: Array, distance: Array) -> tuple[float, float]:
    """Compare the channels that are most like each one with those that are nearest.

    Return the share that are both, and how many times more the nearest differ from it.
    """
    unlike = 1 - correlation
    np.fill_diagonal(unlike, np.inf)
    size = max(6, len(unlike) // 6)  # of a neighbourhood
    partners = unlike.argsort(axis=1)[:, :size]
    nearby = distance.argsort(axis=1)[:, 1 : 1 + size]
    share = (partners[:, :, None] == nearby[:, None]).any(axis=2).mean()
    to_partners, to_nearest = (
        np.take_along_axis(unlike, chosen[:, : WholeCap.N_CLOSEST], axis=1).mean()
        for chosen in (partners, nearby)
    )
    return float(share), float(to_nearest / max(to_partners, 1e-300))


def judge_together(subjects: Sequence[Sequence[float]]) -> list[list[bool]]:
    """Say whether each recording fits the one cap, from each subject's `cap_score` values.

    One that leaves doubt follows its subject, and if that does too, the whole cap.
    """
    # No one subject, however scrambled, may outweigh the others.
    means = [float(np.clip(np.mean(scores), -1, 1)) for scores in subjects]
    # Nor may one doubtful subject condemn many whose data cannot tell.
    of_cap = sum(means) + WholeCap.BENEFIT_OF_DOUBT * (len(means) - 1)
    verdicts = []
    for scores, mean in zip(subjects, means):
        shared = mean if abs(mean) >= 1 else of_cap
        verdicts.append([(one if abs(one) >= 1 else shared) >= 0 for one in scores])
    return verdicts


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
