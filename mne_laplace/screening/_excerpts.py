"""A few evenly spread seconds of a recording, by which to judge the whole."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._core import Array, Recording, contrasts
from ..recordings import as_slice, find_rows, iter_slices, read_block, sample_shape
from ._rules import Windows

_LINE_FREQS = (50, 60)  # Hz


class Excerpts(NamedTuple):
    """Seconds without their means, of the shape (n_channels, n_windows, n_times)."""

    full: Array
    sfreq: float

    @property
    def thinned(self) -> Array:
        """The same with fewer samples."""
        step = -(-self.full.shape[2] // Windows.WINDOW_SAMPLES)
        windows = self.full[..., ::step]
        return windows - windows.mean(axis=2, keepdims=True)

    @property
    def below_line_noise(self) -> Array:
        """All windows in a row, with only what lies below line noise and most muscle."""
        freqs = np.fft.rfftfreq(self.full.shape[2], 1 / self.sfreq)
        count = max((freqs <= Windows.HIGHEST_EEG).sum(), 2)
        spectra = np.fft.rfft(self.full)[..., :count]
        return np.fft.irfft(spectra).reshape(len(spectra), -1)

    def line_noise_share(self, filters: Array) -> Array:
        """Return the share of power at 50 or 60 Hz, for some weighted sums of channels."""
        filtered = np.tensordot(filters, self.full, 1)
        power = (np.abs(np.fft.rfft(filtered)) ** 2).sum(axis=1)
        freqs = np.fft.rfftfreq(self.full.shape[2], 1 / self.sfreq)
        shares = [
            power[:, np.abs(freqs - hum) <= freqs[1]].sum(axis=1) for hum in _LINE_FREQS
        ]
        return np.max(shares, axis=0) / (power.sum(axis=1) + 1e-300)

    def distances(self, band: tuple[float, float]) -> Array:
        """Return the usual mean square of each two channels' difference, within a band."""
        n_times = self.full.shape[2]
        freqs = np.fft.rfftfreq(n_times, 1 / self.sfreq)
        spectra = np.fft.rfft(self.full)[..., (freqs >= band[0]) & (freqs <= band[1])]
        each = [contrasts((one @ one.conj().T).real) for one in spectra.swapaxes(0, 1)]
        return 2 * np.median(each, axis=0) / n_times**2


def read_excerpts(inst: Recording, names: Sequence[str]) -> Excerpts | None:
    """Return seconds from outside the BAD spans, or None if there are few."""
    sfreq = inst.info["sfreq"]
    width = min(max(round(sfreq), 16), sample_shape(inst)[-1])
    spans = [
        where
        for where in iter_slices(inst, skip_bad=True, width=width)
        if where[-1].stop - where[-1].start == width
    ]
    if len(spans) < Windows.LEAST_WINDOWS or width < 16:
        return None
    count = min(len(spans), Windows.N_WINDOWS)
    picks = np.linspace(0, len(spans) - 1, count).astype(int)
    rows = as_slice(find_rows(inst.ch_names, names))
    windows = np.stack([read_block(inst, rows, spans[n]).real for n in picks], 1)
    return Excerpts(windows - windows.mean(axis=2, keepdims=True), sfreq)
