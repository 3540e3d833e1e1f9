"""How often each test rejects on random halves of the EEGLAB trials."""

import mne
import numpy as np

import mne_laplace as ml
from mne_laplace.simulation import simulate_evoked
from testbed import DATA

from .measure import table

NEEDS_DATA = True
TESTS = [(name, "max") for name in ("dsed", "se", "diss", "gfp")] + [
    ("dsed", "cluster")
]


def eeglab_trials():
    raw = ml.prepare_eeg(mne.io.read_raw(DATA / "eeglab_data.set"))
    events, codes = mne.events_from_annotations(raw)
    return mne.Epochs(raw, events, codes["square"], -0.2, 0.8, preload=True).pick("eeg")


def rates(trials, planted, count):
    laplacian = ml.make_spline_laplacian(trials)
    rng = np.random.default_rng(0)
    rejected = []
    for _ in range(count):
        a, b = (trials[half] for half in np.split(rng.permutation(len(trials)), 2))
        b = mne.EpochsArray(b.get_data() + planted, b.info, tmin=b.tmin)
        options = {"laplacian": laplacian, "n_permutations": 199, "rng": rng}
        p_values = [
            ml.compare_topographies(
                a, b, measure=name, correction=correction, **options
            ).p_corrected.min()
            for name, correction in TESTS
        ]
        p_values.append(ml.compute_energy_ttest(a.average(), b.average(), laplacian)[1])
        rejected.append(np.array(p_values) <= 0.05)
    return [f"{100 * share:.1f}" for share in np.mean(rejected, axis=0)]


def run():
    trials = eeglab_trials()
    head = ml.SphereModel.from_electrodes(trials)
    place = head.center + head.radius * np.array([-0.4, 0, 0.6])
    wave = np.exp(-(((trials.times - 0.3) / 0.04) ** 2))
    planted = simulate_evoked(trials.info, place, [-0.4, 0, 0.6], wave)[0].data
    planted *= 1e-6 / np.abs(planted).max()
    names = [f"`{name}`, {correction}-corrected" for name, correction in TESTS]
    yield table(
        ["Test", "No difference, %", "10 µV planted, %", "20 µV planted, %"],
        zip(
            [*names, "The paper's t-test"],
            rates(trials, 0, 500),
            *(rates(trials, size * planted, 100) for size in (10, 20)),
        ),
    )
