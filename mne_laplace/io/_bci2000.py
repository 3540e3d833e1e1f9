"""BCI2000, whose samples MNE leaves in the units of the converter."""

import re
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import mne

from ..recordings import data_of, names_of_type
from ._corrections import UNSUPPORTED, volts_in


def read_bci2000(path: Path, **options: Any) -> mne.io.BaseRaw:
    """Read a recording in volts, with its channels' names. MNE has to load it."""
    raw = mne.io.read_raw(path, **options | {"preload": True})
    with path.open("rb") as file:
        size = re.findall(rb"HeaderLen= *(\d+)", file.readline())[0]
        header = file.read(int(size) - file.tell()).decode("latin-1")
    eeg = names_of_type(raw.info, "eeg")
    offsets, gains, names = (
        _parameter(header, name)[: len(eeg)]
        for name in ("SourceChOffset", "SourceChGain", "ChannelNames")
    )
    if min(len(offsets), len(gains)) < len(eeg):
        raise UNSUPPORTED(fault="lacks the gain of some channels", instead="EDF")
    for row, offset, gain in zip(data_of(raw), offsets, gains):
        number, unit = re.findall(r"([-+.\deE]+)(.*)", gain)[0]
        row -= float(offset)
        row *= float(number) * (volts_in(unit) or 1e-6)
    return raw.rename_channels(dict(zip(eeg, map(unquote, names))))


def _parameter(header: str, name: str) -> list[str]:
    """Return the values of a list, which follow their number."""
    found = re.search(rf" {name}= *(\d+) (.*)", header)
    return found[2].split()[: int(found[1])] if found else []
