"""Shapes of the scalp: a sphere, an ellipsoid and a mesh."""

from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy.optimize import least_squares
from scipy.spatial import KDTree

from .._core import Array, tangent_frame, unit


class Sites(NamedTuple):
    """Points on a surface, with unit normals n and the curvature ∇·n."""

    points: Array
    normals: Array
    curvature: Array


@dataclass(frozen=True, eq=False)
class Sphere:
    """A sphere."""

    center: Array
    radius: float

    def project(self, points: Array) -> Sites:
        """Move points to the nearest place on the surface."""
        normals = unit(points - self.center)
        curvature = np.full(len(points), 2 / self.radius)
        return Sites(self.center + self.radius * normals, normals, curvature)


@dataclass(frozen=True, eq=False)
class Ellipsoid:
    """An ellipsoid, whose axes are the rows of ``axes``."""

    center: Array
    radii: Array
    axes: Array

    def project(self, points: Array) -> Sites:
        """Move points to the nearest place on the surface."""
        local = (points - self.center) @ self.axes.T
        squares = self.radii**2
        # The nearest point is a² x / (a² + t), for the t that puts it on the surface.
        low = np.full((len(points), 1), -squares.min())
        high = self.radii.max() * np.linalg.norm(local, axis=1, keepdims=True)
        for _ in range(60):
            middle = (low + high) / 2
            nearest = squares * local / (squares + middle)
            outside = (nearest**2 / squares).sum(axis=1, keepdims=True) > 1
            low = np.where(outside, middle, low)
            high = np.where(outside, high, middle)
        gradient = nearest / squares
        normals = unit(gradient)
        curvature = (1 - normals**2) @ (1 / squares) / np.linalg.norm(gradient, axis=1)
        return Sites(self.center + nearest @ self.axes, normals @ self.axes, curvature)


@dataclass(frozen=True, eq=False)
class Mesh:
    """A surface through vertices, smoothed by a local quadric around each point."""

    vertices: Array

    def project(self, points: Array) -> Sites:
        """Move points to the nearest place on the surface."""
        tree = KDTree(self.vertices)
        sites = [self._fit_patch(tree, point) for point in points]
        return Sites(*(np.array(column) for column in zip(*sites)))

    def _fit_patch(self, tree: KDTree, point: Array) -> tuple[Array, Array, float]:
        outward = point - self.vertices.mean(axis=0)
        origin = self.vertices[tree.query(point)[1]]
        # A centimetre smooths out the voxel steps of an MRI; a coarse mesh needs more.
        width = max(0.01, tree.query(origin, 12)[0][-1] / 2)
        patch = self.vertices[tree.query_ball_point(origin, 3 * width)]
        normal = np.linalg.svd(patch - patch.mean(axis=0), full_matrices=False)[2][2]
        normal = normal * np.sign(normal @ outward)
        curvature = 0.0
        for _ in range(4):
            frame = tangent_frame(normal)
            origin = point - ((point - origin) @ normal) * normal
            u, v, height = frame @ (patch - origin).T
            weights = np.exp(-(u**2 + v**2) / (4 * width**2))
            design = np.array([np.ones_like(u), u, v, u**2, u * v, v**2]) * weights
            # The term in height² makes the fit exact on a sphere.
            target = (height + curvature / 4 * height**2) * weights
            lift, du, dv, uu, _, vv = np.linalg.lstsq(design.T, target, rcond=None)[0]
            origin = origin + lift * normal
            normal = unit(np.array([-du, -dv, 1]) @ frame)
            curvature = -2 * (uu + vv)
        return origin, normal, curvature


Surface: TypeAlias = Sphere | Ellipsoid | Mesh


def fit_sphere(points: Array) -> Sphere:
    """Fit the sphere with the least squared distance to the points."""
    mean = points.mean(axis=0)
    centred = points - mean
    ones = np.ones((len(points), 1))
    design = np.hstack([2 * centred, ones])
    center = np.linalg.lstsq(design, (centred**2).sum(axis=1), rcond=None)[0][:3]
    for _ in range(100):
        distance = np.linalg.norm(centred - center, axis=1)
        design = np.hstack([unit(centred - center), ones])
        *step, radius = np.linalg.lstsq(design, distance, rcond=None)[0]
        center = center + step
        if np.linalg.norm(step) < 1e-14 * radius:
            break
    return Sphere(mean + center, float(radius))


def fit_ellipsoid(points: Array) -> Ellipsoid:
    """Fit an ellipsoid of any orientation to the points."""
    sphere = fit_sphere(points)
    scaled = (points - sphere.center) / sphere.radius
    upper = np.triu_indices(3)

    def stretch(parameters: Array) -> Array:
        half = np.zeros((3, 3))
        half[upper] = parameters[3:]
        return half + np.triu(half, 1).T

    def residuals(parameters: Array, pull: float) -> Array:
        matrix = stretch(parameters)
        mapped = (scaled - parameters[:3]) @ (np.eye(3) + matrix)
        slope = np.linalg.norm(unit(mapped) @ (np.eye(3) + matrix), axis=1)
        distance = (np.linalg.norm(mapped, axis=1) - 1) / slope
        return np.concatenate([distance, pull * matrix.ravel()])

    # A cap barely tells a tall head from a low centre. So pull towards the sphere
    # in proportion to the misfit, which leaves a true ellipsoid exact.
    parameters = np.zeros(9)
    for _ in range(6):
        misfit = np.sqrt(np.mean(residuals(parameters, 0)[: len(points)] ** 2))
        parameters = least_squares(
            residuals, parameters, args=(misfit / 0.1,), xtol=1e-14, gtol=1e-14
        ).x
    values, vectors = np.linalg.eigh(np.eye(3) + stretch(parameters))
    center = sphere.center + sphere.radius * parameters[:3]
    return Ellipsoid(center, sphere.radius / np.abs(values), vectors.T)
