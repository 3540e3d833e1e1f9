"""Nihon Kohden: the midline electrodes, and reading across its blocks."""

from itertools import pairwise
from pathlib import Path
from typing import Any

import mne
import numpy as np

from .._core import Array
from ..electrodes import has_site_names, set_types
from ..recordings import names_of_type
from ._corrections import UNSUPPORTED, is_marked, read_through


def read_nihon(path: Path, **options: Any) -> mne.io.BaseRaw:
    """Read a recording. MNE marks the pauses between its blocks."""
    with path.open("rb") as file:
        if file.read(8) == b"Version ":
            instead = "a continuous .cnt file, or from EEGLAB"
            raise UNSUPPORTED(fault="holds Neuroscan's epochs", instead=instead)
    raw = mne.io.read_raw_nihon(path, **options)
    # MNE takes any name with a Z for misc, and so FZ, CZ and PZ.
    sites = [one for one in names_of_type(raw.info, "misc") if has_site_names([one])]
    set_types(raw.info, dict.fromkeys(sites, "eeg"))
    has_blocks = is_marked(raw, "EDGE boundary").any()
    return read_through(raw, _read_blocks) if has_blocks else raw


def _read_blocks(raw: mne.io.BaseRaw, start: int, stop: int) -> Array:
    """Read each block by itself, since MNE fails on a part of several."""
    onsets = raw.annotations.onset[is_marked(raw, "EDGE boundary")]
    seams = np.ceil(onsets * raw.info["sfreq"]).astype(int)
    edges = [start, *seams[(seams > start) & (seams < stop)], stop]
    return np.hstack([raw.get_data(None, *ends) for ends in pairwise(edges)])
