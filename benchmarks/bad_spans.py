"""Time to stream and save a recording in which one electrode after another is NaN."""

from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import mne
import numpy as np

import mne_laplace as ml
from mne_laplace.simulation import make_info, simulate_raw

from .measure import best_times, table, verdict


def with_gaps(seconds):
    raw = simulate_raw(make_info("biosemi64"), 10, rng=0)[0]
    data = np.tile(raw.get_data(), seconds // 10)
    onsets = np.arange(0, seconds, 2)
    for count, onset in enumerate(onsets):
        data[count % 8, 250 * onset : 250 * onset + 100] = np.nan
    names = [[raw.ch_names[count % 8]] for count in range(len(onsets))]
    notes = mne.Annotations(onsets, 0.4, "BAD_nan", ch_names=names)
    return mne.io.RawArray(data, raw.info).set_annotations(notes)


def run():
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
