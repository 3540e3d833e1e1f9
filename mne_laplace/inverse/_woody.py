"""Aligning spikes with each other, by Woody's adaptive filter.

The trials are whitened, and have the shape (n_spikes, rank, n_times). A lag is the sample
of a trial that is to be time zero, and ``allowed`` marks the lags that each may have.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import correlate1d

from .._core import Array
from ._rules import Spike


def find_lags(trials: Array, powers: Array, allowed: Array, half: int) -> Array:
    """Return the sample in each trial that goes with the peak of the average.

    ``powers`` is what one dipole explains of each sample. The spikes are compared over
    ``half`` samples to either side.
    """
    pieces = _around(trials, half)
    spikes = np.arange(len(trials))
    own = np.where(allowed, powers, -1).argmax(axis=1)
    if len(trials) == 1:
        return own
    middles = np.array([np.median(np.flatnonzero(one)) for one in allowed], int)
    # Own peaks mix the phases of a spike, and marks may miss it, so both are tried.
    tries = []
    for lags in own, middles:
        for _ in range(Spike.ROUNDS):
            lags = _to_peak(pieces, _match(trials, pieces, lags, allowed), allowed)
        tries.append(lags)
    lags = max(
        tries, key=lambda one: np.linalg.norm(trials[spikes, :, one].sum(axis=0))
    )
    # A spike of another kind matches nothing, and would be lost among the noise.
    maps = trials[spikes, :, lags]
    others = maps.sum(axis=0) - maps
    sizes = np.linalg.norm(maps, axis=1) * np.linalg.norm(others, axis=1)
    is_unlike = (maps * others).sum(axis=1) < Spike.ALIKE * sizes
    peaks_elsewhere = powers[spikes, own] > Spike.UNMATCHED * powers[spikes, lags]
    return np.where(peaks_elsewhere & is_unlike, own, lags)


def match_strength(trials: Array, zero: int, half: int) -> float:
    """Return the median match of aligned spikes, in standard deviations of the noise."""
    shapes = _around(trials, half)[:, :, zero]
    others = shapes.sum(axis=0) - shapes
    matches = np.array(list(map(_matches, trials, others)))
    noise = np.median(matches.std(axis=0, ddof=1))
    return float(np.median(matches[:, zero]) / noise) if noise else np.inf


def _around(values: Array, half: int) -> Array:
    """Return a view with a further axis, which has the samples around each sample."""
    padded = np.pad(values, [*[(0, 0)] * (values.ndim - 1), (half, half)])
    return sliding_window_view(padded, 2 * half + 1, axis=-1)


def _matches(trial: Array, others: Array) -> Array:
    """Return the signed match of one spike, at each lag, with the sum of the others."""
    maps = np.linalg.svd(others, full_matrices=False)[0][:, : Spike.N_PATTERNS].T
    waves = maps @ others
    matches = [
        correlate1d(own, wave, mode="constant")
        for own, wave in zip(maps @ trial, waves)
    ]
    return np.sum(matches, axis=0) / (np.linalg.norm(waves) or 1)


def _match(trials: Array, pieces: Array, lags: Array, allowed: Array) -> Array:
    """Move each spike in turn to its best signed match with the sum of the others."""
    lags = lags.copy()
    total = pieces[np.arange(len(lags)), :, lags].sum(axis=0)
    for spike, (trial, own, may) in enumerate(zip(trials, pieces, allowed)):
        total -= own[:, lags[spike]]
        lags[spike] = np.where(may, _matches(trial, total), -np.inf).argmax()
        total += own[:, lags[spike]]
    return lags


def _to_peak(pieces: Array, lags: Array, allowed: Array) -> Array:
    """Move all spikes alike, to the peak of the sum of those that may follow."""
    spikes = np.arange(len(lags))
    half = pieces.shape[-1] // 2
    may_follow = _around(allowed, half)[spikes, lags]
    total = np.einsum("srt,st->rt", pieces[spikes, :, lags], may_follow)
    step = (total**2).sum(axis=0).argmax()
    return np.where(may_follow[:, step], lags + step - half, lags)
