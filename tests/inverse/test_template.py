"""The template head, and anatomy: tables, images, figures and the command."""

from functools import partial
from pathlib import Path

import mne
import nibabel as nib
import numpy as np
import pandas
import pytest
from numpy.testing import assert_allclose
from scipy.spatial import KDTree

import mne_laplace as ml
from mne_laplace.cli import main
from mne_laplace.heads._mni import MNI305_TO_152
from testbed import cortical_sources, error, grid_in_mri, sample_in_mni305
from tests.inverse._subject import TO_HEAD
from tests.support import HAND, refuses, warns

CUBE = np.array([[-1.0, 0, 0, 128], [0, 0, 1, -128], [0, -1, 0, 128], [0, 0, 0, 1]])


def glass(figure):
    """Return the coronal view: it is marked L, and is lower than the axial one."""
    figure.canvas.draw()
    marked = [
        one for one in figure.axes if "L" in [text.get_text() for text in one.texts]
    ]
    return min(marked, key=lambda axes: np.ptp(axes.get_ylim()))


def test_left_is_left_everywhere(left, tmp_path):
    evoked, _, operator = left
    assert evoked.ch_names[evoked.data[:, 3].argmax()] in ("C3", "CP3", "C5")
    foci = ml.locate_focus(evoked, operator, window=(0, 0.06))
    sides = np.ones((50, 50, 50), np.int16)
    sides[25:] = 2
    atlas = nib.Nifti1Image(sides, nib.affines.from_matvec(4 * np.eye(3), [-98] * 3))
    (row,) = foci.to_data_frame(atlas=(atlas, ["", "left", "right"])).to_dict("records")
    assert row["region"] == "left"
    assert_allclose([row[f"mni305_{axis}"] for axis in "xyz"], HAND, atol=0.01)
    place = np.array([row[f"mni152_{axis}"] for axis in "xyz"])

    stc = ml.apply_inverse(evoked, operator)
    ml.make_source_image(stc, operator, space="mni152").to_filename(tmp_path / "a.nii")
    image = nib.load(tmp_path / "a.nii")
    volume = image.get_fdata()[..., 3]
    assert_allclose(
        (image.affine @ [*np.unravel_index(volume.argmax(), volume.shape), 1])[:3],
        place,
        atol=0.5,  # The image's axes are square, and those of MNI152 are not quite.
    )
    coronal = ml.viz.plot_on_brain(stc, operator, foci=foci, threshold=0.95)
    coronal = glass(coronal)
    assert_allclose(coronal.collections[-1].get_offsets()[0], place[[0, 2]])
    assert coronal.get_xlim()[0] < 0 and coronal.images[-1].get_extent()[0] < 0
    for sources in stc, foci:
        figure = ml.viz.plot_on_brain(sources, operator, view="slices")
        texts = [text.get_text() for one in figure.axes for text in one.texts]
        (cut,) = [float(text[2:]) for text in texts if text.startswith("x=")]
        assert abs(cut - place[0]) < 2


def test_freesurfers_example_of_the_two_spaces():
    assert_allclose(
        MNI305_TO_152 @ [10, -20, 35, 1], [10.695, -18.409, 36.137, 1], atol=5e-3
    )


def test_mne_and_dipoles_take_the_same_head(left, tmp_path):
    evoked, forward, _ = left
    evoked = evoked.copy().crop(0.03, 0.03).set_eeg_reference(projection=True)
    forward.save(tmp_path / "a-fwd.fif")
    forward = mne.read_forward_solution(tmp_path / "a-fwd.fif")
    theirs = mne.minimum_norm.make_inverse_operator(
        evoked.info, forward, mne.make_ad_hoc_cov(evoked.info)
    )
    image = mne.minimum_norm.apply_inverse(evoked, theirs, 1e-4, "eLORETA").as_volume(
        forward["src"]
    )
    peak = np.unravel_index(image.get_fdata().argmax(), image.shape)[:3]
    assert_allclose((image.affine @ [*peak, 1])[:3], HAND, atol=0.01)
    fit = ml.fit_dipoles(evoked, "fsaverage")
    assert_allclose(
        fit.to_data_frame()[["mni305_x", "mni305_y", "mni305_z"]], [HAND], atol=0.1
    )
    assert (
        glass(ml.viz.plot_on_brain(fit)).collections[-1].get_offsets()[:, 0].max() < 0
    )


