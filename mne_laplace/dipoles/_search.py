"""Finding the best minimum without a starting guess."""

import numpy as np
from scipy.spatial import KDTree

from .._core import Array
from ._marquardt import descend
from ._model import MIRROR, Model, regress

_N_SCATTERED = 12  # blind starts for each further site, against a misleading scan


class Search:
    """A coarse scan of the brain, from whose peaks descents start.

    A site is one dipole, or one mirrored pair.
    """

    def __init__(self, model: Model) -> None:
        self.model = model
        self.size = model.site_size
        grid = model.head.grid
        if model.symmetric:
            grid = grid[grid[:, 0] < -0.02]
        self.sites = model.confine(np.stack([grid, MIRROR * grid][: self.size], axis=1))
        self._neighbors = KDTree(grid).query(grid, 7)[1]
        fields = model.fields(self.sites)[0].swapaxes(1, 2)
        bases = np.linalg.qr(fields.reshape(*fields.shape[:2], -1))[0]
        self._bases = np.ascontiguousarray(bases.swapaxes(1, 2))

    def run(self, data: Array, n_dipoles: int) -> tuple[Array, Array]:
        """Return the best parameters for each fit, and their sums of squares."""
        best = self._best_descent(self._add_site(None, data), data)
        for count in range(2, n_dipoles // self.size + 1):
            starts = [self._add_site(best[0], data), self._scatter(count, len(data))]
            best = self._best_descent(np.concatenate(starts, axis=1), data)
            self._relocate(*best, data)
        return best

    def share(self, params: Array, cost: Array, data: Array) -> None:
        """Improve each fit, in place, from the solutions of the samples beside it."""
        index = np.arange(len(data))
        beside = np.c_[np.maximum(index - 1, 0), np.minimum(index + 1, index[-1])]
        self._improve(params, cost, index, params[beside][..., :3], data)

    def _relocate(self, params: Array, cost: Array, data: Array) -> None:
        """Take each site away in turn and scan for it anew, while that helps."""
        index = np.arange(len(data))
        for _ in range(3):
            starts = [
                self._add_site(np.delete(params[index], site, axis=1), data[index])
                for site in np.arange(params.shape[1]).reshape(-1, self.size)
            ]
            index = self._improve(params, cost, index, np.concatenate(starts, 1), data)
            if not len(index):
                break

    def _improve(
        self, params: Array, cost: Array, index: Array, starts: Array, data: Array
    ) -> Array:
        """Keep what is better than before, and return the fits that gained."""
        new_params, new_cost = self._best_descent(starts, data[index])
        better = new_cost < cost[index] * (1 - 1e-4) - 1e-12
        params[index[better]] = new_params[better]
        cost[index[better]] = new_cost[better]
        return index[better]

    def _add_site(self, params: Array | None, data: Array) -> Array:
        """Return starts (n_fits, n_peaks, n_dipoles, 3) with one more site each."""
        n_sites, width, rank = self._bases.shape
        bases = self._bases.reshape(-1, rank)

        def project(maps: Array) -> Array:
            flat = np.tensordot(maps, bases, (1, 1))
            return np.moveaxis(flat, 1, 2).reshape(len(maps), n_sites, width, -1)

        if params is None:
            gain = (project(data) ** 2).sum(axis=(2, 3))
        else:
            fit = regress(self.model.columns(params), data)
            shared = project(np.linalg.qr(fit.design)[0])
            new = project(fit.residual)
            own = (1 + 1e-6) * np.eye(width) - shared @ shared.swapaxes(2, 3)
            gain = (new * np.linalg.solve(own, new)).sum(axis=(2, 3))
        gain[gain < gain[:, self._neighbors].max(axis=2)] = 0
        count, share = (6, 0.7) if params is None else (3, 0.2)
        peaks = np.argsort(-gain, axis=1)[:, :count]
        # A peak far below the highest is not worth a descent: repeat the highest.
        heights = np.take_along_axis(gain, peaks, axis=1)
        peaks = np.where(heights < share * heights[:, :1], peaks[:, :1], peaks)
        if params is None:
            return self.sites[peaks]
        others = np.repeat(params[:, None, :, :3], count, axis=1)
        return np.concatenate([others, self.sites[peaks]], axis=2)

    def _scatter(self, count: int, n_fits: int) -> Array:
        """Return starts that owe nothing to the data, and are the same on every call."""
        deep = 100 // self.size
        generator = np.random.default_rng(0)
        picks = [
            generator.choice(deep, count, replace=False)
            for _ in range(_N_SCATTERED * (count - 1))
        ]
        starts = self.sites[np.array(picks)].reshape(len(picks), -1, 3)
        return np.broadcast_to(starts, (n_fits, *starts.shape))

    def _best_descent(self, starts: Array, data: Array) -> tuple[Array, Array]:
        """Descend a little from every start, and all the way from the best few."""
        distinct = (starts != starts[:, :1]).any(axis=(2, 3))
        distinct[:, 0] = True
        fits = np.nonzero(distinct)[0]
        params = self.model.start(starts[distinct], data[fits])
        # Each round has so many steps, after which so many starts are kept.
        rounds = [(6, 6), (12, 2)] if starts.shape[2] > self.size else [(4, 2)]
        for n_steps, n_kept in [*rounds, (200, 1)]:
            params, cost = descend(self.model, params, data[fits], n_steps)
            order = np.lexsort((cost, fits))
            place = np.arange(len(fits)) - np.searchsorted(fits, fits)
            kept = order[place < n_kept]
            params = params[kept]
            cost = cost[kept]
            fits = fits[kept]
        return params, cost
