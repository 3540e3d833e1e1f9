"""Every estimator, by cap density, noise and source depth."""

from functools import partial
from itertools import product

import mne
import numpy as np

import mne_laplace as ml
from testbed import cap, error, rows

from .measure import table
from .spline_accuracy import random_maps

CAPS = {
    32: "biosemi32",
    64: "biosemi64",
    130: "brainproducts-RNP-BA-128",
    256: "biosemi256",
}
DEPTHS = {"shallow": (0.75, 0.85), "deep": (0.4, 0.6)}
ESTIMATORS = {
    "Spherical": ml.make_spline_laplacian,
    "Thin plate": partial(ml.make_spline_laplacian, kernel="thin_plate"),
    "Gaussian": partial(ml.make_spline_laplacian, kernel="gaussian"),
    "New Orleans": partial(ml.make_spline_laplacian, kernel="new_orleans"),
    "Hjorth small": ml.make_hjorth_laplacian,
    "Hjorth large": partial(ml.make_hjorth_laplacian, neighbors="large"),
    "Grid": partial(ml.make_grid_laplacian, edges="drop"),
}


def run():
    lines = []
    for (count, montage), (depth, span), snr in product(
        CAPS.items(), DEPTHS.items(), (3, 30)
    ):
        info, vectors = cap(montage)
        evoked, exact = random_maps(info, snr, span)
        sphere = ml.make_spline_laplacian(info, lambda2=1).sphere
        results = [
            None if name == "Grid" and count == 256 else make(evoked).apply(evoked)
            for name, make in ESTIMATORS.items()
        ]
        results.append(mne.preprocessing.compute_current_source_density(evoked, sphere))
        errors = []
        for csd in results:
            if csd is None:
                errors.append(np.inf)
                continue
            picks = np.array(rows(info, csd.ch_names))
            inner = vectors[picks, 2] > 0.3
            errors.append(error(csd.data[inner], exact.data[picks[inner]]))
        cells = [
            "–" if np.isinf(e) else f"**{e:.2f}**" if e == min(errors) else f"{e:.2f}"
            for e in errors
        ]
        lines.append([count, depth, snr, *cells])
    yield table(["Channels", "Sources", "SNR", *ESTIMATORS, "MNE"], lines)
