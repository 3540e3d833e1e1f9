"""From weighted data to ordered dipoles, in any of the three modes."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np
from scipy.special import fdtri

from .._core import Array
from ._marquardt import descend
from ._model import MIRROR, Model, regress
from ._search import Search
from ._tracking import follow, match
from ._uncertainty import compute_spread, nonlinear_offsets


def _batches(count: int) -> Iterator[slice]:
    return (slice(start, start + 128) for start in range(0, count, 128))


def _locate(model: Model, data: Array, n_dipoles: int, starts: Array | None) -> Array:
    """Return the parameters that fit best, in no particular order."""
    if data.shape[2] > data.shape[1]:
        data = np.linalg.qr(data.swapaxes(1, 2))[1].swapaxes(1, 2)
    data = data / np.linalg.norm(data, axis=(1, 2), keepdims=True)
    found = []
    if starts is not None:
        for batch in _batches(len(data)):
            points = np.broadcast_to(starts, (len(data[batch]), n_dipoles, 3))
            params = model.start(model.confine(points), data[batch])
            found.append(descend(model, params, data[batch])[0])
        return np.concatenate(found)
    search = Search(model)
    for batch in _batches(len(data)):
        params, cost = search.run(data[batch], n_dipoles)
        if n_dipoles > search.size and len(params) > 1:
            search.share(params, cost, data[batch])
        found.append(params)
    return np.concatenate(found)


def _own_fields(model: Model, params: Array, data: Array) -> tuple[Array, Array]:
    """Return each dipole's strengths, and its part of the data."""
    columns = model.columns(params)
    strengths = regress(columns, data).strengths
    strengths = strengths.reshape(*params.shape[:2], -1, data.shape[2])
    return strengths, columns @ strengths


def _arrange(model: Model, params: Array, data: Array, starts: Array | None) -> Array:
    """Order sites as the starts, or else by strength, and each pair left to right."""
    size = model.site_size
    sites = params.reshape(len(params), -1, size, params.shape[2]).copy()
    swapped = sites[..., 0, 0] > sites[..., -1, 0]
    sites[swapped] = sites[swapped][:, ::-1]
    if sites.shape[1] > 1:
        parts = _own_fields(model, params, data)[1]
        power = (parts**2).reshape(*sites.shape[:2], -1).sum(axis=2)
        # A cancelling pair has any amount of power, and deserves no more trust for it.
        power = np.minimum(power, (data**2).sum(axis=(1, 2))[:, None])
        order = follow(sites[:, :, 0, :3], power)
        sites = sites[np.arange(len(sites))[:, None], order]
        if starts is not None:
            guesses = starts[::size].copy()
            if model.symmetric:
                guesses[guesses[:, 0] > 0] *= MIRROR
            sites = sites[
                :, match(sites[power.sum(axis=1).argmax(), :, 0, :3], guesses)
            ]
    return sites.reshape(params.shape)


class Solution:
    """Dipoles fitted to data of shape (n_fits, rank, n_times).

    Results have one row for each sample of each fit, and are in SI units.
    """

    def __init__(
        self,
        model: Model,
        data: Array,
        variances: Array,
        n_dipoles: int,
        starts: Array | None,
    ) -> None:
        self._model = model
        self._data = data
        self._variances = variances
        params = _locate(model, data, n_dipoles, starts)
        self._params = params = _arrange(model, params, data, starts)
        n_times = data.shape[2]
        points = model.head.center + model.head.radius * params[..., :3]
        self.positions = np.repeat(points, n_times, axis=0)

        strengths, parts = _own_fields(model, params, data)
        moments = model.axes(params) @ strengths
        self.moments = np.moveaxis(moments, 3, 1).reshape(self.positions.shape)
        fields = model.head.fields(params[..., :3].reshape(-1, 3), 0)[0]
        potentials = fields.reshape(*params.shape[:2], -1, 3) @ moments
        self.potentials = np.hstack(list(potentials.sum(axis=1)))
        self._cost = ((data - parts.sum(axis=1)) ** 2).sum(axis=1)
        power = (data**2).sum(axis=1)
        self.explained = ((power - self._cost) / np.where(power, power, 1)).ravel()
        self.cancelling = np.repeat(_find_cancelling(parts, data), n_times)
        room = model.head.clearance(params[..., :3])[0].min(axis=2)
        self.at_boundary = np.repeat(room < 1e-4, n_times, axis=0)

        spreads = [
            compute_spread(model, params[batch], data[batch], variances)
            for batch in _batches(len(data))
        ]
        covariance, self._dof, self._noise = map(np.concatenate, zip(*spreads))
        self.covariance = covariance.reshape(-1, 6 * n_dipoles, 6 * n_dipoles)
        self.dof = np.repeat(self._dof, n_times)
        n_sites = n_dipoles // model.site_size
        self._n_parameters = 3 * n_sites + 3 * n_dipoles

    @property
    def bic(self) -> float:
        """Schwarz's criterion, summed over the fits."""
        n_dipoles = self._params.shape[1]
        n_times = self._data.shape[2]
        count = n_times * self._variances.sum() ** 2 / (self._variances**2).sum()
        n_strengths = n_dipoles * n_times * (1 if self._model.fixed else 3)
        n_parameters = len(self._model.tie(n_dipoles)) + n_strengths
        # Below this share the misfit is the search's tolerance, and no evidence.
        floor = 1e-8 * (self._data**2).sum(axis=(1, 2))
        cost = np.maximum(self._cost.sum(axis=1), floor)
        return float(
            np.sum(count * np.log(cost / count) + n_parameters * np.log(count))
        )

    def offsets(self, kind: str, level: float) -> Array:
        """Return limits less the estimates, shaped (n_samples, n_dipoles, 6, 2)."""
        shape = (*self.positions.shape[:2], 6, 2)
        k = self._n_parameters
        if kind == "nonlinear":
            critical = k * fdtri(k, self._dof, level)
            known = self._params, self._data, self._variances, self._noise, critical
            return nonlinear_offsets(self._model, *known).reshape(shape)
        k = k if kind == "support_plane" else 1  # F(1, n) is the square of t(n)
        critical = k * fdtri(k, self.dof, level)
        half = np.sqrt(critical[:, None] * np.einsum("spp->sp", self.covariance))
        return (half[..., None] * [-1, 1]).reshape(shape)


def _find_cancelling(parts: Array, data: Array) -> Array:
    """Mark fits with two dipoles that each outweigh the data, and their own sum twice."""
    size = np.linalg.norm(parts, axis=(2, 3))
    total = np.linalg.norm(data, axis=(1, 2))
    found = np.zeros(len(data), bool)
    for a, b in combinations(range(parts.shape[1]), 2):
        together = np.linalg.norm(parts[:, a] + parts[:, b], axis=(1, 2))
        found |= np.minimum(size[:, a], size[:, b]) > np.maximum(2 * together, total)
    return found
