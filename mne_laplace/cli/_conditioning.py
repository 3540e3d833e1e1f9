"""Scaling and filtering a recording without loading it."""

from functools import partial

import mne
import numpy as np

from .._core import (
    Array,
    Recording,
    StreamedRaw,
    data_of,
    filter_segments,
    find_rows,
    list_names,
    names_of_type,
    readable,
    set_info,
)
from ._settings import Settings

_CHUNK = 2**22  # values


def condition(inst: Recording, settings: Settings) -> Recording:
    """Apply ``--scale`` and ``--filter``. A Raw is changed only as it is read."""
    is_raw = isinstance(inst, mne.io.BaseRaw)
    if settings.scale != 1:
        gains = np.where(np.equal(inst.get_channel_types(), "eeg"), settings.scale, 1)[
            :, None
        ]
        if is_raw:
            inst = StreamedRaw(inst, inst.info.copy(), partial(_scaled, inst, gains))
        else:
            inst = readable(inst)
            data_of(inst)[:] *= gains
    if settings.filter is None:
        return inst
    low, high = settings.filter
    if max(low or 0, high or 0) >= (nyquist := inst.info["sfreq"] / 2):
        raise ValueError(
            f"--filter must stay below {nyquist:g} Hz, half the sampling rate."
        )
    if not is_raw:
        return readable(inst).filter(low, high)
    info = inst.info.copy()
    set_info(
        info,
        highpass=max(info["highpass"], low or 0),
        lowpass=min(info["lowpass"], high or nyquist),
    )
    return StreamedRaw(inst, info, _Filtered(inst, low, high))


def _scaled(raw: mne.io.BaseRaw, gains: Array, start: int, stop: int) -> Array:
    return gains * raw.get_data(None, start, stop)


class _Filtered:
    """Any samples of ``raw.filter(low, high)``, which is computed a chunk at a time."""

    def __init__(
        self, raw: mne.io.BaseRaw, low: float | None, high: float | None
    ) -> None:
        self._raw, self._band = raw, (raw.info["sfreq"], low, high)
        types = raw.get_channel_types(unique=True, only_data_chs=True)
        self._rows = find_rows(raw.ch_names, names_of_type(raw.info, *types, "ref_meg"))
        self._good = [
            name
            for name in names_of_type(raw.info, "eeg")
            if name not in raw.info["bads"]
        ]
        self._segments = filter_segments(raw)
        # Given the length of the data, MNE warns if the filter is longer.
        longest = np.broadcast_to(
            0.0, max(stop - start for start, stop in self._segments)
        )
        self._margin = len(mne.filter.create_filter(longest, *self._band)) // 2 + 1
        self._width = max(_CHUNK // raw.info["nchan"], 2 * self._margin)
        self._held = -1, np.empty(0)

    def __call__(self, start: int, stop: int) -> Array:
        return np.hstack(
            [
                self._chunk(at)[:, max(start - at, 0) : stop - at].copy()
                for at in range(start - start % self._width, stop, self._width)
            ]
        )

    def _chunk(self, start: int) -> Array:
        if self._held[0] != start:
            self._held = -1, np.empty(0)
            first = max(start - self._margin, 0)
            block = self._raw.get_data(
                None, first, min(start + self._width + self._margin, self._raw.n_times)
            )
            for onset, end in self._segments:
                if (
                    piece := block[:, max(onset - first, 0) : max(end - first, 0)]
                ).size:
                    self._check(piece)
                    mne.filter.filter_data(
                        piece, *self._band, self._rows, copy=False, verbose="error"
                    )
            self._held = start, block[:, start - first :][:, : self._width]
        return self._held[1]

    def _check(self, piece: Array) -> None:
        finite = dict(zip(self._raw.ch_names, np.isfinite(piece.sum(axis=1))))
        if faulty := [name for name in self._good if not finite[name]]:
            raise ValueError(
                f"--filter would spread the NaN in {list_names(faulty)}. Name them "
                "after --mark-bad, or leave out --filter."
            )
