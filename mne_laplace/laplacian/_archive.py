"""The arrays of an ``.npz`` file, each checked before memory is taken for it."""

import zipfile
from collections.abc import Mapping
from math import prod
from typing import Any

import numpy as np
from numpy.lib import format as npy

from .._core import Array


class LimitError(ValueError):
    """Something is larger than a saved Laplacian may hold."""


def check_limit(what: str, value: float, most: float) -> None:
    """Refuse a size beyond a limit of the format."""
    if value > most:
        raise LimitError(f"{value:,} {what}, where the limit is {most:,}")


class Archive:
    """Reads arrays of a known kind and shape, from a file or from memory."""

    def __init__(self, source: zipfile.ZipFile | Mapping[str, Array]) -> None:
        self._source = source

    def __contains__(self, name: str) -> bool:
        if isinstance(self._source, Mapping):
            return name in self._source
        return f"{name}.npy" in self._source.NameToInfo

    def shape(self, name: str) -> tuple[int, ...]:
        """Return the shape that an entry claims to have."""
        return self._describe(name)[0]

    def numbers(self, name: str, *shape: int, finite: bool = True) -> Any:
        """Return a real array, or with no shape a number."""
        values = self._read(name, shape, "fiu", 8)
        if finite and not np.isfinite(values).all():
            raise ValueError(f"{name} holds NaN or infinity")
        return values.astype(float, copy=False) if shape else values.item()

    def text(self, name: str, *shape: int, longest: int) -> Any:
        """Return a list of strings, or with no shape a string."""
        return self._read(name, shape, "U", 4 * longest).tolist()

    def _describe(self, name: str) -> tuple[tuple[int, ...], np.dtype[Any]]:
        if isinstance(self._source, Mapping):
            return self._source[name].shape, self._source[name].dtype
        with self._source.open(f"{name}.npy") as entry:
            if npy.read_magic(entry) != (1, 0):
                raise ValueError(f"{name} is no plain array")
            shape, _, dtype = npy.read_array_header_1_0(entry)
        return shape, dtype

    def _read(self, name: str, shape: tuple[int, ...], kinds: str, width: int) -> Array:
        found, dtype = self._describe(name)
        if found != shape or dtype.kind not in kinds:
            raise ValueError(f"{name} is {dtype} of shape {found}")
        check_limit(f"bytes in each value of {name}", dtype.itemsize, width)
        if isinstance(self._source, Mapping):
            return self._source[name]
        if prod(shape) * dtype.itemsize > self._source.getinfo(f"{name}.npy").file_size:
            raise ValueError(f"{name} is cut short")
        with self._source.open(f"{name}.npy") as entry:
            return npy.read_array(entry, allow_pickle=False)
