"""Standard errors and confidence limits (Kavanagh, 1972, chapter V).

The noise is taken to have a known shape over the rows of the data, ``variances``. Its
size, and how it correlates over a window, come from the residual. For one sample and
white noise this is the thesis's s² (JᵀJ)⁻¹.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import fdtri, stdtrit

from .._core import Array, unit
from ._model import MIRROR, Model, regress


class Spread(NamedTuple):
    """The covariance of each sample's x, y, z, qx, qy, qz of every dipole."""

    covariance: Array  # (n_fits, n_times, 6 n_dipoles, 6 n_dipoles)
    dof: Array  # (n_fits,)
    noise: Array  # (n_fits, n_times, rank); noise @ noise.T is its covariance over time


def count_steps(model: Model, n_dipoles: int, n_times: int) -> float:
    """Return the number of searched parameters that each time course pays for."""
    return len(model.tie(n_dipoles)) / min(n_times, n_dipoles)


def compute_spread(
    model: Model, params: Array, data: Array, variances: Array
) -> Spread:
    """Carry the noise through the linearised fit."""
    (n_fits, rank, n_times) = data.shape
    n_dipoles = params.shape[1]
    columns, slopes = model.linearize(params)
    fit = regress(columns, data)
    change = model.derivatives(slopes, fit.strengths)
    absorbed = fit.inverse[:, None] @ change
    jacobian = (change - fit.design[:, None] @ absorbed).reshape(
        n_fits, -1, rank * n_times
    )
    left, singular, right = np.linalg.svd(jacobian, full_matrices=False)
    # What the data leave open must come out huge, and not be cut as a pseudo-inverse does.
    singular = np.maximum(singular, 1e-15 * singular[:, :1])
    influence = (left / singular[:, None] @ right).reshape(change.shape)

    # Satterthwaite's degrees of freedom: rank - parameters if the noise is white.
    hat = fit.design @ fit.inverse
    kept = np.eye(rank) - hat
    first = np.einsum("frr,r->f", kept, variances)
    second = kept**2 @ variances @ variances
    spent = (right.reshape(change.shape) ** 2).sum(axis=(1, 3)) @ variances
    remaining = first - spent / min(n_times, n_dipoles)
    noise = fit.residual.swapaxes(1, 2) / np.sqrt(remaining)[:, None, None]
    if n_times == 1:
        noise = np.linalg.norm(noise, axis=2, keepdims=True)

    mixed = influence @ noise[:, None]
    flat = (mixed * np.sqrt(variances)[:, None]).reshape(*mixed.shape[:2], -1)
    of_steps = flat @ flat.swapaxes(1, 2)
    by_steps, by_strengths = _outputs(model, params, fit.strengths, absorbed)
    direct = by_strengths @ fit.inverse
    weighted = (direct * variances).swapaxes(1, 2)[:, None]
    cross = (
        by_steps @ np.moveaxis(mixed @ noise.swapaxes(1, 2)[:, None], 3, 1) @ weighted
    )
    covariance = by_steps @ of_steps[:, None] @ by_steps.swapaxes(2, 3)
    covariance += (noise**2).sum(axis=2)[..., None, None] * (direct[:, None] @ weighted)
    covariance += cross + cross.swapaxes(2, 3)
    return Spread(covariance, remaining * first / second, noise)


def _outputs(
    model: Model, params: Array, strengths: Array, absorbed: Array
) -> tuple[Array, Array]:
    """Return how positions and moments follow the free steps, and the strengths."""
    (n_fits, n_dipoles, _) = params.shape
    n_times = strengths.shape[2]
    tie = model.tie(n_dipoles)
    axes = model.axes(params)
    by_strengths: Array = np.zeros((n_fits, n_dipoles, 6, n_dipoles, axes.shape[-1]))
    for dipole in range(n_dipoles):
        by_strengths[:, dipole, 3:, dipole] = axes[:, dipole]
    by_strengths = by_strengths.reshape(n_fits, 6 * n_dipoles, -1)
    by_steps: Array = np.zeros((n_fits, n_times, n_dipoles, 6, len(tie)))
    by_steps[..., :3, :] = model.head.radius * np.moveaxis(tie[..., :3], 0, -1)
    if model.fixed:
        by_steps[..., 3:, :] = np.einsum(
            "fkt,fksx,pks->ftkxp", strengths, model.turns(params), tie[..., 3:]
        )
    by_steps = by_steps.reshape(n_fits, n_times, -1, len(tie))
    return by_steps - by_strengths[:, None] @ absorbed.transpose(
        0, 3, 2, 1
    ), by_strengths


