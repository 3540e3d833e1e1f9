"""EDF and BDF: the pauses between their records, and each signal's unit."""

import warnings
from functools import cached_property
from pathlib import Path
from typing import Any

import mne
import numpy as np

from .._core import Array
from ..recordings import at_one_rate, parse_edf_annotations, reader_state
from ._corrections import UNSUPPORTED, add_pauses, in_volts, volts_in

_ANNOTATIONS = ("EDF Annotations", "BDF Annotations")
_KNOWN_TO_MNE = ("V", "mV", "uV", "µV", "\x83ÊV")


class Header:
    """The fields that MNE passes over, and the bytes of any signal."""

    def __init__(self, path: Path) -> None:
        self._path = path
        with path.open("rb") as file:
            start = file.read(256).decode("latin-1")
            self._count = int(start[252:].strip(" \0"))
            self._fields = file.read(256 * self._count).decode("latin-1")
        self._version = start[195:197]
        self._duration = start[244:252].strip(" \0")
        self.labels = self._field(0, 16)
        self.transducers = self._field(16, 80)
        self.units = self._field(96, 8)
        self.sample_size = 3 if path.suffix.lower() == ".bdf" else 2

    def _field(self, offset: int, width: int) -> list[str]:
        starts = offset * self._count + width * np.arange(self._count)
        return [self._fields[at : at + width].strip(" \0") for at in starts]

    def records(self, signal: int) -> Array:
        """Return a signal's bytes on disk, with a row for each record."""
        ends = self.sample_size * np.cumsum([0, *map(int, self._field(216, 8))])
        data = np.memmap(self._path, np.uint8, "r", 256 * (self._count + 1))
        whole = data[: len(data) - len(data) % ends[-1]].reshape(-1, ends[-1])
        return whole[:, ends[signal] : ends[signal + 1]]

    @property
    def annotation_signals(self) -> list[int]:
        """The signals that hold annotations. The first keeps the time."""
        return [n for n, label in enumerate(self.labels) if label in _ANNOTATIONS]

    def starts(self, which: Any = slice(None)) -> Array:
        """Return the seconds at which some records begin."""
        records = self.records(self.annotation_signals[0])[which]
        return np.array([float(bytes(one).partition(b"\x14")[0]) for one in records])

    @cached_property
    def is_interrupted(self) -> bool:
        """Whether there may be pauses. People relabel +D as +C for tools that refuse it."""
        if self._version != "+C" or not self.annotation_signals:
            return self._version == "+D"
        try:
            duration = float(self._duration)
            count = len(self.records(0))
            if count < 2 or np.ptp(self.starts([0, -1])) < count * duration:
                return False
            steps = np.diff(self.starts()) / duration
        except ValueError:  # MNE reads a continuous file without these times.
            return False
        # Times that are off throughout are a writer's fault, and no pauses.
        return bool(np.isclose(np.median(steps), 1) and steps.min() > 0.999)


def read_edf(path: Path, **options: Any) -> Any:
    """Read EDF or BDF, with the marks after a pause at their samples."""
    header = Header(path)
    with warnings.catch_warnings():
        if header.is_interrupted:  # MNE cuts off marks that are put back below.
            warnings.filterwarnings("ignore", r"(Omitted|Limited) \d+ annotation")
        raw = mne.io.read_raw(path, **options)
    if header.is_interrupted and header.annotation_signals:
        signals = np.hstack([header.records(n) for n in header.annotation_signals])
        encoding = options.get("encoding", "utf8")
        marks = parse_edf_annotations(signals.tobytes(), raw.ch_names, encoding)
        raw.set_annotations(close_pauses(marks, raw, header))
        add_pauses(raw, _resumptions(raw, header)[0])
    add_pauses(raw, _biosemi_epochs(header))
    state = reader_state(raw)
    units = [header.units[signal] for signal in state["sel"]]
    if options.get("units"):  # MNE has applied these, where the file has none.
        return raw
    return in_volts(at_one_rate(raw), units, state["units"])


def _resumptions(raw: mne.io.BaseRaw, header: Header) -> tuple[Array, Array]:
    """Return the samples that follow a pause, and the seconds lost up to each."""
    starts = header.starts()
    samples = np.arange(len(starts)) * raw.n_times // len(starts)
    lost = starts - starts[0] - samples / raw.info["sfreq"]
    # Writers round the times of records, but by less than a sample.
    steps = np.diff(lost, prepend=0) * raw.info["sfreq"]
    if steps.min() <= -1:
        raise UNSUPPORTED(fault="has records that overlap in time", instead="EDF+C")
    return samples[steps >= 1], lost[steps >= 1]


def close_pauses(
    marks: mne.Annotations, raw: mne.io.BaseRaw, header: Header
) -> mne.Annotations:
    """Move marks from the clock to the samples. Those within a pause are left out."""
    samples, lost = _resumptions(raw, header)
    resumed = samples / raw.info["sfreq"] + lost
    lengths = np.diff(lost, prepend=0)
    onsets = marks.onset.copy()
    ends = marks.onset + marks.duration
    is_kept = np.ones(len(marks), bool)
    for start, length in zip(resumed - lengths, lengths):
        last = start + length - 0.5 / raw.info["sfreq"]
        is_kept &= (marks.onset < start) | (marks.onset + marks.duration > last)
        onsets -= np.clip(marks.onset - start, 0, length)
        ends -= np.clip(marks.onset + marks.duration - start, 0, length)
    moved = marks.copy()
    moved.onset = onsets
    moved.duration = np.maximum(ends - onsets, 0)
    return moved[np.flatnonzero(is_kept)]


def _biosemi_epochs(header: Header) -> Array:
    """Return where ActiView resumed saving, which raises bit 16 of its status."""
    # A conversion to EDF keeps the signal, and only its lower 16 bits.
    if header.sample_size < 3 or "Triggers and Status" not in header.transducers:
        return np.empty(0)
    status = header.records(header.transducers.index("Triggers and Status"))
    is_new = status[:, 2::3].ravel() % 2 == 1
    return np.flatnonzero(is_new[1:] & ~is_new[:-1]) + 1


def corrects_edf(path: Path) -> bool:
    """Say whether MNE's reader alone would miss something."""
    header = Header(path)
    is_misscaled = any(volts_in(k) and k not in _KNOWN_TO_MNE for k in header.units)
    return header.is_interrupted or is_misscaled or len(_biosemi_epochs(header)) > 0
