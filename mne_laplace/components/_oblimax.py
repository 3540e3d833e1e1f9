"""The local maxima of Klein and Carney's (1995, eq. 4) M = Σe⁴ / (Σe²)².

Every function takes an orthonormal basis of the subspace. A map is then
``basis @ w`` for a unit vector w, and M is just Σe⁴.
"""

import numpy as np
from scipy.linalg import null_space

from .._core import Array, unit

# A maximum within 0.6° of the span of the others would make the rotation singular.
_LEAST_NOVELTY = 1e-4


def oblimax_criterion(maps: Array) -> Array:
    """Return M for each column."""
    return (maps**4).sum(axis=0) / (maps**2).sum(axis=0) ** 2


def oblimax(basis: Array) -> tuple[Array, int]:
    """Return an invertible matrix of unit vectors w, and how many are maxima.

    Any that are missing are made up from the complement of those that were found,
    by the same search.
    """
    size = basis.shape[1]
    maxima = _select(basis, find_maxima(basis))
    if not len(maxima):  # M is the same in every direction
        return np.eye(size), 0
    if len(maxima) == size:
        return maxima.T, size
    rest = null_space(maxima)
    return np.c_[maxima.T, rest @ oblimax(basis @ rest)[0]], len(maxima)


def find_maxima(basis: Array) -> Array:
    """Return each distinct local maximum as a row."""
    size = basis.shape[1]
    if size == 1:
        return np.ones((1, 1))
    if size == 2:
        return _keep_maxima(basis, _stationary_in_plane(basis))
    # A compact map peaks at some channel, so start from each channel's own best map.
    # Like the later starts, these do not depend on the choice of basis.
    leverage = np.linalg.norm(basis, axis=1)
    rows = np.sort(np.argsort(-leverage)[: min((leverage > 1e-9).sum(), 2000)])
    starts = basis[rows[:: -(-len(rows) // 500)]]
    found = _keep_maxima(basis, _climb(basis, unit(starts)))
    for _ in range(size):
        # A weak maximum may lie where the strong ones leave room, or on their flanks.
        chosen = _select(basis, found)
        extra = (
            [
                np.linalg.pinv(chosen).T,
                starts @ null_space(chosen) @ null_space(chosen).T,
            ]
            if len(chosen)
            else []
        )
        more = np.concatenate([np.empty((0, size)), *extra])
        more = unit(more[np.linalg.norm(more, axis=1) > 1e-6])
        count = len(found)
        found = _keep_maxima(basis, np.r_[found, _climb(basis, more)])
        if len(found) == count:
            break
    return found


def _stationary_in_plane(basis: Array) -> Array:
    """Return the roots of dM/dα, a quartic in tan α."""
    a, b = basis.T
    s0, s1, s2, s3, s4 = (np.sum(a ** (4 - k) * b**k) for k in range(5))
    roots = np.roots([-s3, s4 - 3 * s2, 3 * (s3 - s1), 3 * s2 - s0, s1])
    # A root at infinity is α = 90°. Points that are not maxima are sifted out later.
    angles = np.r_[np.arctan(roots.real[np.abs(roots.imag) < 1e-9]), np.pi / 2]
    return np.column_stack([np.cos(angles), np.sin(angles)])


def _derivatives(basis: Array, points: Array) -> tuple[Array, Array, Array]:
    """Return M, and a quarter of its gradient and negated Hessian on the sphere."""
    maps = points @ basis.T
    squares = maps * maps
    value = (squares * squares).sum(axis=1)
    gradient = (squares * maps) @ basis - value[:, None] * points
    size = basis.shape[1]
    pairs = (basis[:, :, None] * basis[:, None]).reshape(len(basis), -1)
    tangent = np.eye(size) - points[:, :, None] * points[:, None]
    bend = tangent @ (3 * squares @ pairs).reshape(-1, size, size) @ tangent
    return value, gradient, value[:, None, None] * np.eye(size) - bend


def _climb(basis: Array, points: Array) -> Array:
    """Take each start uphill to a stationary point."""
    done = [np.empty((0, basis.shape[1]))]
    for _ in range(300):
        if not len(points):
            break
        # M is convex, so these steps never descend. Newton's then finish quickly.
        for _ in range(8):
            maps = points @ basis.T
            points = unit((maps * maps * maps) @ basis)
        points = _distinct(points, 1e-7)
        value, gradient, hessian = _derivatives(basis, points)
        settled = np.linalg.norm(gradient, axis=1) < 1e-13 * value
        done.append(points[settled])
        concave = np.linalg.eigvalsh(hessian)[:, 0] > 1e-9 * value
        steps = np.linalg.solve(hessian[concave], gradient[concave, :, None])[..., 0]
        short = np.linalg.norm(steps, axis=1, keepdims=True) < 0.05
        points[concave] = unit(points[concave] + steps * short)
        points = points[~settled]
    return np.concatenate([*done, points])


def _distinct(points: Array, tolerance: float) -> Array:
    """Drop each unit vector that repeats an earlier one, up to its sign."""
    alike = np.abs(points @ points.T) > 1 - tolerance
    return points[~np.tril(alike, -1).any(axis=1)]


def _keep_maxima(basis: Array, points: Array) -> Array:
    value, gradient, hessian = _derivatives(basis, points)
    level = np.linalg.norm(gradient, axis=1) < 1e-8 * value
    concave = np.linalg.eigvalsh(hessian)[:, 0] > 1e-9 * value
    return _distinct(points[level & concave], 1e-8)


def _select(basis: Array, maxima: Array) -> Array:
    """Choose independent maxima: each time the most compact, weighted by novelty."""
    value = oblimax_criterion(basis @ maxima.T)
    rest = maxima
    chosen = []
    for _ in range(min(maxima.shape)):
        novelty = (rest**2).sum(axis=1)
        best = np.argmax(np.where(novelty > _LEAST_NOVELTY, value * novelty, 0))
        if novelty[best] <= _LEAST_NOVELTY:
            break
        chosen.append(best)
        rest = rest - np.outer(rest @ rest[best], rest[best]) / novelty[best]
    return maxima[chosen]
