"""Choosing MNE's reader for a file, by its content where a suffix does not tell."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import mne

from .._core import Recording, Refusal, as_finding
from ..recordings import at_one_rate
from ._ant import is_ant, read_ant
from ._bci2000 import read_bci2000
from ._brainvision import corrects_brainvision, read_brainvision
from ._curry import find_header, read_curry
from ._devices import read_ctf, read_eximia, read_fif, read_nedf, read_nicolet
from ._edf import corrects_edf, read_edf
from ._eeglab import read_eeglab
from ._egi import read_egi_simple, read_mff
from ._erplab import read_erplab
from ._fieldtrip import read_fieldtrip
from ._gdf import read_gdf
from ._neuroscan import read_neuroscan
from ._nihon import read_nihon
from ._persyst import read_persyst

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


def is_corrected(path: Path) -> bool:
    """Say, from a header at most, whether MNE's reader alone may give something else."""
    suffix = suffix_of(path)
    if suffix in (".edf", ".bdf"):
        return corrects_edf(path)
    if suffix in (".vhdr", ".ahdr"):
        return corrects_brainvision(path)
    return suffix in _READERS and suffix not in (".fif", ".avr", ".mul", ".data")


def _read_cnt(path: Path, **options: Any) -> Any:
    return (read_ant if is_ant(path) else read_neuroscan)(path, **options)


def _read_dat(path: Path, **options: Any) -> Any:
    return (read_curry if find_header(path) else read_bci2000)(path, **options)


def _read_kit(path: Path, **options: Any) -> Any:
    if "events" in options:
        return mne.read_epochs_kit(path, **_in_memory(options))
    return mne.io.read_raw_kit(path, **options)


def _read_besa(path: Path, **options: Any) -> Any:
    return mne.read_evoked_besa(path, **_in_memory(options))


_READERS: dict[str, Callable[..., Any]] = {
    ".fif": read_fif,
    ".edf": read_edf,
    ".bdf": read_edf,
    ".gdf": read_gdf,
    ".vhdr": read_brainvision,
    ".ahdr": read_brainvision,
    ".set": read_eeglab,
    ".erp": lambda path, **options: read_erplab(path, **_in_memory(options)),
    ".cnt": _read_cnt,
    ".mff": read_mff,
    ".raw": read_egi_simple,
    ".mat": read_fieldtrip,
    ".cdt": read_curry,
    ".dap": read_curry,
    ".dat": _read_dat,
    ".lay": read_persyst,
    ".eeg": read_nihon,
    ".data": read_nicolet,
    ".nxe": read_eximia,
    ".nedf": read_nedf,
    ".ds": read_ctf,
    ".avr": _read_besa,
    ".mul": _read_besa,
    ".sqd": _read_kit,
    **dict.fromkeys((f".ns{number}" for number in range(1, 7)), mne.io.read_raw_nsx),
}
