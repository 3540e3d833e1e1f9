"""Time and memory of the spline Laplacian on a long recording."""

from functools import partial

import mne
import numpy as np

import mne_laplace as ml
from mne_laplace.simulation import make_info, simulate_raw

from .measure import best_times, peak_bytes, table, verdict


def long_raw(n_channels, n_times=600_000):
    short = simulate_raw(make_info(f"biosemi{n_channels}", 1000), 10, rng=0)[0]
    return mne.io.RawArray(np.tile(short.get_data(), n_times // 10_000), short.info)


def run():
    raw = long_raw(64)
    size = 8 * 64 * raw.n_times
    gcv = partial(ml.compute_spline_laplacian, raw)
    fixed = partial(gcv, lambda2=1e-5)
    peer = partial(mne.preprocessing.compute_current_source_density, raw)
    times = best_times(fixed, gcv, peer)
    rows = [
        [
            "64 channels, fixed `lambda2`: time / MNE's",
            *verdict(times[0] / times[2], most=0.7),
        ],
        ["64 channels, GCV: time / MNE's", *verdict(times[1] / times[2], most=1.1)],
        ["Peak allocation / data, MNE", f"{peak_bytes(peer) / size:.3g}", ""],
        ["Peak allocation / data", *verdict(peak_bytes(gcv) / size, most=1.2)],
        [
            "The same with `copy=False`",
            *verdict(peak_bytes(partial(gcv, copy=False)) / size, most=0.2),
        ],
    ]
    raw = long_raw(256)
    data = raw.get_data()
    matrix = np.random.default_rng(0).normal(size=(256, 256))
    ours, bare = best_times(
        lambda: ml.compute_spline_laplacian(raw, lambda2=1e-5), lambda: matrix @ data
    )
    rows.insert(
        2,
        [
            "256 channels, fixed `lambda2`: time / one matrix product",
            *verdict(ours / bare, most=1.25),
        ],
    )
    yield table(["600,000 samples", "Measured", "Target"], rows)
