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

import mne

from .._version import __version__
from ..io import (
    bids_root,
    files_of,
    holds_averages,
    sidecars_of,
    stamp,
    stamp_all,
    suffix_of,
)
from ..recordings import resampled_rows
from ..studies import files_read, ica_path
from ._messages import collect_notes
from ._outputs import DERIVED, RECORD
from ._settings import Settings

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
    for path in sorted(
        [*out.glob(f"*{RECORD}"), *out.glob(f"sub-*/**/*{DERIVED}{RECORD}")]
    ):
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
        records[path.relative_to(out).as_posix().removesuffix(RECORD)] = record
    return records


def start_record(source: Path, out: Path, settings: Settings) -> Record:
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
        "files": stamp_all(source, _files_read(source, settings)),
        "bids": _uses_bids(source, settings),
        "settings": describe_settings(settings),
        "versions": {
            "mne-laplace": __version__,
            **packages,
            "python": platform.python_version(),
        },
    }


def _uses_bids(source: Path, settings: Settings) -> bool:
    return not settings.no_bids and bids_root(source) is not None


def _files_read(source: Path, settings: Settings) -> list[Path]:
    return files_read(source, not settings.no_bids, ica_path(settings.ica, source))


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


def find_change(
    record: Record, path: Path, source: Path, settings: Settings
) -> str | None:
    """Say why the record at a path does not stand for an input and settings, if so."""
    known = record["files"]
    complete = "bids" in record
    changed = [
        name for name, old in known.items() if stamp(source.parent / name) != old
    ]
    if not complete and _uses_bids(source, settings):
        return "a reading that ignored the BIDS sidecars"
    # A record without "bids" lists no sidecars, so their age has to tell.
    changed += [
        name
        for name, new in stamp_all(source, _files_read(source, settings)).items()
        if name not in known and new and (complete or new[1] > path.stat().st_mtime_ns)
    ]
    if record["settings"] != describe_settings(settings):
        return "other settings"
    if changed:
        return f"an earlier state of {Path(changed[0]).name}"
    return None if complete else _find_misreading(record, source)


def _find_misreading(record: Record, source: Path) -> str | None:
    """Recognise the wrong results that a record without "bids" can stand for."""
    suffix = suffix_of(source)
    if suffix == ".mff" and holds_averages(source):
        return "a reading that joined the averages"
    if suffix in (".edf", ".bdf", ".gdf"):
        with collect_notes():
            raw = mne.io.read_raw(source)
        # Of the channels at the highest rate, too few are left to have been the EEG.
        if raw.info["nchan"] - len(resampled_rows(raw)) < record["summary"]["channels"]:
            return "a reading that distorted the slower channels"
    return None


def same_pool(record: Record, lambda2: float) -> bool:
    """Say whether a record's smoothing is the pooled one, up to rounding."""
    own = record["summary"]["lambda2"]
    return own is not None and math.isclose(own, lambda2, rel_tol=1e-5)


def pool_key(sources: Iterable[Path]) -> str:
    """Return a digest that identifies the recordings of a pool."""
    files = (
        file for source in sources for file in files_of(source) + sidecars_of(source)
    )
    members = sorted((path.name, stamp(path)) for path in files if path.exists())
    return hashlib.sha256(json.dumps(members).encode()).hexdigest()
