"""A head from a T1: a phantom with the template's shape, and the sample subject."""

import json
from functools import partial

import mne
import nibabel as nib
import numpy as np
import pandas
import pytest
from numpy.testing import assert_allclose
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

import mne_laplace as ml
from mne_laplace.cli import main
from mne_laplace.heads._fsaverage import template_fiducials, template_surface
from mne_laplace.heads._grids import _cortex
from mne_laplace.simulation import make_info
from testbed import cortical_sources, grid_in_mri, sample_fiducials, sample_in_scanner
from tests.support import refuses, warns

# From the template to the phantom's scanner, in metres.
TRUTH = nib.affines.from_matvec(
    0.92 * Rotation.from_rotvec([0.25, 0.05, -0.1]).as_matrix(), [0.01, 0.02, -0.015]
)
FIDUCIALS = dict(
    zip(("lpa", "nasion", "rpa"), nib.affines.apply_affine(TRUTH, template_fiducials()))
)
INFO = make_info("biosemi32", 100)


@pytest.fixture(scope="module")
def depths():
    """How far each voxel lies beneath the skin, in mm, and an affine in the order ASL."""
    affine = nib.affines.from_matvec(
        [[0, 0, -4.0], [3, 0, 0], [0, 3, 0]], [130, -120, -130]
    )
    shape = (88, 84, 62)
    points = nib.affines.apply_affine(
        np.linalg.inv(TRUTH),
        nib.affines.apply_affine(affine, np.indices(shape).reshape(3, -1).T) / 1e3,
    )
    scalp = template_surface("head")
    nearest = KDTree(scalp["rr"]).query(points, eps=0.3)[1]
    depth = ((scalp["rr"][nearest] - points) * scalp["nn"][nearest]).sum(axis=1)
    return 1e3 * depth.reshape(shape), affine


@pytest.fixture(scope="module")
def phantom(depths):
    depth, affine = depths
    return nib.Nifti1Image(
        np.interp(depth, [-1.5, 1.5, 6, 8, 13, 15], [0, 200, 200, 10, 10, 120]), affine
    )


