"""Trials that a file stores end to end, and that MNE reads as a continuous recording."""

import mne
import numpy as np

from ._mne_compat import data_of, events_rate


class Segments(mne.Epochs):
    """Epochs that never overlap, so that each of their annotations can start a trial."""


def end_to_end(segments: Segments) -> mne.io.BaseRaw:
    """Return the segments as a Raw with their annotations, and a pause after each."""
    rate = segments.info["sfreq"]
    length = len(segments.times)
    data = np.hstack(list(data_of(segments)))
    raw = mne.io.RawArray(data, segments.info, verbose=False)
    notes = segments.annotations
    starts = segments.events[:, 0] / events_rate(segments) + segments.tmin
    order = np.argsort(starts)
    earlier = np.searchsorted(starts[order], notes.onset + 0.5 / rate)
    owners = order[np.maximum(earlier - 1, 0)]
    within = np.round((notes.onset - starts[owners]) * rate)
    kept = np.flatnonzero((within >= 0) & (within < length))
    onsets = (owners * length + within)[kept] / rate
    own = notes[kept]
    raw.annotations.append(onsets, own.duration, own.description, extras=own.extras)
    seams = np.arange(1, len(segments)) * length / rate
    raw.annotations.append(seams, 0 * seams, ["EDGE boundary"] * len(seams))
    return raw
