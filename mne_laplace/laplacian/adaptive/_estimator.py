"""The best linear estimate under a learned model, and what a file keeps of that."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any, Self

import mne
import numpy as np

from ..._core import Array, Cause, Recording, check_count, precision_of, unit, warn
from ...electrodes import check_enough, check_positions
from ...heads import Sphere, SphereModel, check_sphere
from ...recordings import find_rows, is_finite, iter_slices, read_block, readable
from .._archive import Archive, check_limit
from .._estimator import Estimator, Fit, SurfaceFit, in_si_units
from .._layout import Layout
from .._rules import Adaptive
from ._sources import Sources

_UNEXPLAINED = Cause(
    "adaptive-unexplained",
    "The adaptive Laplacian leaves {factor:.2g} times as much of these data unexplained "
    "as the noise that it learned. They have other sources or more noise than it was made "
    "from, and it may do worse than a spline.",
    "Include them in the list that make_adaptive_laplacian gets.",
)
MAX_PLACES = 10_000
_MAX_DEPTHS = 16


class AdaptiveEstimator(Estimator):
    """Sources with a covariance each, and electrodes with a noise variance each.

    ``variances`` has a row for the noise that is allowed for and one for that which was
    met, in V². An electrode that was never good has NaN.
    """

    methods = ("adaptive",)
    format_version = 2
    method = "adaptive"
    surface = "sphere"
    sphere: Sphere

    def __init__(
        self,
        sphere: Sphere,
        sources: Sources,
        priors: Array,
        variances: Array,
        n_recordings: int | None,
    ) -> None:
        self.sphere = sphere
        self.sources = sources
        self.priors = priors
        self.variances = variances
        self.n_recordings = n_recordings

    def fit(self, layout: Layout) -> Fit:
        """Solve for the sources behind the good electrodes."""
        check_enough(layout.pick(layout.good))
        return _Posterior(self, layout)

    def describe(self) -> str:
        """Name the model and how it was learned."""
        return (
            f"an adaptive Laplacian: the best linear estimate for dipoles at "
            f"{len(self.priors)} source locations in {len(self.sources.radii)} spherical "
            "shells, whose covariances were found together with each electrode's noise "
            "by sparse Bayesian learning (Wipf et al., 2010)"
        )

    def store(self, layout: Layout) -> tuple[dict[str, Any], dict[str, Any]]:
        """Return the head, the sources and the noise."""
        arrays = {f"source_{key}": one for key, one in asdict(self.sources).items()}
        return {"n_recordings": self.n_recordings}, arrays | {
            "sphere": (*self.sphere.center, self.sphere.radius),
            "source_priors": self.priors,
            "noise_variances": self.variances,
        }

    @classmethod
    def restore(cls, header: dict[str, Any], archive: Archive, layout: Layout) -> Self:
        """Read the head, the sources and the noise."""
        (count,), (n_shells,) = map(archive.shape, ("source_depths", "source_radii"))
        check_limit("places", count, MAX_PLACES)
        check_limit("shells", n_shells, _MAX_DEPTHS)
        check_positions(layout.positions, layout.names, max_extent=2.01)
        sphere = check_sphere(archive.numbers("sphere", 4), layout.positions)
        radii, sigmas = (
            tuple(archive.numbers(f"source_{key}", n_shells))
            for key in ("radii", "sigmas")
        )
        brain = SphereModel((0, 0, 0), 1, radii, sigmas).relative_radii[0]
        depths = archive.numbers("source_depths", count)
        check_limit("depths", len(np.unique(depths)), _MAX_DEPTHS)
        directions = archive.numbers("source_directions", count, 3)
        priors = archive.numbers("source_priors", count, 3, 3)
        variances = archive.numbers(
            "noise_variances", 2, len(layout.names), finite=False
        )
        if not (
            0 < depths.min() <= depths.max() < min(brain, 0.95)
            and np.allclose(np.linalg.norm(directions, axis=1), 1)
            and np.linalg.eigvalsh(priors).min() >= 0
            and variances[0, layout.good].min() > 0
            and variances[1, layout.good].min() >= 0
        ):
            raise ValueError("sources must lie in the brain, and variances be positive")
        if (seen := header.get("n_recordings")) is not None:
            check_count("n_recordings", seen)
        return cls(
            sphere, Sources(directions, depths, radii, sigmas), priors, variances, seen
        )


class _Posterior(SurfaceFit):
    """The maps from potentials to the expected sources, and on to the scalp."""

    def __init__(self, model: AdaptiveEstimator, layout: Layout) -> None:
        super().__init__(layout)
        self._model = model
        (noise, met) = model.variances[:, layout.good]
        fields = model.sources.fields(
            unit(layout.sites[layout.good] - model.sphere.center)
        )
        weighted = (model.priors @ fields).reshape(-1, len(noise))
        signal = fields.reshape(weighted.shape).T @ weighted
        merging = layout.merging
        members = merging.T > 0
        merged_noise = merging @ noise
        precision = precision_of(merging @ signal @ merging.T + np.diag(merged_noise))
        smoother = np.eye(len(merging)) - merged_noise[:, None] * precision
        self.smoother = members @ smoother @ merging
        precision = merging.T @ precision @ merging
        self._to_sources = weighted @ precision
        # What the sources leave of the fitted potentials is the reference.
        self._reference = (self.smoother - signal @ precision).mean(axis=0)
        self.df = float(self.smoother.trace())
        self.noise = np.sqrt(met)
        self._allowed = np.sqrt(noise)

    def check(self, inst: Recording, names: Sequence[str]) -> None:
        if isinstance(inst, mne.BaseEpochs) and not inst.preload:
            inst = inst.copy().load_data()
        elif isinstance(inst, mne.io.BaseRaw):
            inst = readable(inst)
        rows = find_rows(inst.ch_names, names)
        excess = []
        spans = list(iter_slices(inst, skip_bad=True, width=512))
        for where in spans[:: len(spans) // 8 + 1]:
            block = read_block(inst, rows, where).real
            if is_finite(block):
                left = (block - self.smoother @ block).std(axis=1)
                excess.append(np.median(left / self._allowed))
        if excess and (usual := np.median(excess)) > Adaptive.MOST_UNEXPLAINED:
            warn(_UNEXPLAINED(factor=usual, severity=usual))

    def matrix(self, points: Array, quantity: str = "laplacian") -> Array:
        sphere = self._model.sphere
        parts = []
        for start in range(0, len(points), 128):
            directions = unit(points[start : start + 128] - sphere.center)
            fields = self._model.sources.fields(directions, quantity)
            flat = fields.reshape(len(self._to_sources), -1).T @ self._to_sources
            parts.append(flat.reshape(*fields.shape[2:], -1))
        matrix = np.concatenate(parts)
        if quantity == "potential":
            matrix = matrix + self._reference
        return in_si_units(matrix, quantity, sphere)
