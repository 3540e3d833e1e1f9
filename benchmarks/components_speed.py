"""Time to find ten components in 20 seconds of 256 channels."""

import mne

import mne_laplace as ml
from mne_laplace.simulation import make_info, simulate_raw

from .measure import best_times, table, verdict


def run():
    raw = simulate_raw(make_info("biosemi256"), 20, n_dipoles=10, snr=30, rng=0)[0]
    csd = ml.compute_spline_laplacian(raw)
    ours, peer = best_times(
        lambda: ml.compute_components(csd, 10),
        lambda: mne.preprocessing.ICA(10, random_state=0).fit(csd),
    )
    row = ["PCA and oblimax / MNE's ICA, time", *verdict(ours / peer, most=1)]
    yield table(["Figure", "Measured", "Target"], [row])
