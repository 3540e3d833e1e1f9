"""Where the adaptive Laplacian is at its weakest, and whether tests on it stay valid."""

import warnings
from itertools import product

import mne
import numpy as np

import mne_laplace as ml
from mne_laplace.simulation import make_info
from testbed import SOURCES, TEN_TWENTY, TEST_HEADS, positions, rows, wrong_head_scene

from .adaptive_accuracy import cell, ratios
from .measure import table


def interpolated(evoked, rng):
    other = evoked.copy()
    other.info["bads"] = rng.choice(other.ch_names, 8, replace=False).tolist()
    return other.interpolate_bads()


def projected(evoked, rng):
    """Remove eight dimensions, as ICA does."""
    maps = np.linalg.qr(rng.normal(size=(64, 8)))[0]
    return mne.EvokedArray(evoked.data - maps @ maps.T @ evoked.data, evoked.info)


def blinking(evoked, rng):
    eyes = positions(evoked.info, ["Fp1", "Fp2"]) - [0, 0, 0.03]
    distance = np.linalg.norm(positions(evoked.info)[:, None] - eyes, axis=2)
    blinks = np.outer((distance**-2).sum(axis=1), rng.random(len(evoked.times)) < 0.05)
    blinks *= 30 * evoked.data.std() / blinks.max()
    return mne.EvokedArray(evoked.data + blinks, evoked.info)


def elsewhere(evoked, rng):
    return wrong_head_scene(evoked.info, TEST_HEADS[0], "3 dipoles", 10, True, rng)[0]


def false_positives(pooled, rng):
    """Return how often the CSDs of two halves of one set of trials are found to differ."""
    info = make_info("biosemi32")
    rejected = []
    for _ in range(300):
        evoked = wrong_head_scene(info, TEST_HEADS[0], "10 dipoles", 3, True, rng, 210)[
            0
        ]
        trials = evoked.data.reshape(32, 21, 10).swapaxes(0, 1)
        a, b = (
            mne.EpochsArray(trials[0] + trials[part], info)
            for part in (slice(1, 11), slice(11, 21))
        )
        shared = ml.make_adaptive_laplacian([a, b] if pooled else a)
        test = ml.compare_topographies(
            a, b, measure="se", laplacian=shared, n_permutations=199, rng=rng
        )
        rejected.append(test.p_corrected.min() <= 0.05)
    return f"{100 * np.mean(rejected):.1f}"


def run():
    rng = np.random.default_rng(2)
    full = make_info("biosemi64")
    sparse = mne.pick_info(full, rows(full, TEN_TWENTY))
    cases = {
        "300 samples, for comparison": (full, 300, None),
        "One map": (full, 1, None),
        "3 samples": (full, 3, None),
        "10 samples": (full, 10, None),
        "19 channels": (sparse, 300, None),
        "Made after 8 channels were interpolated": (full, 300, interpolated),
        "Made after 8 dimensions were removed": (full, 300, projected),
        "Made from data with blinks": (full, 300, blinking),
        "Made from other sources": (full, 300, elsewhere),
    }
    lines = []
    for name, (info, n_times, change) in cases.items():
        values = []
        warned = 0
        for kind, head in product(SOURCES, 2 * TEST_HEADS):
            evoked, exact = wrong_head_scene(info, head, kind, 10, True, rng, n_times)
            with (
                warnings.catch_warnings(record=True) as caught,
                mne.use_log_level("warning"),
            ):
                warnings.simplefilter("always")
                values.append(ratios(evoked, exact, change and change(evoked, rng)))
            warned += any("adaptive" in str(one.message) for one in caught)
        lines.append(
            [name, cell(np.mean(values, axis=0)), cell(np.max(values, axis=0)), warned]
        )
    yield table(["Case", "Mean", "Worst of 24", "Adaptive warned"], lines)
    yield table(
        ["The operator is made from", "False positives at 5 %, of 300 tests"],
        [
            ["Both conditions", false_positives(True, rng)],
            ["One of them", false_positives(False, rng)],
        ],
    )
