"""What is known of the noise in some data, and surrogates that keep its correlations.

Maps have the shape (n_items, n_channels, n_times).
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import mne
import numpy as np
from scipy.fft import irfft, next_fast_len, rfft

from .._core import BAD_TYPE, BAD_VALUE, Array, Refusal, check_option, without_mean
from ..preparation import MIN_BASELINE, baseline_samples, is_laplacian_covariance
from ..recordings import find_rows
from ._data import Dataset
from ._rules import NoiseModel

_NO_BASELINE = Refusal(
    "components-without-baseline",
    "`noise='baseline'` needs {count} samples before time zero that are not flat.",
)
_SAME_HALVES = Refusal(
    "identical-halves",
    "The two halves are the same.",
    "Average different trials for each.",
)
_OTHER_UNIT = Refusal(
    "components-noise-unit",
    "The noise covariance is zero, or not in the data's unit.",
    "Give it the same Laplacian as the data, or none: `Laplacian.apply` takes a "
    "covariance.",
)


@dataclass(frozen=True)
class NoiseSurrogates:
    """A source of surrogates for the noise in the data.

    If they imitate a finite ``sample``, its own sampling error has to be allowed for.
    """

    draw: Callable[[np.random.Generator, int], Array]
    power: float
    sample: Array | None = None


def read_noise(noise: Any, data: Dataset, maps: Array) -> NoiseSurrogates | None:
    """Return the noise of ``maps``, which are all or some of the data."""
    if noise is None:
        return None
    if isinstance(noise, str):
        check_option("noise, if a string,", noise, ("auto", "baseline"))
        before = baseline_samples(data.insts[0].times)
        if before is not None and maps[..., before].any():
            return _imitate(maps[..., before], baseline=True)
        if noise == "baseline":
            raise _NO_BASELINE(count=MIN_BASELINE)
        return None
    if isinstance(noise, mne.Covariance):
        return _from_covariance(noise, data, maps)
    if not isinstance(data.insts[0], mne.Evoked):
        rule = "be an Evoked, whose noise the trials or the halves give"
        raise BAD_VALUE(name="inst", rule=rule, got=type(data.insts[0]).__name__)
    items = noise if data.stacked else [noise]
    if not isinstance(items, list | tuple) or len(items) != len(data.insts):
        rule = f"list the trials or the halves of each of {len(data.insts)} items"
        got = len(items) if isinstance(items, list | tuple) else type(items).__name__
        raise BAD_VALUE(name="noise", rule=rule, got=got)
    if all(isinstance(one, mne.BaseEpochs) for one in items):
        return _from_trials([data.read_like(one) for one in items], data)
    if not all(isinstance(one, list | tuple) and len(one) == 2 for one in items):
        kind = "'auto', 'baseline', None, a Covariance, Epochs or a pair of Evoked"
        raise BAD_TYPE(name="noise", kind=kind, got=type(items[0]).__name__)
    return _imitate(np.array([_half_difference(data, *one) for one in items]))


def _half_difference(data: Dataset, a: mne.Evoked, b: mne.Evoked) -> Array:
    first, second = data.read_like([a, b])
    if np.array_equal(first, second):
        raise _SAME_HALVES()
    return (first - second) * np.sqrt(a.nave * b.nave) / (a.nave + b.nave)


def _from_trials(items: list[Array], data: Dataset) -> NoiseSurrogates:
    """Average the trials' residuals with random signs."""
    if min(map(len, items)) < 2:
        raise BAD_VALUE(name="noise", rule="hold two trials or more", got="one")
    residuals = [
        (one - one.mean(axis=0))
        / np.sqrt((len(one) - 1) * (inst.nave if inst.nave > 1 else len(one)))
        for one, inst in zip(items, data.insts)
    ]

    def draw(rng: np.random.Generator, _: int) -> Array:
        return np.array(
            [np.tensordot(rng.choice([-1, 1], len(one)), one, 1) for one in residuals]
        )

    return NoiseSurrogates(
        draw, float(np.mean([(one**2).sum(axis=0).mean() for one in residuals]))
    )


