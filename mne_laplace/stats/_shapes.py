"""Taking the size out of maps, in a way that unequal noise does not bias.

Scaling each map to one would shrink the mean of the noisier condition, and so make a
difference. Maps have the shape (n_times, n_subjects, n_cells, n_channels), and their
squared size is that of ``root @ map``.
"""

import numpy as np

from .._core import Array
from ._rules import Shapes


def _inverse(values: Array) -> Array:
    return np.divide(1, values, out=np.zeros(values.shape), where=values > 0)


def equalize_recordings(maps: Array, root: Array) -> float:
    """Scale each recording to one over all its times. Return their usual size."""
    sizes = np.sqrt(sum(((one @ root.T) ** 2).sum(axis=-1) for one in maps) / len(maps))
    maps *= _inverse(sizes)[..., None]
    return float(sizes.mean())


def equalize_cells(maps: Array, root: Array, groups: Array) -> float:
    """Scale one time's maps so that each cell's signal has the size one.

    Return the usual size. What is left of a difference in size lies along the shape that
    the cells share, and is projected out, unless they differ in polarity.
    """
    reduced = maps @ root.T
    members = np.eye(groups.max() + 1)[groups].T
    counts = members.sum(axis=1, keepdims=True)
    means = np.tensordot(members / counts, reduced, 1)
    energy = (means**2).sum(axis=-1)
    noise = (
        members @ ((reduced - means[groups]) ** 2).sum(axis=-1) / counts / (counts - 1)
    )
    sizes = np.sqrt(np.maximum(energy - noise, Shapes.LEAST_SIGNAL * noise))
    maps *= _inverse(sizes)[groups, :, None]

    # The shared shape is a mean of the cells, in which the clearest count most.
    weights = _inverse(noise + 1e-12 * energy) * np.sqrt(energy)
    shared = np.tensordot(members / counts, maps, 1) * (sizes * weights)[..., None]
    shared = shared.sum(axis=(0, 1))
    direction = root @ shared
    overlap = means @ direction
    length = direction @ direction
    reversed_map = overlap < Shapes.OPPOSED * np.sqrt(energy * length)
    opposed = reversed_map & (energy > Shapes.CLEAR_SIGNAL * noise)
    if length > 0 and not opposed.any():
        maps -= (maps @ (root.T @ direction / length))[..., None] * shared
    return float(sizes.mean())
