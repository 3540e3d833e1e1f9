"""Time and memory of the tests on maps."""

from functools import partial
from itertools import product

import mne
import numpy as np
from mne.time_frequency import AverageTFRArray
from scipy import ndimage

import mne_laplace as ml
from mne_laplace.simulation import make_info, simulate_raw

from .measure import best_times, peak_bytes, table, verdict


def smooth_noise(*shape):
    values = np.random.default_rng(0).normal(size=shape)
    return ndimage.gaussian_filter(values, 2, axes=range(2, len(shape)))


def paired(count):
    return {"subject": np.repeat(range(count), 2), "task": ["a", "b"] * count}


def maps_of_effects():
    """The time and the memory of map_effects, beside MNE's tests of a paired design."""
    info = make_info("biosemi64", 250)
    spline = ml.make_spline_laplacian(info, df=30)
    csds = [
        spline.apply(mne.EvokedArray(1e-6 * one, info))
        for one in smooth_noise(40, 64, 200)
    ]
    difference = np.array([(a.data - b.data).T for a, b in zip(csds[::2], csds[1::2])])
    adjacency = mne.channels.find_ch_adjacency(info, "eeg")[0]
    clusters = partial(
        mne.stats.spatio_temporal_cluster_1samp_test, difference, adjacency=adjacency
    )
    peers = {
        "max": (
            1000,
            partial(mne.stats.permutation_t_test, difference.reshape(20, -1)),
            1,
        ),
        "cluster": (1000, clusters, 1),
        "tfce": (100, partial(clusters, threshold={"start": 0, "step": 0.2}), 0.5),
    }
    rows = []
    for correction, (count, peer, most) in peers.items():
        ours, theirs = best_times(
            partial(
                ml.map_effects,
                csds,
                paired(20),
                correction=correction,
                n_permutations=count,
            ),
            partial(peer, n_permutations=count),
            repeats=3,
        )
        rows.append(
            [f"Time of `{correction}` / MNE's", *verdict(ours / theirs, most=most)]
        )
    tfrs = [
        AverageTFRArray(info, np.exp(one), np.arange(200) / 250, np.arange(4.0, 34))
        for one in smooth_noise(80, 64, 30, 200)
    ]
    held = sum(one.data.nbytes for one in tfrs)
    for correction, count in (("max", 100), ("max", 1000), ("tfce", 10)):
        peak = peak_bytes(
            partial(
                ml.map_effects,
                tfrs,
                paired(40),
                correction=correction,
                n_permutations=count,
            )
        )
        rows.append(
            [
                f"GB for 40 × 64 × 30 × 200, `{correction}`, {count} flips",
                *verdict((held + peak) / 1e9, most=2),
            ]
        )
    yield table(["Figure", "Measured", "Target"], rows)


SUBJECTS = 40
CHANNELS = 64
TIMES = 500
FLIPS = 5000


def whole_maps():
    """A 2 × 2 × 2 study, beside the matrix products that flipping its maps needs."""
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


def run():
    yield from maps_of_effects()
    yield from whole_maps()
