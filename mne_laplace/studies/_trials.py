"""The trials of each condition, over all of a subject's runs, read one at a time."""

from collections.abc import Collection, Iterable, Iterator, Sequence

import mne
import numpy as np

from .._core import Array, Recording
from ..electrodes import electrode_names
from ..laplacian import Laplacian, estimate_spans
from ..preparation import (
    Window,
    check_window,
    cut_epochs,
    find_onsets,
    list_conditions,
    match_event,
    window_samples,
)
from ..recordings import (
    check_finite,
    find_rows,
    iter_blocks,
    names_of_type,
    pending_projector,
    set_info,
    with_bads,
)

_SEGMENT = 2.0  # s, into which a resting recording is cut
_BASELINE = 0.2  # s before the event, for a window that starts after it
USUAL_WINDOW = (-0.2, 0.8)


class Runs:
    """One subject's recordings, with faulty spans estimated and bad channels shared.

    Attributes
    ----------
    info : mne.Info
        Of the EEG channels that are good in all runs.
    """

    def __init__(
        self,
        insts: Sequence[Recording],
        bads: Collection[str],
        laplacian: Laplacian | None,
    ) -> None:
        first = insts[0]
        rates = {one.info["sfreq"] for one in insts}
        if len(rates) > 1:
            raise ValueError(
                f"The runs have different sampling rates: {sorted(rates)} Hz. "
                "Resample them."
            )
        self.names = [name for name in electrode_names(first.info) if name not in bads]
        self.info = mne.pick_info(first.info, find_rows(first.ch_names, self.names))
        set_info(self.info, projs=[])
        self._insts = [
            one
            if laplacian is None
            else estimate_spans(with_bads(one, bads), laplacian)
            for one in insts
        ]

    @property
    def are_averages(self) -> bool:
        """Whether the trials have been averaged already."""
        return isinstance(self._insts[0], mne.Evoked)

    def conditions(self, events: str | Sequence[str] | None) -> list[str | None]:
        """Return the conditions that are asked for. None stands for a whole recording."""
        if events is None and isinstance(self._insts[0], mne.io.BaseRaw):
            return [None]
        present = list(
            dict.fromkeys(name for one in self._insts for name in list_conditions(one))
        )
        wanted = [events] if isinstance(events, str) else events
        if not present:
            raise ValueError("events: the recording has no events.")
        return list(
            dict.fromkeys(match_event(name, present) for name in wanted or present)
        )

    def trials(
        self,
        name: str | None,
        window: Window | None,
        reject: float | None,
        baseline: bool,
    ) -> Iterator[tuple[Array, Array, float]]:
        """Yield each trial or average, its times, and how many trials it holds."""
        count = 0
        for inst in self._insts:
            if name is not None and name not in list_conditions(inst):
                continue
            unused = [
                one for one in names_of_type(inst.info, "eeg") if one not in self.names
            ]
            projector = pending_projector(inst.info["projs"], self.names, unused)
            for data, times, weight in _cut(inst, name, window, baseline, self.names):
                check_finite(data, self.names)
                data = projector @ data
                if reject is None or np.ptp(data, axis=1).max() <= reject:
                    count += 1
                    yield data, times, weight
        if not count:
            raise ValueError(
                f"No trial{'' if name is None else f' of {name!r}'} is left: each "
                "runs into a BAD span or an end of the recording, or exceeds reject."
            )


def _cut(
    inst: Recording,
    name: str | None,
    window: Window | None,
    baseline: bool,
    names: list[str],
) -> Iterator[tuple[Array, Array, float]]:
    rows = find_rows(inst.ch_names, names)
    sfreq = inst.info["sfreq"]
    pieces: Iterable[tuple[Array, float]]
    if name is None:
        if window is not None:
            raise ValueError(
                "window needs events. Without them the whole recording is used."
            )
        width = round(_SEGMENT * sfreq)
        for _, block in iter_blocks(inst, names, skip_bad=True, width=16 * width):
            for at in range(0, block.shape[1] - width + 1, width):
                yield block[:, at : at + width], np.arange(width) / sfreq, 1
        return
    if isinstance(inst, mne.io.BaseRaw):
        window = window or USUAL_WINDOW
        start, stop = check_window(window)
        if baseline and start is not None and start >= 0:
            start = -_BASELINE
        inst = cut_epochs(inst, name, find_onsets(inst)[name], (start, stop))
        rows = find_rows(inst.ch_names, names)
    if isinstance(inst, mne.Evoked):
        pieces = [(inst.data, inst.nave)]
    else:
        pieces = ((data, 1) for data in inst[inst.events[:, 2] == inst.event_id[name]])
    times = inst.times
    samples = window_samples(window, times)
    needs_baseline = baseline and inst.baseline is None and times[0] < 0
    for data, weight in pieces:
        data = data[rows]
        if needs_baseline:
            data = data - data[:, times <= 0].mean(axis=1, keepdims=True)
        yield data[:, samples], times[samples], weight


def all_bads(insts: Sequence[Recording], laplacian: Laplacian | None) -> set[str]:
    """Return the channels that any run marks bad, or that the Laplacian does without."""
    bads = {name for one in insts for name in one.info["bads"]}
    if laplacian is not None:
        bads |= set(names_of_type(insts[0].info, "eeg")) - set(laplacian.ch_names)
    return bads
