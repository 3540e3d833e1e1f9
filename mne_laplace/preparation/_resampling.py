"""Reading a signal at other times than those of its samples."""

import math

import numpy as np

from .._core import Array

# A sinc of this many periods to either side, under a Kaiser window of 80 dB, is flat to
# 0.001 dB up to 96 % of the lower Nyquist frequency.
_HALF_WIDTH = 64
_BETA = 7.86
_TILE = 128  # outputs in one product, which keeps the matrices small
_ON_SAMPLE = 0.01  # of a step; files keep times in single precision


class Resampler:
    """The map from samples to their values at some evenly spaced, fractional positions.

    Attributes
    ----------
    first, stop : int
        The samples between which the positions lie.
    margin : int
        How many more it reads on either side.
    """

    def __init__(self, positions: Array, step: float) -> None:
        self._nearest = np.round(positions).astype(int)
        is_aligned = np.abs(positions - self._nearest).max() < _ON_SAMPLE
        self._tiles: list[tuple[int, Array]] = []
        self.first = math.ceil(positions[0] - _ON_SAMPLE)
        self.stop = max(math.floor(positions[-1] + _ON_SAMPLE), self.first) + 1
        self.margin = 0
        if is_aligned and abs(step - 1) < _ON_SAMPLE:
            return
        period = max(step, 1)
        reach = math.ceil(_HALF_WIDTH * period)
        self.margin = reach + 2
        for some in np.split(positions, range(_TILE, len(positions), _TILE)):
            samples = np.arange(
                math.floor(some[0]) - reach, math.ceil(some[-1]) + reach
            )
            distance = (samples[:, None] - some) / period
            inside = np.maximum(1 - (distance / _HALF_WIDTH) ** 2, 0)
            weights = np.sinc(distance) * np.i0(_BETA * np.sqrt(inside)) * (inside > 0)
            # Weights that sum to one pass an electrode's offset exactly.
            self._tiles.append((samples[0], weights / weights.sum(axis=0)))

    def __call__(self, block: Array, start: int, stepwise: Array) -> Array:
        """Resample a block that begins at the sample ``start``. It is never a view.

        It is mirrored where it lacks its margin. The ``stepwise`` rows hold codes.
        """
        if not self._tiles:
            return block[:, self.first - start : self.stop - start].copy()
        before = max(start - self.first + self.margin, 0)
        after = max(self.stop + self.margin - start - block.shape[1], 0)
        codes = block[stepwise][:, (self._nearest - start).clip(0, block.shape[1] - 1)]
        if before or after:
            block = np.pad(
                block, [(0, 0), (before, after)], "reflect", reflect_type="odd"
            )
        with np.errstate(invalid="ignore"):
            out = np.hstack(
                [
                    block[:, first - start + before :][:, : len(weights)] @ weights
                    for first, weights in self._tiles
                ]
            )
        out[stepwise] = codes
        return out
