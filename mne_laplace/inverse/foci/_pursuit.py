"""Several foci at once: each is the best place, given all the others.

``bases`` has orthonormal rows for each place, (n_sources, n_ori, rank), with zeros for a
silent direction. ``data`` is whitened, (rank, n_times).
"""

import numpy as np
from scipy.special import chdtri

from ..._core import Array
from ..operators import block_power

MOST_FOCI = 8
_HEAD_ERROR = 0.0125  # of the power: what a wrong skull and a coarse grid can leave
_RIDGE = 1e-4  # keeps a place from gaining by what sets it apart from its neighbour


def orthonormal_blocks(blocks: Array) -> Array:
    """Return a basis of the rows of each block."""
    return block_power(blocks @ blocks.swapaxes(1, 2), -0.5)[0] @ blocks


def _span(bases: Array, foci: list[int]) -> Array:
    rows = bases[foci].reshape(-1, bases.shape[2])
    left, singular, _ = np.linalg.svd(rows.T, full_matrices=False)
    return left[:, singular > 1e-6]


def _residual(bases: Array, foci: list[int], data: Array) -> Array:
    span = _span(bases, foci)
    return data - span @ (span.T @ data)


def _best(bases: Array, others: list[int], data: Array) -> int:
    """Return the place that explains most of what the others leave."""
    span, size = _span(bases, others), bases.shape[1]
    both = np.c_[span, data - span @ (span.T @ data)]
    products = (bases.reshape(-1, len(data)) @ both).reshape(len(bases), size, -1)
    shared, fit = np.split(products, [span.shape[1]], axis=2)
    gram = (1 + _RIDGE) * np.eye(size) - shared @ shared.swapaxes(1, 2)
    gains = np.einsum("sab,sab->s", np.linalg.inv(gram), fit @ fit.swapaxes(1, 2))
    gains[others] = -1
    return int(gains.argmax())


def _left(bases: Array, foci: list[int], data: Array) -> float:
    return float((_residual(bases, foci, data) ** 2).sum())


def _add_focus(bases: Array, foci: list[int], data: Array) -> list[int]:
    """Add one, then choose each again until none moves."""
    foci, settled = [*foci, _best(bases, foci, data)], 1
    for turn in range(30 * len(foci)):
        if settled == len(foci):
            break
        which = turn % len(foci)
        place = _best(bases, foci[:which] + foci[which + 1 :], data)
        settled, foci[which] = settled + 1 if place == foci[which] else 1, place
    return foci


def _best_but_one(bases: Array, foci: list[int], data: Array) -> list[int]:
    fewer = [foci[:index] + foci[index + 1 :] for index in range(len(foci))]
    return min(fewer, key=lambda rest: _left(bases, rest, data))


def _is_real(gain: float, residual: Array, free: int, size: int) -> bool:
    """Say whether a focus gains more than noise, or an imperfect head, would give it.

    The data have a power of one.
    """
    gram = residual.T @ residual
    left = gram.trace()
    # The residual's spread over patterns tells how many independent samples it has.
    samples = 1 / np.clip((gram**2).sum() / max(left, 1e-150) ** 2 - 1 / free, 1e-3, 1)
    luck = max(1.3, chdtri(size * samples, 1e-4) / (size * samples))
    return bool(gain > _HEAD_ERROR + luck * size * left / free)


def find_foci(bases: Array, data: Array, count: int | None) -> list[int]:
    """Return so many places, or as many as the data support."""
    left, singular, _ = np.linalg.svd(data, full_matrices=False)
    data = left * singular / np.linalg.norm(singular)
    size, foci = bases.shape[1], list[int]()
    most = count or max(min(MOST_FOCI, len(data) // (2 * size), len(bases)), 1)
    # Two foci can trap each other away from their sources. One more frees them.
    for _ in range(most + (most > 1 and most < len(bases))):
        # Weaker patterns than these are noise, and would only slow the search.
        more = _add_focus(bases, foci, data[:, : 8 + 3 * len(foci)])
        if foci:
            fewer = _best_but_one(bases, more, data)
            foci = min(foci, fewer, key=lambda some: _left(bases, some, data))
        residual, free = _residual(bases, more, data), len(data) - size * len(more)
        gain = _left(bases, foci, data) - (residual**2).sum()
        if len(foci) == most or (
            foci and not count and not _is_real(gain, residual, free, size)
        ):
            break
        foci = more
    return foci


def split_fields(bases: Array, data: Array) -> Array:
    """Return each focus's part of the data, in its own basis: (n_foci, n_ori, n_times)."""
    design = bases.reshape(-1, len(data)).T
    return np.linalg.lstsq(design, data, rcond=1e-6)[0].reshape(*bases.shape[:2], -1)
