"""EEGLAB: the event at each epoch's time zero, and the trials marked for rejection."""

import re
from pathlib import Path
from typing import Any

import mne
import numpy as np

from ..recordings import MNE_NAME, PAUSE, as_metadata, is_pause, plain_label
from ._corrections import IS_LAPLACIAN, as_response, drop_trials, number_trials
from ._matlab import as_list, as_records, read_structure

_FIELDS = ["trials", "pnts", "srate", "xmin", "epoch", "reject", "datatype"]
_MARKS = r"(ica)?rej(manual|thresh|const|jp|kurt|freq|global)"
_BOOKKEEPING = ("", "type", "latency", "epoch", "urevent", "duration")


def read_eeglab(path: Path, **options: Any) -> Any:
    """Read a continuous data set, its epochs, or a single one, such as an average."""
    eeg = read_structure(path, "EEG", _FIELDS, options.get("uint16_codec"))
    if str(eeg.get("datatype")) == "CSD":
        raise IS_LAPLACIAN()
    if int(eeg.get("trials", 1)) > 1:
        options.pop("preload", None)
        return _read_epochs(path, eeg, options)
    raw = mne.io.read_raw_eeglab(path, **options)
    names = {text: plain_label(text) for text in set(raw.annotations.description)}
    raw.annotations.rename({old: new for old, new in names.items() if old != new})
    if len(raw.annotations) > 1:
        return raw
    return as_response(raw, eeg.get("xmin", 0), next(iter(names.values()), "unknown"))


def _read_epochs(path: Path, eeg: dict[str, Any], options: dict[str, Any]) -> Any:
    count = int(eeg["trials"])
    records = as_records(eeg.get("epoch", []), count)
    if "events" in options or len(records) != count:
        epochs = mne.read_epochs_eeglab(path, **options)
        reasons: list[str | None] = [None] * count
    else:
        names, rows = zip(*(_at_zero(one, eeg["srate"]) for one in records))
        zero = max(round(-eeg["xmin"] * eeg["srate"]), 0)
        events, codes = number_trials(names, np.arange(count) * int(eeg["pnts"]) + zero)
        epochs = mne.read_epochs_eeglab(path, events, codes, **options)
        epochs.metadata = as_metadata(rows)
        reasons = [
            PAUSE if _is_cut(row[MNE_NAME], k) else None for row, k in zip(rows, names)
        ]
    marks = eeg.get("reject")
    for field, flags in marks.items() if isinstance(marks, dict) else ():
        if re.fullmatch(_MARKS, field) and np.size(flags) == count:
            for index in np.flatnonzero(flags):
                reasons[index] = reasons[index] or f"marked in EEGLAB ({field})"
    drop_trials(epochs, reasons)
    return epochs


def _is_cut(events: str, name: str) -> bool:
    """Say whether an epoch holds a boundary, which is not its own event."""
    return any(is_pause(one) and one != name for one in events.split("/"))


def _at_zero(epoch: dict[str, Any], sfreq: float) -> tuple[str, dict[str, Any]]:
    """Return an epoch's name, and the fields of the event that it is locked to."""
    labels = [plain_label(str(one)) for one in as_list(epoch.get("eventtype", []))]
    delays = np.abs(np.array(as_list(epoch.get("eventlatency", [])), float)) / 1000
    locked = list(range(len(labels)))
    # Resampling moves an event by up to a sample.
    if len(delays) == len(labels) > 0 and delays.min() <= 1.001 / sfreq:
        locked = np.flatnonzero(delays == delays.min()).tolist()
    row: dict[str, Any] = {MNE_NAME: "/".join(labels)}
    for key, cells in epoch.items():
        title = key.removeprefix("event")
        if title not in _BOOKKEEPING and len(as_list(cells)) == len(labels) > 0:
            value = as_list(cells)[locked[0]]
            row[title] = value if np.isscalar(value) else None
    return "/".join(dict.fromkeys(labels[n] for n in locked)) or "unknown", row
