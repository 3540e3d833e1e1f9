"""Levenberg-Marquardt descent on the positions alone, for many fits at once."""

import numpy as np

from .._core import Array
from ._model import Model, regress

_SHORTEST_STEP = 1e-5  # in head radii: a micrometre
_LONGEST_STEP = 0.3  # over which a field is still roughly linear
_LEAST_GAIN = 1e-8  # as a share of the sum of squares


def descend(
    model: Model, params: Array, data: Array, n_steps: int = 200
) -> tuple[Array, Array]:
    """Return the parameters at the nearest minimum, and their sums of squares."""
    params = params.copy()
    damping = np.full(len(params), 1e-3)
    cost, curvature, gradient = _expand(model, params, data)
    active = np.arange(len(params))
    for _ in range(n_steps):
        state = params[active], curvature[active], gradient[active], damping[active]
        steps, promised = _step(model, *state)
        trial = model.move(params[active], steps)
        going = np.abs(trial - params[active]).max(axis=(1, 2)) > _SHORTEST_STEP
        going &= promised > _LEAST_GAIN * cost[active]
        active = active[going]
        trial = trial[going]
        promised = promised[going]
        if not len(active):
            break
        new = _expand(model, trial, data[active])
        ratio = (cost[active] - new[0]) / promised
        better = ratio > 0
        for kept, values in zip((params, cost, curvature, gradient), (trial, *new)):
            kept[active[better]] = values[better]
        # Noise bends the cost away from its linear model, and calls for real damping.
        eased = damping[active] / np.where(ratio > 0.75, 5, 1)
        raised = np.maximum(4 * damping[active], np.sqrt(damping[active]) / 2)
        damping[active] = np.where(ratio > 0.25, np.maximum(eased, 1e-10), raised)
    return params, cost


def _expand(model: Model, params: Array, data: Array) -> tuple[Array, Array, Array]:
    """Return the cost, JᵀJ and Jᵀr, with Kaufman's Jacobian of the projected problem."""
    columns, slopes = model.linearize(params)
    fit = regress(columns, data)
    strengths = fit.strengths
    residual = fit.residual
    if strengths.shape[2] > strengths.shape[1]:
        # Only the span of the time courses matters, however many samples there are.
        span = np.linalg.qr(strengths.swapaxes(1, 2))[0]
        strengths = strengths @ span
        residual = residual @ span
    change = model.derivatives(slopes, strengths)
    jacobian = change - fit.design[:, None] @ (fit.inverse[:, None] @ change)
    jacobian = jacobian.reshape(*jacobian.shape[:2], -1)
    gradient = jacobian @ residual.reshape(len(data), -1, 1)
    return fit.cost, jacobian @ jacobian.swapaxes(1, 2), gradient


def _step(
    model: Model, params: Array, curvature: Array, gradient: Array, damping: Array
) -> tuple[Array, Array]:
    """Return a damped step that slides along any wall, and the gain that it promises."""
    tie = model.tie(params.shape[1])
    # Damp each dipole by its own curvature, so that a weak one moves as readily.
    owners = np.abs(tie).sum(axis=2)
    peers = owners @ owners.T > 0
    scale = np.einsum("fpp->fp", curvature) @ peers / peers.sum(axis=0)
    scale = np.maximum(scale, 1e-14 * scale.max(axis=1, keepdims=True) + 1e-300)
    system = curvature + (damping[:, None] * scale)[..., None] * np.eye(len(tie))
    free = np.linalg.solve(system, gradient)

    room, outward = model.head.clearance(params[..., :3])
    normals = np.einsum("pkx,fkwx->fkwp", tie[..., :3], outward)
    normals = normals.reshape(len(params), -1, len(tie))
    pressing = (room.reshape(len(params), -1) < 1e-4) & ((normals @ free)[..., 0] > 0)
    if pressing.any():
        walls = normals * (
            pressing[..., None] * np.sqrt(1e6 * (1 + damping[:, None]) * scale)[:, None]
        )
        free = np.linalg.solve(system + walls.swapaxes(1, 2) @ walls, gradient)
    steps = np.tensordot(free[..., 0], tie, 1)
    length = np.linalg.norm(steps[..., :3], axis=2, keepdims=True)
    promised = (free * (2 * gradient - curvature @ free)).sum(axis=(1, 2))
    return steps * (_LONGEST_STEP / np.maximum(length, _LONGEST_STEP)), promised
