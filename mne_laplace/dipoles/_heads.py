"""Where a dipole may lie, and its field there, in a sphere or a boundary-element model.

A fit works in head radii about the centre, so that its tolerances suit any head.
"""

from abc import ABC, abstractmethod
from typing import Any

import mne
import numpy as np
from mne.io.constants import FIFF
from scipy.spatial import KDTree

from .._core import BAD_VALUE, Array, Refusal, check_number, spiral, unit
from ..electrodes import read_positions
from ..heads import (
    MAX_ECCENTRICITY,
    TEMPLATE,
    Sphere,
    SphereModel,
    check_on_sphere,
    field_function,
    fit_template,
    resolve_trans,
    template_bem,
    without_scale,
)
from ..recordings import BemField

_FEW_LAYERS = Refusal(
    "dipoles-need-three-layers",
    "EEG needs a BEM of three layers.",
    "Give `mne.make_bem_model` three conductivities.",
)
_OFF_SCALP = Refusal(
    "electrodes-off-bem",
    "The electrodes lie {distance:.0f} mm from the BEM's scalp.",
    "Check `trans` with `mne.viz.plot_alignment`.",
)

# Fields are sharper near the scalp, so the scan is denser there.
_SHELLS = {0.2: 6, 0.42: 30, 0.62: 80, 0.8: 150, 0.94: 220}


class Head(ABC):
    """A brain, and the electrodes that record from it."""

    center: Array
    radius: float
    grid: Array  # points for a coarse scan, the deepest first
    to_mri: Array | None = None
    subject: str | None = None

    @abstractmethod
    def fields(self, points: Array, order: int) -> list[Array]:
        """Return the lead field (n, m, 3), and its derivative if ``order`` is 1."""

    @abstractmethod
    def clearance(self, points: Array) -> tuple[Array, Array]:
        """Return the room between points and each wall, and the way to that wall."""

    @abstractmethod
    def surfaces(self) -> list[Array]:
        """Return points on the brain's surface and on the scalp, in metres."""

    def confine(self, points: Array) -> Array:
        """Move points that lie outside the brain onto its boundary."""
        for _ in range(20):
            room, outward = self.clearance(points)
            if room.min() >= -1e-9:
                break
            points = points + (np.minimum(room, 0)[..., None] * outward).sum(axis=-2)
        return points


def make_head(bem: Any, trans: Any, info: mne.Info, min_dist: float | None) -> Head:
    """Return the head for one of MNE's conductor models, or for a SphereModel."""
    if isinstance(bem, str) and bem == TEMPLATE:
        if trans is not None:
            rule = "be left out, since the template is fitted to the electrodes"
            raise BAD_VALUE(name="trans", rule=rule, got=type(trans).__name__)
        info, trans = fit_template(info)
        head = make_head(template_bem(), trans, info, min_dist)
        head.subject = TEMPLATE
        return head
    if isinstance(bem, mne.bem.ConductorModel) and not bem["is_sphere"]:
        return BemHead(bem, trans, info, 0.005 if min_dist is None else min_dist)
    model = SphereModel.from_bem(bem)
    return SphereHead(model, info, 0.001 if min_dist is None else min_dist)


def _fill_ball() -> Array:
    return np.vstack([radius * spiral(count) for radius, count in _SHELLS.items()])


def _margin(min_dist: float, radius: float) -> float:
    return check_number("min_dist, in metres,", min_dist, 0, radius / 2) / radius


class SphereHead(Head):
    """Concentric shells, with analytic derivatives."""

    def __init__(self, model: SphereModel, info: mne.Info, min_dist: float) -> None:
        self.center = model.center
        self.radius = model.radius
        self._model = model
        extent = max(0.4, 4 * model.radius)
        electrodes = read_positions(info, info["ch_names"], max_extent=extent)
        self._fields = field_function(model, electrodes)
        check_on_sphere(Sphere(model.center, model.radius), electrodes)
        reach = model.relative_radii[0] - _margin(min_dist, model.radius)
        self._reach = min(reach, MAX_ECCENTRICITY - 1e-6)
        # The sharpest fields of all arise right under an electrode.
        self.grid = self._reach * np.r_[_fill_ball(), unit(electrodes - self.center)]

    def fields(self, points: Array, order: int) -> list[Array]:
        positions = self.center + self.radius * points
        parts = self._fields(positions, order=order)
        return [part * self.radius**k for k, part in enumerate(parts)]

    def clearance(self, points: Array) -> tuple[Array, Array]:
        distance = np.linalg.norm(points, axis=-1, keepdims=True)
        outward = points / np.maximum(distance, 1e-300)
        return self._reach - distance, outward[..., None, :]

    def surfaces(self) -> list[Array]:
        radii = self._model.relative_radii[[0, -1]] * self.radius
        return [self.center + radius * spiral(4000) for radius in radii]