def test_the_command_finds_a_source_in_the_scanners_frame(
    phantom, tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    template = ml.make_template_forward(INFO, spacing=0.014)
    grid = grid_in_mri(template)
    source = np.linalg.norm(grid - [-42, -28, 56], axis=1).argmin()
    wave = np.exp(-(((np.arange(-20, 20) - 10) / 3) ** 2))
    data = np.outer(template["sol"]["data"][:, 3 * source + 2] * 5e-8, wave)
    data += np.random.default_rng(0).normal(0, 5e-8, data.shape)
    mne.EvokedArray(data, INFO, -0.2, "a").save("a-ave.fif")
    phantom.to_filename("t1.nii")
    clicks = [f"{1e3 * one:.1f}" for point in FIDUCIALS.values() for one in point]
    command = [
        "locate",
        "a-ave.fif",
        "--window",
        "0.08",
        "0.12",
        "--mri",
        "t1.nii",
        "--out",
        ".",
        "--fiducials",
    ]
    assert main([*command, *clicks]) == 0 and not capsys.readouterr().err

    truth = 1e3 * nib.affines.apply_affine(TRUTH, grid[source] / 1e3)
    (row,) = pandas.read_csv("a_foci.csv").to_dict("records")
    assert np.linalg.norm([row[f"scanner_{axis}"] for axis in "xyz"] - truth) < 7
    image = nib.load("a_a_adaptive.nii.gz")
    peak = np.unravel_index(image.get_fdata().argmax(), image.shape)[:3]
    assert np.linalg.norm(nib.affines.apply_affine(image.affine, peak) - truth) < 9
    assert "Alignment" in (tmp_path / "a_sources.html").read_text("utf-8")

    (tmp_path / "f.json").write_text(json.dumps({"LPA": [0, 0, 0]}))
    with pytest.raises(SystemExit):
        main([*command, "f.json"])


def test_the_sources_keep_to_the_cortex_or_to_a_mask(depths, phantom):
    make = partial(
        ml.make_mri_forward, INFO, phantom, fiducials=FIDUCIALS, spacing=0.013
    )
    cortex = 1e3 * nib.affines.apply_affine(TRUTH, _cortex())
    assert KDTree(cortex).query(grid_in_mri(make(sources="cortex")))[0].max() < 10
    depth, affine = depths
    mask = nib.Nifti1Image(((depth > 22) & (depth < 35)).astype("u1"), affine)
    with warns("mask-outside-brain"):  # It runs on into the face.
        points = grid_in_mri(make(sources=mask))
    voxels = nib.affines.apply_affine(np.linalg.inv(affine), points)
    # A point midway between two voxels may belong to either.
    voxels = voxels[(np.abs(voxels % 1 - 0.5) > 0.01).all(axis=1)].round().astype(int)
    assert len(voxels) > 100 and mask.get_fdata()[tuple(voxels.T)].all()


def test_without_fiducials_it_tries_and_warns(phantom):
    with warns("no-mri-fiducials"):
        forward = ml.make_mri_forward(INFO, phantom, spacing=0.02)
    cz = forward["info"]["chs"][INFO.ch_names.index("Cz")]["loc"][:3]
    placed = mne.transforms.apply_trans(
        np.linalg.inv(forward["mri_head_t"]["trans"]), cz
    )
    assert_allclose(
        placed, nib.affines.apply_affine(TRUTH, [0, -0.0196, 0.1035]), atol=0.005
    )
    assert len(ml.viz.plot_mri_alignment(forward, phantom).axes) == 3


@pytest.mark.parametrize(
    ("change", "code"),
    [
        (lambda point: 1e3 * point, "fiducials-not-in-metres"),
        (lambda point: point * [-1, -1, 1], "fiducials-not-in-ras"),
        (lambda point: point + [0, 0.03, 0], "fiducial-off-skin"),
        (lambda point: point[:2], "bad-value"),
    ],
)
def test_wrong_fiducials_are_named(phantom, change, code):
    with refuses(code):
        ml.make_mri_forward(
            INFO,
            phantom,
            fiducials={key: change(one) for key, one in FIDUCIALS.items()},
        )


def test_an_image_without_a_head_is_refused(depths, phantom, tmp_path):
    depth, affine = depths
    phantom.to_filename(tmp_path / "cut.nii.gz")
    (tmp_path / "cut.nii.gz").write_bytes((tmp_path / "cut.nii.gz").read_bytes()[:9000])
    for image, code in (
        (nib.Nifti1Image(120.0 * (depth > 14), affine), "image-shows-no-skull"),
        (nib.Nifti1Image(0 * depth, affine), "image-shows-no-head"),
        (
            nib.Nifti1Image(depth, np.diag([0.003, 0.003, 0.004, 1])),
            "image-shows-no-head",
        ),
        (tmp_path / "cut.nii.gz", "unreadable-image"),
    ):
        with refuses(code):
            ml.make_mri_forward(INFO, image, fiducials=FIDUCIALS)


def test_the_sample_subjects_sources_are_within_twelve_millimetres(data, sample):
    info = sample.pick("eeg", exclude="bads").info
    fiducials = sample_fiducials(0.002, np.random.default_rng(5))
    forward = ml.make_mri_forward(
        info, data / "sample-T1.mgz", fiducials=fiducials, spacing=0.007
    )
    maps, points = cortical_sources(info, None)
    foci = ml.locate_focus(
        mne.EvokedArray(1e-8 * maps, info), ml.make_epifocus_operator(info, forward)
    )
    errors = np.linalg.norm(foci.pos_mri - sample_in_scanner(points), axis=1)
    assert np.median(errors) < 0.012 and np.mean(errors <= foci.radius) > 0.85
