"""What the formats' modules share: pauses, segments, averages and units."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any

import mne
import numpy as np

from .._core import Array, Cause, Recording, Refusal, warn
from ..electrodes import has_site_names
from ..recordings import Segments, StreamedRaw, as_metadata, find_gaps, is_gap, scaled

# UTF-8 and Shift JIS spell the micro sign with two bytes, which MNE reads as Latin-1.
_MICRO = ("u", "µ", "μ", "mu", "micro", "âµ", "î¼", "\x83ê")
_PREFIXES = {"": 1, "m": 1e-3, "milli": 1e-3, "n": 1e-9, "nano": 1e-9}
_PREFIXES |= dict.fromkeys(_MICRO, 1e-6)
_LONGEST_RESPONSE = 20  # s; a longer single trial is a recording, such as one of rest

UNSUPPORTED = Refusal(
    "unsupported-content",
    "The file {fault}, which cannot be read rightly.",
    "Export it again, as {instead}.",
)
IS_LAPLACIAN = Refusal(
    "file-holds-csd",
    "The file holds current source density already.",
    "Use the potentials from which it was computed.",
)
_NO_VOLTAGE = Cause(
    "unknown-unit",
    "The file gives no unit of voltage for {names}, as it does for other electrodes, so "
    "their values are taken as volts.",
    "If they are not, remove them with `drop`.",
)


def add_pauses(raw: mne.io.BaseRaw, samples: Iterable[float]) -> None:
    """Mark that the recording resumed at some samples, as MNE marks joined runs."""
    inner = np.array(sorted({round(at) for at in samples} - {0}), float)
    onsets = raw.first_time + inner[inner < raw.n_times] / raw.info["sfreq"]
    for text in "BAD boundary", "EDGE boundary":
        raw.annotations.append(onsets, np.zeros(len(onsets)), [text] * len(onsets))


def samples_of(raw: mne.io.BaseRaw) -> Array:
    """Return the sample at which each annotation begins."""
    seconds = raw.annotations.onset - raw.first_time
    return np.round(seconds * raw.info["sfreq"]).astype(int)


def is_marked(raw: mne.io.BaseRaw, *descriptions: str) -> Array:
    """Say of each annotation whether it has one of some descriptions."""
    return np.array([one in descriptions for one in raw.annotations.description], bool)


def replace_by_pauses(raw: mne.io.BaseRaw, *descriptions: str) -> None:
    """Turn a format's own marks of a discontinuity into pauses."""
    marked = is_marked(raw, *descriptions)
    samples = samples_of(raw)[marked]
    raw.annotations.delete(np.flatnonzero(marked))
    add_pauses(raw, samples)


def number_trials(names: Sequence[str], samples: Array) -> tuple[Array, dict[str, int]]:
    """Return MNE's ``events`` and ``event_id`` for trials with these names."""
    codes = {name: code for code, name in enumerate(dict.fromkeys(names), 1)}
    events = [[at, 0, codes[name]] for at, name in zip(samples, names)]
    return np.array(events, int), codes


def drop_trials(epochs: mne.BaseEpochs, reasons: Sequence[str | None]) -> None:
    """Drop each trial that has a reason, and note it in the ``drop_log``."""
    own = np.array(reasons, object)[epochs.selection]
    for reason in dict.fromkeys(filter(None, own)):
        epochs.drop(np.flatnonzero(own == reason), reason, verbose="error")
        own = own[own != reason]


def cut_segments(
    raw: mne.io.BaseRaw,
    starts: Array,
    length: int,
    zero: float,
    names: Sequence[str],
    rows: Sequence[Mapping[str, Any]] = (),
) -> mne.BaseEpochs:
    """Return the trials that MNE has read as one recording. ``zero`` is in samples."""
    zero = round(zero)
    events, event_id = number_trials(names, raw.first_samp + starts + zero)
    tmin, tmax = np.array([-zero, length - 1 - zero]) / raw.info["sfreq"]
    options = {"proj": False, "reject_by_annotation": False, "preload": True}
    epochs = Segments(raw, events, event_id, tmin, tmax, None, **options)
    epochs.metadata = as_metadata(rows) if any(rows) else None
    notes = epochs.annotations
    notes.delete([n for n, text in enumerate(notes.description) if is_gap(text)])
    return epochs


