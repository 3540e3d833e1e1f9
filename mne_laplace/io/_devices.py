"""The formats that MNE cannot read rightly without some help."""

import io
import warnings
from contextlib import redirect_stdout, suppress
from functools import partial
from pathlib import Path
from typing import Any

import mne
import numpy as np

from .._core import Cause, Refusal, import_extra, warn
from ..electrodes import has_site_names
from ..recordings import StreamedRaw, names_of_type, set_info

_HEAD_RADIUS = 0.095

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
_SEVERAL_VARIABLES = Refusal(
    "several-variables",
    "The file has the variables {variables}.",
    "Choose one with `data_name='{first}'`.",
)


def read_cnt(path: Path, **options: Any) -> mne.io.BaseRaw:
    """Read ANT's or Neuroscan's format. ANT's library crashes on the other."""
    if _is_ant(path):
        return mne.io.read_raw_ant(path, **options)
    try:
        raw = mne.io.read_raw_cnt(path, **options)
    except RuntimeError as error:
        if "data_format" in options or "data_format" not in str(error):
            raise
        raw = _guess_width(path, options)
    _replace_layout(raw)
    return raw


def _is_ant(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(4) in (b"RIFF", b"RF64")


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
    if (
        path.suffix.lower() == ".cnt"
        and not _is_ant(path)
        and not has_site_names(names)
    ):
        warn(_ROUGH_POSITIONS())


def read_fieldtrip(
    path: Path,
    data_name: str | None = None,
    info: mne.Info | None = None,
    **options: Any,
) -> Any:
    """Read FieldTrip's continuous, epoched or averaged data, whichever the file has."""
    content = import_extra("pymatreader", "formats", "FieldTrip's format").read_mat(
        path
    )
    found = {
        name: one
        for name, one in content.items()
        if isinstance(one, dict) and "label" in one and {"trial", "avg"} & set(one)
        if data_name in (None, name)
    }
    if not found:
        raise ValueError("it holds no data of FieldTrip")
    if len(found) > 1:
        raise _SEVERAL_VARIABLES(variables=list(found), first=next(iter(found)))
    ((name, data),) = found.items()
    reader: Any = mne.io.read_raw_fieldtrip
    if "avg" in data:
        reader = mne.read_evoked_fieldtrip
    elif np.ndim(data["trial"][0]) == 2:
        reader = mne.read_epochs_fieldtrip
    with warnings.catch_warnings():
        warnings.filterwarnings(
            "ignore", "Importing FieldTrip|Cannot guess|The supplied"
        )
        inst = reader(path, info, data_name=name, **options)
    if info is None and "eeg" not in inst:
        # The file has no positions, so its names must say what is EEG.
        inst.set_channel_types(
            dict.fromkeys(names_of_type(inst.info, "misc"), "eeg"),
            on_unit_change="ignore",
        )
    return inst


def read_mff_quietly(path: Path, **options: Any) -> mne.io.BaseRaw:
    """Read EGI's continuous data, of which mffpy would print a remark for every block."""
    with suppress(ImportError):  # MNE says so, if its reader needs the package
        import defusedxml.ElementTree  # noqa: F401  MNE 1.11 uses it without importing it.
    with redirect_stdout(io.StringIO()):
        raw = mne.io.read_raw_egi(path, **options)
        if raw.preload:
            return raw
        return StreamedRaw(raw, raw.info.copy(), partial(_read_quietly, raw))


def _read_quietly(raw: mne.io.BaseRaw, start: int, stop: int) -> Any:
    with redirect_stdout(io.StringIO()):
        return raw.get_data(start=start, stop=stop)
