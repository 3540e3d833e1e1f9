"""The second moment of a recording, accumulated a block at a time."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._core import Array, Recording
from ._blocks import check_finite, iter_blocks


class Moments(NamedTuple):
    """The means of x xᵀ and of x, over ``n_frames`` frames outside BAD spans.

    ``variance`` is that of each channel in the recording's own reference.
    """

    products: Array
    mean: Array
    n_frames: int
    variance: Array

    @property
    def centred(self) -> Array:
        """The covariance."""
        return self.products - np.outer(self.mean, self.mean)


def second_moment(
    inst: Recording, names: Sequence[str], *, rereference: bool = False
) -> Moments:
    """Return the moments of some channels. ``rereference`` refers them to the first."""
    moment, mean, count = _average_products(inst, names, False)
    variance = moment.diagonal() - mean**2
    if rereference:
        before = moment.trace()
        moment = moment - moment[0] - moment[:, :1] + moment[0, 0]
        mean = mean - mean[0]
        if moment.trace() < 1e-3 * before:
            # A large common signal has swamped the differences between channels.
            moment, mean, count = _average_products(inst, names, True)
    return Moments(moment, mean, count, variance)


def _average_products(
    inst: Recording, names: Sequence[str], rereference: bool
) -> tuple[Array, Array, int]:
    products = np.zeros((len(names),) * 2)
    sums = np.zeros(len(names))
    count = 0
    for _, block in iter_blocks(inst, names, skip_bad=True, check=False):
        block = block - block[0] if rereference else block
        with np.errstate(invalid="ignore"):
            products += block @ block.T
            sums += block @ np.ones(block.shape[1])
        count += block.shape[1]
        if not np.isfinite(sums).all():
            check_finite(block, names)
    if not count:
        raise ValueError(
            "Every sample lies in a span annotated BAD. Remove some annotations. A "
            "channel that is bad throughout belongs in info['bads']."
        )
    return products / count, sums / count, count
