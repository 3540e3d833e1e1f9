"""The linear inverses, from a whitened lead field of shape (n_sources, n_ori, rank).

Each returns ``leads``, ``sing`` and ``fields``, such that the inverse matrix is
``leads @ diag(sing / (sing² + lambda2)) @ fields``.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from ..._core import Array
from ._layered import LayeredSolver

# Below this share of the strongest, a direction is silent: single-precision rounding.
SILENT = 1e-5


def column_norms(gain: Array) -> Array:
    """Return the norm of each column of the lead field, (n_sources, n_ori)."""
    return np.sqrt(np.einsum("sok,sok->so", gain, gain))


def _reciprocal(weights: Array) -> Array:
    """Return 1 / weights, with 0 for a silent source, which then gets no current."""
    return 1 / np.where(weights > 1e-7 * weights.max(), weights, np.inf)


def regularized(
    gain: Array,
    weights: Array,
    solver: LayeredSolver | None = None,
    parts: Sequence[slice] = (),
) -> tuple[Array, Array, Array, Array]:
    """Decompose eq. A-10 with M = A W, without forming (MᵀM)⁻¹. Overwrites ``gain``.

    M is scaled so that, as in MNE, lambda2 is 1 / SNR² of the whitened data. Each
    of the ``parts`` keeps the share of the prior's power that it has without A, which
    would favour a mesh over a grid. The diagonal of W⁻¹, so balanced, is returned last.
    """
    count, _, rank = gain.shape
    inverse_weights = _reciprocal(weights).reshape(count, -1, 1)
    gain *= inverse_weights
    sizes = [np.linalg.norm(gain[rows]) for rows in parts]
    if solver is not None:
        solver.solve_in_place(gain.reshape(count, -1))
    for rows, size in zip(parts, sizes):
        balance = size / (np.linalg.norm(gain[rows]) or 1)
        gain[rows] *= balance
        inverse_weights[rows] *= balance
    tall = gain.reshape(-1, rank)
    # The triangles of a few QR decompositions have the same SVD, with no squaring.
    pieces = np.array_split(tall, max(len(tall) // (16 * rank), 1))
    triangles = np.concatenate([np.linalg.qr(one, mode="r") for one in pieces])
    _, singular, fields = np.linalg.svd(np.linalg.qr(triangles, mode="r"))
    singular = np.pad(singular, (0, rank - len(singular)))
    singular[singular < 1e-12 * singular[0]] = 0
    scale = np.sqrt(rank / (singular**2).sum())
    leads = tall @ (fields.T * scale / np.where(singular, singular, np.inf))
    if solver is not None:
        solver.solve_in_place(leads.reshape(count, -1))
    leads.reshape(gain.shape)[...] *= inverse_weights
    scales = np.broadcast_to(inverse_weights[..., 0], gain.shape[:2])
    return leads, scale * singular, fields, scales.ravel()


def without_prior(leads: Array, scales: Array, rule: sparse.csr_array) -> Array:
    """Return MᵀM times ``leads``, for M = A W with the ``rule`` A and ``scales`` of W⁻¹."""
    weights = np.divide(1, scales, out=np.zeros(len(scales)), where=scales > 0)[:, None]
    weighted = weights * leads.reshape(len(leads), -1)
    # A silent source has kept no value. Its own is the one that gives it no field.
    silent = np.flatnonzero(scales == 0)
    rows = rule[silent] @ rule
    weighted[silent] = -np.linalg.solve(rows[:, silent].toarray(), rows @ weighted)
    return (weights * (rule @ (rule @ weighted))).reshape(leads.shape)


def standardized(leads: Array, sing: Array, lambda2: float) -> Array:
    """Return the leads of (LⱼᵀPLⱼ)^(−½) LⱼᵀP, where P = (LCLᵀ + lambda2 I)⁻¹.

    ``leads`` times ``sing`` is each Lⱼᵀ, in the eigenvectors of LCLᵀ.
    """
    passed = sing**2 / (sing**2 + lambda2)
    return block_power((leads * passed) @ leads.swapaxes(1, 2), -0.5)[0] @ leads


def block_power(
    blocks: Array, power: float, keep: Array | None = None
) -> tuple[Array, Array]:
    """Return a power of each block's Gram matrix, and its directions that are kept."""
    values, vectors = np.linalg.eigh(blocks)
    keep = values > SILENT**2 * values[:, -1:] if keep is None else keep
    scaled = np.where(keep, np.where(keep, values, 1) ** power, 0)
    return vectors * scaled[:, None] @ vectors.swapaxes(1, 2), keep


def share_found(blocks: Array, gain: Array) -> float:
    """Return the share of some noise-free sources at which a map of blocks peaks."""
    sources = np.linspace(0, len(gain) - 1, 30).astype(int)
    fields = gain[sources, np.arange(30) % gain.shape[1]]
    maps = (blocks.reshape(-1, gain.shape[2]) @ fields.T).reshape(len(gain), -1, 30)
    return float(np.mean((maps**2).sum(axis=1).argmax(axis=0) == sources))


def epifocus(gain: Array, orthonormal: bool) -> Array:
    """Return the blocks of eq. A-13, or orthonormal bases of the same blocks."""
    gram = gain @ gain.swapaxes(1, 2)
    norms = np.sqrt(np.einsum("soo->so", gram))
    gram[norms.max(axis=1) < 1e-7 * norms.max()] = 0
    root, keep = block_power(gram, -0.5)
    if orthonormal:
        return root @ gain
    # Normalising must not turn the rounding error of a silent direction into signal.
    unit = 1 / np.where(
        norms > SILENT * norms.max(axis=1, keepdims=True), norms, np.inf
    )
    inverse = block_power(gram * unit[:, :, None] * unit[:, None], -1, keep)[0]
    return inverse * unit[:, None] @ gain
