"""Subjects with one physiology, whose recordings differ in one nuisance each."""

import mne
import numpy as np
from scipy import signal

import mne_laplace as ml
from mne_laplace.simulation import make_info, simulate_evoked

from ._data import recordings_of_64

# How each shows in averages, and in resting recordings.
NUISANCES = {
    "noise": ("Sensor noise of 25 µV, and not 2", "Sensor noise of 15 µV above 20 Hz"),
    "trials": ("30 trials, and not 120", "10 s, and not 30"),
    "bads": ("C3 and two more bad, each in half of its subjects",) * 2,
    "rate": ("160 Hz, and not 80",) * 2,
    "baseline": ("A baseline of 0.1 s, and not 0.2", ""),
    "muscle": ("Muscle activity of 60 µV at the temples",) * 2,
}
_NAMES = mne.channels.make_standard_montage("biosemi32").ch_names
_RATE = 160  # Hz, of the real recordings


class NullSubjects:
    """Real EEG at 32 electrodes, with a source under C3 whose size varies by 10 %."""

    def __init__(self):
        raws = [raw.filter(1, 30, verbose="error") for raw in recordings_of_64()]
        self._eeg = np.hstack([raw.get_data(_NAMES) for raw in raws])
        self._montage = raws[0].pick(_NAMES).get_montage()
        info = make_info(self._montage, _RATE)
        head = ml.SphereModel.from_electrodes(info)
        way = info["chs"][_NAMES.index("C3")]["loc"][:3] - head.center
        field = simulate_evoked(info, head.center + 0.75 * way, way)[0].get_data(_NAMES)
        self._field = field[:, :1] / field[:, 0].max()

    def average(self, number, nuisance):
        """Return a response at 0.2 s, after a slow wave.

        Pairs of subjects have opposite noise, so that a pool's mean holds none.
        """
        rng = np.random.default_rng(number // 2)
        times = np.arange(-32, 57) / _RATE
        nave = 30 if nuisance == "trials" else 120
        noise = np.mean([self._stretch(len(times), rng) for _ in range(nave)], axis=0)
        sensors = (25e-6 if nuisance == "noise" else 2e-6) * rng.normal(
            size=noise.shape
        )
        noise += (sensors + self._muscle(noise.shape, nuisance, rng)) / np.sqrt(nave)
        wave = np.exp(-(((times - 0.2) / 0.06) ** 2)) - 1.5 * (times + 0.2).clip(0, 0.2)
        data = 25e-6 * self._source(number) * wave + (-1) ** number * noise
        data, info = self._store(data, number, nuisance)
        baseline = (-0.1 if nuisance == "baseline" else -0.2, 0)
        return mne.EvokedArray(data, info, -0.2, "response", nave, baseline=baseline)

    def resting(self, number, nuisance):
        """Return a rhythm of 10 Hz. No nuisance has any power from 8 to 12 Hz."""
        rng = np.random.default_rng(number)
        times = np.arange(30 * _RATE) / _RATE
        data = np.hstack([self._stretch(2 * _RATE, rng) for _ in times[:: 2 * _RATE]])
        data += 30e-6 * self._source(number) * np.sin(2 * np.pi * 10 * times)
        data += 2e-6 * rng.normal(size=data.shape)
        data += 15e-6 * (nuisance == "noise") * _fast_noise(data.shape, rng)
        data += self._muscle(data.shape, nuisance, rng)
        data = data[:, times < (10 if nuisance == "trials" else 30)]
        return mne.io.RawArray(*self._store(data, number, nuisance))

    def _source(self, number):
        return np.random.default_rng([number, 1]).lognormal(0, 0.1) * self._field

    def _stretch(self, n_times, rng):
        start = rng.integers(self._eeg.shape[1] - n_times)
        return rng.choice([-1, 1]) * self._eeg[:, start : start + n_times]

    def _muscle(self, shape, nuisance, rng):
        temples = np.isin(_NAMES, ["F7", "F8", "FC5", "FC6", "T7", "T8", "CP5", "CP6"])
        return (
            60e-6 * (nuisance == "muscle") * temples[:, None] * _fast_noise(shape, rng)
        )

    def _store(self, data, number, nuisance):
        rng = np.random.default_rng([number, 2])
        step = 1 if nuisance == "rate" else 2
        info = mne.create_info(_NAMES, _RATE / step, "eeg").set_montage(self._montage)
        if nuisance == "bads":
            others = rng.choice(
                [name for name in _NAMES if name != "C3"], 2, replace=False
            )
            info["bads"] = [str(name) for name in ("C3", *others) if rng.random() < 0.5]
        return data[:, ::step], info


def _fast_noise(shape, rng):
    """Return noise from 20 to 35 Hz, which a rate of 80 Hz holds, with a deviation of 1."""
    passband = signal.butter(6, (20, 35), "bandpass", fs=_RATE, output="sos")
    noise = signal.sosfiltfilt(passband, rng.normal(size=shape))
    return noise / noise.std()
