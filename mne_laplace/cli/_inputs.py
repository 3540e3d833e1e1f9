"""Finding the recordings that a command line names."""

import glob
import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from .._core import Refusal, as_finding
from ..io import (
    DESCRIPTION,
    FOLDER_FORMATS,
    entities_of,
    files_of,
    header_of,
    is_recording,
    why_passed_over,
)
from ._messages import say
from ._outputs import is_result

_NO_MATCH = Refusal(
    "input-not-found", "There is no such file, and no recording in or matching it."
)
_NO_LABEL = Refusal("no-such-label", "No recording has this label. There are: {known}.")


@dataclass
class Inputs:
    """Recordings, arguments that lead to none, and files passed over, with reasons."""

    paths: list[Path] = field(default_factory=list)
    unmatched: dict[str, str] = field(default_factory=dict)
    skipped: dict[str, str] = field(default_factory=dict)


def find_inputs(
    arguments: Iterable[str], out: Path, labels: dict[str, list[str]]
) -> Inputs:
    """Return each recording once. ``labels`` selects by BIDS entities, such as ``sub``."""
    inputs = Inputs()
    found = dict[Path, Path]()
    passed = dict[Path, str]()
    for argument in arguments:
        path = Path(argument).expanduser()
        if os.path.lexists(path) and not _is_folder(path):
            verdicts: list[tuple[Path, str | None]] = [(header_of(path), None)]
        else:
            pattern = glob.escape(str(path)) if path.exists() else str(path)
            matches = glob.glob(pattern, recursive=True)  # noqa: PTH207
            verdicts = [
                one for match in sorted(matches) for one in _walk(Path(match), out)
            ]
        if all(reason for _, reason in verdicts):
            inputs.unmatched[argument] = as_finding(_NO_MATCH())
        for one, reason in verdicts:
            one = one.parent.resolve() / one.name
            if reason is None:
                found.setdefault(one.resolve(), one)
            else:
                passed[one] = reason
    owners = {
        part.resolve(): path
        for path in found.values()
        for part in files_of(path)
        if part != path
    }
    for key, path in found.items():
        if key in owners:
            say(f"{path.name} is read as part of {owners[key].name}")
        else:
            inputs.paths.append(path)
    inputs.skipped = {
        str(path): reason
        for path, reason in passed.items()
        if path.resolve() not in found.keys() | owners.keys()
    }
    _select(inputs, labels)
    return inputs


def _select(inputs: Inputs, labels: dict[str, list[str]]) -> None:
    for key, given in labels.items():
        wanted = {label.removeprefix(f"{key}-") for label in given}
        have = {path: entities_of(path).get(key) for path in inputs.paths}
        for label in sorted(wanted - set(have.values())):
            known = sorted(set(filter(None, have.values()))) or "none"
            inputs.unmatched[f"{key}-{label}"] = as_finding(_NO_LABEL(known=known))
        if wanted:
            inputs.paths = [path for path in have if have[path] in wanted]


def _is_folder(path: Path) -> bool:
    return path.is_dir() and path.suffix.lower() not in FOLDER_FORMATS


def _walk(
    path: Path, out: Path, above: tuple[Path, ...] = ()
) -> Iterator[tuple[Path, str | None]]:
    """Yield what looks like a recording, with the reason if it is not to be converted."""
    if _is_folder(path):
        is_root = (path / DESCRIPTION).exists()
        for child in [] if path.resolve() in above else sorted(path.iterdir()):
            if is_root and child.name in ("derivatives", "sourcedata"):
                say(f"Not searched: {child}")
            elif not child.name.startswith(".") and child.resolve() != out.resolve():
                yield from _walk(child, out, (*above, path.resolve()))
    elif header_of(path) != path:
        return
    elif is_result(path.name):
        if out.resolve() not in path.resolve().parents:
            yield path, "It is named as a result of this command."
    elif (reason := why_passed_over(path)) or is_recording(path):
        yield path, reason
