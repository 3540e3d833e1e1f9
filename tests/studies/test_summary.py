"""A subject's maps, against MNE's own averages and spectra, and known sources."""

import csv

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

import mne_laplace as ml
from mne_laplace.cli import main
from testbed import error, field_at, rhythm_recording, spoil_span

BAND = {"window": (0.25, 1.75), "band": (8, 13)}


@pytest.fixture(scope="module")
def runs():
    return [rhythm_recording(seed) for seed in (0, 1)]


@pytest.fixture(scope="module")
def spline(runs):
    return ml.make_spline_laplacian(runs[0].info, df=20)


@pytest.fixture(scope="module")
def head(runs):
    return ml.make_template_forward(runs[0].info, spacing=0.012)


def under(head, name, index):
    """Return how far a source is from the point 3 cm below an electrode."""
    place = head["info"]["chs"][head.ch_names.index(name)]["loc"][:3]
    inward = place - head["source_rr"].mean(axis=0)
    return np.linalg.norm(
        head["source_rr"][index] - place + 0.03 * inward / np.linalg.norm(inward)
    )


def test_power_is_welchs_of_the_csd(runs, spline):
    summary = ml.summarize_subject(runs, spline, ["rest", "move"], **BAND)
    csd = spline.apply(mne.concatenate_raws([one.copy() for one in runs]))
    epochs = mne.Epochs(csd, None, ["move"], 0.25, 1.75, None)
    theirs = epochs.compute_psd(
        "welch", 8, 13, n_fft=64, n_overlap=32, window="hann"
    ).average()
    assert summary.trials == [20, 20] and summary.conditions == ["rest", "move"]
    assert_allclose(summary.data[1].get_data(), theirs.get_data(), rtol=1e-9)


def test_an_average_is_the_same_from_raw_epochs_and_evoked(runs, spline):
    first, second = runs[0].copy(), runs[1].copy().crop(0, 20)
    second.info["bads"] = ["Pz"]
    epochs = [
        mne.Epochs(one, None, ["move"], -0.2, 0.5, preload=True)
        for one in (first, second)
    ]
    averages = [one.average() for one in epochs]
    averages[0].info["bads"] = ["Pz"]
    theirs = spline.apply(mne.combine_evoked(averages, "nave")).crop(0.125, 0.375)
    for given in ([first, second], epochs, averages):
        (ours,) = ml.summarize_subject(
            given, spline, "move", window=(0.125, 0.375)
        ).data
        assert error(ours.data, theirs.data) < 1e-9 and ours.nave == 15
        assert_allclose(ours.times, theirs.times)


def test_repairs_reach_the_maps_and_the_sources(runs, head):
    broken = runs[0].copy()
    broken[["C3", "O2"]] = broken.get_data(["O2", "C3"])
    spoil_span(broken, "saturated", np.random.default_rng(0), "Fz", 9, 4)
    results = []
    for raw in (runs[0], broken):
        laplacian = ml.make_spline_laplacian(raw, df=20, faults="find")
        summary = ml.summarize_subject(
            raw, laplacian, ["rest", "move"], forward=head, **BAND
        )
        results.append(
            [
                summary.data[0].get_data(),
                summary.sources[0].data - summary.sources[1].data,
            ]
        )
        assert summary.trials == [10, 10]
    assert all(error(*pair) < 0.1 for pair in zip(*results))
    assert under(head, "C3", results[1][1].argmax()) < 0.025


def test_the_sources_of_an_average(runs, spline, head):
    (stc,) = ml.summarize_subject(
        runs, spline, "move", window=(0, 0.4), forward=head
    ).sources
    index, time = stc.get_peak(vert_as_index=True)
    assert under(head, "C4", index) < 0.03 and abs(time - 0.2) < 0.03


