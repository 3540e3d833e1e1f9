"""Turning, moving and scaling one set of points onto another, or onto a scalp."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from mne.transforms import apply_trans
from scipy.optimize import least_squares
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from .._core import Array, unit
from ._rules import Registration


def scale_of(affine: Array) -> float:
    """Return the factor by which an affine multiplies lengths."""
    return float(np.cbrt(abs(np.linalg.det(affine[:3, :3]))))


def match_points(points: Array, targets: Array, rigid: bool = False) -> Array:
    """Return the affine that turns, moves and scales points nearest to their targets."""
    ours = points - points.mean(axis=0)
    theirs = targets - targets.mean(axis=0)
    rotation = Rotation.align_vectors(theirs, ours)[0].as_matrix()
    affine = np.eye(4)
    scale = 1 if rigid else (ours @ rotation.T * theirs).sum() / (ours**2).sum()
    affine[:3, :3] = scale * rotation
    affine[:3, 3] = targets.mean(axis=0) - affine[:3, :3] @ points.mean(axis=0)
    return affine


class ScalpFit:
    """A scalp, given by points with their normals, onto which others are fitted."""

    def __init__(self, vertices: Array, normals: Array, center: Array) -> None:
        self._vertices = vertices
        self._normals = unit(normals)
        self._center = center
        self._tree = KDTree(vertices)

    def distances(self, points: Array) -> Array:
        """Return how far points lie from the nearest vertex."""
        return self._tree.query(points)[0]

    def heights(self, points: Array) -> Array:
        """Return how far points lie above the scalp."""
        nearest = self._tree.query(points)[1]
        return ((points - self._vertices[nearest]) * self._normals[nearest]).sum(axis=1)

    def register(
        self,
        clouds: Sequence[Array],
        landmarks: Array,
        start: Array,
        rigid: bool = False,
        turn_penalty: float = Registration.TURN_PENALTY,
    ) -> Array:
        """Return the affine that lays clouds of points on the scalp. Each counts equally.

        ``landmarks`` pairs points with the places where they belong, (n, 2, 3).
        """

        def affine(step: Array) -> Array:
            move = np.eye(4)
            scale = 1 if rigid else np.exp(step[6])
            move[:3, :3] = scale * Rotation.from_rotvec(step[:3]).as_matrix()
            shift = Registration.SHIFT_UNIT * step[3:6]
            move[:3, 3] = self._center - move[:3, :3] @ self._center + shift
            return move @ start

        def misfit(step: Array) -> Array:
            place = partial(apply_trans, affine(step))
            parts = [self.heights(place(cloud)) for cloud in clouds]
            parts.append(
                Registration.LANDMARK_WEIGHT
                * (place(landmarks[:, 0]) - landmarks[:, 1])
            )
            means = [one.ravel() / np.sqrt(len(one)) for one in parts if len(one)]
            return np.concatenate([turn_penalty * step[:3], *means])

        return affine(least_squares(misfit, np.zeros(6 if rigid else 7)).x)
