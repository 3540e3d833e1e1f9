"""MRIs as they are shared: defaced, noisy, with a sidecar, or with no orientation."""

import json

import mne
import nibabel as nib
import numpy as np
import pytest
from mne.transforms import apply_trans
from scipy import ndimage

import mne_laplace as ml
from testbed import sample_fiducials, sample_in_scanner
from tests.support import refuses


@pytest.mark.parametrize("kind", ["defaced", "noisy"])
def test_they_are_aligned_by_the_landmarks_of_their_sidecar(
    data, sample, kind, tmp_path
):
    t1 = nib.load(data / "sample-T1.mgz")
    volume = t1.get_fdata()
    fiducials = 1e3 * np.array(
        list(sample_fiducials(0, np.random.default_rng(0)).values())
    )
    if kind == "defaced":
        places = apply_trans(t1.affine, np.moveaxis(np.indices(volume.shape), 0, -1))
        _, ahead, above = np.moveaxis(places - fiducials[1], -1, 0)
        volume[(ahead > -25) & (above < 25)] = 0
    else:
        air = ~ndimage.binary_fill_holes(
            ndimage.binary_closing(volume > 15, iterations=2)
        )
        volume[air] = np.random.default_rng(0).uniform(0, 120, air.sum())
    nib.Nifti1Image(volume, t1.affine).to_filename(tmp_path / "sub-1_T1w.nii.gz")
    voxels = apply_trans(np.linalg.inv(t1.affine), fiducials).tolist()
    sidecar = {
        "AnatomicalLandmarkCoordinates": dict(zip(("LPA", "NAS", "RPA"), voxels))
    }
    (tmp_path / "sub-1_T1w.json").write_text(json.dumps(sidecar))

    info = sample.pick("eeg").info
    forward = ml.make_mri_forward(info, tmp_path / "sub-1_T1w.nii.gz", spacing=0.03)
    electrodes = np.array([one["loc"][:3] for one in info["chs"]])
    seen = apply_trans(
        mne.transforms.invert_transform(forward["mri_head_t"]), electrodes
    )
    assert (
        np.median(np.linalg.norm(seen - sample_in_scanner(electrodes), axis=1)) < 0.003
    )


def test_an_image_without_orientation_is_refused(evoked, tmp_path):
    nib.Nifti1Image(np.ones((9, 9, 9)), None).to_filename(tmp_path / "a.nii")
    with refuses("image-without-orientation"):
        ml.make_mri_forward(evoked.info, tmp_path / "a.nii")


def test_mni305_is_not_called_talairach(evoked):
    forward = ml.make_template_forward(evoked.info, spacing=0.03)
    vertices = [forward["src"][0]["vertno"]]
    stc = mne.VolSourceEstimate(np.ones((forward["nsource"], 1)), vertices, 0, 1)
    assert ml.make_source_image(stc, forward).header["sform_code"] == 5
