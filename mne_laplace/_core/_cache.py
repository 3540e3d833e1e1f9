"""Keeping on disk what takes seconds to compute and never changes. It is safe to delete."""

import hashlib
import io
import os
import pickle
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import mne
import numpy as np

from .._version import __version__
from ._files import atomic_path

Value = TypeVar("Value")

_FORMAT = 1  # Raise it when what is cached comes to differ.
_MOST_FILES = 16  # of up to about 50 MB; those that were used last stay
_PLAIN_PARTS = {
    "builtins": ("list",),
    "datetime": ("datetime", "timedelta", "timezone"),
    "numpy": ("ndarray", "dtype", "scalar", "_reconstruct", "_frombuffer"),
}


class _DataOnly(pickle.Unpickler):
    """Reads arrays and MNE's containers, and nothing that would run other code."""

    def find_class(self, module: str, name: str) -> Any:
        package = module.partition(".")[0]
        if name in _PLAIN_PARTS.get(package, ()):
            return super().find_class(module, name)
        if package == "mne" and "." not in name:
            found = super().find_class(module, name)
            if isinstance(found, type) and issubclass(found, dict | list | int | float):
                return found
        raise pickle.UnpicklingError(f"{module}.{name} is no data")


def cache_folder() -> Path | None:
    """Return the folder, or None if ``MNE_LAPLACE_CACHE`` is set to nothing."""
    if (chosen := os.environ.get("MNE_LAPLACE_CACHE")) is not None:
        return Path(chosen).expanduser() if chosen else None
    return (
        Path(os.environ.get("XDG_CACHE_HOME") or "~/.cache").expanduser()
        / "mne-laplace"
    )


def on_disk(name: str, key: Any, compute: Callable[[], Value]) -> Value:
    """Return what ``compute`` gives, from the cache if that has it for the same key."""
    try:
        folder = cache_folder()
    except RuntimeError:  # there is no home folder
        folder = None
    if folder is None:
        return compute()
    versions = _FORMAT, __version__, mne.__version__, np.__version__
    digest = hashlib.sha256(repr((versions, key)).encode()).hexdigest()[:24]
    path = folder / f"{name}-{digest}.cache"
    # Whatever is wrong with a file, the answer is to compute it again.
    with suppress(Exception):
        content = path.read_bytes()
        if hashlib.sha256(content[32:]).digest() == content[:32]:
            value = _DataOnly(io.BytesIO(content[32:])).load()
            with suppress(OSError):
                path.touch()
            return value
    value = compute()
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        content = pickle.dumps(value)
        with atomic_path(path, overwrite=True) as draft:
            draft.write_bytes(hashlib.sha256(content).digest() + content)
        files = sorted(
            folder.glob(f"*-{'?' * 24}.cache"), key=lambda one: one.stat().st_mtime
        )
        for old in files[:-_MOST_FILES]:
            old.unlink()
    return value
