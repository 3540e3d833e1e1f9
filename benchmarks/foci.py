"""Several correlated sources on a real cortex, beside MNE's methods."""

import itertools

import mne
import numpy as np
from scipy.spatial.distance import pdist

import mne_laplace as ml
from testbed import (
    cortical_sources,
    misses,
    sample_averages,
    sample_forward,
    sample_grid,
    sample_noise,
)

from .inverse_accuracy import highest_peaks
from .measure import best_times, table, verdict

NEEDS_DATA = True
DRAWS = 30


def draw_response(maps, points, count, rng):
    """Return sources 3 cm apart or more, whose waves overlap in time."""
    while pdist(points[picks := rng.choice(len(points), count)]).min(initial=1) < 0.03:
        pass
    peaks = rng.uniform(0.3, 0.7, (count, 1))
    waves = np.exp(-(((np.linspace(0, 1, 60) - peaks) / 0.2) ** 2))
    fields = maps[:, picks] - maps[:, picks].mean(axis=0)
    sizes = rng.uniform(0.6, 1, count) / fields.std(axis=0)
    return 1e-6 * sizes * fields @ waves, points[picks]


def real_noise(baselines, rng):
    """Return 60 samples of the subject's own background, mixed from the four averages."""
    starts = rng.integers(0, baselines.shape[2] - 60, 4)
    return sum(
        rng.normal() * one[:, at : at + 60] for one, at in zip(baselines, starts)
    )


def sample_baselines():
    """Return the EEG's Info, and the baselines of the averages at one trial's level."""
    averages = [one.pick("eeg", exclude="bads") for one in sample_averages()]
    baselines = [one.data[:, one.times < 0] * one.nave**0.5 for one in averages]
    return averages[0].info, np.array(baselines)


def run():
    info, baselines = sample_baselines()
    rng = np.random.default_rng(1)
    maps, points = cortical_sources(info, 1 / 25)
    forward = sample_forward(info, sample_grid(10.0), 1 / 50, mindist=5)
    grid = forward["source_rr"]
    rows = []
    targets = []
    for kind, cov in ("White", mne.make_ad_hoc_cov(info)), ("Real", sample_noise()):
        ours = ml.make_epifocus_operator(info, forward, cov)
        theirs = mne.minimum_norm.make_inverse_operator(info, forward, cov)
        scores = []
        for snr, count, _ in itertools.product((10, 3), (1, 2, 3), range(DRAWS)):
            signal, truth = draw_response(maps, points, count, rng)
            noise = (
                real_noise(baselines, rng)
                if kind == "Real"
                else rng.normal(size=signal.shape)
            )
            evoked = mne.EvokedArray(
                signal + noise * signal.std() / noise.std() / snr, info
            )
            image = mne.minimum_norm.apply_inverse(evoked, theirs, snr**-2.0, "eLORETA")
            found = (
                ml.locate_focus(
                    evoked, ours, n_foci=count, window=evoked.times[[0, -1]]
                ).pos,
                [
                    one.pos[0]
                    for one in mne.beamformer.trap_music(evoked, forward, cov, count)
                ],
                highest_peaks((image.data**2).sum(axis=1), grid, count),
            )
            right = len(ml.locate_focus(evoked, ours, n_foci="auto").index) == count
            scores.append(
                [*(1e3 * misses(one, truth).mean() for one in found), 100 * right]
            )
        scores = np.reshape(scores, (2, 3, DRAWS, 4))
        for (row, snr), count in itertools.product(enumerate((10, 3)), (1, 2, 3)):
            cell = scores[row, count - 1]
            means = [f"{one:.1f}" for one in cell.mean(axis=0)[:3]]
            rows.append(
                [
                    f"{kind}, SNR {snr}",
                    count,
                    *means,
                    (cell[:, 0] > 20).sum(),
                    f"{cell[:, 3].mean():.0f}",
                ]
            )
        mine, music, eloreta, right = scores.mean(axis=(0, 1, 2))
        targets += [
            [
                f"{kind} noise: error over eLORETA's",
                *verdict(mine / eloreta, most=0.55),
            ],
            [f"{kind} noise: error over TRAP-MUSIC's", *verdict(mine / music, most=1)],
            [f"{kind} noise: count right, %", *verdict(right, least=75)],
        ]
    yield table(
        [
            "Noise",
            "Sources",
            "Ours, mm",
            "TRAP-MUSIC",
            "eLORETA",
            f"Ours over 20 mm, of {DRAWS}",
            "Count right, %",
        ],
        rows,
    )
    mine, music = best_times(
        lambda: ml.locate_focus(
            evoked, ml.make_epifocus_operator(info, forward, cov), n_foci=3
        ),
        lambda: mne.beamformer.rap_music(evoked, forward, cov, 3),
    )
    targets.append(
        [
            "Time for three, with the operator, over `rap_music`'s",
            *verdict(mine / music, most=0.25),
        ]
    )
    yield table(["Overall", "Ours", "Target"], targets)
