"""A 2 × 2 × 2 study, beside the matrix products that flipping its maps needs."""

from functools import partial
from itertools import product

import mne
import numpy as np

import mne_laplace as ml
from mne_laplace.simulation import make_info, simulate_raw

from .measure import best_times, peak_bytes, table, verdict

SUBJECTS = 40
CHANNELS = 64
TIMES = 500
FLIPS = 5000


def run():
    info = make_info("biosemi64")
    rng = np.random.default_rng(0)
    data = simulate_raw(info, 4 * SUBJECTS * TIMES / info["sfreq"], rng=0)[0].get_data()
    evokeds = [
        mne.EvokedArray(one, info) for one in np.split(data, 4 * SUBJECTS, axis=1)
    ]
    rows = list(product(range(SUBJECTS), "ab", "xy"))
    design = dict(zip(("subject", "task", "side"), zip(*rows)))
    design["group"] = [subject < 15 for subject in design["subject"]]
    signs = rng.normal(size=(FLIPS, SUBJECTS))
    maps = rng.normal(size=(SUBJECTS, 10 * CHANNELS))
    out = np.empty((FLIPS, maps.shape[1]))

    def products():
        for _ in range(7 * TIMES // 10):
            np.matmul(signs, maps, out=out)

    study = partial(ml.compare_conditions, evokeds, design, n_permutations=FLIPS, rng=0)
    needed, ours, clusters = best_times(
        products, study, partial(study, correction="cluster"), repeats=3
    )
    few, many = (
        peak_bytes(partial(study, n_permutations=n)) / 1e6 for n in (FLIPS, 4 * FLIPS)
    )
    yield table(
        ["Figure", "Measured", "Target"],
        [
            ["Time over that of the products", *verdict(ours / needed, most=3)],
            ["The same with clusters", *verdict(clusters / needed, most=3)],
            ["Peak memory, MB", f"{few:.0f}", ""],
            ["The same with four times the permutations", f"{many:.0f}", ""],
        ],
    )
