"""One source off the midline must keep its place in every frame, format and voxel order."""

import mne
import nibabel as nib
import numpy as np
import pandas
import pytest
from numpy.testing import assert_allclose

import mne_laplace as ml
from mne_laplace.cli import main
from testbed import grid_in_mri
from tests.support import refuses


@pytest.fixture(scope="module")
def own(subject):
    """A subject's own head, a source's average, and its location in the scanner."""
    info = subject.pick("eeg").info
    info["bads"] = []
    src = subject.grid(15.0)
    forward = subject.solve(info, src)
    grid = grid_in_mri(forward)
    source = np.linalg.norm(grid - [-45, -15, 45], axis=1).argmin()
    wave = np.r_[np.zeros(20), np.ones(5)]
    evoked = mne.EvokedArray(
        np.outer(1e-7 * forward["sol"]["data"][:, 3 * source + 2], wave),
        info,
        -20 / info["sfreq"],
    )
    evoked.data += np.random.default_rng(0).normal(0, 1e-8, evoked.data.shape)
    return (
        forward,
        evoked,
        1e3 * mne.transforms.apply_trans(src[0]["mri_ras_t"], grid[source] / 1e3),
    )


def peak(image):
    volume = np.asarray(image.dataobj)
    return nib.affines.apply_affine(
        image.affine, np.unravel_index(volume.argmax(), volume.shape)[:3]
    )


def reordered(image, axes):
    image = nib.Nifti1Image(np.asarray(image.dataobj), image.affine)
    turn = nib.orientations.ornt_transform(
        nib.io_orientation(image.affine), nib.orientations.axcodes2ornt(axes)
    )
    return image.as_reoriented(turn)


@pytest.mark.parametrize("axes", ["LIA", "RAS", "PSR"])
def test_the_order_of_voxels_has_no_say(subject, own, axes):
    forward, evoked, place = own
    operator = ml.make_epifocus_operator(evoked.info, forward)
    stc = ml.apply_inverse(evoked, operator)
    t1 = reordered(nib.load(subject.t1), axes)
    assert_allclose(peak(ml.make_source_image(stc, operator, mri=t1)), place, atol=0.01)
    del operator["src"][0]["mri_ras_t"]  # Now the T1 alone tells the frame.
    assert_allclose(peak(ml.make_source_image(stc, operator, mri=t1)), place, atol=0.01)
    assert (
        b"surface RAS" in ml.make_source_image(stc, operator).header["descrip"].item()
    )
    with refuses("mri-is-no-cube"):
        ml.make_source_image(stc, operator, mri=t1.slicer[10:])


def test_the_table_and_the_image_name_one_frame(own, tmp_path, monkeypatch):
    forward, evoked, place = own
    monkeypatch.chdir(tmp_path)
    forward.save("a-fwd.fif")
    evoked.save("a-ave.fif")
    assert (
        main(
            [
                "locate",
                "a-ave.fif",
                "--window",
                "0",
                "0.006",
                "--forward",
                "a-fwd.fif",
                "--out",
                ".",
            ]
        )
        == 0
    )
    (row,) = pandas.read_csv("a_foci.csv").to_dict("records")
    assert_allclose([row[f"scanner_{axis}"] for axis in "xyz"], place, atol=0.01)
    image = nib.load(next(tmp_path.glob("*laura.nii.gz")))
    assert row["image_frame"] == "scanner RAS" and image.header["qform_code"] == 1
    assert np.linalg.norm(peak(image) - place) < 22
    assert "scanner RAS" in (tmp_path / "a_sources.html").read_text("utf-8")


def test_an_atlas_is_placed_by_its_space_and_not_its_format(subject, own, left):
    forward, evoked, place = own
    focus = ml.locate_focus(
        evoked, ml.make_epifocus_operator(evoked.info, forward), window=(0, None)
    )
    t1 = nib.load(subject.t1)
    volume = np.full(t1.shape, 42, np.int16)
    volume[
        tuple(
            nib.affines.apply_affine(np.linalg.inv(t1.affine), place)
            .round()
            .astype(int)
        )
    ] = 3
    aseg = nib.MGHImage(volume, t1.affine)
    for atlas in aseg, reordered(aseg, "PSR"):
        assert focus.to_data_frame(atlas=atlas)["region"][0] == "Left-Cerebral-Cortex"
    cropped = reordered(aseg, "RAS").slicer[5:]
    assert focus.to_data_frame(atlas=cropped, atlas_frame="scanner")["region"][0] == "3"

    focus = ml.locate_focus(left[0], left[2], window=(0, None))
    sides = np.full((91, 109, 91), 2, np.int16)
    sides[:45] = 1
    affine = nib.affines.from_matvec(2 * np.eye(3), [-90, -126, -72])
    for atlas in (
        (nib.MGHImage(sides, affine), ["", "left", "right"]),
        (nib.Nifti1Image(sides[..., None], affine), {1: "left"}),
        {"maps": nib.Nifti1Image(sides, affine), "labels": [b"left", b"right"]},
    ):
        assert focus.to_data_frame(atlas=atlas)["region"][0] == "left"


def test_mni_images_have_square_axes(subject, own, left):
    sheared = own[1], ml.make_epifocus_operator(own[1].info, own[0])
    for evoked, operator in sheared, left[::2]:
        stc = ml.apply_inverse(evoked, operator).sum()
        image = ml.make_source_image(
            stc, operator, space="mni152", subjects_dir=subject.folder
        )
        axes = image.affine[:3, :3] / image.header.get_zooms()[:3]
        assert_allclose(axes.T @ axes, np.eye(3), atol=1e-6)
        assert_allclose(image.get_qform(), image.get_sform(), atol=1e-3)
        table = ml.locate_focus(evoked, operator, window=(0, None)).to_data_frame(
            subjects_dir=subject.folder
        )
        assert (
            np.linalg.norm(peak(image) - table[["mni152_x", "mni152_y", "mni152_z"]])
            < 8
        )
