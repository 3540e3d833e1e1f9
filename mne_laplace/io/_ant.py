"""ANT's continuous format, whose segments are listed in a file beside it."""

from pathlib import Path
from typing import Any

import mne
import numpy as np

from ._corrections import add_pauses, replace_by_pauses

# libeep's triggers for a discontinuity and a DC reset, and what MNE could not pair.
_DISCONTINUITIES = ("__", "Rs", "Amplifier disconnected", "Amplifier reconnected")


def is_ant(path: Path) -> bool:
    """Say whether a ``.cnt`` file is ANT's. Its library crashes on Neuroscan's."""
    with path.open("rb") as file:
        return file.read(4) in (b"RIFF", b"RF64")


def read_ant(path: Path, **options: Any) -> mne.io.BaseRaw:
    """Read a recording, with a pause before each of its later segments."""
    raw = mne.io.read_raw_ant(path, **options)
    replace_by_pauses(raw, *_DISCONTINUITIES)
    if (segments := path.with_suffix(".seg")).exists():
        # A line for each but the first: its day, its second and its samples.
        rows = [line.split() for line in segments.read_text("latin-1").splitlines()]
        lengths = [int(row[2]) for row in rows[1:] if len(row) == 3]
        add_pauses(raw, raw.n_times - np.cumsum(lengths[::-1]))
    return raw
