"""Keeping what was computed for each subject, for as long as it holds."""

import hashlib
import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import mne
import numpy as np

from .._core import Array, atomic_path
from .._version import __version__
from ..io import stamp_all
from ._listing import Entry
from ._reading import files_read

# Results of earlier formats may come from trials that were cut wrongly, and are computed
# again.
_FORMAT = 3


class Store:
    """A file in a folder for each subject, stage and set of options, or no folder."""

    def __init__(
        self, folder: Path | None, subject: str, stage: str, options: Any
    ) -> None:
        self._path = None
        self._options = options
        if folder is not None:
            # The digest tells apart labels that look alike.
            plain = re.sub(r"[^A-Za-z0-9]+", "-", subject).strip("-")[:40]
            self._stem = f"{plain}_{_digest(subject)}"
            name = f"{self._stem}_{_digest(options)}.npz"
            self._path = folder / name if stage == "maps" else folder / stage / name

    def load(self, state: Any) -> tuple[Any, dict[str, Array]] | None:
        """Return the stored header and arrays, if they are whole and from these files."""
        if self._path is None:
            return None
        try:
            with self._path.open("rb") as file, np.load(file) as content:
                arrays = dict(content)
            header = json.loads(arrays.pop("header")[()])
            if header["format"] == _FORMAT and header["state"] == self._state(state):
                return header["content"], arrays
        except Exception:  # Whatever is wrong with it, the subject is computed again.
            pass
        return None

    def save(self, state: Any, content: Any, arrays: dict[str, Any]) -> None:
        """Store a result of files in some state."""
        if self._path is not None:
            header = {
                "format": _FORMAT,
                "state": self._state(state),
                "content": content,
            }
            self._path.parent.mkdir(parents=True, exist_ok=True)
            with atomic_path(self._path, overwrite=True) as draft:
                np.savez(draft, header=json.dumps(header), **arrays)

    def prune(self) -> None:
        """Remove this subject's results of other options."""
        if self._path is not None:
            for path in self._path.parent.glob(f"{self._stem}*.npz"):
                if path != self._path:
                    path.unlink(missing_ok=True)

    def _state(self, files: Any) -> Any:
        return json.loads(_as_json([__version__, self._options, files]))


def state_of(entries: Sequence[Entry], bids: bool) -> list[Any]:
    """Return what changes with the files of some rows, or with their bad channels."""
    return [
        [stamp_all(one.file, files_read(one.file, bids, one.ica)), one.bads]
        for one in entries
    ]


def _digest(value: Any) -> str:
    return hashlib.sha256(_as_json(value).encode()).hexdigest()[:8]


def _as_json(value: Any) -> str:
    def plain(other: Any) -> Any:
        if isinstance(other, mne.channels.DigMontage):
            return [other.ch_names, [point["r"] for point in other.dig]]
        return other.tolist() if hasattr(other, "tolist") else repr(other)

    return json.dumps(value, default=plain)
