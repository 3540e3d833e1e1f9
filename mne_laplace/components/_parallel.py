"""Parallel analysis: counting the components that noise would not give.

Maps have the shape (n_items, n_channels, n_times).
"""

from dataclasses import dataclass

import mne
import numpy as np
from scipy.fft import irfft, rfft

from .._core import Array, Cause, Refusal, warn
from ._noise import NoiseSurrogates
from ._rules import Parallel
from ._subspace import noise_levels, spatial_modes

_UNKNOWN_NOISE = Cause(
    "parallel-analysis-without-noise",
    "Parallel analysis has no baseline to learn the noise from, and may count noise "
    "that electrodes share as components.",
    "Pass the trials, two halves or a covariance as `noise`.",
)
_NO_COMPONENT = Refusal(
    "no-component-above-chance",
    "Parallel analysis finds no component above chance.",
    "Give `n_components` as a count.",
)


def _eigenvalues(table: Array) -> Array:
    short = table if len(table) <= table.shape[1] else table.T
    return np.linalg.eigvalsh(short @ short.T)[::-1] / table.shape[1]


def _largest(maps: Array) -> float:
    return _eigenvalues(np.hstack(list(maps)))[0]


@dataclass(frozen=True)
class ParallelAnalysis:
    """How maps become the table that is decomposed, and the source of surrogates."""

    domain: str
    demean: bool
    rng: np.random.Generator

    def count(
        self,
        maps: Array,
        noise: NoiseSurrogates | None,
        info: mne.Info,
        scale: Array,
        rank: int,
    ) -> tuple[int, float | None]:
        """Return the number of components, and the eigenvalue that set it, if one did.

        Each variable is divided by ``scale``.
        """
        threshold = None
        if noise is not None:
            limit = self._largest_of_noise(maps, noise, scale[:, None])
            count = int(
                (_eigenvalues(self._tabulate(maps) / scale[:, None]) > limit).sum()
            )
            threshold = limit if count else None
            # A short baseline leaves so much room for slow noise that it can hide all.
            count = count or self._shared(maps, scale[:, None])
            count = min(count or self._near_baseline(maps, noise, scale[:, None]), rank)
        else:
            warn(_UNKNOWN_NOISE())
            flat = np.hstack(list(maps))
            modes = spatial_modes(info, flat @ flat.T, min(len(flat) // 4, 6))
            table = self._tabulate(modes.T @ maps)
            count = self._blindly(table if self.domain == "space" else table.T, rank)
        if not count:
            raise _NO_COMPONENT()
        return count, threshold

    def _tabulate(self, maps: Array) -> Array:
        table = (
            np.hstack(list(maps)) if self.domain == "space" else np.vstack(list(maps)).T
        )
        return table - table.mean(axis=1, keepdims=True) if self.demean else table

    def _shared(self, maps: Array, scale: Array) -> int:
        """Count what the items have in common, against their mean with random signs."""
        if len(maps) < Parallel.LEAST_ITEMS:
            return 0

        def of_mean(signs: Array) -> Array:
            return _eigenvalues(
                self._tabulate(np.tensordot(signs, maps, 1)[None]) / scale
            )

        null = [
            of_mean(signs)[0]
            for signs in self.rng.choice([-1, 1], (Parallel.DRAWS, len(maps)))
        ]
        return int((of_mean(np.ones(len(maps))) > max(null)).sum())

    def _near_baseline(self, maps: Array, noise: NoiseSurrogates, scale: Array) -> int:
        """Count again soon after a short baseline, with the data's end as the yardstick.

        Surrogates of such a baseline must allow for slow noise that grows without bound,
        which can hide any response. But noise is no larger than the data are at their end.
        """
        if noise.sample is None:
            return 0
        early = slice(0, Parallel.BASELINE_REACH * noise.sample.shape[-1])
        if 1.5 * early.stop > maps.shape[-1]:
            return 0
        scale = scale if self.domain == "space" else scale[early]

        def relative(some: Array) -> Array:
            last_third = some[..., -(some.shape[-1] // 3) :]
            values = _eigenvalues(self._tabulate(some[..., early]) / scale)
            return values / (np.mean(last_third**2) + 1e-300)

        null = [
            relative(noise.draw(self.rng, maps.shape[-1]))[0]
            for _ in range(Parallel.DRAWS)
        ]
        # A second try must be strict, or it would double the false alarms.
        return int((relative(maps) > max(null)).sum())

    def _largest_of_noise(
        self, maps: Array, noise: NoiseSurrogates, scale: Array
    ) -> float:
        """Return what the largest eigenvalue of 95 % of the surrogates stays under.

        With k sources, eigenvalue k + 1 is at most the noise's largest, so that is the
        chance of not counting too many.
        """
        draws = (noise.draw(self.rng, maps.shape[-1]) for _ in range(Parallel.DRAWS))
        null = np.array([_eigenvalues(self._tabulate(one) / scale)[0] for one in draws])
        if noise.sample is not None:
            draws = (
                noise.draw(self.rng, noise.sample.shape[-1])
                for _ in range(Parallel.DRAWS)
            )
            null *= _largest(noise.sample) / np.array([_largest(one) for one in draws])
        return float(np.quantile(null, 0.95))

    def _blindly(self, table: Array, rank: int) -> int:
        """Count factors until what they leave is as good as unrelated between the rows.

        The rows are time courses of spatial modes. If that takes more than a few, the noise
        is related too, and only those count that stand out from the whole, as in Horn's
        test.
        """
        moment = table @ table.T / table.shape[1]
        for count in range(min(rank, Parallel.MOST_BLIND)):
            white = table / noise_levels(moment, count + 1)[:, None]
            left, singular, right = np.linalg.svd(white, full_matrices=False)
            rest = (left * singular)[:, count + 1 :] @ right[count + 1 :]
            eigenvalue = singular[count] ** 2 / table.shape[1]
            if eigenvalue < Parallel.BLIND_MARGIN * self._unrelated(rest)[0]:
                return count
        if rank <= Parallel.MOST_BLIND:
            return rank
        return int((_eigenvalues(table) > self._unrelated(table)).cumprod().sum())

    def _unrelated(self, rows: Array) -> Array:
        """Return how far the eigenvalues reach if each row gets random phases."""
        spectra = np.abs(rfft(rows))
        phases = (
            np.exp(2j * np.pi * self.rng.random(spectra.shape)) for _ in range(20)
        )
        return np.max(
            [_eigenvalues(irfft(spectra * one, rows.shape[1])) for one in phases],
            axis=0,
        )
