"""How badly each electrode is predicted from the others.

With P the precision of a spline, and C the data's second moment, an electrode's
leave-one-out residual has the standardised power (PCP)ᵢᵢ / Pᵢᵢ. Any other map g that
may have been added to the data has the power gᵀPCPg / gᵀPg on the same scale.
"""

from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from .._core import Array, contrasts, precision_of, tangent_frame, unit
from ..heads import SphereModel, converged_series, fit_sphere
from ._rules import Disturbed, Prediction

_GOLDEN_ANGLE = 2.39996


class Cap:
    """Electrodes on a head of radius one, and a fixed spline through them."""

    def __init__(self, points: Array) -> None:
        self.directions = unit(points - fit_sphere(points).center)
        self.distance = cdist(self.directions, self.directions)
        self._sources: dict[int, Array] = {}
        self.nearest = self.distance.argsort(axis=1)[:, 1:]
        gram = converged_series(self.distance**2 / 4, Prediction.STIFFNESS)
        self.precision = precision_of(gram + Prediction.LAMBDA2 * np.eye(len(points)))

    def neighbors(self, good: Array) -> Array:
        """Return the nearest good electrodes of each, (n_electrodes, n_neighbors)."""
        count = min(Prediction.N_NEIGHBORS, good.sum() - 1)
        order = np.argsort(~good[self.nearest], axis=1, kind="stable")[:, :count]
        return np.take_along_axis(self.nearest, order, axis=1)

    def residuals(self, good: Array) -> tuple[Array, Array]:
        """Return the map to each electrode's error, and that error's precision.

        Each is predicted from the good electrodes other than itself.
        """
        out = ~good
        full = self.precision
        variance = np.linalg.inv(full[np.ix_(out, out)])
        of_others = variance @ full[out]
        matrix = full - full[:, out] @ of_others
        weight = matrix.diagonal().copy()
        weight[out] = 1 / variance.diagonal()
        matrix /= weight[:, None]
        matrix[out] = of_others
        return matrix, weight

    def sources_under(self, electrode: int) -> Array:
        """Return the lead fields of dipoles near an electrode, (n, 3, n_electrodes)."""
        if electrode in self._sources:
            return self._sources[electrode]
        step = self.distance[electrode, self.nearest[electrode, 2]]
        ring = np.arange(40)
        offsets = 1.3 * step * np.sqrt(ring / 40) * np.exp(1j * _GOLDEN_ANGLE * ring)
        local = unit(np.c_[offsets.real, offsets.imag, np.ones(len(ring))])
        places = local @ tangent_frame(self.directions[electrode])
        dipoles = np.concatenate([depth * places for depth in Prediction.DEPTHS])
        fields = SphereModel((0, 0, 0), 1).leadfield(dipoles, self.directions)
        self._sources[electrode] = fields.transpose(1, 2, 0).copy()
        return self._sources[electrode]


def cap_at(points: Array) -> Cap:
    """Return the cap of some positions. The subjects of a study mostly share one."""
    return _cap_from_bytes(np.asarray(points, float).tobytes())


@lru_cache(maxsize=2)
def _cap_from_bytes(points: bytes) -> Cap:
    return Cap(np.frombuffer(points).reshape(-1, 3))


