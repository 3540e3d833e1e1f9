"""Small studies on the 10-20 cap, which take a fraction of a second to compare."""

import mne
import numpy as np
import pandas as pd

import mne_laplace as ml
from mne_laplace.simulation import make_info
from testbed import TEN_TWENTY

NAMES = TEN_TWENTY
_BIOSEMI = make_info("biosemi32", 100)
INFO = mne.pick_info(
    _BIOSEMI, mne.pick_channels(_BIOSEMI.ch_names, NAMES, ordered=True)
)
_PLACES = np.array([one["loc"][:3] for one in INFO["chs"]])
BLUR = np.exp(-((_PLACES[:, None] - _PLACES) ** 2).sum(axis=2) / 0.01)
TIMES = np.arange(-20, 41) / 100
_ENDINGS = {mne.io.BaseRaw: "_raw.fif", mne.BaseEpochs: "-epo.fif"}


def around(name):
    """Return a smooth map with a peak of one at an electrode."""
    return BLUR[NAMES.index(name)]


def bump(latency):
    return np.exp(-(((TIMES - latency) / 0.05) ** 2))


def noise(rng, *shape):
    """Return about 5 µV of spatially smooth noise, with some of the sensors'."""
    return 3e-6 * BLUR @ rng.normal(size=shape) + 1e-6 * rng.normal(size=shape)


def average(data, name="response", nave=60, baseline=(None, 0)):
    return mne.EvokedArray(data.copy(), INFO, TIMES[0], name, nave, baseline=baseline)


def recording(seed, duration=0):
    """Return 45 s with ten events each of "a" and "b"."""
    raw = mne.io.RawArray(noise(np.random.default_rng(seed), 19, 4500), INFO.copy())
    onsets = 2 + 2 * np.arange(20)
    return raw.set_annotations(mne.Annotations(onsets, duration, ["a", "b"] * 10))


def study_of(folder, subjects, **columns):
    """Save each subject's recording, or list of averages, and read their design."""
    files = []
    for number, data in enumerate(subjects):
        endings = [end for kind, end in _ENDINGS.items() if isinstance(data, kind)]
        files.append(f"s{number}{endings[0] if endings else '-ave.fif'}")
        if endings:
            data.save(folder / files[-1], overwrite=True)
        else:
            mne.write_evokeds(folder / files[-1], data, overwrite=True)
    names = [f"s{number}" for number in range(len(files))]
    table = pd.DataFrame({"file": files, "subject": names, **columns})
    table.to_csv(folder / "design.csv", index=False)
    return ml.read_study(folder / "design.csv")


def halves(count):
    """Return the column of two groups."""
    return {"group": ["p"] * (count // 2) + ["q"] * (count // 2)}


def compare(study, *args, **options):
    return ml.compare_study(study, *args, **{"n_permutations": 199} | options)