def cut_at_marks(
    raw: mne.io.BaseRaw, starts: Array, length: int, zero: int, usual: str
) -> mne.BaseEpochs:
    """Return segments that are named by their annotations at time zero.

    One without any has the ``usual`` name, and one with a BAD span is dropped.
    """
    marks: dict[int, dict[str, Any]] = {at: {} for at in starts + zero}
    notes = raw.annotations
    for at, text, extra in zip(samples_of(raw), notes.description, notes.extras):
        if at in marks and text != usual and not is_gap(text):
            marks[at][str(text)] = extra
    names = ["/".join(own) or usual for own in marks.values()]
    rows: list[Any] = [next(iter(own.values()), {}) for own in marks.values()]
    epochs = cut_segments(raw, starts, length, zero, names, rows)
    reasons: list[str | None] = [None] * len(starts)
    for start, stop, reason in find_gaps(raw, with_bad=True):
        for index in np.flatnonzero(
            (round(start) < starts + length) & (round(stop) > starts)
        ):
            reasons[index] = reason
    drop_trials(epochs, reasons)
    return epochs


def as_average(raw: mne.io.BaseRaw, tmin: float, nave: int, name: str) -> mne.Evoked:
    """Return the average that MNE has read as a continuous recording."""
    return mne.EvokedArray(raw.get_data(), raw.info, tmin, name, max(nave, 1))


def as_response(raw: mne.io.BaseRaw, tmin: float, name: str) -> Recording:
    """Return a single trial that starts before its event as an average, if it is short."""
    is_response = tmin < 0 and raw.duration <= _LONGEST_RESPONSE
    return as_average(raw, tmin, 1, name) if is_response else raw


def read_through(raw: mne.io.BaseRaw, read: Callable[..., Array]) -> mne.io.BaseRaw:
    """Return a Raw that, unless it is loaded, reads by ``read(raw, start, stop)``."""
    return raw if raw.preload else StreamedRaw(raw, raw.info.copy(), partial(read, raw))


def volts_in(unit: str) -> float | None:
    """Return the volts in a unit, however it is spelt, or None if it is no voltage."""
    found = re.fullmatch(r"(.*?) ?v(olts?)?", unit.strip(" \0").lower())
    return _PREFIXES.get(found[1]) if found else None


def in_volts(inst: Any, units: Sequence[str], assumed: Any = 1.0) -> Recording:
    """Apply the ``units`` of the file, where MNE has ``assumed`` other volts in them."""
    per_area = [one for one in units if re.search(r"v ?/ ?c?m", one, re.I)]
    if len(per_area) > len(units) / 2:
        raise IS_LAPLACIAN()
    stated = np.array([volts_in(one) for one in units], float)
    is_unknown = np.isnan(stated)
    if not is_unknown.all():
        others = [name for name, odd in zip(inst.ch_names, is_unknown) if odd]
        if sites := [name for name in others if has_site_names([name])]:
            warn(_NO_VOLTAGE(names=sites))
    is_kept = is_unknown | np.equal(inst.get_channel_types(), "stim")
    return rescale(inst, np.where(is_kept, 1, stated / assumed))


def rescale(inst: Any, gains: Array) -> Recording:
    """Multiply each channel by its gain. A Raw stays loaded, or on disk."""
    if np.allclose(gains, 1):
        return inst
    result = scaled(inst, gains)
    is_streamed = isinstance(inst, mne.io.BaseRaw) and inst.preload
    return result.load_data() if is_streamed else result
