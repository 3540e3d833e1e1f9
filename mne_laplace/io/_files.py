"""Which files make up a recording, by their own links wherever they have any."""

import re
from contextlib import suppress
from pathlib import Path

from ..recordings import inspect_fif
from ._formats import suffix_of

# For each suffix of a header, those of the files beside it that its reader opens.
_CURRY = (".dat", ".dap", ".rs3", ".cef", ".ceo")
_COMPANIONS = {
    ".vhdr": (".eeg", ".vmrk", ".dat"),
    ".ahdr": (".eeg", ".amrk", ".dat"),
    ".set": (".fdt",),
    ".lay": (".dat",),
    ".eeg": (".pnt", ".log", ".21e"),
    ".cdt": (".cdt.dpa", ".cdt.dpo", ".cdt.cef", ".cdt.ceo"),
    ".dap": _CURRY,
    ".data": (".head",),
    ".cnt": (".evt", ".trg", ".seg"),
    ".avr": (".elp",),
    ".mul": (".elp",),
}
_LINKS = rb"(?im)^(?:DataFile|MarkerFile|File)\s*=\s*(.+?)\s*$"


def header_of(path: Path) -> Path:
    """Return the file to open for a recording, given that or one of its companions."""
    for header, companions in _COMPANIONS.items():
        for ending in companions:
            if path.name.lower().endswith(ending):
                stem = path.name[: -len(ending)]
                if found := _beside(path, stem, header):
                    return found[0]
    return path


def _beside(path: Path, stem: str, ending: str) -> list[Path]:
    spellings = (path.with_name(stem + one) for one in (ending, ending.upper()))
    return [one for one in spellings if one.exists()][:1]


def files_of(path: Path) -> list[Path]:
    """Return every file that a recording is read from, sidecars of BIDS apart."""
    if path.is_dir():
        return sorted(one for one in path.rglob("[!.]*") if one.is_file())
    suffix = suffix_of(path)
    files = [path]
    if suffix == ".fif":
        # A file that cannot be read has no links, and its reader will say why.
        with suppress(Exception):
            while (part := inspect_fif(files[-1])[1]) and part not in files:
                files.append(part)
    elif suffix in (".vhdr", ".ahdr", ".lay") and path.exists():
        for link in re.findall(_LINKS, path.read_bytes()):
            name = re.split(r"[/\\]", link.decode("utf-8", "replace"))[-1]
            files += [path.parent / name] if (path.parent / name).is_file() else []
    for ending in _COMPANIONS.get(suffix, ()):
        files += _beside(path, path.stem, ending)
    return list(dict.fromkeys(files))
