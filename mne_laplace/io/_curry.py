"""Curry: its epochs and averages, with their time zero, counts and rejections."""

import re
from pathlib import Path
from typing import Any

import mne
import numpy as np

from ..recordings import curry_raw
from ._corrections import UNSUPPORTED, cut_segments, drop_trials, in_volts

_COLUMNS = ("accept", "correct", "response", "response time")


def find_header(path: Path) -> Path | None:
    """Return the parameter file of a recording, if it is one of Curry's."""
    endings = (".cdt.dpa", ".cdt.dpo", ".dap")
    return next(filter(Path.exists, map(path.with_suffix, endings)), None)


def read_curry(path: Path, **options: Any) -> Any:
    """Read a continuous recording, its epochs, or averages."""
    if (header := find_header(path)) is None:
        raise ValueError("its parameter file is missing")
    text = header.read_text("latin-1")
    if _setting(text, "Data_?Samp_?Order") == "CHAN":
        instead = "raw float, sample by sample"
        raise UNSUPPORTED(fault="is stored channel by channel", instead=instead)
    raw = in_volts(*curry_raw(path, options))
    # Of each epoch: the trials in it, those before rejection, its type, and `_COLUMNS`.
    table = np.array([row.split() for row in _list(text, "EPOCH_INFORMATION")], float)
    if not len(table):
        return raw
    length = raw.n_times // len(table)
    offset = float(_setting(text, "Trigger_?Offset_?Usec") or 0) / 1e6
    names = _list(text, "EPOCH_LABELS")
    rows = [dict(zip(_COLUMNS, row[3:])) for row in table.tolist()]
    starts = np.arange(len(table)) * length
    epochs = cut_segments(raw, starts, length, -offset * raw.info["sfreq"], names, rows)
    if table[:, 0].max() > 1:
        return [
            mne.EvokedArray(data, epochs.info, offset, name, max(int(nave), 1))
            for data, name, nave in zip(epochs.get_data(), names, table[:, 0])
        ]
    drop_trials(epochs, [None if one else "marked in Curry" for one in table[:, 3]])
    return epochs


def _setting(text: str, name: str) -> str:
    found = re.search(rf"(?mi)^\s*{name}[ \t]*=[ \t]*(\S*)", text)
    return found[1] if found else ""


def _list(text: str, name: str) -> list[str]:
    found = re.search(rf"(?s){name} START_LIST[^\n]*\n(.*?){name} END_LIST", text)
    return [line.strip() for line in found[1].splitlines()] if found else []
