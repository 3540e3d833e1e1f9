"""The record that lists a command's results, and so guards all else in their folder."""

import json
import os
import platform
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any, ClassVar, TypeAlias

from .._core import (
    Finding,
    Refusal,
    exchange,
    files_in,
    is_within,
    joined,
    locked,
    phrase,
)
from .._version import __version__
from ._fingerprint import Fingerprint, place_of, root_of, stamp_file
from ._revisions import StoredResult, revised_since, revisions_of

Record: TypeAlias = dict[str, Any]

FORMAT = 2
_KEYS = {"source", "source_from_here", "files", "settings", "versions", "outputs"}
_NEWER = Refusal(
    "newer-record", "{path} comes from a newer mne-laplace.", "Upgrade it."
)
_TAKEN = Refusal(
    "result-exists",
    "{path} exists, and comes from {origin}.",
    "Pass `overwrite=True`, or another `folder`.",
    FileExistsError,
)
_ALTERED = Refusal(
    "result-altered",
    "{path} has been edited or damaged since it was written.",
    "Move it away, or pass `overwrite=True`.",
    FileExistsError,
)
_NEVER_REPLACED = Refusal(
    "result-would-replace-input",
    "A result would replace {path}, which is {what}.",
    "Rename it, or pass another `folder`.",
    FileExistsError,
)


@dataclass(frozen=True)
class Results:
    """The files that a record lists, or will list, in a folder that may hold anything.

    ``name`` is the record's path from ``out``, and the results lie beside it. ``inputs``
    are the files that were read, besides the ``source`` and those of the fingerprint.
    """

    out: Path
    name: str
    source: Path
    fingerprint: Fingerprint
    overwrite: bool = False
    inputs: Sequence[Path] = ()

    # Whether results follow their inputs, without being asked to overwrite.
    follows_inputs: ClassVar[bool] = False

    @property
    def folder(self) -> Path:
        """Where the record and the results lie."""
        return (self.out / self.name).parent

    def earlier(self) -> Record | None:
        """Return the record that the folder has."""
        return read_record(self.out / self.name)

    def change_since(self, record: Record) -> str | None:
        """Say what a record's results come from, unless they are current."""
        changed = self.fingerprint.changed_files(record)
        if other := self._other_work(record, changed):
            return other
        # The rules by which a sidecar applies may have changed too.
        changed += [
            place
            for place in record["files"].keys() - self.fingerprint.files.keys()
            if place.endswith((".tsv", ".json"))
        ]
        if changed:
            return _earlier_state(changed)
        return why_outdated(record, self.folder, self.source)

    def is_done(self, report: bool) -> bool:
        """Say whether all that is asked for is there and current."""
        record = None if self.overwrite else self.earlier()
        if record is None or report and record.get("no_report"):
            return False
        is_whole = intact_outputs(record, self.folder) == record["outputs"]
        return is_whole and self.change_since(record) is None

    def check(self, names: Iterable[str]) -> None:
        """Refuse to write some files, if anything would be lost unasked."""
        record = self.earlier()
        own = intact_outputs(record, self.folder) if record else []
        others = [name for name in self._present(names) if name not in own]
        if record is None:
            others += self._present([Path(self.name).name])
        places = (self.fingerprint.root / place for place in self.fingerprint.files)
        check_replaceable(
            [self.folder / name for name in (*own, *others)],
            [self.source, *places, *self.inputs],
        )
        if self.overwrite:
            return
        if record and own and (origin := self._obstacle(record)):
            raise _TAKEN(path=self.folder / own[0], origin=origin)
        if record and others and others[0] in record["outputs"]:
            raise _ALTERED(path=self.folder / others[0])
        if others:
            raise _TAKEN(path=self.folder / others[0], origin="something else")

    def publish(self, draft: Path, report: bool, **details: Any) -> Record:
        """Put a draft's files in place of the earlier results, and return their record.

        Without ``report``, an earlier page stays if the fingerprint and the ``summary``
        among the details are the same.
        """
        new = files_in(draft)
        with locked(self.out):
            self.check(new)
            earlier = self.earlier()
            old = intact_outputs(earlier, self.folder) if earlier else []
            kept = []
            if earlier and self.change_since(earlier) is None:
                if not (self.overwrite or self.follows_inputs):
                    kept = old  # Only what was missing is added.
                elif not report and earlier.get("summary") == details.get("summary"):
                    kept = list(filter(_is_of_page, old))
            for name in set(kept) & set(new):
                (draft / name).unlink()
            record = self._describe() | {"outputs": sorted({*new, *kept})} | details
            record["written"] = _contents(draft, new) | _contents(self.folder, kept)
            if not (report or any(name.endswith(".html") for name in kept)):
                record["no_report"] = True
            text = json.dumps(record, indent=2)
            (draft / Path(self.name).name).write_text(text, "utf-8")
            exchange(draft, self.out, set(old) - set(kept), str(Path(self.name).parent))
        return record

    def _obstacle(self, record: Record) -> str | None:
        """Say what a record's results come from, if they may not give way unasked."""
        if not self.fingerprint.settings or record.get("settings") == {}:
            return "earlier work"  # `Comparison.save` knows no settings to compare.
        if self.follows_inputs:
            return self._other_work(record, self.fingerprint.changed_files(record))
        return self.change_since(record)

    def _other_work(self, record: Record, changed: list[str]) -> Finding | None:
        """Say whether a record is that of another source, or of other settings."""
        then = Path(record["source"])
        is_here = self.source.resolve() in (
            then.resolve(),
            source_of(record, self.out).resolve(),
        )
        shares_files = record["files"].keys() & self.fingerprint.files.keys()
        has_moved = not changed and (
            self.source.is_dir() or then.name == self.source.name
        )
        # Two designs may list the same recordings, so a study must have left its place.
        if self.follows_inputs and source_of(record, self.out).exists():
            has_moved = False
        if not (shares_files and (is_here or has_moved)):
            return phrase("other data")
        if names := self.fingerprint.changed_settings(record):
            options = joined([phrase("`{name}`", name=name) for name in names], ", ")
            return phrase("other settings of {options}", options=options)
        return None

    def _describe(self) -> Record:
        packages = {name: version(name) for name in ("mne", "numpy", "scipy")}
        python = platform.python_version()
        return {
            "format": FORMAT,
            "source": str(self.source),
            "source_from_here": place_of(self.source, self.out.resolve()),
            **self.fingerprint.to_json(),
            "versions": {"mne-laplace": __version__, **packages, "python": python},
        }

    def _present(self, names: Iterable[str]) -> list[str]:
        return [name for name in names if os.path.lexists(self.folder / name)]