def _from_covariance(
    cov: mne.Covariance, data: Dataset, maps: Array
) -> NoiseSurrogates:
    """Take the spectrum from the data, without what is surely no noise."""
    rows = find_rows(cov.ch_names, data.names, "noise covariance")
    naves = [getattr(one, "nave", 1) for one in data.insts]
    matrix = np.diag(cov.data[rows]) if cov["diag"] else cov.data[np.ix_(rows, rows)]
    if (
        np.abs(maps.sum(axis=1)).max()
        < NoiseModel.AVERAGE_REFERENCE * np.abs(maps).max()
    ):
        matrix = without_mean(matrix)
    shares = np.resize(1 / np.array(naves), len(maps))
    power = float(matrix.trace() / len(matrix) * shares.mean())
    csd = data.ch_type == "csd"
    marked = is_laplacian_covariance(cov)
    if (
        not power > 0
        or (marked and not csd)
        or (
            csd
            and not marked
            and power < NoiseModel.LEAST_NOISE_SHARE * (maps**2).mean()
        )
    ):
        raise _OTHER_UNIT()
    flat = np.hstack(list(maps))
    values, vectors = np.linalg.eigh(flat @ flat.T / flat.shape[1])
    # The largest standard deviation that so many samples of the noise would show.
    spread = np.sqrt(
        [np.linalg.eigvalsh(matrix)[-1], matrix.trace() / flat.shape[1]]
    ).sum()
    strong = vectors[:, values > NoiseModel.SURE_SIGNAL * spread**2 * shares.mean()]
    strong = strong[:, -len(flat) // 2 :]  # Half the patterns must stay.
    spectrum = _spectrum(maps - strong @ (strong.T @ maps), maps.shape[-1])
    roots = _root(matrix) * np.sqrt(shares)[:, None, None]
    return NoiseSurrogates(partial(_gaussian, roots, spectrum, 0), power)


def _imitate(sample: Array, baseline: bool = False) -> NoiseSurrogates:
    length = sample.shape[-1]
    offsets = (sample.mean(axis=-1) ** 2).mean()
    corrected = (
        baseline and offsets < NoiseModel.CORRECTED_BASELINE * (sample**2).mean()
    )
    n_corrected = length if corrected else 0
    spectra = cache(partial(_spectrum, sample))
    roots = _root(sample @ sample.swapaxes(1, 2) / length)[..., -length:]

    def draw(rng: np.random.Generator, n_times: int) -> Array:
        spectrum = spectra(max(n_times, length))
        return _gaussian(roots, spectrum, n_corrected, rng, n_times)

    return NoiseSurrogates(draw, float((sample**2).mean()), sample)


def _root(matrix: Array) -> Array:
    values, vectors = np.linalg.eigh(matrix)
    return vectors * np.sqrt(np.maximum(values, 0))[..., None, :]


def _spectrum(sample: Array, n_times: int) -> Array:
    """Return the amplitudes of a filter that colours white noise as the sample is."""
    length = sample.shape[-1]
    size = 2 * next_fast_len(n_times)
    power = (np.abs(rfft(sample, size)) ** 2).mean(axis=(0, 1))
    # The sample cannot show what is slower than itself, so its slope is continued.
    slow = 1 + size // length
    rise = power[:slow].max() / max(power[slow : 3 * slow].mean(), 1e-300)
    octaves = np.linspace(2, 0, slow)
    power[:slow] = (
        power[:slow].max() * np.clip(rise, 1, NoiseModel.STEEPEST_RISE) ** octaves
    )
    return np.sqrt(power / max(irfft(power)[0], 1e-300))


def _gaussian(
    roots: Array, spectrum: Array, baseline: int, rng: np.random.Generator, n_times: int
) -> Array:
    white = rng.standard_normal((len(roots), roots.shape[2], 2 * len(spectrum) - 2))
    waves = irfft(rfft(white) * spectrum)[..., :n_times]
    if baseline:
        waves = waves - waves[..., :baseline].mean(axis=-1, keepdims=True)
    return roots @ waves
