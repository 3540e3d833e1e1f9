"""Welch's cross-spectra of single trials, within a band."""

from collections.abc import Iterable, Sequence
from typing import Any

import mne
import numpy as np

from .._core import BAD_VALUE, Array, Refusal
from ..preparation import WELCH_WINDOW, check_band, welch_starts
from ._rules import Rhythm

_TOP = 40  # Hz, of a spectrum that is drawn; line noise lies above it
PASSED = 0.9  # of the Nyquist frequency, which resampling leaves as it is

_UNDER_A_CYCLE = Refusal(
    "band-under-a-cycle",
    "`band` starts at {low:g} Hz, of which {seconds:.2g} s hold less than one cycle.",
    "Raise it to 1 Hz or more, or lengthen the `window`.",
)


def fourier_terms(data: Array, sfreq: float, band: Any) -> tuple[Array, Array]:
    """Return terms (n_freqs, n_channels, n_segments), and their frequencies.

    The sum of their squared sizes is the density in V²/Hz, from half-overlapping Hann
    windows. For several trials, (n_trials, n_channels, n_times), it is summed over them.
    """
    low, high = check_band(band, sfreq / 2)
    size = round(WELCH_WINDOW * sfreq)
    trials = data.reshape(-1, *data.shape[-2:])
    n_times = trials.shape[2]
    width = min(size, n_times)
    if (low or 1) * width / sfreq < 1 - 1e-6:
        raise _UNDER_A_CYCLE(low=low or 1, seconds=width / sfreq)
    freqs = np.arange(size // 2 + 1) / WELCH_WINDOW
    inside = in_band(freqs, (low, high))
    if not inside.any():
        raise BAD_VALUE(
            name="band", rule="hold a whole number of hertz", got=repr(band)
        )
    starts = welch_starts(n_times, width)
    segments = np.concatenate([trials[..., at : at + width] for at in starts])
    segments = segments - segments.mean(axis=2, keepdims=True)
    taper = np.hanning(width + 1)[:-1]
    terms = np.fft.rfft(segments * taper, size)[..., inside]
    scale = 2 / (sfreq * (taper**2).sum() * len(starts))
    return np.sqrt(scale) * terms.transpose(2, 1, 0), freqs[inside]


def in_band(freqs: Array, band: Any) -> Array:
    """Say of some frequencies whether they lie in a band, whose sides may be open."""
    return (freqs >= (band[0] or 1)) & (freqs <= (band[1] or np.inf))


def band_around(band: Any, sfreq: float, n_times: int) -> tuple[float, float | None]:
    """Return a wider band, as a figure of a spectrum has it, as far as trials hold it."""
    low, high = check_band(band, sfreq / 2)
    lowest = np.ceil(sfreq / min(n_times, WELCH_WINDOW * sfreq) - 1e-6)
    highest = min(max(_TOP, (high or np.inf) + 10), PASSED * sfreq / 2)
    return min(lowest, low or 1), high and max(highest, high)


def cross_spectra(terms: Array) -> Array:
    """Return the real part of the cross-spectral density at each frequency, in V²/Hz."""
    parts = np.concatenate([terms.real, terms.imag], axis=2)
    return parts @ parts.swapaxes(1, 2)


def mean_cross_spectra(
    trials: Iterable[Iterable[Array]], sfreq: float, bands: Sequence[Any]
) -> list[Array]:
    """Return, for each band, every trial's covariance for each hertz, in V²/Hz.

    Each trial comes as its segments.
    """
    spectra = []
    for segments in trials:
        total: Any = 0
        count = 0
        for data in segments:
            total = total + np.array([_density(data, sfreq, band) for band in bands])
            count += 1
        spectra.append(total / count)
    return list(np.swapaxes(spectra, 0, 1))


def _density(data: Array, sfreq: float, band: Any) -> Array:
    terms, freqs = fourier_terms(data, sfreq, band)
    return cross_spectra(np.hstack(list(terms))[None])[0] / len(freqs)


def flanks_of(band: Any, info: mne.Info, n_times: int) -> list[tuple[float, float]]:
    """Return the narrow bands below and above a band, as far as the trials hold them."""
    low, high = check_band(band, info["sfreq"] / 2)
    lowest = np.ceil(max(info["highpass"], 1, info["sfreq"] / n_times))
    highest = np.floor(min(info["lowpass"], info["sfreq"] / 2 - 1))
    near, far = Rhythm.FLANK
    flanks = []
    if low is not None:
        flanks.append((max(np.ceil(low) - far, lowest), np.ceil(low) - near))
    if high is not None:
        flanks.append((np.floor(high) + near, min(np.floor(high) + far, highest)))
    return [(float(start), float(stop)) for start, stop in flanks if start < stop]
