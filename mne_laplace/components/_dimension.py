"""How many components to keep."""

from collections.abc import Callable
from numbers import Integral
from typing import Any

import numpy as np
from scipy.fft import irfft, rfft

from .._core import Array, check_count, check_number, check_option
from ._noise import Noise
from ._subspace import noise_levels

_DRAWS = 100
_MOST_BLIND = 12


def count_components(n_components: Any, eigenvalues: Array) -> int:
    """Return the count for a count or a share of variance, within the rank."""
    rank = len(eigenvalues)
    if isinstance(n_components, str):
        check_option("n_components, if a string,", n_components, ("parallel",))
    if not isinstance(n_components, Integral):
        share = check_number(
            "n_components, as a share,", n_components, 0, 1, strict=True
        )
        return min(
            int((eigenvalues.cumsum() / eigenvalues.sum() < share).sum()) + 1, rank
        )
    if check_count("n_components", n_components) > rank:
        raise ValueError(
            f"n_components is {n_components}, but the data have rank {rank}. Ask for at "
            f"most {rank}."
        )
    return int(n_components)


def _eigenvalues(table: Array) -> Array:
    short = table if len(table) <= table.shape[1] else table.T
    return np.linalg.eigvalsh(short @ short.T)[::-1] / table.shape[1]


def count_above_noise(
    maps: Array,
    noise: Noise,
    tabulate: Callable[[Array], Array],
    rng: np.random.Generator,
) -> int:
    """Count the eigenvalues that exceed the largest of 95 % of the noise's surrogates.

    With k sources, eigenvalue k + 1 is at most the noise's largest, so that is the chance
    of not counting too many.
    """
    null = np.array(
        [
            _eigenvalues(tabulate(noise.draw(rng, maps.shape[-1])))[0]
            for _ in range(_DRAWS)
        ]
    )
    if noise.sample is not None:

        def largest(some: Array) -> float:
            return _eigenvalues(np.hstack(list(some)))[0]

        length = noise.sample.shape[-1]
        null *= largest(noise.sample) / np.array(
            [largest(noise.draw(rng, length)) for _ in null]
        )
    values = _eigenvalues(tabulate(maps))
    return int((values > np.quantile(null, 0.95)).sum())


def count_blindly(table: Array, rank: int, rng: np.random.Generator) -> int:
    """Count factors until what they leave is as good as unrelated between the rows.

    The rows are time courses of spatial modes. If that takes more than a few, the noise is
    related too, and only those count that stand out from the whole, as in Horn's test.
    """

    def null(rows: Array) -> Array:
        # Random phases make the rows unrelated, and keep their spectra.
        spectra = np.abs(rfft(rows))
        phases = (
            np.exp(2j * np.pi * rng.random(spectra.shape)) for _ in range(_DRAWS // 5)
        )
        return np.max(
            [_eigenvalues(irfft(spectra * one, rows.shape[1])) for one in phases],
            axis=0,
        )

    moment = table @ table.T / table.shape[1]
    for count in range(min(rank, _MOST_BLIND)):
        white = table / noise_levels(moment, count + 1)[:, None]
        left, singular, right = np.linalg.svd(white, full_matrices=False)
        rest = (left * singular)[:, count + 1 :] @ right[count + 1 :]
        if singular[count] ** 2 / table.shape[1] < 1.3 * null(rest)[0]:
            return count
    if rank <= _MOST_BLIND:
        return rank
    return int((_eigenvalues(table) > null(table)).cumprod().sum())
