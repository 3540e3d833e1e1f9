"""GDF: its units, the rate of its events, and its rejected trials."""

from pathlib import Path
from typing import Any

import mne
import numpy as np

from ..recordings import at_one_rate, reader_state
from ._corrections import in_volts, is_marked

_TRIAL, _REJECTED = "768", "1023"  # BioSig's codes for a trial's start and rejection
_UNIT_CODES = {4256: "V", 4274: "mV", 4275: "uV", 4276: "nV"}  # ISO 11073-10101


def read_gdf(path: Path, **options: Any) -> Any:
    """Read GDF, with a BAD span over each trial that it rejects."""
    raw = mne.io.read_raw_gdf(path, **options)
    state = reader_state(raw)
    rate = float(np.ravel(state.get("event_sfreq", 0))[0])
    if rate and not np.isclose(rate, raw.info["sfreq"]):
        _, positions, codes, _, lengths = state["events"]
        raw.set_annotations(mne.Annotations(positions / rate, lengths / rate, codes))
    _mark_rejected(raw)
    labels, units = _read_units(path)
    # MNE's own list of the signals does not allow for those that were excluded.
    own = [units[labels.index(name)] if name in labels else "" for name in raw.ch_names]
    return in_volts(at_one_rate(raw), own, state["units"])


def _mark_rejected(raw: mne.io.BaseRaw) -> None:
    notes = raw.annotations
    sample = 1 / raw.info["sfreq"]
    starts = np.r_[notes.onset[is_marked(raw, _TRIAL)], raw.times[-1] + sample]
    is_rejected = is_marked(raw, _REJECTED)
    onsets = notes.onset[is_rejected]
    lengths = notes.duration[is_rejected]
    if len(starts) > 1:  # A mark without a duration holds until the next trial.
        to_next = starts[np.searchsorted(starts, onsets + sample / 2)] - onsets
        lengths = np.where(lengths > 1.5 * sample, lengths, to_next)
    notes.append(onsets, lengths, ["BAD_rejected"] * len(onsets))


def _read_units(path: Path) -> tuple[list[str], list[str]]:
    """Return the labels and the units, which version 2 gives as codes."""
    with path.open("rb") as file:
        start = file.read(256)
        count = int.from_bytes(start[252:254], "little")
        fields = file.read(104 * count)
    labels, units = (
        [one.decode("latin-1").strip(" \0") for one in np.frombuffer(fields, *where)]
        for where in (("S16", count, 0), ("S8", count, 96 * count))
    )
    if float(start[4:8]) >= 1.9:
        codes = np.frombuffer(fields, "<u2", count, 102 * count)
        units = [_UNIT_CODES.get(code, "") for code in codes.tolist()]
    return labels, units
