"""Finding the rows and columns of a rectangular array. Holes are -1."""

import re
from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from ..._core import Array
from ...electrodes import OLD_NAMES, site_key
from ._stencils import grid_neighbors

# The rows that run from ear to ear. Those further out curl around the poles.
_ROWS = {
    "AF": 0,
    "F": 1,
    "FC": 2,
    "FT": 2,
    "C": 3,
    "T": 3,
    "CP": 4,
    "TP": 4,
    "P": 5,
    "PO": 6,
}
_COLUMNS = ["7", "5", "3", "1", "Z", "2", "4", "6", "8"]


def grid_from_names(names: Sequence[str]) -> Array | None:
    """Return the 10-10 grid, or the coarser 10-20 one if that serves more sites."""
    cells = np.full((7, len(_COLUMNS)), -1)
    for index, name in enumerate(names):
        key = site_key(name)
        match = re.fullmatch(r"([A-Z]+?)([1-8Z])", OLD_NAMES.get(key, key))
        if match and match[1] in _ROWS and (match[1] != "T" or match[2] in "78"):
            cells[_ROWS[match[1]], _COLUMNS.index(match[2])] = index
    # Without a midline or a two-letter row, C1 to C8 may be a lettered cap's.
    if cells[:, 4].max() < 0 and cells[::2].max() < 0:
        return None
    grids = [rows[:, ::step] for rows in (cells, cells[1::2]) for step in (1, 2)]
    best = max(grids, key=lambda grid: len(grid_neighbors(grid, "one_sided")))
    return best if grid_neighbors(best, "one_sided") else None


def grid_from_positions(points: Array) -> Array | None:
    """Return the grid of electrodes that line up in rows and columns."""
    centred = points - points.mean(axis=0)
    plane = centred @ np.linalg.svd(centred, full_matrices=False)[2][:2].T
    distance, nearest = KDTree(plane).query(plane, 2)
    flat = plane @ [1, 1j]
    step = np.median(distance[:, 1])
    # The fourth power makes the four directions of a grid's axes one direction.
    heading = np.exp(4j * np.angle(flat[nearest[:, 1]] - flat)).mean()
    aligned = flat * np.exp(-1j * np.angle(heading) / 4)
    indices = []
    for values in (aligned.real, aligned.imag):
        ordered = np.sort(values)
        starts = ordered[1:][np.diff(ordered) > 0.45 * step]
        index = np.searchsorted(starts, values, side="right")
        if any(np.ptp(values[index == k]) > 0.6 * step for k in np.unique(index)):
            return None
        indices.append(index)
    cells = np.full([index.max() + 1 for index in indices], -1)
    cells[tuple(indices)] = np.arange(len(points))
    return cells if (cells >= 0).sum() == len(points) else None
