"""The sample subject's sources, found on its T1 with no FreeSurfer."""

import mne
import nibabel as nib
import numpy as np

import mne_laplace as ml
from testbed import (
    DATA,
    cortical_sources,
    sample_averages,
    sample_fiducials,
    sample_in_scanner,
)

from .measure import table, verdict

NEEDS_DATA = True
CLICKS = 3


def template_cap(info):
    """Return the same channels at MNE's standard positions for this cap."""
    montage = mne.channels.make_standard_montage("mgh60")
    montage.rename_channels(lambda name: name.replace("EEG", "EEG "))
    return mne.create_info(info.ch_names, info["sfreq"], "eeg").set_montage(montage)


def run():
    info = sample_averages()[0].pick("eeg", exclude="bads").info
    t1 = nib.load(DATA / "sample-T1.mgz")
    rng = np.random.default_rng(0)
    rows = []
    maps, points = cortical_sources(info, 1 / 25)
    for cap, given in ("Digitised", info), ("Template", template_cap(info)):
        for name, clicks in ("2 mm off", CLICKS), ("None", 1):
            errors = []
            held = []
            for _ in range(clicks):
                fiducials = sample_fiducials(0.002, rng) if clicks > 1 else None
                forward = ml.make_mri_forward(given, t1, fiducials=fiducials)
                operator = ml.make_epifocus_operator(
                    given, forward, projector="orthonormal"
                )
                foci = ml.locate_focus(mne.EvokedArray(1e-8 * maps, given), operator)
                errors.append(
                    1e3
                    * np.linalg.norm(foci.pos_mri - sample_in_scanner(points), axis=1)
                )
                held.append(errors[-1] <= 1e3 * foci.radius)
            median = np.median(errors, axis=1).max().round(1)
            is_target = cap == "Digitised" and clicks > 1
            cells = verdict(median, most=12) if is_target else [f"{median}", ""]
            rows.append(
                [
                    cap,
                    name,
                    *cells,
                    f"{np.quantile(errors, 0.9):.0f}",
                    f"{np.max(errors):.0f}",
                    f"{np.mean(held):.0%}",
                ]
            )
    yield table(
        [
            "Cap",
            "Fiducials",
            "Median error, mm",
            "Target",
            "90th percentile",
            "Worst",
            "Within the radius",
        ],
        rows,
    )