class BemHead(Head):
    """MNE's three-layer model, with derivatives by finite differences.

    Its field is singular at the vertices of the inner skull. As in MNE, a dipole stays
    inside that surface and keeps its distance from the vertices.
    """

    def __init__(
        self, bem: mne.bem.ConductorModel, trans: Any, info: mne.Info, min_dist: float
    ) -> None:
        if len(bem["surfs"]) < 3:
            raise _FEW_LAYERS()
        trans = resolve_trans(trans)
        self.to_mri = np.linalg.inv(trans["trans"])
        layers = {surface["id"]: surface for surface in bem["surfs"]}
        brain = layers[FIFF.FIFFV_BEM_SURF_ID_BRAIN]
        self._surfaces = [
            mne.transforms.apply_trans(trans, surface["rr"])
            for surface in (brain, layers[FIFF.FIFFV_BEM_SURF_ID_HEAD])
        ]
        electrodes = read_positions(info, info["ch_names"])
        gap = np.median(KDTree(self._surfaces[1]).query(electrodes)[0])
        if gap > 0.03:
            raise _OFF_SCALP(distance=1e3 * gap)
        # The template's transform includes the scale from the subject's head to its own.
        enlarged, rigid, self._scale = without_scale(
            info, mne.Transform("head", "mri", self.to_mri)
        )
        self._field = BemField(enlarged, rigid, bem)
        low = self._surfaces[0].min(axis=0)
        high = self._surfaces[0].max(axis=0)
        self.center = (low + high) / 2
        self.radius = float((high - low).max() / 2)
        self._margin = _margin(min_dist, self.radius)
        self._vertices = KDTree((self._surfaces[0] - self.center) / self.radius)

        # The nearest of many points on each triangle tells the nearest triangle.
        corners = self._vertices.data[brain["tris"]]
        self._normals = unit(
            np.cross(*(corners[:, 1:] - corners[:, :1]).swapaxes(0, 1))
        )
        self._offsets = (self._normals * corners[:, 0]).sum(axis=1)
        side = int(np.sqrt(60_000 / len(corners))) + 1
        steps = [(i, j, side - 1 - i - j) for i in range(side) for j in range(side - i)]
        self._tree = KDTree(((np.array(steps) + 1 / 3) / side @ corners).reshape(-1, 3))
        # A coarse mesh makes the field uneven close to it, so scan there as well.
        lining = self._tree.data[:: self._tree.n // 1500]
        self.grid = np.r_[(high - low) / 2 / self.radius * _fill_ball(), 0.98 * lining]

    def fields(self, points: Array, order: int) -> list[Array]:
        step = 1e-6
        shifts = step * np.eye(4, 3, -1)[: 1 + 3 * order]
        positions = self.center + self.radius * (points + shifts[:, None])
        values = self._scale**2 * self._field(self._scale * positions.reshape(-1, 3))
        values = values.reshape(len(shifts), len(points), -1, 3)
        slope = np.moveaxis(values[1:] - values[0], 0, -1) / step
        return [values[0], slope][: 1 + order]

    def clearance(self, points: Array) -> tuple[Array, Array]:
        nearest = self._tree.query(points)[1] * len(self._normals) // self._tree.n
        outward = self._normals[nearest]
        depth = self._offsets[nearest] - (outward * points).sum(axis=-1)
        distance, vertex = self._vertices.query(points)
        offsets = self._vertices.data[vertex] - points
        toward = offsets / np.maximum(distance, 1e-300)[..., None]
        room = np.stack([depth - 1e-3, distance - self._margin], axis=-1)
        # From outside, the way back leads through the surface and not around a vertex.
        room[depth < 0, 1] = np.inf
        return room, np.stack([outward, toward], axis=-2)

    def surfaces(self) -> list[Array]:
        return self._surfaces
