"""Several foci at once: each is the best location, given all the others.

``bases`` has orthonormal rows for each location, (n_sources, n_ori, rank), with zeros for a
silent direction. ``data`` is whitened, (rank, n_times).
"""

import numpy as np
from scipy.special import chdtri

from ..._core import Array
from .._rules import Count
from ..operators import block_power

MOST_FOCI = 8


def orthonormal_blocks(blocks: Array) -> Array:
    """Return a basis of the rows of each block."""
    return block_power(blocks @ blocks.swapaxes(1, 2), -0.5)[0] @ blocks


def span_of(bases: Array, foci: list[int]) -> Array:
    rows = bases[foci].reshape(-1, bases.shape[2])
    left, singular, _ = np.linalg.svd(rows.T, full_matrices=False)
    return left[:, singular > 1e-6]


def residual_of(bases: Array, foci: list[int], data: Array) -> Array:
    span = span_of(bases, foci)
    return data - span @ (span.T @ data)


def gains_beside(bases: Array, others: list[int], data: Array) -> Array:
    """Return how much each location explains of what the others leave."""
    return gains_past(bases, span_of(bases, others), data)


def gains_past(bases: Array, span: Array, data: Array) -> Array:
    """Return how much each location explains of what some orthonormal columns leave."""
    size = bases.shape[1]
    both = np.c_[span, data - span @ (span.T @ data)]
    products = (bases.reshape(-1, len(data)) @ both).reshape(len(bases), size, -1)
    shared, fit = np.split(products, [span.shape[1]], axis=2)
    if not span.size:
        return (fit**2).sum(axis=(1, 2))
    gram = (1 + Count.RIDGE) * np.eye(size) - shared @ shared.swapaxes(1, 2)
    return np.einsum("sab,sab->s", np.linalg.inv(gram), fit @ fit.swapaxes(1, 2))


def _best(bases: Array, others: list[int], data: Array) -> int:
    gains = gains_beside(bases, others, data)
    gains[others] = -1
    return int(gains.argmax())


def main_patterns(data: Array) -> Array:
    """Return columns with the same second moment, the strongest first, of power one."""
    left, singular, _ = np.linalg.svd(data, full_matrices=False)
    return left * singular / np.linalg.norm(singular)


def unexplained(bases: Array, foci: list[int], data: Array) -> float:
    return float((residual_of(bases, foci, data) ** 2).sum())


def _add_focus(bases: Array, foci: list[int], data: Array) -> list[int]:
    """Add one, then choose each again until none moves."""
    foci = [*foci, _best(bases, foci, data)]
    settled = 1
    for turn in range(Count.MOST_SWEEPS * len(foci)):
        if settled == len(foci):
            break
        which = turn % len(foci)
        location = _best(bases, foci[:which] + foci[which + 1 :], data)
        moved = location != foci[which]
        settled = 1 if moved else settled + 1
        foci[which] = location
    return foci


def _best_but_one(bases: Array, foci: list[int], data: Array) -> list[int]:
    fewer = [foci[:index] + foci[index + 1 :] for index in range(len(foci))]
    return min(fewer, key=lambda rest: unexplained(bases, rest, data))


def independent_samples(noise: Array, rank: int) -> float:
    """Tell by its spread over patterns how many samples some noise of a rank is worth."""
    gram = noise.T @ noise if noise.shape[1] < len(noise) else noise @ noise.T
    concentration = (gram**2).sum() / max(gram.trace(), 1e-150) ** 2 - 1 / rank
    return float(1 / np.clip(concentration, 1e-3, 1))


def _is_real(gain: float, residual: Array, free: int, size: int) -> bool:
    """Say whether a focus gains more than noise, or an imperfect head, would give it.

    The data have a power of one.
    """
    dof = size * independent_samples(residual, free)
    margin = max(Count.LEAST_MARGIN, chdtri(dof, Count.CHANCE) / dof)
    noise_gain = size * (residual**2).sum() / free
    return bool(gain > Count.HEAD_ERROR + margin * noise_gain)


def find_foci(
    bases: Array,
    data: Array,
    count: int | None,
    limit: int = MOST_FOCI,
    least_gain: float = 0,
) -> list[int]:
    """Return so many locations, or up to a limit as many as the data support.

    A further one must then explain at least the share ``least_gain``.
    """
    data = main_patterns(data)
    size = bases.shape[1]
    foci = list[int]()
    most = count or max(min(limit, len(data) // (2 * size), len(bases)), 1)
    # Two foci can trap each other away from their sources. One more frees them.
    rounds = most + 1 if 1 < most < len(bases) else most
    for _ in range(rounds):
        # Weaker patterns than these are noise, and would only slow the search.
        more = _add_focus(bases, foci, data[:, : Count.N_PATTERNS + 3 * len(foci)])
        if foci:
            fewer = _best_but_one(bases, more, data)
            foci = min(foci, fewer, key=lambda some: unexplained(bases, some, data))
        residual = residual_of(bases, more, data)
        free = len(data) - size * len(more)
        gain = unexplained(bases, foci, data) - (residual**2).sum()
        if len(foci) == most:
            break
        if (
            foci
            and count is None
            and (gain < least_gain or not _is_real(gain, residual, free, size))
        ):
            break
        foci = more
    return foci
