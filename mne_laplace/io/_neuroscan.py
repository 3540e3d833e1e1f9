"""Neuroscan's continuous format: the size of its samples, its layout and its pauses."""

import struct
from pathlib import Path
from typing import Any

import mne
import numpy as np

from .._core import Array, Cause, warn
from ..electrodes import has_site_names
from ..recordings import reader_state, set_info
from ._ant import is_ant
from ._corrections import add_pauses, is_marked, samples_of

_HEAD_RADIUS = 0.095
_SETUP, _ELECTRODE = 900, 75  # bytes of the header, and of each channel's part
_DISCONTINUITIES = (0xB, 0xE)  # an event's upper four flags: a DC reset, a stop

_GUESSED_WIDTH = Cause(
    "sample-size-guessed",
    "The header does not tell the size of a sample, and the amplitudes suggest {width}.",
    "Look at the traces, and pass `data_format='{width}'` to confirm it.",
)
_ROUGH_POSITIONS = Cause(
    "rough-positions",
    "The positions in a Neuroscan file are rough, from a flat layout for display.",
    "Pass the cap's name or position file as `montage`.",
)


def read_neuroscan(path: Path, **options: Any) -> mne.io.BaseRaw:
    """Read a recording, with a pause wherever it was stopped or its amplifier reset."""
    try:
        raw = mne.io.read_raw_cnt(path, **options)
    except RuntimeError as error:
        if "data_format" in options or "data_format" not in str(error):
            raise
        raw = _guess_width(path, options)
    _replace_layout(raw)
    pauses = _read_pauses(path, raw)
    # MNE takes each for an event with the code 0, one sample earlier.
    is_flag = is_marked(raw, "0") & np.isin(samples_of(raw), np.maximum(pauses - 1, 0))
    raw.annotations.delete(np.flatnonzero(is_flag))
    add_pauses(raw, pauses)
    return raw


def _read_pauses(path: Path, raw: mne.io.BaseRaw) -> Array:
    first = _SETUP + _ELECTRODE * len(raw.ch_names)
    frame = len(raw.ch_names) * reader_state(raw)["n_bytes"]
    with path.open("rb") as file:
        (table,) = struct.unpack_from("<I", file.read(_SETUP), 886)
        is_valid = first < table < path.stat().st_size < 2**31
        file.seek(table if is_valid else first + frame * raw.n_times)
        kind, size = struct.unpack("<BI4x", file.read(9))
        events = struct.iter_unpack("<3xBI" + "11x" * (kind > 1), file.read(size))
    offsets = np.array([at for flags, at in events if flags >> 4 in _DISCONTINUITIES])
    return offsets if kind == 3 else (offsets - first) // frame


def _guess_width(path: Path, options: dict[str, Any]) -> mne.io.BaseRaw:
    wide = mne.io.read_raw_cnt(path, data_format="int32", verbose="error")
    # Two samples of 16 bits, read as one, look 65,536 times too large.
    change = np.median(wide.get_data(stop=min(wide.n_times, 1000)).std(axis=1))
    width = "int32" if change < 3e-3 else "int16"
    warn(_GUESSED_WIDTH(width=width))
    return mne.io.read_raw_cnt(path, data_format=width, **options)


def _replace_layout(raw: mne.io.BaseRaw) -> None:
    """Mend the positions, which MNE makes up from the display on a head of one metre."""
    named = has_site_names(raw.ch_names)
    for channel in raw.info["chs"]:
        channel["loc"][:3] *= np.nan if named else _HEAD_RADIUS
    set_info(raw.info, dig=None)


def check_layout(path: Path, names: list[str]) -> None:
    """Warn if the positions of a file, which are to be used, come from its display."""
    if path.suffix.lower() == ".cnt" and not is_ant(path) and not has_site_names(names):
        warn(_ROUGH_POSITIONS())
