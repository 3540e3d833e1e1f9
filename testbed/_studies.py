"""Studies whose noise is real EEG, and whose effects are known."""

import mne
import numpy as np

import mne_laplace as ml
from mne_laplace.simulation import make_info, simulate_evoked, simulate_raw

from ._caps import spiral
from ._data import recordings_of_64

# A place in head radii, and a direction.
EFFECTS = {
    "Shallow": ([-0.48, 0, 0.64], [-0.6, 0, 0.8]),
    "Tangential": ([-0.48, 0, 0.64], [0, 1, 0]),
    "Deep": ([0, 0.1, 0.3], [0, 0, 1]),
}


class Studies:
    """Averages of real stretches of 64-channel EEG, with a response added.

    The stretches get random signs, and each subject has its own noise level, gain and map.
    """

    def __init__(self, n_times=16):
        raws = [raw.filter(1, 12, verbose="error") for raw in recordings_of_64()]
        data = np.hstack([raw.get_data(raws[0].ch_names)[:, ::4] for raw in raws])
        usable = data.shape[1] // n_times * n_times
        self.trials = data[:, :usable].reshape(64, -1, n_times).swapaxes(0, 1)
        self.trials = self.trials - self.trials[..., :4].mean(axis=2, keepdims=True)
        self.info = make_info(raws[0].get_montage(), 40)
        self.laplacian = ml.make_spline_laplacian(self.info, df=30)
        self.head = ml.SphereModel.from_electrodes(self.info)
        self.wave = np.exp(-(((np.arange(n_times) - 9) / 2.5) ** 2))
        self.response = 10e-6 * self.map_of([0.1, -0.55, 0.45], [0, -0.6, 0.8])
        rng = np.random.default_rng(0)
        self._own = np.array(
            [self.map_of(0.7 * one, rng.normal(size=3)) for one in spiral(40, 0)]
        )
        self._evokeds = []

    def map_of(self, place, direction):
        """Return a dipole's map, with a peak of one."""
        place = self.head.center + self.head.radius * np.array(place)
        values = simulate_evoked(self.info, place, direction)[0].data[:, 0]
        values = values - values.mean()
        return values / np.abs(values).max()

    def draw(self, subjects, naves, rng, effects=0.0, gains=1.0):
        """Return an Evoked for each row. They are reused by the next call."""
        count = max(subjects) + 1
        rows = len(subjects)
        maps = self.response * rng.lognormal(0, 0.3, (count, 1))
        maps += 0.5e-6 * rng.normal(size=(count, 40)) @ self._own
        maps = (maps[subjects] + effects) * np.reshape(gains, (-1, 1))
        levels = rng.lognormal(0, 0.2, count)[subjects]
        while len(self._evokeds) < rows:
            self._evokeds.append(
                mne.EvokedArray(self.trials[0], self.info, -0.1, verbose=False)
            )
        weights = np.zeros((rows, len(self.trials)))
        for row, nave in zip(weights, naves):
            row[rng.choice(len(row), nave, replace=False)] = (
                rng.choice([-1, 1], nave) / nave
            )
        noise = np.tensordot(weights * levels[:, None], self.trials, 1)
        for evoked, data, nave in zip(
            self._evokeds, noise + maps[..., None] * self.wave, naves
        ):
            evoked.data = data
            evoked.nave = int(nave)
        return self._evokeds[:rows]


def deal(subjects, rng):
    """Return some subjects' averages, with the subjects and their conditions shuffled."""
    return [
        subjects[n][c]
        for n in rng.permutation(len(subjects))
        for c in rng.permutation(2)
    ]


def rhythm_recording(seed, gain=0.4, cap="biosemi32", n_trials=20):
    """Return a Raw with a 10 Hz source under C3, which "move" scales by ``gain``.

    The events "rest" and "move" alternate every 2 s, and "move" has a response under C4.
    """
    rng = np.random.default_rng(seed)
    info = make_info(cap, 64)
    raw = simulate_raw(
        info, 2 * n_trials + 2, n_dipoles=60, snr=8, rng=rng, verbose=False
    )[0]
    onsets = 1 + 2 * np.arange(n_trials)
    raw.set_annotations(mne.Annotations(onsets, 0, ["rest", "move"] * (n_trials // 2)))
    since = (raw.times - 3) % 4
    rhythm = np.where(since < 2, gain, 1) * np.sin(
        2 * np.pi * 10 * raw.times + rng.uniform(0, 6)
    )
    response = np.exp(-(((since - 0.2) / 0.05) ** 2))
    head = ml.SphereModel.from_electrodes(info)
    data = raw.get_data()
    for name, course in (("C3", rhythm), ("C4", response)):
        way = info["chs"][info["ch_names"].index(name)]["loc"][:3] - head.center
        field = simulate_evoked(info, head.center + 0.7 * way, way)[0].data
        raw[:] = raw.get_data() + 4 * data.std() * field / field.max() * course
    return raw