def nonlinear_offsets(
    model: Model,
    params: Array,
    data: Array,
    variances: Array,
    noise: Array,
    critical: Array,
) -> Array:
    """Vary each parameter alone until the sum of squares reaches eq. 3's value.

    ``critical`` is k F(k, n - k). Offsets are (n_fits, n_times, n_dipoles, 6, 2).
    """
    (n_fits, _, n_times) = data.shape
    n_dipoles = params.shape[1]
    fit = regress(model.columns(params), data)
    strengths = fit.strengths.reshape(n_fits, n_dipoles, -1, n_times)
    moments = model.axes(params) @ strengths
    offsets = np.empty((n_fits, n_times, n_dipoles, 6, 2))
    field, slope = model.fields(params[..., :3], 1)

    # Moments enter linearly, so their limits are the roots of a quadratic.
    size = (field**2).sum(axis=2)[:, None]
    level = (
        np.einsum(
            "ftj,ftj,fkrx,r->ftkx", noise, noise, field**2, variances, optimize=True
        )
        / size
    )
    middle = np.einsum("fkrx,frt->ftkx", field, fit.residual) / size
    half = np.sqrt(middle**2 + critical[:, None, None, None] * level / size)
    offsets[..., 3:, :] = middle[..., None] + half[..., None] * [-1, 1]

    size = model.site_size
    for site, axis in np.ndindex(n_dipoles // size, 3):
        members = slice(site * size, (site + 1) * size)
        way = np.eye(3)[axis] * np.array([np.ones(3), MIRROR])[:size]
        change = (
            np.einsum("fkrqx,kx->fkrq", slope[:, members], way) @ moments[:, members]
        ).sum(axis=1)
        level = (
            ((change @ noise) ** 2).sum(axis=2)
            @ variances
            / np.maximum((change**2).sum(axis=(1, 2)), 1e-300)
        )
        target = fit.residual + (field[:, members] @ moments[:, members]).sum(axis=1)
        limit = fit.cost + critical * level
        reach = np.stack(
            [
                sign
                * _reach(
                    model,
                    params[:, members, :3],
                    sign * way,
                    moments[:, members],
                    target,
                    limit,
                )
                for sign in (-1, 1)
            ],
            axis=1,
        )
        shifts = model.head.radius * reach[:, None] * way[:, axis, None]
        offsets[:, :, members, axis] = np.sort(shifts, axis=2)[:, None]
    return offsets


def _reach(
    model: Model, points: Array, way: Array, moments: Array, target: Array, limit: Array
) -> Array:
    """Bisect for the distance at which the cost passes a limit, or the brain ends."""
    near = np.full(len(points), 1e-12)
    far = np.full(len(points), 2.0)
    for _ in range(20):
        middle = np.sqrt(near * far)
        moved = points + middle[:, None, None] * way
        outside = (model.head.clearance(moved)[0] < -1e-6).any(axis=(1, 2))
        moved[outside] = points[outside]
        misfit = target - (model.fields(moved)[0] @ moments).sum(axis=1)
        beyond = outside | ((misfit**2).sum(axis=(1, 2)) > limit)
        near = np.where(beyond, near, middle)
        far = np.where(beyond, middle, far)
    return near


def mne_confidence(
    covariance: Array, ori: Array, outward: Array, dof: Array
) -> dict[str, Array]:
    """Return 95 % limits along MNE's axes: of the moment, of depth, and across both."""
    with np.errstate(invalid="ignore", divide="ignore"):
        # An exactly radial dipole has no direction of depth, so any will do.
        across = unit(np.cross(outward + 1e-12 * np.array([1, 2, 3]), ori))
        axes = np.stack([np.cross(ori, across), ori, across], axis=1)
        place, moment = (
            stdtrit(dof, 0.975)
            * np.sqrt(np.abs(np.einsum("tai,tij,taj->at", axes, one, axes)))
            for one in (covariance[:, :3, :3], covariance[:, 3:, 3:])
        )
        volume = (3 * fdtri(3, dof, 0.95)) ** 3 * np.linalg.det(covariance[:, :3, :3])
    limits = zip(("depth", "long", "trans", "qlong", "qtrans"), (*place, *moment[1:]))
    return {"vol": 4 * np.pi / 3 * np.sqrt(np.abs(volume)), **dict(limits)}
