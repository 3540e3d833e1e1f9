"""Time and memory to make the adaptive operator, with 128 electrodes and three sources."""

from functools import partial

import mne
import numpy as np

import mne_laplace as ml
from mne_laplace.simulation import draw_dipoles, simulate_evoked

from .inverse_speed import eloreta, referenced_info
from .measure import best_times, peak_bytes, table, verdict


def run():
    info = referenced_info()
    bem = mne.make_sphere_model("auto", "auto", info)
    waves = np.exp(-(((np.linspace(0, 1, 60) - np.c_[[0.3, 0.5, 0.7]]) / 0.2) ** 2))
    evoked = simulate_evoked(
        info, *draw_dipoles(bem, 3, rng=0), waves, bem=bem, snr=3, rng=0
    )[0]
    rows = []
    for step in 10.2, 5:
        src = mne.setup_volume_source_space(pos=step, sphere=bem, exclude=1)
        forward = mne.make_forward_solution(info, None, src, bem)
        make = partial(ml.make_adaptive_operator, evoked, forward)
        ours, theirs = best_times(make, partial(eloreta, info, forward), repeats=3)
        size = f"{forward['nsource']:,}"
        rows.append([size, "Time over eLORETA's", *verdict(ours / theirs, most=0.5)])
        rows.append(
            [size, "Peak allocation in GB", *verdict(peak_bytes(make) / 1e9, most=1.5)]
        )
    yield table(["Sources", "Figure", "Measured", "Target"], rows)