def test_a_small_head_keeps_its_own_places_and_moments(left, tmp_path):
    adult, big, operator = left
    child = adult.copy().crop(0.03, 0.03)
    child.data /= 0.75**2  # The same dipole in a head of three quarters the size.
    for channel in child.info["chs"]:
        channel["loc"][:3] *= 0.75
    with warns("child-on-template"):
        ml.make_template_forward(child.info, spacing=0.014).save(tmp_path / "a-fwd.fif")
        fit = ml.fit_dipoles(child, "fsaverage")
    forward = mne.read_forward_solution(tmp_path / "a-fwd.fif")
    assert error(forward["sol"]["data"], big["sol"]["data"] / 0.75**2) < 1e-4

    truth = 0.75 * ml.locate_focus(adult, operator).pos[3]
    focus = ml.locate_focus(child, ml.make_epifocus_operator(child.info, forward))
    assert_allclose([focus.pos[0], fit.dipoles[0].pos[0]], [truth, truth], atol=1e-4)
    assert_allclose(1e3 * focus.pos_mri[0], HAND, atol=0.01)
    assert fit.dipoles[0].amplitude[0] == pytest.approx(3e-8, rel=0.01)
    with refuses("bad-value"):
        ml.make_template_forward(child.info, spacing=7)


def test_the_cortex_leaves_out_the_depths(left):
    forward = ml.make_template_forward(left[0].info, spacing=0.007, sources="cortex")
    tree = KDTree(grid_in_mri(forward))
    grey = [[-42, -21, 56], [46, -22, 9], [-7, -91, 0]]
    cerebellum, thalamus, white = [21, -63, -42], [7, -21, 7], [-28, -14, 28]
    assert tree.query(grey)[0].max() < 7.5
    assert tree.query([cerebellum, thalamus, white])[0].min() > 6.5


def _ball(values):
    """Return an image whose voxels run backwards, with values around a point in MNI305."""
    affine = nib.affines.from_matvec(np.diag([-2.0, 2, 2]), [90, -120, -70])
    voxels = nib.affines.apply_affine(affine, np.moveaxis(np.indices((90,) * 3), 0, -1))
    middle = nib.affines.apply_affine(MNI305_TO_152, [-28, -28, 28])
    distance = np.linalg.norm(voxels - middle, axis=-1)
    return nib.Nifti1Image(values(distance).astype("f4"), affine)


