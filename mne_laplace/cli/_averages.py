"""Averaging a recording around its events."""

from typing import Any

import mne
import numpy as np

from ._messages import one_line
from ._settings import Settings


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
        averages = [_average(epochs) for epochs in cut_epochs(inst, settings)]
    for evoked in averages:
        if evoked.baseline is None and evoked.times[0] < 0 < evoked.times[-1]:
            evoked.apply_baseline((None, 0))
    return averages


def _choose(present: list[str], wanted: list[str] | None) -> list[str]:
    if not present:
        raise ValueError("--events: the recording has no events.")
    return list(dict.fromkeys([_match(name, present) for name in wanted or present]))


def _match(name: str, present: list[str]) -> str:
    """Find an event by its name, or by what a terminal or a page has made of that."""
    alike = (
        [one for one in present if one_line(str(one)).split() == name.split()]
        if name not in present
        else [name]
    )
    if len(set(alike)) == 1:
        return alike[0]
    # Quoted for a shell, so that any of them can be pasted.
    quoted = ["'" + one_line(str(one)).replace("'", "'\\''") + "'" for one in present]
    more = f" and {len(quoted) - 50} more" * (len(quoted) > 50)
    raise ValueError(
        f"--events: there is no event named {name!r}. The recording has "
        f"{', '.join(quoted[:50])}{more}."
    )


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


def cut_epochs(raw: mne.io.BaseRaw, settings: Settings) -> list[mne.Epochs]:
    """Return the EEG around each kind of event that is asked for, without loading it."""
    onsets = _find_events(raw)
    names = _choose(list(onsets), settings.events)
    return [_cut(raw, name, onsets[name], settings.window) for name in names]


def _cut(
    raw: mne.io.BaseRaw, name: str, onsets: Any, window: tuple[float, float]
) -> mne.Epochs:
    events = np.unique(onsets)[:, None] * [1, 0, 0] + [0, 0, 1]
    epochs = mne.Epochs(
        raw, events, {name: 1}, *window, baseline=None, picks="eeg", proj=False
    )
    if not len(epochs.drop_bad()):
        raise ValueError(
            f"--events: every window around {name!r} runs into an end of the recording or "
            "a BAD span. Shorten --window, or name other events."
        )
    return epochs


def _average(epochs: mne.Epochs) -> mne.Evoked:
    evoked = epochs.average()
    (evoked.comment,) = epochs.event_id
    return evoked