def read_record(path: Path) -> Record | None:
    """Return a record of any release, or None if the file is absent, or is no record."""
    try:
        record = json.loads(path.read_text("utf-8"))
        is_newer = record["format"] > FORMAT
        if not is_newer:
            record = _upgrade(record)
    except (OSError, ValueError, KeyError, TypeError):
        return None
    if is_newer:
        raise _NEWER(path=path)
    return record if record.keys() >= _KEYS else None


def source_of(record: Record, out: Path) -> Path:
    """Return the input, also if it has moved together with the results."""
    moved = Path(os.path.normpath(out.resolve() / record["source_from_here"]))
    return moved if moved.exists() else Path(record["source"])


def intact_outputs(record: Record, folder: Path) -> list[str]:
    """Return a record's results that are there as they were written.

    An edited one is the user's. A record of format 1 knows them only by name.
    """
    names = [name for name in record["outputs"] if os.path.lexists(folder / name)]
    now = _contents(folder, names)
    then = now | record.get("written", {})
    return [name for name in names if then[name] == now[name]]


def why_outdated(record: Record, folder: Path, recording: Path) -> str | None:
    """Name the input that has changed since a record, or the fault of its release."""
    if recording.exists():
        unlisted = Fingerprint(root_of(recording), {}, {})
        if changed := unlisted.changed_files(record):
            return _earlier_state(changed)
    outputs = [folder / name for name in record["outputs"]]
    result = StoredResult(recording, record["settings"], outputs)
    revised = revised_since(record["revisions"])
    if changes := [one.change for one in revised if one.outdates(result)]:
        return f"an earlier mne-laplace, which {' and '.join(changes)}"
    return None


def check_replaceable(paths: Sequence[Path], inputs: Iterable[Path]) -> None:
    """Refuse to replace an input, by whichever path it was named, or a folder."""
    existing = {_identity(path): path for path in paths if path.exists()}
    for path in existing.values():
        if path.is_dir():
            raise _NEVER_REPLACED(path=path, what="a folder")
    for one in inputs if existing else ():
        if one.exists() and _identity(one) in existing:
            raise _NEVER_REPLACED(path=existing[_identity(one)], what="an input")


def _contents(folder: Path, names: Sequence[str]) -> dict[str, Any]:
    """Return each file's size and digest. Unlike its date, they survive a copy."""
    stamps = {name: stamp_file(folder / name) for name in names}
    return {name: stamp and [stamp[0], stamp[2]] for name, stamp in stamps.items()}


def _earlier_state(changed: Sequence[str]) -> str:
    return f"an earlier state of {Path(changed[0]).name}"


def _identity(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_dev, status.st_ino


def _is_of_page(name: str) -> bool:
    return name.endswith((".html", ".gif")) or name.startswith("figures/")


def _upgrade(record: Record) -> Record:
    """Give a record the keys of today's format, and let it list only its own folder."""
    if "mne-laplace" in record:  # that of a comparison, in format 1
        record = {
            "format": 1,
            "source": "",
            "source_from_here": "",
            "files": {},
            "settings": record["settings"] or {},
            "versions": {"mne-laplace": record["mne-laplace"]},
            "outputs": record.get("files", []),
        }
    if "revisions" not in record:
        record["revisions"] = revisions_of(record["versions"]["mne-laplace"])
    record["outputs"] = list(filter(is_within, record["outputs"]))
    return record
