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
# A real gain exceeds what chance gives one place in ten thousand, about a grid's size...
_CHANCE = 1e-4
# ...and at least this multiple of the noise's mean, which is never exactly white.
_LEAST_MARGIN = 1.3
_MOST_SWEEPS = 30  # over all foci; they settle within a few, unless two take turns
# The search reads so many patterns of the data, and three more for each focus.
_N_PATTERNS = 8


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
    span = _span(bases, others)
    size = bases.shape[1]
    both = np.c_[span, data - span @ (span.T @ data)]
    products = (bases.reshape(-1, len(data)) @ both).reshape(len(bases), size, -1)
    shared, fit = np.split(products, [span.shape[1]], axis=2)
    gram = (1 + _RIDGE) * np.eye(size) - shared @ shared.swapaxes(1, 2)
    gains = np.einsum("sab,sab->s", np.linalg.inv(gram), fit @ fit.swapaxes(1, 2))
    gains[others] = -1
    return int(gains.argmax())


def _unexplained(bases: Array, foci: list[int], data: Array) -> float:
    return float((_residual(bases, foci, data) ** 2).sum())


def _add_focus(bases: Array, foci: list[int], data: Array) -> list[int]:
    """Add one, then choose each again until none moves."""
    foci = [*foci, _best(bases, foci, data)]
    settled = 1
    for turn in range(_MOST_SWEEPS * len(foci)):
        if settled == len(foci):
            break
        which = turn % len(foci)
        place = _best(bases, foci[:which] + foci[which + 1 :], data)
        moved = place != foci[which]
        settled = 1 if moved else settled + 1
        foci[which] = place
    return foci


def _best_but_one(bases: Array, foci: list[int], data: Array) -> list[int]:
    fewer = [foci[:index] + foci[index + 1 :] for index in range(len(foci))]
    return min(fewer, key=lambda rest: _unexplained(bases, rest, data))


def _is_real(gain: float, residual: Array, free: int, size: int) -> bool:
    """Say whether a focus gains more than noise, or an imperfect head, would give it.

    The data have a power of one.
    """
    gram = residual.T @ residual
    left = gram.trace()
    # The residual's spread over patterns tells how many independent samples it has.
    concentration = (gram**2).sum() / max(left, 1e-150) ** 2 - 1 / free
    samples = 1 / np.clip(concentration, 1e-3, 1)
    dof = size * samples
    margin = max(_LEAST_MARGIN, chdtri(dof, _CHANCE) / dof)
    noise_gain = size * left / free
    return bool(gain > _HEAD_ERROR + margin * noise_gain)


def find_foci(bases: Array, data: Array, count: int | None) -> list[int]:
    """Return so many places, or as many as the data support."""
    left, singular, _ = np.linalg.svd(data, full_matrices=False)
    data = left * singular / np.linalg.norm(singular)
    size = bases.shape[1]
    foci = list[int]()
    most = count or max(min(MOST_FOCI, len(data) // (2 * size), len(bases)), 1)
    # Two foci can trap each other away from their sources. One more frees them.
    rounds = most + 1 if 1 < most < len(bases) else most
    for _ in range(rounds):
        # Weaker patterns than these are noise, and would only slow the search.
        more = _add_focus(bases, foci, data[:, : _N_PATTERNS + 3 * len(foci)])
        if foci:
            fewer = _best_but_one(bases, more, data)
            foci = min(foci, fewer, key=lambda some: _unexplained(bases, some, data))
        residual = _residual(bases, more, data)
        free = len(data) - size * len(more)
        gain = _unexplained(bases, foci, data) - (residual**2).sum()
        if len(foci) == most:
            break
        if foci and count is None and not _is_real(gain, residual, free, size):
            break
        foci = more
    return foci


def split_fields(bases: Array, data: Array) -> Array:
    """Return each focus's part of the data, in its own basis: (n_foci, n_ori, n_times)."""
    design = bases.reshape(-1, len(data)).T
    return np.linalg.lstsq(design, data, rcond=1e-6)[0].reshape(*bases.shape[:2], -1)
