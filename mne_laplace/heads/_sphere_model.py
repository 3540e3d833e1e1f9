"""A head of concentric shells, with exact potentials and Laplacians."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import mne
import numpy as np

from .._core import (
    BAD_TYPE,
    BAD_VALUE,
    Array,
    Recording,
    Refusal,
    check_number,
    check_points,
    count_of,
    unit,
)
from ..electrodes import check_enough, electrode_names, read_positions
from ..recordings import info_of
from ._fields import (
    MAX_ECCENTRICITY,
    count_terms,
    homogeneous_field,
    series_field,
    shell_gains,
)
from ._resolve import resolve_sphere

MNE_RADII = (0.90, 0.92, 0.97, 1.0)
MNE_SIGMAS = (0.33, 1.0, 0.004, 0.33)

_OFF_SPHERE = Refusal(
    "cap-off-sphere-model",
    "The electrodes do not lie on the scalp of {head}.",
    "Give them in metres, or fit the head with `SphereModel.from_electrodes`.",
)


class SphereModel:
    """A head of any number of concentric shells, solved exactly.

    The defaults are those of :func:`mne.make_sphere_model`. Unlike MNE's model it may
    have a single shell, and it does not approximate the series.

    Parameters
    ----------
    center : array-like, shape (3,)
        The centre in head coordinates, in metres.
    radius : float
        The radius of the scalp in metres.
    relative_radii : sequence of float
        The outer radius of each shell, rising from the brain to 1.
    sigmas : sequence of float
        The conductivity of each shell in S/m.

    Notes
    -----
    Electrodes are projected radially onto the scalp. Potentials have a mean of zero
    over the whole sphere.
    """

    def __init__(
        self,
        center: Any = (0.0, 0.0, 0.04),
        radius: float = 0.09,
        relative_radii: Sequence[float] = MNE_RADII,
        sigmas: Sequence[float] = MNE_SIGMAS,
    ) -> None:
        self.center = check_points("center", center).reshape(3)
        self.radius = check_number("radius", radius, 0, strict=True)
        self.relative_radii = np.array(relative_radii, float, ndmin=1)
        self.sigmas = np.array(sigmas, float, ndmin=1)
        rising = np.diff(self.relative_radii, prepend=0) > 0
        if not (
            len(rising) and rising.all() and np.isclose(self.relative_radii[-1], 1)
        ):
            raise BAD_VALUE(name="relative_radii", rule="rise to 1", got=relative_radii)
        positive = np.isfinite(self.sigmas) & (self.sigmas > 0)
        if self.sigmas.shape != rising.shape or not positive.all():
            rule = f"be {len(rising)} positive conductivities, one for each shell"
            raise BAD_VALUE(name="sigmas", rule=rule, got=sigmas)

    def __repr__(self) -> str:
        center = ", ".join(f"{1e3 * value:z.1f}" for value in self.center)
        return (
            f"<SphereModel | {count_of(len(self.sigmas), 'shell')}, "
            f"radius {1e3 * self.radius:.1f} mm, centre ({center}) mm>"
        )

    @classmethod
    def from_bem(cls, bem: "mne.bem.ConductorModel | SphereModel") -> "SphereModel":
        """Take the shells of one of MNE's sphere models.

        Parameters
        ----------
        bem : mne.bem.ConductorModel | SphereModel
            A model from :func:`mne.make_sphere_model`, with a head radius.

        Returns
        -------
        model : SphereModel
            The same head.
        """
        if isinstance(bem, SphereModel):
            return bem
        if not (isinstance(bem, mne.bem.ConductorModel) and bem.get("layers")):
            kind = (
                "a SphereModel, or come from mne.make_sphere_model with a head_radius"
            )
            raise BAD_TYPE(name="bem", kind=kind, got=f"{bem!r:.80}")
        radii, sigmas = zip(*((one["rel_rad"], one["sigma"]) for one in bem["layers"]))
        return cls(bem["r0"], bem.radius, radii, sigmas)

    @classmethod
    def from_electrodes(
        cls,
        inst: Recording | mne.Info,
        relative_radii: Sequence[float] = MNE_RADII,
        sigmas: Sequence[float] = MNE_SIGMAS,
    ) -> "SphereModel":
        """Fit the scalp to the good EEG electrodes of a recording.

        Parameters
        ----------
        inst : mne.io.Raw | mne.Epochs | mne.Evoked | mne.Info
            The recording.
        relative_radii, sigmas : sequence of float
            The shells, as for the class.

        Returns
        -------
        model : SphereModel
            The head.
        """
        info = info_of(inst)
        names = [name for name in electrode_names(info) if name not in info["bads"]]
        check_enough(names)
        sphere = resolve_sphere("auto", read_positions(info, names))
        return cls(sphere.center, sphere.radius, relative_radii, sigmas)

    def leadfield(self, positions: Any, electrodes: Any) -> Array:
        """Return the potentials of unit dipoles along x, y and z.

        Parameters
        ----------
        positions : array-like, shape (n_dipoles, 3)
            The dipoles, in metres. They must lie in the innermost shell.
        electrodes : array-like, shape (n_electrodes, 3)
            The electrodes, in metres.

        Returns
        -------
        leadfield : ndarray, shape (n_electrodes, n_dipoles, 3)
            In V per A·m.
        """
        return self._fields(*self._check(positions, electrodes))[0].swapaxes(0, 1)

    def leadfield_gradient(self, positions: Any, electrodes: Any) -> Array:
        """Return the derivative of :meth:`leadfield` by the dipoles' positions.

        Parameters
        ----------
        positions, electrodes : array-like, shape (n, 3)
            As for :meth:`leadfield`.

        Returns
        -------
        gradient : ndarray, shape (n_electrodes, n_dipoles, 3, 3)
            In V per A·m². It is symmetric in its last two axes.
        """
        return self._fields(*self._check(positions, electrodes), 1)[1].swapaxes(0, 1)

    def laplacian(self, positions: Any, electrodes: Any) -> Array:
        """Return the exact −∇²V on the scalp for unit dipoles along x, y and z.

        Parameters
        ----------
        positions, electrodes : array-like, shape (n, 3)
            As for :meth:`leadfield`.

        Returns
        -------
        leadfield : ndarray, shape (n_electrodes, n_dipoles, 3)
            In V/m² per A·m.
        """
        sources, directions = self._normalize(*self._check(positions, electrodes))
        field = self._sum_series(sources, directions, False, laplacian=True)[0]
        return field.swapaxes(0, 1) * self._scale / self.radius**2

    def half_sphere_leadfield(self, positions: Any, electrodes: Any) -> Array:
        """Return :meth:`leadfield` for a head that ends at its equator.

        This is the wrong head of Klein and Carney (1995, eq. 33): each dipole gains
        a mirror image below the plane.

        Parameters
        ----------
        positions, electrodes : array-like, shape (n, 3)
            As for :meth:`leadfield`, and not below the centre.

        Returns
        -------
        leadfield : ndarray, shape (n_electrodes, n_dipoles, 3)
            In V per A·m.
        """
        positions, electrodes = self._check(positions, electrodes)
        if (
            np.r_[positions, electrodes][:, 2].min()
            < self.center[2] - 1e-6 * self.radius
        ):
            raise ValueError(
                "The half-sphere holds nothing below its centre. Keep dipoles and "
                "electrodes above it, or use leadfield."
            )
        mirror = np.array([1, 1, -1])
        images = self.center + (positions - self.center) * mirror
        image = self.leadfield(images, electrodes) * mirror
        return self.leadfield(positions, electrodes) + image

    @property
    def _scale(self) -> float:
        return float(1 / (4 * np.pi * self.sigmas[0] * self.radius**2))

    def _check(self, positions: Any, electrodes: Any) -> tuple[Array, Array]:
        positions = check_points("positions", positions)
        electrodes = check_points("electrodes", electrodes)
        distance = np.linalg.norm(positions - self.center, axis=1)
        if distance.max() >= (brain := self.relative_radii[0] * self.radius):
            raise ValueError(
                f"Dipole {distance.argmax() + 1} lies {distance.max():.4g} m from the "
                f"centre, outside the brain, whose radius is {brain:.4g} m."
            )
        ratio = np.linalg.norm(electrodes - self.center, axis=1) / self.radius
        if not 0.5 < np.median(ratio) < 2 or not ratio.all():
            raise _OFF_SPHERE(head=self)
        return positions, electrodes

    def _normalize(self, positions: Array, electrodes: Array) -> tuple[Array, Array]:
        return (positions - self.center) / self.radius, unit(electrodes - self.center)

    def _fields(
        self, positions: Array, electrodes: Array, order: int = 0
    ) -> list[Array]:
        """Return the lead field, dipoles first, and its derivative if order is 1."""
        sources, directions = self._normalize(positions, electrodes)
        if np.ptp(self.sigmas) == 0:
            fields = homogeneous_field(sources, directions, bool(order))
        else:
            fields = self._sum_series(sources, directions, bool(order))
        return [f * (self._scale / self.radius**k) for k, f in enumerate(fields)]

    def _sum_series(
        self,
        sources: Array,
        directions: Array,
        derivative: bool,
        laplacian: bool = False,
    ) -> list[Array]:
        eccentricity = np.linalg.norm(sources, axis=1)
        if eccentricity.max() > MAX_ECCENTRICITY:
            raise ValueError(
                f"The series does not converge beyond an eccentricity of "
                f"{MAX_ECCENTRICITY}. Move the dipoles deeper."
            )
        growth = 3 if laplacian else 1
        n = np.arange(1, count_terms(eccentricity.max(), growth) + 3)
        gains = shell_gains(self.relative_radii, self.sigmas, len(n))
        gains = gains * n * (n + 1) if laplacian else gains
        shape = (len(sources), len(directions), 3)
        fields = [np.empty(shape)]
        if derivative:
            fields.append(np.empty((*shape, 3)))
        # Deep sources need few terms, so group by depth, in tables that fit the cache.
        order = eccentricity.argsort()
        size = max(4096 // len(directions), 1)
        for start in range(0, len(order), size):
            group = order[start : start + size]
            used = gains[: count_terms(eccentricity[group[-1]], growth) + 2]
            parts = series_field(sources[group], directions, used, derivative)
            for field, part in zip(fields, parts):
                field[group] = part
        return fields


def field_function(model: SphereModel, electrodes: Array) -> Callable[..., list[Array]]:
    """Return a fast map from positions, and an ``order``, to fields and derivatives.

    The electrodes are checked once, and the positions not at all.
    """
    return partial(model._fields, electrodes=model._check(model.center, electrodes)[1])
