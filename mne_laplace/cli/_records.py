"""The record that says how each result was made, and so whether it is still current."""

import hashlib
import json
import math
import os
import platform
from collections.abc import Iterable
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path
from typing import Any, TypeAlias

from .._version import __version__
from ._arguments import Settings
from ._outputs import RECORD

Record: TypeAlias = dict[str, Any]
FORMAT = 1
_ALWAYS_RECORDED = (
    "method",
    "options",
    "montage",
    "mark_bad",
    "pooled",
    "events",
    "window",
)
_KEYS = {
    "source",
    "source_from_here",
    "files",
    "settings",
    "pool",
    "outputs",
    "summary",
    "warnings",
}


def read_records(out: Path) -> dict[str, Record]:
    """Return the records in a folder, by the name of their recording."""
    records = {}
    for path in sorted(out.glob(f"*{RECORD}")):
        try:
            record = json.loads(path.read_text("utf-8"))
            newer = record["format"] > FORMAT
            whole = newer or record.keys() >= _KEYS
        except (ValueError, KeyError, TypeError):
            newer = whole = False
        if newer:
            raise ValueError(f"{path} comes from a newer mne-laplace. Upgrade it.")
        if not whole:
            raise ValueError(
                f"{path} is damaged, or is no record of mne-laplace. Move it away."
            )
        records[path.name.removesuffix(RECORD)] = record
    return records


def start_record(
    source: Path, files: Iterable[Path], out: Path, settings: Settings
) -> Record:
    """Describe an input, the settings and the software."""
    try:
        relative = os.path.relpath(source, out.resolve())
    except ValueError:  # another drive
        relative = str(source)
    packages = {name: version(name) for name in ("mne", "numpy", "scipy")}
    return {
        "format": FORMAT,
        "source": str(source),
        "source_from_here": relative,
        "files": {os.path.relpath(path, source.parent): stamp(path) for path in files},
        "settings": describe_settings(settings),
        "versions": {
            "mne-laplace": __version__,
            **packages,
            "python": platform.python_version(),
        },
    }


def stamp(path: Path) -> list[int] | None:
    """Return what changes when a file does."""
    return [path.stat().st_size, path.stat().st_mtime_ns] if path.exists() else None


def describe_settings(settings: Settings) -> dict[str, Any]:
    """Return the settings as JSON has them, with a position file known by its content."""
    # Leaving out what is at its default keeps records valid when a setting is added.
    defaults = asdict(Settings())
    described = json.loads(
        json.dumps(
            {
                key: value
                for key, value in asdict(settings).items()
                if key in _ALWAYS_RECORDED or value != defaults[key]
            }
        )
    )
    if (path := Path(settings.montage)).is_file():
        described["montage"] = {
            "name": path.name,
            "sha256": hashlib.sha256(path.read_bytes()).hexdigest(),
        }
    return described


def source_of(record: Record, out: Path) -> Path:
    """Return the input, also if it has moved together with the results."""
    moved = Path(os.path.normpath(out.resolve() / record["source_from_here"]))
    return moved if moved.exists() else Path(record["source"])


def find_change(record: Record, source: Path, settings: Settings) -> str | None:
    """Say why a record does not stand for this input and these settings, if so."""
    if any(stamp(source.parent / name) != old for name, old in record["files"].items()):
        return "an earlier state of this file"
    return (
        "other settings" if record["settings"] != describe_settings(settings) else None
    )


def same_pool(record: Record, lambda2: float) -> bool:
    """Say whether a record's smoothing is the pooled one, up to rounding."""
    return math.isclose(record["summary"]["lambda2"], lambda2, rel_tol=1e-5)


def pool_key(sources: Iterable[Path]) -> str:
    """Return a digest that identifies the recordings of a pool."""
    members = sorted((path.name, stamp(path)) for path in sources if path.exists())
    return hashlib.sha256(json.dumps(members).encode()).hexdigest()
