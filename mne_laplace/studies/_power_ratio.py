"""The ratio of two powers at each source, and how sure its peak is."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._core import Array
from ._rules import Rhythm


@dataclass(frozen=True, eq=False)
class PowerRatio:
    """The first of some powers, each (n_trials, n_sources), over the others.

    A contrast has those of two conditions. Otherwise they are of the same trials: in a
    band, and then on either side of it.
    """

    powers: list[Array]
    is_contrast: bool

    @cached_property
    def decibels(self) -> Array:
        """The ratio of the trials' means, at each source."""
        return _decibels([one.mean(axis=0) for one in self.powers])

    @property
    def peak(self) -> int:
        """The source of the largest change, or of the clearest rhythm."""
        return int(self._size(self.decibels).argmax())

    def spread(self, positions: Array, rng: np.random.Generator) -> float:
        """Return how far the peak moves in nine of ten resamplings of the trials."""
        if self.is_contrast:
            weights = [_resample(len(one), rng) for one in self.powers]
        else:
            weights = [_resample(len(self.powers[0]), rng)] * len(self.powers)
        means = [shares @ one for shares, one in zip(weights, self.powers)]
        peaks = self._size(_decibels(means)).argmax(axis=1)
        moves = np.linalg.norm(positions[peaks] - positions[self.peak], axis=1)
        return float(np.quantile(moves, Rhythm.LEVEL))

    def p_value(self, rng: np.random.Generator) -> float:
        """Return how often shuffled trials give as large a contrast anywhere."""
        both = np.vstack(self.powers)
        true = np.arange(len(both)) < len(self.powers[0])
        labels = np.r_[[true], rng.permuted(np.tile(true, (Rhythm.DRAWS, 1)), axis=1)]
        means = [side @ both / side[0].sum() for side in (labels, ~labels)]
        largest = np.abs(_decibels(means)).max(axis=1)
        return float(np.mean(largest >= largest[0]))

    def _size(self, decibels: Array) -> Array:
        return np.abs(decibels) if self.is_contrast else decibels


def _decibels(means: Sequence[Array]) -> Array:
    """Return the first power over the geometric mean of the others."""
    first, *others = 10 * np.log10(means)
    return first - np.mean(others, axis=0)


def _resample(n_trials: int, rng: np.random.Generator) -> Array:
    """Return each trial's share in each draw with replacement."""
    return (
        rng.multinomial(n_trials, np.full(n_trials, 1 / n_trials), Rhythm.DRAWS)
        / n_trials
    )