def test_a_mask_keeps_its_sources(left, tmp_path):
    evoked, whole, _ = left
    make = partial(ml.make_template_forward, evoked.info, spacing=0.014)
    inside = np.linalg.norm(grid_in_mri(whole) - [-28, -28, 28], axis=1) < 17
    _ball(lambda distance: 255 * (distance < 17)).to_filename(tmp_path / "mask.nii")
    for mask in tmp_path / "mask.nii", _ball(lambda distance: 0.5 ** (distance / 17)):
        gain = whole["sol"]["data"][:, inside.repeat(3)]
        assert inside.sum() == 7
        assert_allclose(make(sources=mask)["sol"]["data"], gain, rtol=1e-4)
    with refuses("sources-are-no-mask"):
        make(sources=_ball(lambda distance: distance // 20))
    with refuses("mask-without-sources"):
        make(sources=_ball(lambda distance: distance > 170))
    with warns("mask-outside-brain"):
        make(sources=_ball(lambda distance: distance > 70))
    with refuses("bad-value"):
        make(sources="grey")


def test_mnes_atlas_functions_take_the_template(left, tmp_path):
    evoked, _, operator = left
    stc = ml.apply_inverse(evoked, operator)
    stc.data[:] = 0
    stc.data[np.linalg.norm(grid_in_mri(left[1]) - HAND, axis=1).argmin()] = 1
    regions = np.zeros((256,) * 3, np.uint8)
    for code, place in enumerate([HAND, HAND * [-1, 1, 1]], 1):
        i, j, k = mne.transforms.apply_trans(np.linalg.inv(CUBE), place).astype(int)
        regions[i - 4 : i + 5, j - 4 : j + 5, k - 4 : k + 5] = code
    nib.MGHImage(regions, CUBE).to_filename(tmp_path / "a.mgz")
    labels = tmp_path / "a.mgz", {"left": 1, "right": 2}
    courses = mne.extract_label_time_course(stc, labels, operator["src"])
    assert_allclose(courses[:, 0], [1, 0], atol=1e-5)


def test_electra_is_saved(left, tmp_path):
    evoked, forward, _ = left
    operator = ml.make_laura_operator(evoked.info, forward, model="electra")
    mne.minimum_norm.write_inverse_operator(tmp_path / "a-inv.fif", operator)
    again = mne.minimum_norm.read_inverse_operator(tmp_path / "a-inv.fif")
    old, new = (ml.apply_inverse(evoked, one, 0.1).data for one in (operator, again))
    assert error(new, old) < 1e-5
    with pytest.raises(ValueError, match="no direction"):
        ml.apply_inverse(evoked, again, 0.1, pick_ori="vector")


@pytest.mark.parametrize(
    ("view", "radius", "drawn"),
    [
        ("glass", 40, [[30, 40]] * 3),
        ("glass", 150, [[30, 150]] * 3),
        ("slices", 40, [[30], [30, 40], [30]]),
    ],
)
def test_each_view_has_the_foci_near_it_with_their_circles(view, radius, drawn):
    points = np.array([[-0.05, -0.01, 0.03], [0.04, -0.005, -0.005]])
    foci = ml.Focus(
        np.zeros(2),
        np.arange(2),
        points,
        points,
        np.array([0.5, 0.4]),
        np.ones((2, 1)),
        np.zeros(1),
        "fsaverage",
        np.array([0.03, 1e-3 * radius]),
    )
    figure = ml.viz.plot_on_brain(foci, view=view)
    figure.canvas.draw()
    views = [axes for axes in figure.axes if axes.collections]
    assert len(views) == 3
    legend = figure.legends[0].get_window_extent()
    for axes, radii in zip(views, drawn):
        circles = [one for one in axes.patches if hasattr(one, "radius")]
        assert [one.radius for one in circles] == radii
        assert len(axes.collections) == len(radii)
        # One that runs outside the view covers it, and does not shrink the brain.
        assert [bool(one.get_hatch()) for one in circles] == [r > 100 for r in radii]
        assert np.ptp(axes.get_xlim()) < 250
        assert not legend.overlaps(axes.get_window_extent())


def test_a_real_head_is_missed_by_about_two_centimetres(sample):
    info = sample.pick("eeg").info
    maps, points = cortical_sources(info, None)
    operator = ml.make_epifocus_operator(info, ml.make_template_forward(info))
    foci = ml.locate_focus(mne.EvokedArray(1e-8 * maps, info), operator)
    assert (
        np.median(np.linalg.norm(1e3 * foci.pos_mri - sample_in_mni305(points), axis=1))
        < 23
    )


def test_a_freesurfer_subject_gets_mnes_coordinates(subject):
    evoked = subject.pick("eeg").crop(0.09, 0.1)
    operator = ml.make_epifocus_operator(
        evoked.info, subject.forward("volume"), subject.noise
    )
    foci = ml.locate_focus(evoked, operator)
    truth = mne.head_to_mni(foci.pos, "someone", TO_HEAD, subject.folder)
    table = foci.to_data_frame(subjects_dir=subject.folder)
    assert_allclose(table[["mni305_x", "mni305_y", "mni305_z"]], truth, atol=0.01)
    assert "mni305_x" not in foci.to_data_frame()
    with refuses("no-mni-transform"):
        ml.viz.plot_on_brain(foci)


def test_the_command_goes_from_an_edf_to_the_brain(left, tmp_path, monkeypatch, capsys):
    evoked, forward, _ = left
    monkeypatch.chdir(tmp_path)
    data = np.random.default_rng(0).normal(0, 2e-6, (len(evoked.data), 40, 100))
    data[..., 60:67] += evoked.data[:, None]
    raw = mne.io.RawArray(data.reshape(len(data), -1), evoked.info)
    raw.set_annotations(mne.Annotations(np.arange(40) + 0.5, 0, "go")).export("a.edf")
    forward.save("a-fwd.fif")
    command = "locate a.edf --events go --window 0.1 0.16 --out o --forward a-fwd.fif"
    assert main(command.split()) == 0 and not capsys.readouterr().err
    (row,) = pandas.read_csv("o/a_foci.csv").to_dict("records")
    assert_allclose([row[f"mni305_{axis}"] for axis in "xyz"], HAND, atol=0.01)
    image = nib.load("o/a_go_laura.nii.gz")
    peak = image.affine @ [
        *np.unravel_index(image.get_fdata().argmax(), image.shape)[:3],
        1,
    ]
    assert np.linalg.norm(peak[:3] - HAND) < 25
    assert "-41, -27, 58" in Path("o/a_sources.html").read_text("utf-8")
