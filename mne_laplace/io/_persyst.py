"""Persyst, whose layout file lists the time of day at which each stretch begins."""

import re
from pathlib import Path
from typing import Any

import mne
import numpy as np

from ._corrections import UNSUPPORTED, add_pauses

_DAY = 86400  # s, after which the times start again
_ROUNDING = 1.0  # s; some writers give whole seconds


def read_persyst(path: Path, **options: Any) -> mne.io.BaseRaw:
    """Read a recording, with a pause wherever its clock jumps."""
    text = path.read_text("latin-1")
    order = [int(value) for _, value in _section(text, "ChannelMap")]
    if order != sorted(order):
        raise UNSUPPORTED(fault="lists its channels out of order", instead="EDF")
    if re.search(r"(?mi)^HeaderLength=0*[1-9]", text):
        raise UNSUPPORTED(fault="has a header among its samples", instead="EDF")
    raw = mne.io.read_raw_persyst(path, **options)
    samples, times = np.array(_section(text, "SampleTimes"), float).reshape(-1, 2).T
    lost = np.diff(times - samples / raw.info["sfreq"])
    jumps = np.abs((lost + _DAY / 2) % _DAY - _DAY / 2)
    add_pauses(raw, samples[1:][jumps >= _ROUNDING])
    return raw


def _section(text: str, name: str) -> list[tuple[str, str]]:
    body = "".join(re.findall(rf"(?msi)^\[{name}\](.*?)(?=^\[|\Z)", text))
    return re.findall(r"(?m)^(.+)=(.+)$", body)
