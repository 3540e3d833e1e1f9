"""The structures in MATLAB's files, alike for all its versions."""

from pathlib import Path
from typing import Any

import numpy as np

from .._core import import_extra


def read_structure(
    path: Path, name: str, fields: list[str], codec: str | None = None
) -> dict[str, Any]:
    """Return a structure, or some of its fields if they were saved as variables."""
    from scipy.io import loadmat

    wanted = [name, *fields]
    try:
        content = loadmat(
            path, variable_names=wanted, simplify_cells=True, uint16_codec=codec
        )
    except NotImplementedError:
        reader = import_extra("pymatreader", "formats", "MATLAB's format 7.3")
        content = reader.read_mat(path, variable_names=wanted)
    return content.get(name, content)


def as_records(array: Any, count: int) -> list[dict[str, Any]]:
    """Return the elements of an array of ``count`` structures."""
    if not isinstance(array, dict):
        return list(array)
    if count == 1:
        return [array]
    return [dict(zip(array, values)) for values in zip(*array.values())]


def as_list(cells: Any) -> list[Any]:
    """Return the cells of an array, of which a single one is read without the array."""
    return list(cells) if isinstance(cells, list) else np.atleast_1d(cells).tolist()
