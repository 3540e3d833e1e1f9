"""Finite-difference weights, on a plane or on a curved surface."""

import numpy as np

from ..._core import Array, tangent_frame, unit
from .._rules import Stencils


def flatten(points: Array, center: int, others: Array) -> Array:
    """Return the offsets of electrodes in the plane tangent at one of them.

    The projection is orthogonal, so the plane's Laplacian at the origin is the
    surface's. Lengths come from the chords, which a tilted normal cannot spoil.
    """
    offsets = points - points[center]
    patch = offsets[np.union1d(_nearest(offsets, 13), others)]
    # Taubin's fit of a |x|² + b·x + c = 0 is a sphere that may open out into a plane.
    mean = patch.mean(axis=0)
    squares = ((patch - mean) ** 2).sum(axis=1)
    scale = 2 * np.sqrt(squares.mean())
    design = np.column_stack([(squares - squares.mean()) / scale, patch - mean])
    a, *b = np.linalg.svd(design, full_matrices=False)[2][-1]
    gradient = np.array(b) - 2 * a / scale * mean
    curvature = 2 * abs(a) / scale / np.linalg.norm(gradient)
    chord = np.linalg.norm(offsets[others], axis=1, keepdims=True)
    foreshortening = np.sqrt(np.maximum(1 - (chord * curvature / 2) ** 2, 0.5))
    directions = unit(offsets[others] @ tangent_frame(unit(gradient))[:2].T)
    return directions * chord * foreshortening


def _nearest(offsets: Array, count: int) -> Array:
    """Return the nearest points, ties included, so that their order has no say."""
    distance = np.linalg.norm(offsets, axis=1)
    limit = np.sort(distance)[:count][-1]
    return np.flatnonzero(distance <= limit * (1 + 1e-4))


def difference_weights(
    offsets: Array, cost: Array | float = 1.0
) -> tuple[Array, float]:
    """Return weights w with Σ w (V - V₀) ≈ ∇²V, and their error for quadratics.

    The error is zero whenever the offsets allow it: for five in general position,
    or for four along two perpendicular lines. Among such weights the result has the
    least Σ (cost w d²)², which favours near electrodes. Otherwise slopes and bowls are
    still exact, and the error is that for saddles, relative to a bowl.
    """
    scale = np.sqrt((offsets**2).sum(axis=1).mean())
    x, y = offsets.T / scale
    squared = x**2 + y**2
    firm = np.array([x, y, squared])
    saddles = np.array([x**2 - y**2, 2 * x * y])
    price = cost * squared
    firm = firm / price
    saddles = saddles / price
    target = np.array([0, 0, 4])
    inverse = np.linalg.pinv(firm, rcond=1e-6)
    weights = inverse @ target
    if not np.allclose(firm @ weights, target, atol=1e-4):
        return weights / price / scale**2, np.inf
    left, singular, right = np.linalg.svd(saddles - saddles @ inverse @ firm)
    rank = (singular > 1e-3 / np.max(cost)).sum()
    excess = left[:, :rank].T @ saddles @ weights
    weights = weights - right[:rank].T @ (excess / singular[:rank])
    return weights / price / scale**2, float(np.linalg.norm(saddles @ weights)) / 4


def stencil_row(size: int, center: int, others: Array, weights: Array) -> Array:
    """Return the row of -Σ w (V - V₀)."""
    row = np.zeros(size)
    row[others] = -weights
    row[center] = weights.sum()
    return row


def grid_neighbors(cells: Array, edges: str) -> dict[int, Array]:
    """Return the stencil of each electrode in a grid of indices, where -1 is a hole.

    Along each axis it takes both neighbours, or, if ``edges`` is "one_sided", the
    next two on one side (Carvalhaes and de Barros, 2015, eqs. 20, 22 and 23).
    """
    padded = np.pad(cells, 2, constant_values=-1)
    stencils = {}
    choices = [[1, 3], [3, 4], [1, 0]] if edges == "one_sided" else [[1, 3]]
    for row, column in np.argwhere(cells >= 0):
        pairs = []
        for line in (
            padded[row : row + 5, column + 2],
            padded[row + 2, column : column + 5],
        ):
            pairs += [line[pair] for pair in choices if line[pair].min() >= 0][:1]
        if len(pairs) == 2 or (pairs and edges == "along"):
            stencils[int(cells[row, column])] = np.concatenate(pairs)
    return stencils


def grid_weights(points: Array, cells: Array, stencils: dict[int, Array]) -> Array:
    """Return the matrix of -∇² for the stencils of `grid_neighbors`."""
    matrix = np.zeros((len(points),) * 2)
    for center, others in stencils.items():
        offsets = flatten(points, center, others)
        if len(others) == 2:
            # Twice the second difference: the curvature across the border is taken to
            # equal that along it (Klein and Carney, 1995, eqs. 17 and 18).
            distance = np.linalg.norm(offsets, axis=1)
            weights = 4 / (distance * distance.sum())
        else:
            weights, error = difference_weights(offsets)
            if error > Stencils.MAX_SKEW:
                # Where rows and columns are not perpendicular, ∇² has a mixed
                # derivative. The diagonal electrodes supply that, and no more.
                row, column = np.argwhere(cells == center)[0]
                padded = np.pad(cells, 1, constant_values=-1)
                block = padded[row : row + 3, column : column + 3]
                corners = block[::2, ::2][block[::2, ::2] >= 0]
                others = np.r_[others, corners]
                cost = np.r_[np.ones(4), np.full(len(corners), 30)]
                weights, error = difference_weights(
                    flatten(points, center, others), cost
                )
            if error > 0.5:  # these electrodes form no cross
                continue
        matrix[center] = stencil_row(len(points), center, others, weights)
    return matrix