class Misfit:
    """The residuals of some data, when only the good electrodes predict.

    ``windows`` are short excerpts (n_electrodes, n_windows, n_times), or None.
    ``error`` is each residual's mean square, and ``power`` the same, standardised.
    """

    def __init__(
        self, cap: Cap, moment: Array, windows: Array | None, good: Array
    ) -> None:
        self.cap = cap
        self.moment = moment
        self.windows = windows
        self.good = good
        self.matrix, self.weight = cap.residuals(good)
        self._filtered = self.matrix @ moment
        floor = 1e-14 * moment.diagonal().max() + 1e-300
        self.error = np.maximum((self._filtered * self.matrix).sum(axis=1), floor)
        self.power = self.weight * self.error
        self.usual = float(np.median(self.power[good]))

    def with_good(self, electrodes: Any, good: bool) -> "Misfit":
        """Return the misfit with some electrodes taken in, or left out."""
        mask = self.good.copy()
        mask[electrodes] = good
        return Misfit(self.cap, self.moment, self.windows, mask)

    @cached_property
    def precision(self) -> Array:
        """P among the good electrodes, with zeros for the others."""
        return self.matrix * (self.weight * self.good)[:, None]

    @cached_property
    def total(self) -> float:
        """The misfit of all good electrodes together, tr(PC)."""
        return float(self._filtered.diagonal() @ (self.weight * self.good))

    @cached_property
    def n_maps(self) -> float:
        """The effective number of independent maps in the residuals."""
        white = self._filtered * (self.weight * self.good)[:, None]
        return float(max(self.total**2 / max((white * white.T).sum(), 1e-300), 1))

    @cached_property
    def signal(self) -> float:
        """The usual mean square of a good channel, whatever the reference."""
        return (
            float(np.median(contrasts(self.moment[np.ix_(self.good, self.good)]))) / 2
        )

    @cached_property
    def overall(self) -> Array:
        """Each power as a multiple of the usual one."""
        # Eyes and muscles raise a whole region, so the neighbours have some say.
        around = np.median(self.power[self.cap.neighbors(self.good)], axis=1)
        return (
            self.power
            / self.usual
            / np.maximum(around / self.usual, 1) ** Prediction.NEIGHBORS_SAY
        )

    @cached_property
    def _window_errors(self) -> Array:
        assert self.windows is not None
        residuals = np.tensordot(self.matrix, self.windows, 1)
        return np.einsum("ewt,ewt->ew", residuals, residuals) / residuals.shape[2]

    @property
    def is_steady(self) -> bool:
        """Whether the usual electrode misfits overall about as in the usual window."""
        if self.windows is None:
            return False
        power = (self.weight[:, None] * self._window_errors)[self.good]
        return bool(self.usual < Disturbed.STEADY * np.median(power))

    @cached_property
    def sustained(self) -> Array:
        """The median of that multiple over the windows, which blinks do not raise."""
        if self.windows is None:
            return np.zeros(len(self.good))
        # The spline expects so little of a lone electrode on the rim that it excuses noise.
        weight = np.maximum(self.weight, np.median(self.weight) / 2)
        power = weight[:, None] * self._window_errors
        usual = np.median(power[self.good], axis=0)
        return np.median(
            power / np.maximum(usual, 1e-12 * power.max() + 1e-300), axis=1
        )

    def power_of(self, maps: Array) -> Array:
        """Return the power of each of some maps, if it was added to the data."""
        filters = maps @ self.precision
        gain = (filters * maps).sum(axis=1)
        power = ((filters @ self.moment) * filters).sum(axis=1)
        # A map that is constant over the good electrodes cannot be seen.
        return power / np.where(gain > 1e-9 * self.weight.max(), gain, np.inf)

    def exchanged(self, pair: Sequence[int]) -> "Misfit":
        """Return the misfit with two channels in each other's places, and both good."""
        order = np.arange(len(self.good))
        order[list(pair)] = pair[::-1]
        good = self.good.copy()
        good[list(pair)] = True
        windows = None if self.windows is None else self.windows[order]
        return Misfit(self.cap, self.moment[np.ix_(order, order)], windows, good)

    def swap_gains(self) -> Array:
        """Return by how much exchanging each two good channels lowers `total`."""
        mixed = self.precision @ self.moment
        gains = contrasts(mixed + mixed.T) - contrasts(self.precision) * contrasts(
            self.moment
        )
        return gains * np.outer(self.good, self.good)

    def is_source(self, electrode: int, margin: float = 1.1) -> bool:
        """Say whether dipoles in the brain explain an electrode better than a fault.

        A shallow source has a sharp map too, but its neighbours share in it. A dipole
        must beat the fault by the factor ``margin``, or take half of what that leaves.
        """
        maps = self.cap.sources_under(electrode)
        precision = self.precision
        own = self.power[electrode]
        left = self.total
        if len(self.good) < Prediction.SPARSE_CAP:
            margin = 1 + (margin - 1) / 3
        for _ in range(4):
            power, source = _strongest_source(maps, precision, self.moment)
            if power < min(margin * own, (own + left) / 2):
                return False
            precision = precision - np.outer(source, source)
            row = precision[electrode]
            left = max(left - power, 0)
            own = row @ self.moment @ row / max(row[electrode], 1e-9)
            if own < Prediction.EXPLAINED * self.power[electrode]:
                return True
        return False


def _strongest_source(
    maps: Array, precision: Array, moment: Array
) -> tuple[float, Array]:
    """Return the power of the dipole that explains most misfit, and its filter."""

    def times(rows: Array, matrix: Array) -> Array:
        # One product of all rows is several times quicker than one for each place.
        return (rows.reshape(-1, len(matrix)) @ matrix).reshape(rows.shape)

    filters = times(maps, precision)
    values, vectors = np.linalg.eigh(filters @ maps.swapaxes(1, 2))
    values = np.maximum(values, 1e-9 * values.max())
    filters = (vectors / np.sqrt(values)[:, None]).swapaxes(1, 2) @ filters
    moments = times(filters, moment) @ filters.swapaxes(1, 2)
    best = np.linalg.eigvalsh(moments)[:, -1].argmax()
    powers, turns = np.linalg.eigh(moments[best])
    return float(powers[-1]), turns[:, -1] @ filters[best]
