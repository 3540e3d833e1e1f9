"""Which of the files in a folder are recordings."""

import re
from pathlib import Path

from ..recordings import inspect_fif
from ._egi import is_egi_simple
from ._formats import suffix_of

_READ = r"\.(fif|[ebg]df|[va]hdr|set|erp|cnt|mff|nxe|cdt|nedf|lay|eeg|avr|mul|dap|raw)"
_PASSED_OVER = {
    r"\.(mat|data?|ds|sqd|con|mefd|ns[235])": (
        "Such a file need not be scalp EEG. To convert it, name it on the command line."
    ),
    r"\.(fdt|[va]mrk)": "Its header file is missing.",
    r"\.(xdf|trc|sef|eph|easy|rec|smr|avg|nwb|poly5)": (
        "MNE does not read this format. Export it as EDF or FIF."
    ),
}


def why_passed_over(path: Path) -> str | None:
    """Say why a file that may hold EEG is not read when its folder is, if so."""
    suffix = suffix_of(path)
    if suffix == ".raw" and path.exists() and not is_egi_simple(path):
        return "It is not in EGI's simple binary format."
    reasons = (
        why for kinds, why in _PASSED_OVER.items() if re.fullmatch(kinds, suffix)
    )
    return next(reasons, None)


def is_recording(path: Path) -> bool:
    """Say whether MNE would read a file as EEG, and not as a covariance or the like."""
    suffix = suffix_of(path)
    if suffix != ".fif" or re.search(r"[-_](raw|eeg|meg|epo|ave)\.fif", path.name):
        return bool(re.fullmatch(_READ, suffix))
    try:
        return inspect_fif(path)[0] is not None
    except Exception:  # Its reader will say what is wrong.
        return True
