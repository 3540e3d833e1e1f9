"""Where map_effects finds two known effects, in the potential and in its Laplacian."""

from collections import defaultdict
from itertools import product

import mne
import numpy as np

import mne_laplace as ml
from testbed import MOTOR_SUBJECTS, read_motor_subject, read_n400

from .measure import table

NEEDS_DATA = True
BANDS = {"Mu, 8 to 13 Hz": (8, 13), "Beta, 14 to 30 Hz": (14, 30)}


def row(name, quantity, result, sign):
    """Describe the part of a map that has the expected sign."""
    estimate = sign * result.estimate.ravel()
    names = np.array(result.ch_names)
    found = (result.p_corrected.ravel() <= 0.05) & (estimate > 0)
    largest = ", ".join(names[np.argsort(-estimate)[:3]])
    broad = (estimate >= estimate.max() / 2).sum()
    return [
        name,
        quantity,
        largest,
        broad,
        found.sum(),
        f"{result.p_corrected.min():.3f}",
    ]


def run():
    evokeds = sum(read_n400(), [])
    design = {
        "subject": np.repeat(range(26), 2),
        "sentence": ["control", "violation"] * 26,
    }
    rows = []
    for quantity in ("potential", "laplacian"):
        maps = ml.map_effects(
            evokeds, design, quantity=quantity, window=(0.4, 0.6), rng=0
        )
        rows.append(row("N400, 26 subjects", quantity, maps["sentence"], 1))
    spectra = defaultdict(list)
    for raw in map(read_motor_subject, MOTOR_SUBJECTS):
        csd = ml.compute_spline_laplacian(raw, faults="find")
        for quantity, inst in (
            ("potential", raw.set_eeg_reference()),
            ("laplacian", csd),
        ):
            for events in (["T0"], ["T1", "T2"]):
                epochs = mne.Epochs(inst, None, events, 0.5, 3.5, None)
                spectra[quantity].append(
                    epochs.compute_psd("welch", 8, 30, n_fft=160).average()
                )
    design = {"subject": np.repeat(MOTOR_SUBJECTS, 2), "task": ["rest", "fist"] * 6}
    for (name, band), quantity in product(BANDS.items(), spectra):
        maps = ml.map_effects(spectra[quantity], design, band=band, correction="tfce")
        rows.append(row(f"{name}, 6 subjects", quantity, maps["task"], 1))
    header = [
        "Effect",
        "In the",
        "Largest at",
        "Electrodes with half of that",
        "Significant",
    ]
    yield table([*header, "Least p"], rows)
