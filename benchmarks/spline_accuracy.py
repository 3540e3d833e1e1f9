"""Error against the exact Laplacian, beside MNE's defaults."""

import mne
import numpy as np

import mne_laplace as ml
from mne_laplace.simulation import draw_dipoles, make_info, simulate_evoked
from testbed import error

from .measure import table


def random_maps(info, snr, eccentricity=(0.6, 0.85), n_maps=200):
    head = ml.SphereModel.from_electrodes(info)
    dipoles = draw_dipoles(head, 3 * n_maps, eccentricity=eccentricity, rng=0)
    waves = np.repeat(np.eye(n_maps), 3, axis=0)
    return simulate_evoked(info, *dipoles, waves, snr=snr, rng=1)


def run():
    rows = []
    ratios = []
    snrs = (2, 5, 10, 30, 100)
    for count in (32, 64, 128, 256):
        rows.append([count])
        for snr in snrs:
            evoked, exact = random_maps(make_info(f"biosemi{count}"), snr)
            laplacian = ml.make_spline_laplacian(evoked)
            peer = mne.preprocessing.compute_current_source_density(
                evoked, laplacian.sphere
            )
            ours, theirs = (
                error(x.data, exact.data) for x in (laplacian.apply(evoked), peer)
            )
            rows[-1].append(f"{ours:.2f} / {theirs:.2f}")
            ratios.append(ours / theirs)
    yield table(["Channels", *(f"SNR {snr}" for snr in snrs)], rows)
    yield (
        f"The ratio of the two is {np.mean(ratios):.2f} on average (target: at most 0.8) "
        f"and {max(ratios):.2f} at worst (target: at most 1)."
    )
