"""Whether a focus's radius holds its source, with a wrong skull and real noise."""

import itertools

import mne
import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

import mne_laplace as ml
from testbed import cortical_sources, sample_forward, sample_grid, sample_noise

from .foci import draw_response, real_noise, sample_baselines
from .measure import table, verdict

NEEDS_DATA = True
DRAWS = 60
SNRS = (0.5, 1, 3, 10)
COUNTS = (1, 2, 3)


def run(seed=1):  # The radius was tuned with the seed 0.
    info, baselines = sample_baselines()
    rng = np.random.default_rng(seed)
    maps, points = cortical_sources(info, 1 / 25)
    forward = sample_forward(info, sample_grid(10.0), 1 / 50, mindist=5)
    operator = ml.make_epifocus_operator(info, forward, sample_noise())
    cells = {}
    for snr, count in itertools.product(SNRS, COUNTS):
        pairs = []
        for _ in range(DRAWS):
            signal, truth = draw_response(maps, points, count, rng)
            noise = real_noise(baselines, rng)
            evoked = mne.EvokedArray(
                signal + noise * signal.std() / noise.std() / snr, info
            )
            foci = ml.locate_focus(evoked, operator, window=(None, None), n_foci=count)
            distances = cdist(foci.pos, truth)
            pairs += zip(distances[linear_sum_assignment(distances)], foci.radius)
        cells[snr, count] = 1e3 * np.array(pairs).T

    def describe(errors, radii):
        return f"{np.mean(errors <= radii):.0%}, {np.median(radii):.0f} mm"

    rows = [
        [f"{snr:g}", *(describe(*cells[snr, count]) for count in COUNTS)]
        for snr in SNRS
    ]
    yield table(["SNR", "One source", "Two", "Three"], rows)
    errors, radii = np.hstack(list(cells.values()))
    covered = 100 * np.mean(errors <= radii)
    single = np.quantile(errors, 0.9)
    rows = [
        [
            "Sources within the radius, %",
            f"{covered:.1f}",
            "85 to 97" if 85 <= covered <= 97 else "85 to 97, **missed**",
        ],
        [
            f"Median radius over the {single:.0f} mm that would hold 90 % of all",
            *verdict(np.median(radii) / single, most=0.8),
        ],
    ]
    yield table(["Overall", "Measured", "Target"], rows)
