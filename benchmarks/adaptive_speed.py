"""Time and memory of the adaptive Laplacian on a long recording."""

from functools import partial

import mne

import mne_laplace as ml

from .measure import best_times, peak_bytes, table, verdict
from .spline_speed import long_raw


def run():
    peer = mne.preprocessing.compute_current_source_density
    raw = long_raw(64)
    ours = partial(ml.compute_adaptive_laplacian, raw)
    times = best_times(ours, partial(peer, raw))
    size = 8 * 64 * raw.n_times
    rows = [
        [
            "64 channels, making and applying: time / MNE's",
            *verdict(times[0] / times[1], most=2.5),
        ],
        ["Peak allocation / data", *verdict(peak_bytes(ours) / size, most=1.2)],
        [
            "The same with `copy=False`",
            *verdict(peak_bytes(partial(ours, copy=False)) / size, most=0.2),
        ],
    ]
    raw = long_raw(256)
    times = best_times(
        partial(ml.make_adaptive_laplacian, raw), partial(peer, raw), repeats=3
    )
    rows.insert(
        1,
        [
            "256 channels, making: time / MNE's whole CSD",
            *verdict(times[0] / times[1], most=2),
        ],
    )
    yield table(["600,000 samples", "Measured", "Target"], rows)