def test_a_rhythm_that_changes_and_one_that_does_not(runs, head):
    options = {"events": ["move", "rest"], "window": (0.5, 1.9), "forward": head}
    image = ml.locate_rhythm(runs, (8, 13), **options)
    assert under(head, "C3", image.peak) < min(0.025, image.radius)
    # Noise dilutes the fall.
    assert 20 * np.log10(0.4) < image.stc.data[image.peak] < -5
    assert image.p_value < 0.01 and image.plot().axes
    shuffled = runs[0].copy()
    labels = np.random.default_rng(0).permutation(
        list(shuffled.annotations.description)
    )
    shuffled.set_annotations(mne.Annotations(shuffled.annotations.onset, 0, labels))
    with pytest.warns(RuntimeWarning, match="may show only noise"):
        ml.locate_rhythm(shuffled, (8, 13), **options)


def test_one_condition_is_imaged_against_its_flanks(runs, head):
    noise = np.random.default_rng(0).normal(0, 1e-5, (32, 64 * 300))
    raw = mne.io.RawArray(noise.copy(), runs[0].info)
    with pytest.warns(RuntimeWarning, match="No rhythm stands out"):
        flat = ml.locate_rhythm(raw, (9, 12), forward=head)
    # White noise has the same density in the band and beside it.
    assert np.abs(flat.stc.data).max() < 1

    field, place = field_at(head, [-38, -22, 55], [-0.6, 0, 0.8])
    raw[:] = noise + 1e-5 * np.outer(field, np.sin(2 * np.pi * 10.5 * raw.times))
    image = ml.locate_rhythm(raw, (9, 12), forward=head)
    assert_allclose(1e3 * image.positions[image.peak], place, atol=0.01)
    # The sine has a power of 1/2 in 4 Hz, and the noise a power of 1 in 32 Hz.
    expected = 10 * np.log10(1 + field @ field / 2 / 4 * 32)
    assert image.stc.data.max() == pytest.approx(expected, abs=1.5)

    with pytest.warns(RuntimeWarning, match="one side alone, 5 to 7 Hz"):
        ml.locate_rhythm(raw.copy().filter(None, 13), (9, 12), forward=head)
    with pytest.raises(ValueError, match="hold only 8 to 13 Hz"):
        ml.locate_rhythm(raw.filter(8, 13), (8, 13), forward=head)


def test_real_alpha_is_occipital(data):
    raw = ml.read_eeg(data / "arithmetic" / "Subject30_2.edf")
    image = ml.locate_rhythm(raw, (8, 13))
    _, y, z = image.mni152[image.peak]
    assert y < -70 and z > -10


def test_the_command_for_a_rhythm(runs, tmp_path):
    import nibabel

    runs[0].save(path := tmp_path / "x_raw.fif")
    options = [
        "--events",
        "move",
        "rest",
        "--window",
        "0.25",
        "1.75",
        "--out",
        str(tmp_path),
    ]
    assert main(["locate", str(path), "--band", "8", "13", *options]) == 0
    (row,) = csv.DictReader(
        (tmp_path / "x_rhythm.csv").read_text("utf-8-sig").splitlines()
    )
    image = nibabel.load(tmp_path / "x_rhythm.nii.gz")
    voxel = np.unravel_index(image.get_fdata().argmin(), image.shape)[:3]
    peak = [float(row[f"mni152_{axis}"]) for axis in "xyz"]
    assert_allclose(mne.transforms.apply_trans(image.affine, voxel), peak, atol=2)
    assert peak[0] < -25 and "move - rest" in (tmp_path / "x_rhythm.html").read_text(
        "utf-8"
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "needs events, or a band"),
        ({"events": "jump"}, "no event named 'jump'"),
        ({"events": "move", "reject": 1e-9}, "No trial of 'move' is left"),
        ({"events": "move", "window": (0, 0.1), "band": (4, 8)}, "less than one cycle"),
        ({"band": (8, 50)}, "half the sampling rate"),
    ],
)
def test_refusals(runs, spline, options, message):
    with pytest.raises(ValueError, match=message):
        ml.summarize_subject(runs, spline, **options)
