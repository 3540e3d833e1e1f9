"""The sample subject's sources, found on its T1 with no FreeSurfer."""

import mne
import nibabel as nib
import numpy as np
from scipy.spatial import KDTree

import mne_laplace as ml
from testbed import (
    DATA,
    cortical_sources,
    sample_averages,
    sample_cortex,
    sample_fiducials,
    sample_in_scanner,
)

from .measure import table, verdict

NEEDS_DATA = True
CLICKS = 3
NEAR_CORTEX = 5  # mm from a vertex of its mesh, which has 2,052


def template_cap(info):
    """Return the same channels at MNE's standard positions for this cap."""
    montage = mne.channels.make_standard_montage("mgh60")
    montage.rename_channels(lambda name: name.replace("EEG", "EEG "))
    return mne.create_info(info.ch_names, info["sfreq"], "eeg").set_montage(montage)


def grey_matter(t1):
    """Return a mask of the voxels near the subject's own cortex."""
    to_head = np.linalg.inv(mne.read_trans(DATA / "sample-trans.fif")["trans"])
    cortex = np.vstack([one["rr"] for one in sample_cortex()])
    cortex = 1e3 * sample_in_scanner(nib.affines.apply_affine(to_head, cortex))
    voxels = np.moveaxis(np.indices(t1.shape), 0, -1)
    points = nib.affines.apply_affine(t1.affine, voxels)
    gaps = KDTree(cortex).query(points, distance_upper_bound=NEAR_CORTEX)[0]
    return nib.Nifti1Image(np.isfinite(gaps).astype(np.uint8), t1.affine)


def run():
    info = sample_averages()[0].pick("eeg", exclude="bads").info
    t1 = nib.load(DATA / "sample-T1.mgz")
    maps, points = cortical_sources(info, 1 / 25)
    caps = {"Digitised": info, "Template": template_cap(info)}
    grids = {"Brain": "brain", "The template's cortex": "cortex"}
    grids["Its own mask"] = grey_matter(t1)
    cases = [("Digitised", "2 mm off", grid) for grid in grids]
    cases += [("Digitised", "None", "Brain")]
    cases += [("Template", name, "Brain") for name in ("2 mm off", "None")]
    rows = []
    for cap, name, grid in cases:
        rng = np.random.default_rng(0)
        errors = []
        held = []
        for _ in range(1 if name == "None" else CLICKS):
            fiducials = None if name == "None" else sample_fiducials(0.002, rng)
            given = caps[cap]
            forward = ml.make_mri_forward(
                given, t1, fiducials=fiducials, sources=grids[grid]
            )
            operator = ml.make_epifocus_operator(
                given, forward, projector="orthonormal"
            )
            foci = ml.locate_focus(mne.EvokedArray(1e-8 * maps, given), operator)
            offsets = foci.pos_mri - sample_in_scanner(points)
            errors.append(1e3 * np.linalg.norm(offsets, axis=1))
            held.append(errors[-1] <= 1e3 * foci.radius)
        median = np.median(errors, axis=1).max().round(1)
        is_target = cap == "Digitised" and name != "None"
        cells = verdict(median, most=12) if is_target else [f"{median}", ""]
        cells += [f"{np.quantile(errors, 0.9):.0f}", f"{np.max(errors):.0f}"]
        rows.append([cap, name, grid, *cells, f"{np.mean(held):.0%}"])
    header = ["Cap", "Fiducials", "Sources", "Median error, mm", "Target"]
    yield table([*header, "90th percentile", "Worst", "Within the radius"], rows)
