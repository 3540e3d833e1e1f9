"""Time to fit one moving dipole to 100 samples of 64 channels."""

from functools import partial

import mne
import numpy as np

import mne_laplace as ml
from mne_laplace.simulation import draw_dipoles, make_info, simulate_evoked

from .measure import best_times, table, verdict


def run():
    info = make_info("biosemi64")
    bem = mne.make_sphere_model("auto", "auto", info)
    rows = []
    points, moments = draw_dipoles(bem, 100, eccentricity=(0.3, 0.85), rng=0)
    cov = mne.make_ad_hoc_cov(info)
    for snr in (50, 5):
        evoked = simulate_evoked(
            info, points, moments, np.eye(100), bem=bem, snr=snr, rng=0
        )[0]
        evoked.set_eeg_reference(projection=True)
        ours = partial(ml.fit_dipoles, evoked, bem, noise_cov=cov)
        peer = partial(mne.fit_dipole, evoked, cov, bem, min_dist=1)
        times = best_times(ours, peer, repeats=3)
        errors = [
            1e3 * np.linalg.norm(dipole.pos - points, axis=1).mean()
            for dipole in (ours().dipoles[0], peer()[0])
        ]
        rows.append([snr, *verdict(times[1] / times[0], least=10), *errors])
    header = ["SNR", "`mne.fit_dipole` / `fit_dipoles`, time", "Target"]
    yield table([*header, "Mean error, mm", "MNE's, mm"], rows)
