"""Finding a recording's events by name, and averaging around them."""

from collections.abc import Sequence
from typing import Any

import mne
import numpy as np

from .._core import Array, Recording, Verbose, one_line, verbose
from ..recordings import as_recordings, drop_bad
from ._windows import Window, check_window

_MOST_LISTED = 50  # names of events in an error


@verbose
def average_events(
    inst: Recording | list[mne.Evoked],
    events: str | Sequence[str] | None = None,
    *,
    window: tuple[float, float] = (-0.2, 0.8),
    verbose: Verbose = None,
) -> list[mne.Evoked]:
    """Average each kind of event, as the command does for its report.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs | mne.Evoked | list of mne.Evoked
        The recording. A Raw need not be loaded, and only its EEG is averaged.
    %(events)s
    window : (float, float)
        The seconds around each event of a Raw. Epochs and averages keep their own.
    %(verbose)s

    Returns
    -------
    averages : list of mne.Evoked
        Named after their events. Those without a baseline get one up to time zero.
    """
    averages = [
        one if isinstance(one, mne.Evoked) else average_trials(one)
        for one in split_conditions(inst, events, window)
    ]
    for evoked in averages:
        if evoked.baseline is None and evoked.times[0] < 0 < evoked.times[-1]:
            evoked.apply_baseline((None, 0))
    return averages


def split_conditions(
    inst: Any, events: str | Sequence[str] | None, window: Window
) -> list[Any]:
    """Return new Epochs, or a new Evoked, for each condition. A Raw is not loaded."""
    names = choose_conditions(inst, events)
    if isinstance(inst, mne.io.BaseRaw):
        onsets = find_onsets(inst)
        return [_cut_condition(inst, name, onsets[name], window) for name in names]
    if isinstance(inst, mne.BaseEpochs):
        return [_pick_condition(inst, name) for name in names]
    return [one.copy() for one in as_averages(inst) if one.comment in names]


def list_conditions(inst: Any) -> list[str]:
    """Return the names of all the events, conditions or averages that there are."""
    if isinstance(inst, mne.io.BaseRaw):
        return list(find_onsets(inst))
    if isinstance(inst, mne.BaseEpochs):
        return [
            name for name, code in inst.event_id.items() if code in inst.events[:, 2]
        ]
    return [evoked.comment for evoked in as_averages(inst)]


def choose_conditions(inst: Any, events: str | Sequence[str] | None) -> list[str]:
    """Return the names of the conditions that are asked for, as the recording has them."""
    present = list_conditions(inst)
    if not present:
        raise ValueError("events: the recording has no events.")
    wanted = [events] if isinstance(events, str | int) else events
    if wanted is None or not len(wanted):
        wanted = present
    chosen = list(dict.fromkeys(match_event(name, present) for name in wanted))
    if isinstance(inst, mne.io.BaseRaw | mne.BaseEpochs):
        return chosen
    return [name for name in present if name in chosen]


def as_averages(inst: Any) -> list[mne.Evoked]:
    """Return an Evoked, or a list of them, as a list."""
    averages = as_recordings(inst)
    if not all(isinstance(one, mne.Evoked) for one in averages):
        raise TypeError("A list must hold Evoked. Concatenate Raw or Epochs.")
    return averages


def match_event(name: Any, present: list[str]) -> str:
    """Find an event by its name, or by what a terminal or a page has made of that."""
    if name in present:
        return name
    alike = {one for one in present if one_line(str(one)).split() == str(name).split()}
    if len(alike) == 1:
        return alike.pop()
    # Quoted for a shell, so that any of them can be pasted.
    quoted = ["'" + one_line(str(one)).replace("'", "'\\''") + "'" for one in present]
    listed = ", ".join(quoted[:_MOST_LISTED])
    if len(quoted) > _MOST_LISTED:
        listed += f" and {len(quoted) - _MOST_LISTED} more"
    raise ValueError(
        f"events: there is no event named {name!r}. The recording has {listed}."
    )


def find_onsets(raw: mne.io.BaseRaw) -> dict[str, Any]:
    """Return the samples of each annotation, and of each trigger code."""
    names = sorted(
        {
            str(one)
            for one in raw.annotations.description
            if not one.lower().startswith(("bad", "edge", "estimated bad"))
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


def cut_epochs(
    raw: mne.io.BaseRaw, name: str, onsets: Array, window: Window
) -> mne.Epochs:
    """Return the EEG around some samples, without loading it and without a baseline."""
    start, stop = check_window(window)
    if start is None or stop is None:
        raise ValueError("window needs both its ends, to cut trials from a Raw.")
    samples = np.unique(onsets)
    events = np.column_stack([samples, np.zeros_like(samples), np.ones_like(samples)])
    return mne.Epochs(
        raw, events, {name: 1}, start, stop, baseline=None, picks="eeg", proj=False
    )


def _cut_condition(
    raw: mne.io.BaseRaw, name: str, onsets: Array, window: Window
) -> mne.Epochs:
    epochs = cut_epochs(raw, name, onsets, window)
    if not len(drop_bad(epochs)):
        raise ValueError(
            f"events: every window around {name!r} runs into an end of the recording or "
            "a BAD span. Shorten the window, or name other events."
        )
    return epochs


def _pick_condition(epochs: mne.BaseEpochs, name: str) -> mne.BaseEpochs:
    code = epochs.event_id[name]
    picked = epochs[epochs.events[:, 2] == code]
    picked.event_id = {name: code}
    return picked


def average_trials(epochs: mne.BaseEpochs) -> mne.Evoked:
    """Return the average, under the plain name of its condition."""
    evoked = epochs.average()
    evoked.comment = " + ".join(epochs.event_id)
    return evoked
