"""The adaptive image on a real head with a wrong skull, beside MNE's methods."""

import itertools
import time
from collections import defaultdict

import mne
import numpy as np
from mne.inverse_sparse import gamma_map, mixed_norm
from scipy.spatial.distance import cdist, pdist

import mne_laplace as ml
from testbed import cortical_sources, misses, sample_forward, sample_grid, sample_noise

from .foci import draw_response, real_noise, sample_baselines
from .inverse_accuracy import highest_peaks
from .measure import table, verdict

NEEDS_DATA = True
DRAWS = 15
SPARSE_DRAWS = (
    2  # MNE's sparse solvers are slow, so they get the first draws of each cell.
)
SCENES = {"1 dipole": 1, "2 dipoles": 2, "3 dipoles": 3, "1 patch": 1, "2 patches": 2}


def draw_patches(maps, points, count, rng, radius=0.02):
    """Return coherent patches of cortex, 5 cm apart or more, and their centres."""
    while pdist(points[seeds := rng.choice(len(points), count)]).min(initial=1) < 0.05:
        pass
    members = (cdist(points, points[seeds]) < radius).astype(float)
    fields = maps @ members
    fields -= fields.mean(axis=0)
    peaks = rng.uniform(0.3, 0.7, (count, 1))
    waves = np.exp(-(((np.linspace(0, 1, 60) - peaks) / 0.2) ** 2))
    sizes = rng.uniform(0.6, 1, count) / fields.std(axis=0)
    return 1e-6 * sizes * fields @ waves, (members / members.sum(axis=0)).T @ points


def power_of(stc, forward):
    """Return the power at every source, though a sparse estimate lists only some."""
    power = np.zeros(forward["nsource"])
    rows = np.searchsorted(forward["src"][0]["vertno"], stc.vertices[0])
    power[rows] = (stc.data**2).sum(axis=1)
    return power


def scores(power, grid, truth):
    """Return the peaks' mean error, and the power's mean distance from a source, in mm."""
    if not power.any():
        return np.nan, np.nan
    # A method with too few peaks has its highest stand for the others.
    peaks = highest_peaks(
        np.where(power > 0, power, -1 - cdist(grid, grid[[power.argmax()]])[:, 0]),
        grid,
        len(truth),
    )
    spread = power @ cdist(grid, truth).min(axis=1) / power.sum()
    return 1e3 * misses(peaks, truth).mean(), 1e3 * spread


def methods_for(info, forward, cov):
    """Return functions from an average and its SNR to an estimate."""
    theirs = mne.minimum_norm.make_inverse_operator(info, forward, cov)
    laura = ml.make_laura_operator(info, forward, cov)
    return {
        "Adaptive": lambda x, _: ml.apply_inverse(
            x, ml.make_adaptive_operator(x, forward, cov)
        ),
        "LAURA": lambda x, _: ml.apply_inverse(x, laura),
        "eLORETA": lambda x, snr: mne.minimum_norm.apply_inverse(
            x, theirs, snr**-2.0, "eLORETA"
        ),
        "`gamma_map`": lambda x, _: gamma_map(
            x, forward, cov, 1.0, loose=1.0, maxit=300
        ),
        "`mixed_norm`": lambda x, _: mixed_norm(
            x, forward, cov, 30.0, loose=1.0, depth=0.9
        ),
    }


def run(seed=1):  # The operator was tuned with the seed 0.
    info, baselines = sample_baselines()
    rng = np.random.default_rng(seed)
    maps, points = cortical_sources(info, 1 / 25)
    forward = sample_forward(info, sample_grid(10.0), 1 / 50, mindist=5)
    results = defaultdict(lambda: defaultdict(list))
    for kind, cov in ("White", mne.make_ad_hoc_cov(info)), ("Real", sample_noise()):
        methods = methods_for(info, forward, cov)
        level = np.sqrt(
            np.median(np.diag(cov.data) if cov.data.ndim == 2 else cov.data)
        )
        if kind == "Real":
            level = baselines.std()
        for scene, snr, draw in itertools.product(SCENES, (10, 3), range(DRAWS)):
            draw_sources = draw_patches if "patch" in scene else draw_response
            signal, truth = draw_sources(maps, points, SCENES[scene], rng)
            noise = (
                real_noise(baselines, rng)
                if kind == "Real"
                else rng.normal(size=signal.shape)
            )
            # The noise has the size that the covariance states, which MNE's solvers need.
            data = level * (snr * signal / signal.std() + noise / noise.std())
            evoked = mne.EvokedArray(data, info)
            for name, method in list(methods.items())[
                : None if draw < SPARSE_DRAWS else 3
            ]:
                began = time.perf_counter()
                power = power_of(method(evoked, snr), forward)
                row = (
                    *scores(power, forward["source_rr"], truth),
                    time.perf_counter() - began,
                )
                results[kind, scene][name].append(row)
                if draw < SPARSE_DRAWS:
                    results["shared"][name].append(row)

    shared = results.pop("shared")
    rows = [
        [
            *cell,
            *(
                "{:.0f}, {:.0f}".format(*np.mean(one[name], axis=0))
                for name in list(methods)[:3]
            ),
            f"{np.max(one['Adaptive'], axis=0)[0]:.0f}",
            f"{np.max(one['eLORETA'], axis=0)[0]:.0f}",
        ]
        for cell, one in results.items()
    ]
    yield table(
        ["Noise", "Sources", *list(methods)[:3], "Our worst peaks", "eLORETA's"], rows
    )
    ours, theirs = (
        np.mean([one[name] for one in results.values()], axis=(0, 1))
        for name in ("Adaptive", "eLORETA")
    )
    rows = [
        ["The peaks' error, over eLORETA's", *verdict(ours[0] / theirs[0], most=0.6)],
        [
            "The power's distance, over eLORETA's",
            *verdict(ours[1] / theirs[1], most=0.4),
        ],
    ]
    yield table(["Overall", "Measured", "Target"], rows)
    rows = [
        [
            name,
            *(f"{x:.1f}" for x in np.nanmean(one, axis=0)[:2]),
            np.isnan(one).any(axis=1).sum(),
            f"{np.median(one, axis=0)[2]:.2f}",
        ]
        for name, one in shared.items()
    ]
    yield table(
        [
            f"On {len(shared['Adaptive'])} of the draws",
            "Peaks, mm",
            "Power, mm",
            "Empty",
            "Time, s",
        ],
        rows,
    )
