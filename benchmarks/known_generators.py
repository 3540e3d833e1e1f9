"""The median nerve response and a seizure, whose sources are known."""

import mne
import numpy as np
from scipy.spatial.distance import cdist

import mne_laplace as ml
from testbed import DATA, HAND_AREA, grid_in_mri, seizures

from .measure import table

NEEDS_DATA = True
IMAGES = {
    "Adaptive": ("adaptive",),
    "LAURA": ("laura",),
    "Standardised": ("laura", "standardized"),
    "EPIFOCUS": ("epifocus",),
}


def run():
    (evoked,) = mne.read_evokeds(DATA / "heads/median-nerve-ave.fif")
    forward = ml.make_template_forward(evoked.info)
    cases = [
        ("N20", evoked, (0.018, 0.022), "auto", forward, [HAND_AREA]),
        ("N20, one focus asked for", evoked, (0.018, 0.022), 1, forward, [HAND_AREA]),
        ("P30", evoked, (0.027, 0.033), "auto", forward, [HAND_AREA]),
    ]
    stretches, resection = seizures()
    forward = ml.make_template_forward(stretches[0].info)
    for number, one in enumerate(stretches, 1):
        cases.append((f"Seizure {number}", one, (None, None), 1, forward, resection))
    rows = []
    for name, inst, window, n_foci, forward, truth in cases:
        (found,) = ml.locate_sources(inst, window, forward=forward, n_foci=n_foci)
        foci = found.foci
        misses = cdist(1e3 * foci.pos_mri, truth).min(axis=1)
        listed = [
            f"{miss:.0f} ± {1e3 * radius:.0f}" + f", {note}" * bool(note)
            for miss, radius, note in zip(misses, foci.radius, foci.notes)
        ]
        peaks = [found.get_image(*one).data.argmax() for one in IMAGES.values()]
        images = cdist(grid_in_mri(forward)[peaks], truth).min(axis=1)
        rows.append([name, "; ".join(listed), *np.round(images).astype(int)])
    yield table(["Response", "Each focus, with its radius", *IMAGES], rows)
