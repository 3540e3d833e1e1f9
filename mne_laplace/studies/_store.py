"""Keeping what was computed for each subject, for as long as it holds."""

import hashlib
import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from .._core import Array, atomic_path
from ._fingerprint import Fingerprint, as_json, root_of, stamp_files
from ._listing import Entry
from ._reading import files_read

# Files of other formats are computed again.
_FORMAT = 4
_NAME = r"[A-Za-z0-9-]*_[0-9a-f]{8}(_[0-9a-f]{8})?\.npz"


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
                if path != self._path and re.fullmatch(_NAME, path.name):
                    path.unlink(missing_ok=True)

    def _state(self, files: Any) -> Any:
        return json.loads(as_json(Fingerprint(Path(), files, self._options).to_json()))


def state_of(entries: Sequence[Entry], bids: bool, source: Path) -> list[Any]:
    """Return what changes with the files of a study's rows, or with their bad channels."""
    root = root_of(source)
    return [
        [stamp_files(root, files_read(one.file, bids, one.ica)), one.bads]
        for one in entries
    ]


def clear_store(folder: Path) -> None:
    """Remove every subject's results from a folder, and nothing else."""
    for path in [*folder.glob("*.npz"), *folder.glob("*/*.npz")]:
        if re.fullmatch(_NAME, path.name):
            path.unlink(missing_ok=True)


def _digest(value: Any) -> str:
    return hashlib.sha256(as_json(value).encode()).hexdigest()[:8]
