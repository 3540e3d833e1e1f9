"""What a stored result depends on: its inputs, its settings and the methods' revisions."""

import hashlib
import json
import os
from collections.abc import Iterable, Mapping
from inspect import signature
from pathlib import Path
from typing import Any, NamedTuple

import mne

import mne_laplace as ml

from ..laplacian import METHODS
from ._revisions import REVISIONS

Stamp = list[Any] | None

# The bytes that are read at the start, the middle and the end of a file. They tell apart
# recordings of one size and date, as an archive has them, in a fraction of a millisecond.
_SAMPLE = 16_384
# A setting that a record lacks was off or empty, unless it stands here.
_IMPLIED = {"scale": 1.0, "baseline": "auto", "fraction": 0.5}


class Fingerprint(NamedTuple):
    """It knows each file by its place from ``root``, so that a study may move."""

    root: Path
    files: dict[str, Stamp]
    settings: dict[str, Any]

    def to_json(self) -> dict[str, Any]:
        """Return what is stored with a result."""
        revisions = {name: one.number for name, one in REVISIONS.items()}
        return {"files": self.files, "settings": self.settings, "revisions": revisions}

    def changed_files(self, stored: Mapping[str, Any]) -> list[str]:
        """Return the files that have come, gone or changed since a stored fingerprint."""
        then = stored["files"]
        now = self.files | stamp_files(
            self.root, (self.root / place for place in then if place not in self.files)
        )
        return [place for place in now if not _agree(then.get(place), now[place])]

    def changed_settings(self, stored: Mapping[str, Any]) -> list[str]:
        """Return the names of the settings that differ from a stored fingerprint's."""
        then = _by_name(stored["settings"], self.root)
        now = _by_name(self.settings, self.root)
        changed = []
        for name, value in (then | now).items():
            if name in then and name in now:
                is_same = then[name] == value
            else:
                is_same = value == _IMPLIED[name] if name in _IMPLIED else not value
            if not is_same:
                changed.append(name)
        return changed


def take_fingerprint(
    source: Path, files: Iterable[Path], settings: Mapping[str, Any]
) -> Fingerprint:
    """Look at the files of a recording, of a design table or of a BIDS data set."""
    root = root_of(source)
    settings = _complete(json.loads(as_json(settings)), root)
    return Fingerprint(root, stamp_files(root, files), settings)


def root_of(source: Path) -> Path:
    """Return the folder that moves when a study moves. Some recordings are folders."""
    return source if (source / "dataset_description.json").exists() else source.parent


def stamp_files(root: Path, files: Iterable[Path]) -> dict[str, Stamp]:
    """Return the stamp of each file, by its place."""
    return {place_of(path, root): stamp_file(path) for path in files}


def place_of(path: Path, root: Path) -> str:
    """Return the way from a folder to a file."""
    try:
        return Path(os.path.relpath(path, root)).as_posix()
    except ValueError:  # another drive
        return path.as_posix()


def describe_file(path: Path) -> dict[str, str]:
    """Return a setting that is a file, such as a montage, which may lie anywhere."""
    with path.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()
    return {"name": path.name, "sha256": digest}


def with_defaults(method: str, options: Mapping[str, Any]) -> dict[str, Any]:
    """Return every option of a Laplacian's method, whether it was given or not."""
    parameters = signature(getattr(ml, METHODS[method].builder)).parameters
    defaults = {name: parameters[name].default for name in METHODS[method].options}
    return defaults | dict(options)


def as_json(value: Any) -> str:
    """Return settings as a text that is the same for the same values."""

    def plain(other: Any) -> Any:
        if isinstance(other, mne.channels.DigMontage):
            return [other.ch_names, [point["r"] for point in other.dig]]
        return other.tolist() if hasattr(other, "tolist") else repr(other)

    return json.dumps(value, default=plain)


def stamp_file(path: Path) -> Stamp:
    """Return a file's size, date and digest, or None if there is no such file."""
    if not path.is_file():
        return None
    status = path.stat()
    digest = hashlib.sha256()
    with path.open("rb") as file:
        for start in (0, status.st_size // 2, max(status.st_size - _SAMPLE, 0)):
            file.seek(start)
            digest.update(file.read(_SAMPLE))
    return [status.st_size, status.st_mtime_ns, digest.hexdigest()[:16]]


def _agree(then: Stamp, now: Stamp) -> bool:
    """Compare two stamps. One of format 1 has no digest."""
    return now[: len(then)] == then if then and now else then == now


def _complete(settings: dict[str, Any], root: Path) -> dict[str, Any]:
    """Fill in the Laplacian's defaults, and know an ICA by its place."""
    settings = dict(settings)
    if "options" in settings:
        settings["options"] = with_defaults(settings["method"], settings["options"])
    if (ica := settings.get("ica")) and Path(ica).is_absolute():
        settings["ica"] = place_of(Path(ica), root)
    return settings


def _by_name(settings: dict[str, Any], root: Path) -> dict[str, Any]:
    settings = _complete(settings, root)
    options = settings.pop("options", {})
    return settings | options
