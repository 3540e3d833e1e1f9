"""Choosing MNE's reader for a file, by its content where a suffix does not tell."""

import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import mne

from .._core import Recording, Refusal, as_finding
from ..recordings import at_one_rate, inspect_fif
from ._devices import read_cnt, read_fieldtrip, read_mff_quietly

FOLDER_FORMATS = (".mff", ".ds", ".mefd")

_NO_READER = Refusal(
    "missing-reader",
    "This format needs {package}.",
    "Install it with: pip install {package}",
    ImportError,
)
_NO_OPTION = Refusal(
    "unknown-reader-option",
    "This file's reader, {reader}, has no option {option}.",
    kind=TypeError,
)
_UNREADABLE = Refusal(
    "unreadable-recording", "MNE cannot read this file ({kind}: {reason})"
)


def suffix_of(path: Path) -> str:
    """Return the suffix in lower case, and ``.fif`` for ``.fif.gz``."""
    return Path(re.sub(r"(?<=\.fif)\.gz$", "", path.name.lower())).suffix


def is_egi_simple(path: Path) -> bool:
    """Say whether a ``.raw`` file starts as EGI's do: with a version and a date."""
    with path.open("rb") as file:
        start = file.read(8)
    return (
        re.fullmatch(rb"\0\0\0[\2-\7][\7\x08].\0[\1-\x0c]", start, re.DOTALL)
        is not None
    )


def read_file(path: Path, options: dict[str, Any]) -> list[Recording]:
    """Return what a file holds: a Raw, Epochs, or any number of averages."""
    suffix = suffix_of(path)
    with explain_failure():
        read = _READERS.get(suffix, mne.io.read_raw)(path, **options)
        if isinstance(read, mne.io.BaseRaw):
            return [at_one_rate(read)]
    return read if isinstance(read, list) else [read]


@contextmanager
def explain_failure() -> Iterator[None]:
    """Turn whatever a reader raises into an error that says what to do."""
    try:
        yield
    except (ImportError, OSError, MemoryError):
        raise
    except Exception as error:
        if as_finding(error).code:
            raise
        text = str(error)
        if package := re.search(r"(?:module (\w+)\S*|(\w+) module) is needed", text):
            raise _NO_READER(package=package[1] or package[2]) from error
        if option := re.search(
            r"(\w+)\(\) got an unexpected keyword argument ('\w+')", text
        ):
            raise _NO_OPTION(reader=option[1], option=option[2]) from error
        raise _UNREADABLE(kind=type(error).__name__, reason=text) from error


def _in_memory(options: dict[str, Any]) -> dict[str, Any]:
    """Drop ``preload``, which one call may give for files of any kind."""
    return {key: value for key, value in options.items() if key != "preload"}


def _read_fif(path: Path, **options: Any) -> Any:
    kind = inspect_fif(path)[0]
    with warnings.catch_warnings():
        # The content has told the kind, so the name need not.
        warnings.filterwarnings("ignore", ".*naming conventions")
        if kind == "raw":
            return mne.io.read_raw_fif(path, **options)
        if kind == "epochs":
            return mne.read_epochs(path, **{"proj": False} | options)
        if kind == "evoked":
            return mne.read_evokeds(path, **{"proj": False} | _in_memory(options))
    raise ValueError(f"it holds no recording, but: {mne.what(path)}")


def _read_eeglab(path: Path, **options: Any) -> Any:
    try:
        return mne.io.read_raw_eeglab(path, **options)
    except TypeError as error:
        if not re.search("number of trials|unexpected keyword", str(error)):
            raise
        return mne.read_epochs_eeglab(path, **_in_memory(options))


def _read_kit(path: Path, **options: Any) -> Any:
    if "events" in options:
        return mne.read_epochs_kit(path, **_in_memory(options))
    return mne.io.read_raw_kit(path, **options)


def holds_averages(mff: Path) -> bool:
    """Say whether one of EGI's folders holds averages."""
    path = mff / "categories.xml"
    return path.exists() and bool(
        re.search(rb"<name>\s*Average\s*</name>", path.read_bytes())
    )


def _read_mff(path: Path, **options: Any) -> Any:
    if holds_averages(path):
        return mne.read_evokeds_mff(path, **_in_memory(options))
    return read_mff_quietly(path, **options)


def _read_egi_simple(path: Path, **options: Any) -> Any:
    if not is_egi_simple(path):
        raise ValueError("it is not in EGI's simple binary format")
    return mne.io.read_raw_egi(path, **options)


def _read_besa(path: Path, **options: Any) -> Any:
    return mne.read_evoked_besa(path, **_in_memory(options))


_READERS: dict[str, Callable[..., Any]] = {
    ".fif": _read_fif,
    ".set": _read_eeglab,
    ".cnt": read_cnt,
    ".mff": _read_mff,
    ".raw": _read_egi_simple,
    ".mat": lambda path, **options: read_fieldtrip(path, **_in_memory(options)),
    ".avr": _read_besa,
    ".mul": _read_besa,
    ".sqd": _read_kit,
    ".data": partial(mne.io.read_raw_nicolet, ch_type="eeg"),
    **dict.fromkeys((f".ns{number}" for number in range(1, 7)), mne.io.read_raw_nsx),
}
