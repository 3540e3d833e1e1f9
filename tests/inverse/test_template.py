"""The template head, and anatomy: tables, images, figures and the command."""

import re
import shutil
from pathlib import Path

import mne
import nibabel as nib
import numpy as np
import pandas
import pytest
from numpy.testing import assert_allclose

import mne_laplace as ml
from mne_laplace.cli import main
from mne_laplace.heads._mni import MNI305_TO_152
from mne_laplace.simulation import make_info
from testbed import cortical_sources, error, sample_in_mni305

HAND = np.array([-42, -28, 56])  # the left hand area, a point of the grid


@pytest.fixture(scope="module")
def left():
    """A response from the left hemisphere: the average, the head and EPIFOCUS."""
    info = make_info("colin27_1020", 100)
    info = mne.pick_info(
        info,
        [
            n
            for n, name in enumerate(info.ch_names)
            if not re.fullmatch("[TAM][1-6]", name)
        ],
    )
    forward = ml.make_template_forward(info, spacing=0.014)
    mri = mne.transforms.apply_trans(
        np.linalg.inv(forward["mri_head_t"]["trans"]), forward["source_rr"]
    )
    source = np.linalg.norm(1e3 * mri - HAND, axis=1).argmin()
    field = forward["sol"]["data"][:, 3 * source :][:, :3] @ [-0.6, 0, 0.8]
    evoked = mne.EvokedArray(3e-8 * np.outer(field, np.hanning(9)[1:-1]), info)
    return evoked, forward, ml.make_epifocus_operator(info, forward)


def glass(figure):
    """Return the coronal view, which is the second from the left."""
    figure.canvas.draw()
    drawn = [axes for axes in figure.axes if axes.collections and axes.patches]
    return sorted(drawn, key=lambda axes: axes.get_position().x0)[1]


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
        atol=0.01,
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


def test_a_small_head_is_scaled(left):
    evoked = left[0].copy()
    for channel in evoked.info["chs"]:
        channel["loc"][:3] *= 0.8
    forward = ml.make_template_forward(evoked.info, spacing=0.014)
    assert error(forward["sol"]["data"], left[1]["sol"]["data"]) < 0.02
    with pytest.raises(ValueError, match="in metres"):
        ml.make_template_forward(evoked.info, spacing=7)


def test_a_real_head_is_missed_by_about_two_centimetres(sample):
    info = sample.pick("eeg").info
    maps, points = cortical_sources(info, None)
    operator = ml.make_epifocus_operator(info, ml.make_template_forward(info))
    foci = ml.locate_focus(mne.EvokedArray(1e-8 * maps, info), operator)
    assert (
        np.median(np.linalg.norm(1e3 * foci.pos_mri - sample_in_mni305(points), axis=1))
        < 23
    )


def test_a_freesurfer_subject_gets_mnes_coordinates(
    data, sample, real_forwards, tmp_path
):
    (folder := tmp_path / "sample" / "mri" / "transforms").mkdir(parents=True)
    shutil.copy(data / "sample-T1.mgz", folder.parent / "T1.mgz")
    (folder / "talairach.xfm").write_text(
        "Linear_Transform =\n1.1 0 0 5\n0 0.9 0.4 -20\n0 -0.4 1 2;\n"
    )
    evoked = sample.pick("eeg").crop(0.09, 0.1)
    foci = ml.locate_focus(
        evoked, ml.make_epifocus_operator(evoked.info, real_forwards["volume"])
    )
    truth = mne.head_to_mni(
        foci.pos, "sample", mne.read_trans(data / "sample-trans.fif"), tmp_path
    )
    table = foci.to_data_frame(subjects_dir=tmp_path)
    assert_allclose(table[["mni305_x", "mni305_y", "mni305_z"]], truth, atol=0.01)
    assert "mni305_x" not in foci.to_data_frame()
    with pytest.raises(ValueError, match="subjects_dir"):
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
    assert main(command.split()) == 1 and "--overwrite" in capsys.readouterr().err
