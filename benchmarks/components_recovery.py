"""How well four known sources come back from their mixture, with 128 electrodes."""

import warnings

import mne
import numpy as np
from scipy.optimize import linear_sum_assignment

import mne_laplace as ml
from mne_laplace.simulation import make_info, simulate_evoked
from testbed import separated_dipoles

from .measure import table


def draw_waves(kind, rng):
    if kind == "Independent":
        return rng.laplace(size=(4, 1000))
    times = np.linspace(0, 1, 1000)
    return np.exp(
        -(
            ((times - rng.uniform(0.3, 0.7, (4, 1))) / rng.uniform(0.05, 0.15, (4, 1)))
            ** 2
        )
    )


def estimates(evoked):
    """Yield each method's maps, and whether it warned."""
    for rotation in (None, "varimax", "oblimax"):
        with mne.use_log_level("WARNING"), warnings.catch_warnings(record=True) as said:
            warnings.simplefilter("always")
            patterns = ml.compute_components(evoked, 4, rotation=rotation).patterns
        yield patterns, bool(said)
    ica = mne.preprocessing.ICA(4, random_state=0, max_iter=1000)
    yield ica.fit(mne.io.RawArray(evoked.data, evoked.info)).get_components(), False


def score(found, warned, truth):
    """Return the mean cosine, and whether it fails, any map does, and one silently."""
    found, truth = (one / np.linalg.norm(one, axis=0) for one in (found, truth))
    cosines = np.abs(found.T @ truth)
    cosines = cosines[linear_sum_assignment(-cosines)]
    mean = cosines.mean()
    failed = cosines.min() < 0.8
    return mean, mean < 0.8, failed, failed and not warned


def run():
    info = make_info("biosemi128")
    rng = np.random.default_rng(0)
    rows = []
    head = ml.SphereModel.from_electrodes(info)
    for kind in ("Overlapping peaks", "Independent"):
        scores = []
        for _ in range(100):
            dipoles = separated_dipoles(head, 4, rng, 0.05, (0.6, 0.85))
            maps = simulate_evoked(info, *dipoles, np.eye(4))[0].set_eeg_reference()
            evoked = simulate_evoked(
                info, *dipoles, draw_waves(kind, rng), snr=30, rng=rng
            )[0].set_eeg_reference()
            laplacian = ml.make_spline_laplacian(evoked)
            spaces = (evoked, maps), (laplacian.apply(evoked), laplacian.apply(maps))
            scores.append(
                [
                    [score(*one, truth.data) for one in estimates(data)]
                    for data, truth in spaces
                ]
            )
        for space, values in zip(("Potential", "Laplacian"), np.mean(scores, axis=0)):
            cells = ("{:.2f} ({:.0%}, {:.0%})".format(*one[:3]) for one in values)
            rows.append([kind, space, *cells, f"{values[2, 3]:.0%}"])
    yield table(
        [
            "Time courses",
            "Data",
            "PCA",
            "Varimax",
            "Oblimax",
            "MNE's ICA",
            "Oblimax: a map fails with no warning",
        ],
        rows,
    )
