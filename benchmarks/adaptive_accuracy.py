"""Both Laplacians beside MNE's, in a head that none of them has."""

from itertools import product

import mne
import numpy as np

import mne_laplace as ml
from mne_laplace.simulation import make_info
from testbed import SOURCES, TEST_HEADS, error, wrong_head_scene

from .measure import table, verdict

MAKERS = ml.make_adaptive_laplacian, ml.make_spline_laplacian


def ratios(evoked, exact, training=None):
    """Return the error of each over that of MNE's default, given the right sphere."""
    ours = [make(training or evoked) for make in MAKERS]
    peer = mne.preprocessing.compute_current_source_density(evoked, ours[0].sphere)
    return np.array([error(one.apply(evoked).data, exact) for one in ours]) / error(
        peer.data, exact
    )


def cell(values):
    return "{:.2f} / {:.2f}".format(*values)


def run():
    rng = np.random.default_rng(1)
    rows = []
    cells = []
    cases = []
    snrs = (3, 10, 50)
    for count, kind in product((32, 64, 128), SOURCES):
        info = make_info(f"biosemi{count}")
        row = [count, kind]
        for uneven, snr in product((False, True), snrs):
            scenes = (
                wrong_head_scene(info, head, kind, snr, uneven, rng)
                for head in TEST_HEADS
            )
            cases += [ratios(*scene) for scene in scenes]
            cells.append(np.mean(cases[-len(TEST_HEADS) :], axis=0))
            row.append(cell(cells[-1]))
        rows.append(row)
    columns = [f"{noise}, SNR {snr}" for noise in ("Even", "Uneven") for snr in snrs]
    yield table(["Channels", "Sources", *columns], rows)
    mean = np.mean(cells, axis=0)
    worst = np.max(cells, axis=0)
    yield table(
        ["Over all cells", "Spline", "Adaptive", "Target"],
        [
            ["Mean", mean[1], *verdict(mean[0], most=0.72)],
            ["The worst cell", worst[1], *verdict(worst[0], most=1.05)],
            ["The worst single case", *np.max(cases, axis=0)[::-1], ""],
        ],
    )
