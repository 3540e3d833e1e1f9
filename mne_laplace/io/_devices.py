"""The formats that need one correction each."""

import re
import struct
import warnings
from pathlib import Path
from typing import Any

import mne
import numpy as np

from .._core import Array
from ..recordings import inspect_fif, restore_names
from ._corrections import UNSUPPORTED, add_pauses, read_through, rescale

_NEDF_RECORD = 5  # samples


def read_fif(path: Path, **options: Any) -> Any:
    """Read what a FIF file holds, whatever its name, with its projectors inactive."""
    kind = inspect_fif(path)[0]
    if kind is None:
        raise ValueError(f"it holds no recording, but: {mne.what(path)}")
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*naming conventions")
        if kind == "raw":
            return restore_names(mne.io.read_raw_fif(path, **options))
        options.pop("allow_maxshield", None)
        if kind == "epochs":
            return mne.read_epochs(path, **{"proj": False} | options)
        options.pop("preload", None)
        read = mne.read_evokeds(path, **{"proj": False} | options)
    return list(map(restore_names, read if isinstance(read, list) else [read]))


def read_nicolet(path: Path, **options: Any) -> mne.io.BaseRaw:
    """Read Nicolet's export, of which MNE knows only samples of two bytes."""
    header = path.with_suffix(".head").read_text("latin-1")
    if re.search(r"sample_bytes=(?!2\b)", header):
        raise UNSUPPORTED(fault="has samples of more than two bytes", instead="EDF")
    return mne.io.read_raw_nicolet(path, **{"ch_type": "eeg"} | options)


def read_eximia(path: Path, **options: Any) -> Any:
    """Read Nexstim's format, whose microvolts MNE takes for volts."""
    raw = mne.io.read_raw_eximia(path, **options)
    is_microvolts = [channel["cal"] > 0.01 for channel in raw.info["chs"]]
    return rescale(raw, np.where(is_microvolts, 1e-6, 1))


def read_nedf(path: Path, **options: Any) -> mne.io.BaseRaw:
    """Read Neuroelectrics' format, which MNE reads rightly only from a record's start."""
    return read_through(mne.io.read_raw_nedf(path, **options), _read_records)


def _read_records(raw: mne.io.BaseRaw, start: int, stop: int) -> Array:
    first = max(start - start % _NEDF_RECORD - _NEDF_RECORD, 0)
    return raw.get_data(None, first, stop)[:, start - first :]


def read_ctf(path: Path, **options: Any) -> mne.io.BaseRaw:
    """Read CTF's folder, with a pause between trials that were cut around a trigger."""
    raw = mne.io.read_raw_ctf(path, **options)
    with next(path.glob("[!.]*.res4")).open("rb") as file:
        length, before_trigger = struct.unpack_from(">i24xi", file.read(1320), 1288)
    if before_trigger:
        add_pauses(raw, range(0, raw.n_times, length))
    return raw
