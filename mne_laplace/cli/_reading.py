"""Reading one input, and averaging it around events."""

from pathlib import Path
from typing import Any

import mne
import numpy as np

from ..electrodes import prepare_eeg
from ._arguments import Settings
from ._inputs import kind_of


def read_input(path: Path, settings: Settings) -> tuple[list[Any], mne.Info]:
    """Return the prepared Raw, Epochs or averages, and the Info that the file had."""
    kind = kind_of(path)
    if kind not in ("raw", "epochs", "evoked"):
        raise ValueError(f"This FIF file holds no recording, but: {kind}.")
    try:
        if kind == "raw":
            insts = [mne.io.read_raw(path)]
        elif kind == "epochs":
            insts = [mne.read_epochs(path, proj=False)]
        else:
            insts = mne.read_evokeds(path, proj=False)
    except (ImportError, OSError, MemoryError):
        raise
    except Exception as error:
        raise ValueError(
            f"MNE cannot read this file ({type(error).__name__}: {error})"
        ) from error
    if kind == "evoked" and any(evoked.kind != "average" for evoked in insts):
        raise ValueError(
            "The file holds standard errors, and their Laplacian is not the standard "
            "error of the Laplacian. Save the averages alone, or convert the epochs."
        )
    original = insts[0].info.copy()
    for inst in insts:
        prepare_eeg(inst, settings.montage, by_order=settings.by_order, copy=False)
        tidy = dict(zip(original["ch_names"], inst.ch_names)) | {
            n: n for n in inst.ch_names
        }
        if unknown := [name for name in settings.mark_bad if name not in tidy]:
            raise ValueError(f"--mark-bad: there is no channel {unknown[0]!r}.")
        marked = {*inst.info["bads"], *(tidy[name] for name in settings.mark_bad)}
        inst.info["bads"] = [name for name in inst.ch_names if name in marked]
    return insts, original


def make_averages(insts: list[Any], settings: Settings) -> list[mne.Evoked]:
    """Return the averages for the report: none for a Raw, unless events are asked for."""
    inst = insts[0]
    if isinstance(inst, mne.Evoked):
        names = _choose([evoked.comment for evoked in insts], settings.events)
        averages = [evoked.copy() for evoked in insts if evoked.comment in names]
    elif isinstance(inst, mne.BaseEpochs):
        present = [
            name for name, code in inst.event_id.items() if code in inst.events[:, 2]
        ]
        names = _choose(present, settings.events)
        averages = [
            inst[inst.events[:, 2] == inst.event_id[name]].average() for name in names
        ]
        for evoked, name in zip(averages, names):
            evoked.comment = name
    elif settings.events is None:
        return []
    else:
        onsets = _find_events(inst)
        averages = [
            _average(inst, name, onsets[name], settings.window)
            for name in _choose(list(onsets), settings.events)
        ]
    for evoked in averages:
        if evoked.baseline is None and evoked.times[0] < 0 < evoked.times[-1]:
            evoked.apply_baseline((None, 0))
    return averages


def _choose(present: list[str], wanted: list[str] | None) -> list[str]:
    missing = [name for name in wanted or [] if name not in present]
    if missing or not present:
        asked = f" named {missing[0]!r}" if missing else ""
        found = ", ".join(map(repr, present[:12])) or "none"
        raise ValueError(
            f"--events: there is no event{asked}. The recording has {found}."
        )
    return list(dict.fromkeys(wanted or present))


def _find_events(raw: mne.io.BaseRaw) -> dict[str, Any]:
    """Return the samples of each annotation, and of each trigger code."""
    names = sorted(
        {
            str(one)
            for one in raw.annotations.description
            if not one.lower().startswith(("bad", "edge"))
        }
    )
    onsets = {}
    if names:
        codes = {name: code for code, name in enumerate(names)}
        events = mne.events_from_annotations(raw, codes)[0]
        onsets = {name: events[events[:, 2] == code, 0] for name, code in codes.items()}
    if "stim" in raw:
        # The upper bits of a BioSemi status channel tell the state of the amplifier.
        mask = 0xFFFF if "Status" in raw.ch_names else None
        events = mne.find_events(raw, shortest_event=1, mask=mask)
        for code in np.unique(events[:, 2]):
            onsets.setdefault(str(code), events[events[:, 2] == code, 0])
    return onsets


def _average(
    raw: mne.io.BaseRaw, name: str, onsets: Any, window: tuple[float, float]
) -> mne.Evoked:
    events = np.unique(onsets)[:, None] * [1, 0, 0] + [0, 0, 1]
    epochs = mne.Epochs(
        raw, events, None, *window, baseline=None, picks="eeg", proj=False
    )
    if not len(epochs.drop_bad()):
        raise ValueError(
            f"--events: every window around {name!r} runs into an end of the recording or "
            "a BAD span. Shorten --window, or name other events."
        )
    evoked = epochs.average()
    evoked.comment = name
    return evoked
