"""The bias of a study's surface energy, and how often its band holds the truth."""

import mne
import numpy as np

import mne_laplace as ml
from testbed import DATA

from .measure import table

NEEDS_DATA = True
N_STUDIES = 200


def population(pattern, condition):
    """Return a mean response, and each subject's deviation from it, at 50 samples."""
    evokeds = [mne.read_evokeds(one, condition) for one in sorted(DATA.glob(pattern))]
    evokeds = [one.pick("eeg").interpolate_bads() for one in evokeds]
    laplacian = ml.make_spline_laplacian(evokeds)
    data = np.array([one.data[:, :: len(one.times) // 50] for one in evokeds])
    return evokeds[0].info, laplacian, data.mean(axis=0), data - data.mean(axis=0)


def row(info, laplacian, response, deviations, count, noise):
    def energy_of(data):
        evokeds = [
            mne.EvokedArray(one, info) for one in data.reshape(-1, *response.shape)
        ]
        return ml.compute_surface_energy(
            evokeds if data.ndim > 2 else evokeds[0], laplacian
        )

    rng = np.random.default_rng(0)
    truth = energy_of(response).se
    active = truth > 0.1 * truth.max()
    plain, ours, covered, covers_zero, invented = [], [], [], [], []
    for _ in range(N_STUDIES):
        signs = noise * rng.choice([-1, 1], (count, 1, 1))
        drawn = signs * deviations[rng.integers(len(deviations), size=count)]
        energy, null = energy_of(response + drawn), energy_of(drawn)
        plain.append(energy_of(response + drawn.mean(axis=0)).se)
        ours.append(energy.se)
        covered.append((energy.ci[0] <= truth) & (truth <= energy.ci[1]))
        covers_zero.append((null.ci[0] <= 0) & (null.ci[1] >= 0))
        invented.append(len(null.find_components()) > 0)
    errors = [100 * (np.mean(one, axis=1) / truth.mean() - 1) for one in (plain, ours)]
    coverage = np.mean(covered, axis=0)[active]
    return [
        *(f"{one.mean():+z.0f} ± {one.std() / N_STUDIES**0.5:.0f}" for one in errors),
        f"{100 * coverage.mean():.0f} ({100 * coverage.min():.0f})",
        f"{100 * np.mean(covers_zero):.0f}",
        f"{100 * np.mean(invented):.0f}",
    ]


def run():
    populations = {
        "Oddball": population("oddball/ad*.fif", "novel"),
        "N400": population("n400/*.fif", "Violation"),
    }
    yield table(
        [
            *(
                "Data",
                "Subjects",
                "Noise",
                "Bias of the plain SE, %",
                "Bias of ours, %",
            ),
            "Band holds a response, % (worst sample)",
            "Band holds 0 without one, %",
            "Studies with a component without one, %",
        ],
        [
            [name, count, f"× {noise}", *row(*own, count, noise)]
            for name, own in populations.items()
            for count, noise in ((8, 1), (16, 1), (16, 3))
        ],
    )
