"""Time and memory of Laplacians on long recordings."""

from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import mne
import numpy as np

import mne_laplace as ml
from mne_laplace.simulation import make_info, simulate_raw

from .measure import best_times, peak_bytes, table, verdict


def long_raw(n_channels, n_times=600_000):
    short = simulate_raw(make_info(f"biosemi{n_channels}", 1000), 10, rng=0)[0]
    return mne.io.RawArray(np.tile(short.get_data(), n_times // 10_000), short.info)


def spline():
    """Time and memory of the spline Laplacian on a long recording."""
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


def adaptive():
    """Time and memory of the adaptive Laplacian on a long recording."""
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


def with_gaps(seconds):
    raw = simulate_raw(make_info("biosemi64"), 10, rng=0)[0]
    data = np.tile(raw.get_data(), seconds // 10)
    onsets = np.arange(0, seconds, 2)
    for count, onset in enumerate(onsets):
        data[count % 8, 250 * onset : 250 * onset + 100] = np.nan
    names = [[raw.ch_names[count % 8]] for count in range(len(onsets))]
    notes = mne.Annotations(onsets, 0.4, "BAD_nan", ch_names=names)
    return mne.io.RawArray(data, raw.info).set_annotations(notes)


def spans():
    """Time to stream and save a recording in which one electrode after another is NaN."""
    short = with_gaps(200)
    long = with_gaps(2000)
    laplacian = ml.make_spline_laplacian(short.info, df=30)
    rows = []

    def save(raw, rule):
        with TemporaryDirectory() as folder:
            csd = laplacian.apply(raw, preload=False, bad_spans=rule)
            csd.save(Path(folder, "csd_raw.fif"))

    for rule in ("widen", "estimate"):
        times = best_times(
            *(partial(save, raw, rule) for raw in (short, long)), repeats=3
        )
        rows.append([f'`"{rule}"`', *verdict(times[1] / times[0], most=12)])
    yield table(["`bad_spans`", "Time for 1,000 spans / for 100", "Target"], rows)


def chunks():
    """Time for the chunks of a BCI, of which each call takes a thousand."""
    laplacian = ml.make_spline_laplacian(make_info("biosemi64"), df=30)
    matrix = laplacian.matrix
    chunk = np.random.default_rng(0).normal(0, 1e-5, (64, 16))
    ours, bare = best_times(
        lambda: [laplacian.apply(chunk) for _ in range(1000)],
        lambda: [matrix @ chunk for _ in range(1000)],
        repeats=20,
    )
    row = ["`apply`: time / one matrix product", *verdict(ours / bare, most=5)]
    yield table(["An array of 64 channels and 16 samples", "Measured", "Target"], [row])


def run():
    yield from spline()
    yield from adaptive()
    yield from spans()
    yield from chunks()
