"""MNE's sample subject: a real head, its responses and its noise."""

from functools import cache

import mne
import nibabel as nib
import numpy as np

from ._data import DATA


def sample_averages():
    """Return the four averages, with a baseline and the bad channels marked."""
    averages = mne.read_evokeds(
        DATA / "sample-ave.fif.gz", baseline=(None, 0), verbose=False
    )
    for evoked in averages:
        evoked.info["bads"] = ["EEG 053", "MEG 2443"]
    return averages


def sample_noise():
    return mne.read_cov(DATA / "sample-cov.fif.gz", verbose=False)


@cache
def sample_bem(skull=None):
    """Return the three layers, perhaps with another ratio of skull to brain."""
    bem = mne.read_bem_solution(DATA / "sample-320-320-320-bem-sol.fif", verbose=False)
    if skull is None:
        return bem
    bem["surfs"][1]["sigma"] = skull * bem["surfs"][2]["sigma"]
    return mne.make_bem_solution(bem["surfs"], verbose=False)


def sample_cortex():
    """Return 516 points of cortex. The file has them a thousand times too small."""
    src = mne.read_source_spaces(DATA / "small-src.fif.gz", verbose=False)
    for hemisphere in src:
        hemisphere["rr"] = 1000 * hemisphere["rr"]
    return src


def sample_grid(step, **options):
    options = options or {"bem": sample_bem()}
    src = mne.setup_volume_source_space(
        pos=step,
        mri=DATA / "sample-T1.mgz",
        add_interpolator=False,
        verbose=False,
        **options,
    )
    src[0]["subject_his_id"] = "sample"
    return src


def sample_forward(info, src, skull=None, mindist=3):
    return mne.make_forward_solution(
        info,
        DATA / "sample-trans.fif",
        src,
        sample_bem(skull),
        mindist=mindist,
        verbose=False,
    )


def sample_dipole(evoked, time):
    """Return where MNE puts one dipole."""
    model = sample_noise(), sample_bem(), DATA / "sample-trans.fif"
    return mne.fit_dipole(evoked.copy().crop(time, time), *model, verbose=False)[0].pos[
        0
    ]


def sample_in_mni305(points):
    """Map head coordinates to millimetres, by FreeSurfer's transform for this subject."""
    talairach = [
        [1.022485, -0.008449, -0.036217, 5.597427],
        [0.071071, 0.914866, 0.406098, -19.815094],
        [0.008756, -0.433700, 1.028119, -1.547623],
        [0, 0, 0, 1],
    ]
    t1 = nib.load(DATA / "sample-T1.mgz")
    affine = talairach @ t1.affine @ np.linalg.inv(t1.header.get_vox2ras_tkr())
    mri = mne.transforms.apply_trans(mne.read_trans(DATA / "sample-trans.fif"), points)
    return mne.transforms.apply_trans(affine, 1e3 * mri)


def sample_in_scanner(points):
    """Map head coordinates to the scanner's frame, in metres."""
    t1 = nib.load(DATA / "sample-T1.mgz")
    affine = t1.affine @ np.linalg.inv(t1.header.get_vox2ras_tkr())
    mri = mne.transforms.apply_trans(mne.read_trans(DATA / "sample-trans.fif"), points)
    return mne.transforms.apply_trans(affine, 1e3 * mri) / 1e3


def sample_fiducials(off, rng):
    """Return the fiducials in the scanner's frame, each clicked so many metres off."""
    dig = mne.io.read_info(DATA / "sample-ave.fif.gz", verbose=False)["dig"]
    steps = rng.normal(size=(3, 3))
    steps *= off / np.linalg.norm(steps, axis=1, keepdims=True)
    points = sample_in_scanner([one["r"] for one in dig[:3]]) + steps
    return dict(zip(("lpa", "nasion", "rpa"), points))


def cortical_sources(info, skull):
    """Return the maps of dipoles normal to the cortex, and their positions."""
    forward = sample_forward(info, sample_cortex(), skull, mindist=5)
    forward = mne.convert_forward_solution(
        forward, force_fixed=True, use_cps=False, verbose=False
    )
    return forward["sol"]["data"].astype(float), forward["source_rr"]
