"""Pairs of channels that fit better in each other's places."""

from collections.abc import Iterator

import numpy as np

from .._core import Array
from ._misfit import Misfit
from ._rules import Prediction, Swap


def likely_swaps(misfit: Misfit, usual: Misfit) -> Iterator[list[int]]:
    """Yield such pairs, the best first. ``usual`` tells the size of ordinary errors."""
    gains = misfit.swap_gains()
    # The fewer the maps, the more an exchange can gain by chance.
    least = Swap.LEAST_GAIN * usual.usual * (1 + 30 / usual.n_maps**2)
    order = np.argsort(-np.triu(gains), axis=None)[: Swap.N_TRIED]
    for pair in np.c_[np.unravel_index(order, gains.shape)]:
        if gains[*pair] > least and _is_swap(misfit, pair, gains[*pair]):
            yield pair.tolist()


def _is_swap(misfit: Misfit, pair: Array, gain: float) -> bool:
    """Say whether exchanging two channels does nearly as well as leaving both out."""
    without = misfit.with_good(pair, False)
    if gain < Swap.SWAP_SHARE * (misfit.total - without.total):
        return False
    if without.error[pair].min() < Prediction.NEGLIGIBLE * without.signal:
        return False
    # Moving a noisy channel to the rim gains much too, but there it still misfits.
    moved = without.matrix[pair]
    moved[:, pair] = moved[::-1, pair]
    left = ((moved @ misfit.moment) * moved).sum(axis=1)
    if (left > without.error[pair]).any():
        return False
    return not misfit.is_source(
        pair[misfit.power[pair].argmax()], 1 + misfit.n_maps / 10
    )
