"""BrainVision: Analyzer's averages and segments, with their time zero."""

import re
from pathlib import Path
from typing import Any

import mne
import numpy as np

from ..electrodes import set_types
from ..recordings import is_gap, names_of_type
from ._corrections import (
    UNSUPPORTED,
    as_average,
    cut_at_marks,
    in_volts,
    is_marked,
    samples_of,
    volts_in,
)

_ZERO = "Time 0/"
_KNOWN_TO_MNE = ("V", "mV", "µV", "uV", "nV", "")
# MNE takes these values for granted.
_ASSUMED = {"DataType": "TIMEDOMAIN", "UseBigEndianOrder": "NO", "Layers": "1"}
_ASSUMED |= dict.fromkeys(("DataOffset", "TrailerSize", "SegmentHeaderSize"), "0")


def _read_header(path: Path) -> tuple[dict[str, str], list[str]]:
    """Return the settings by their names in lower case, and the channels' units."""
    content = path.read_bytes().partition(b"[Comment]")[0]
    text = content.decode("utf-8", "replace").replace("\ufffd", "µ")  # in ANSI
    pairs = re.findall(r"(?m)^(\w+) *= *(.*?)\s*$", text)
    channels = re.split(r"(?m)^\[", text.partition("[Channel Infos]")[2])[0]
    rows = re.findall(r"(?mi)^Ch(\d+)=(.*?)\s*$", channels)
    rows.sort(key=lambda row: int(row[0]))
    units = [(row + ",,,").split(",")[3].replace("Â", "") for _, row in rows]
    return {key.lower(): value.upper() for key, value in pairs}, units


def read_brainvision(path: Path, **options: Any) -> Any:
    """Read a continuous recording, segments around a marker, or their average."""
    settings, units = _read_header(path)
    for key, assumed in _ASSUMED.items():
        if (value := settings.get(key.lower()) or assumed) != assumed:
            instead = "samples in time, in the generic binary format"
            raise UNSUPPORTED(fault=f"has {key}={value}", instead=instead)
    raw = typed = mne.io.read_raw_brainvision(path, **options)
    if options.get("ignore_marker_types"):  # Only their type tells these from events.
        plain = {"ignore_marker_types": False, "preload": False, "verbose": "error"}
        typed = mne.io.read_raw_brainvision(path, **options | plain)
        for index, text in enumerate(typed.annotations.description):
            if not (is_gap(text) or text == _ZERO):
                typed.annotations.description[index] = text.partition("/")[2]
        raw.set_annotations(typed.annotations)
    if len(units) == len(raw.ch_names):
        raw = _apply_units(raw, units)
    zeros = samples_of(raw)[is_marked(raw, _ZERO)]
    length = int(settings.get("segmentdatapoints") or raw.n_times)
    if settings.get("averaged") == "YES":
        if length != raw.n_times:
            raise UNSUPPORTED(fault="holds several averages", instead="one in each")
        tmin = -zeros[0] / raw.info["sfreq"] if len(zeros) else 0
        return as_average(raw, tmin, int(settings.get("averagedsegments") or 1), _ZERO)
    # Segments of a fixed time, or of unequal lengths, are a recording with pauses.
    is_locked = len(zeros) * length == raw.n_times and len(set(zeros % length)) == 1
    if settings.get("segmentationtype") == "MARKERBASED" and is_locked:
        return cut_at_marks(raw, zeros - zeros[0], length, zeros[0], _ZERO)
    return raw


def _apply_units(raw: mne.io.BaseRaw, units: list[str]) -> Any:
    """Mend the channels whose voltage MNE does not know, and takes for misc."""
    misc = names_of_type(raw.info, "misc")
    missed = [bool(volts_in(one)) and one not in _KNOWN_TO_MNE for one in units]
    names = [name for name, one in zip(raw.ch_names, missed) if one and name in misc]
    if names:
        set_types(raw.info, dict.fromkeys(names, "eeg"))
    units = [one or "µV" for one in units]
    assumed = np.where(missed, 1, [volts_in(one) or 1 for one in units])
    return in_volts(raw, units, assumed)


def corrects_brainvision(path: Path) -> bool:
    """Say whether MNE's reader alone may miss something."""
    settings, units = _read_header(path)
    markers = path.with_suffix(".vmrk")
    return (
        settings.get("averaged") == "YES"
        or settings.get("segmentationtype") == "MARKERBASED"
        or any(volts_in(one) and one not in _KNOWN_TO_MNE for one in units)
        or (markers.exists() and b"=DC Correction," in markers.read_bytes())
    )
