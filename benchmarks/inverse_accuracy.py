"""Localisation error beside MNE's methods, with a wrong head and sources off the grid."""

from functools import cache

import mne
import numpy as np
from scipy.spatial import KDTree

import mne_laplace as ml
from mne_laplace.simulation import simulate_evoked
from testbed import misses, separated_dipoles

from .inverse_speed import referenced_info
from .measure import table


def highest_peaks(values, points, count):
    """Return the highest local maxima. A single one has to stand for several sources."""
    peaks = np.flatnonzero(values >= values[neighbors(points.tobytes())].max(axis=1))
    return points[np.resize(peaks[np.argsort(-values[peaks])], count)]


@cache
def neighbors(content):
    points = np.frombuffer(content).reshape(-1, 3)
    return KDTree(points).query(points, 27)[1]


def peak_errors(maps, points, sources):
    errors = 1e3 * np.ravel(
        [
            misses(highest_peaks(values, points, len(truth)), truth)
            for values, truth in zip(maps.T, sources)
        ]
    )
    return f"{np.median(errors):.0f} ({np.mean(errors > 30):.0%})"


def run():
    info = referenced_info()
    bem = mne.make_sphere_model("auto", "auto", info)
    true = ml.SphereModel(
        bem["r0"], bem.radius, (0.87, 0.92, 1), (0.33, 0.33 / 50, 0.33)
    )
    src = mne.setup_volume_source_space(pos=7, sphere=bem, exclude=1)
    forward = mne.make_forward_solution(info, None, src, bem)
    theirs = mne.minimum_norm.make_inverse_operator(
        info, forward, mne.make_ad_hoc_cov(info)
    )
    ours = {
        "LAURA": ml.make_laura_operator(info, forward),
        "LORETA": ml.make_loreta_operator(info, forward),
        "EPIFOCUS": ml.make_epifocus_operator(info, forward),
        "EPIFOCUS, the paper's": ml.make_epifocus_operator(
            info, forward, projector="columns"
        ),
    }
    rng = np.random.default_rng(0)
    columns = {}
    for count in (1, 2):
        draws = [
            separated_dipoles(true, count, rng, 0.05, (0.3, 0.8)) for _ in range(200)
        ]
        for snr in (100, 10, 3):
            maps = [
                simulate_evoked(info, *draw, bem=true, snr=snr, rng=rng)[0].data
                for draw in draws
            ]
            evoked = mne.EvokedArray(np.hstack(maps), info)
            stcs = {name: ml.apply_inverse(evoked, one) for name, one in ours.items()}
            stcs["LAURA, standardised"] = ml.apply_inverse(
                evoked, ours["LAURA"], standardize=True
            )
            for method in ("dSPM", "sLORETA", "eLORETA"):
                stcs[method] = mne.minimum_norm.apply_inverse(
                    evoked, theirs, snr**-2.0, method
                )
            columns[f"{('One', 'Two')[count - 1]}, SNR {snr}"] = [
                peak_errors(stc.data, forward["source_rr"], [draw[0] for draw in draws])
                for stc in stcs.values()
            ]
    yield table(["Sources", *columns], zip(stcs, *columns.values()))
