"""The second moment of a recording, accumulated a block at a time."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import mne
import numpy as np

from .._core import Array, Recording, Refusal, refer_to_first
from ._blocks import check_finite, find_rows, iter_blocks
from ._gaps import Padding, stretches_between

_ALL_BAD = Refusal(
    "all-annotated-bad",
    "Every sample lies in a span annotated BAD.",
    "Remove some annotations. A channel that is bad throughout belongs in `info['bads']`.",
)


class Moments(NamedTuple):
    """The means of x xᵀ and of x, over ``n_frames`` frames of EEG.

    ``level`` and ``variance`` are those of each channel in the recording's own reference.
    """

    products: Array
    mean: Array
    n_frames: int
    level: Array
    variance: Array
    names: Sequence[str]

    def pick(self, names: Sequence[str]) -> "Moments":
        """Return the moments of some channels, referred to the first of them."""
        if list(names) == list(self.names):
            return self
        rows = find_rows(self.names, names)
        return Moments(
            refer_to_first(self.products[np.ix_(rows, rows)]),
            self.mean[rows] - self.mean[rows[0]],
            self.n_frames,
            self.level[rows],
            self.variance[rows],
            names,
        )

    @property
    def centred(self) -> Array:
        """The covariance."""
        return self.products - np.outer(self.mean, self.mean)


def second_moment(
    inst: Recording, names: Sequence[str], *, rereference: bool = False
) -> Moments:
    """Return the moments of some channels. ``rereference`` refers them to the first."""
    moment, mean, count = _average_products(inst, names, False)
    level = mean
    variance = moment.diagonal() - mean**2
    if rereference:
        before = moment.trace()
        moment = refer_to_first(moment)
        mean = mean - mean[0]
        if moment.trace() < 1e-3 * before:
            # A large common signal has swamped the differences between channels.
            moment, mean, count = _average_products(inst, names, True)
    return Moments(moment, mean, count, level, variance, names)


def _average_products(
    inst: Recording, names: Sequence[str], rereference: bool
) -> tuple[Array, Array, int]:
    products = np.zeros((len(names),) * 2)
    sums = np.zeros(len(names))
    count = 0
    for block in _without_padding(inst, names):
        block = block - block[0] if rereference else block
        with np.errstate(invalid="ignore"):
            products += block @ block.T
            sums += block @ np.ones(block.shape[1])
        count += block.shape[1]
        if not np.isfinite(sums).all():
            check_finite(block, names)
    if not count:
        raise _ALL_BAD()
    return products / count, sums / count, count


def _without_padding(inst: Recording, names: Sequence[str]) -> Iterator[Array]:
    padding = Padding(inst, names)
    is_raw = isinstance(inst, mne.io.BaseRaw)
    for _, block in iter_blocks(inst, names, skip_bad=True, check=False):
        gaps = padding.within(block) if is_raw else []
        for start, stop in stretches_between(gaps, block.shape[1]):
            yield block[:, start:stop]
