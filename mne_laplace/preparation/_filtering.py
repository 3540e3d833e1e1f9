"""Scaling and filtering a recording without loading it."""

from typing import Any

import mne
import numpy as np

from .._core import (
    BAD_VALUE,
    Array,
    Recording,
    Refusal,
    Verbose,
    check_number,
    verbose,
)
from ..recordings import (
    Gap,
    Padding,
    StreamedRaw,
    check_recording,
    find_gaps,
    find_rows,
    good_of_type,
    names_of_type,
    readable,
    scaled,
    set_info,
    stretches_between,
)
from ._stored_baseline import lies_within, stored_baseline

FILTER_KIND = (
    "a zero-phase FIR filter (a Hamming-windowed sinc, with MNE's default length and "
    "transition bands)"
)
_CHUNK = 2**22  # values

_ABOVE_NYQUIST = Refusal(
    "band-above-nyquist",
    "`{name}` must stay below {nyquist:g} Hz, half the sampling rate.",
)
_SPREADS_NAN = Refusal(
    "filter-spreads-nan",
    "The filter would spread the NaN in {names}.",
    "Add them to `info['bads']`, or do not filter.",
)


@verbose
def filter_eeg(
    inst: Recording,
    band: tuple[float | None, float | None],
    *,
    verbose: Verbose = None,
) -> Recording:
    """Filter as MNE's ``filter`` does by default, without loading a Raw.

    The filter starts anew after each pause, and leaves out padding. Epochs and averages
    get their baseline again, since a filter shifts it. See :ref:`trials`.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs | mne.Evoked
        The recording. It is not changed.
    band : (float | None, float | None)
        The pass band in Hz. ``None`` leaves a side open.
    %(verbose)s

    Returns
    -------
    inst : mne.io.Raw | mne.Epochs | mne.Evoked
        A Raw is filtered piece by piece when it is read, so it may be larger than memory.
    """
    check_recording(inst)
    nyquist = inst.info["sfreq"] / 2
    low, high = check_band(band, nyquist)
    inst = inst.copy()
    if not isinstance(inst, mne.io.BaseRaw):
        return _filter_trials(readable(inst), low, high)
    info = inst.info.copy()
    highpass = max(info["highpass"], low or 0)
    lowpass = min(info["lowpass"], high or nyquist)
    set_info(info, highpass=highpass, lowpass=lowpass)
    return StreamedRaw(inst, info, _Filtered(readable(inst), low, high))


def _filter_trials(inst: Recording, low: float | None, high: float | None) -> Recording:
    baseline = stored_baseline(inst)
    inst.filter(low, high)
    if baseline is not None and lies_within(baseline, inst.times):
        inst.apply_baseline(tuple(np.clip(baseline, inst.times[0], inst.times[-1])))
    elif low:
        inst.baseline = None  # Its samples were cropped, and its level is filtered out.
    return inst


def check_band(
    band: Any, nyquist: float, name: str = "band"
) -> tuple[float | None, float | None]:
    """Return the ends of a band, of which one may be None."""
    if np.shape(band) != (2,):
        raise BAD_VALUE(name=name, rule="be (low, high) in Hz", got=repr(band))
    low, high = (None if one is None else check_number(name, one, 0) for one in band)
    if max(low or 0, high or 0) >= nyquist:
        raise _ABOVE_NYQUIST(name=name, nyquist=nyquist)
    if high is not None and (low or 0) >= high or not (low or high):
        rule = "be (lower, higher), with at most one open side"
        raise BAD_VALUE(name=name, rule=rule, got=repr(band))
    return low or None, high


def scale_eeg(inst: Recording, factor: float) -> Recording:
    """Multiply the EEG channels: those of a Raw as it is read, and others in place."""
    is_eeg = np.equal(inst.get_channel_types(), "eeg")
    return scaled(inst, np.where(is_eeg, factor, 1))


class _Filtered:
    """Any samples of ``raw.filter(low, high)``, which is computed a chunk at a time."""

    def __init__(
        self, raw: mne.io.BaseRaw, low: float | None, high: float | None
    ) -> None:
        self._raw = raw
        self._band = (raw.info["sfreq"], low, high)
        types = raw.get_channel_types(unique=True, only_data_chs=True)
        self._rows = find_rows(raw.ch_names, names_of_type(raw.info, *types, "ref_meg"))
        self._good = good_of_type(raw.info, "eeg")
        self._pauses = find_gaps(raw, with_bad=False)
        self._padding = Padding(raw)
        self._judged = find_rows(raw.ch_names, self._padding.names)
        stretches = stretches_between(self._pauses, raw.n_times)
        # Given the length of the data, MNE warns if the filter is longer.
        longest = np.broadcast_to(
            0.0, max((stop - start for start, stop in stretches), default=1)
        )
        self._margin = len(mne.filter.create_filter(longest, *self._band)) // 2 + 1
        self._margin += self._padding.shortest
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
            last = min(start + self._width + self._margin, self._raw.n_times)
            block = self._raw.get_data(None, first, last)
            gaps = [Gap(a - first, b - first, why) for a, b, why in self._pauses]
            gaps += self._padding.within(block, self._judged)
            for onset, end in stretches_between(gaps, last - first):
                piece = block[:, onset:end]
                self._check(piece)
                mne.filter.filter_data(
                    piece, *self._band, self._rows, copy=False, verbose="error"
                )
            self._held = start, block[:, start - first :][:, : self._width]
        return self._held[1]

    def _check(self, piece: Array) -> None:
        finite = dict(zip(self._raw.ch_names, np.isfinite(piece.sum(axis=1))))
        if faulty := [name for name in self._good if not finite[name]]:
            raise _SPREADS_NAN(names=faulty)
