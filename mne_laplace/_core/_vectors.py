"""Directions in space."""

import numpy as np

from ._typing import Array


def unit(vectors: Array) -> Array:
    """Scale vectors along the last axis to length one."""
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def tangent_frame(normal: Array) -> Array:
    """Return two tangents and the normal, as the rows of a rotation."""
    first = unit(np.cross(normal, np.eye(3)[np.abs(normal).argmin(axis=-1)]))
    return np.stack([first, np.cross(normal, first), normal], axis=-2)


def spiral(count: int) -> Array:
    """Return unit vectors spread evenly over the sphere."""
    index = np.arange(count) + 0.5
    z = 1 - 2 * index / count
    azimuth = np.pi * (1 + 5**0.5) * index
    ring = np.sqrt(1 - z**2)
    return np.column_stack([ring * np.cos(azimuth), ring * np.sin(azimuth), z])
