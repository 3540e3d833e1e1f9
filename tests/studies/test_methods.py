"""Each statement of the methods paragraph is true of the data."""

import re

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

import mne_laplace as ml
from tests.studies.small import NAMES, compare, halves, recording, study_of

pytestmark = pytest.mark.filterwarnings("ignore::mne_laplace.LaplaceWarning")


def epochs(seed):
    return mne.Epochs(recording(seed), tmin=-0.2, tmax=0.4, preload=True)


def numbers(pattern, result):
    return [float(one) for one in re.search(pattern, result.methods).groups()]


def test_trials_that_the_files_have_lost_are_counted(tmp_path):
    subjects = [epochs(n).drop(range(n), "EOG") for n in range(6)]
    result = compare(study_of(tmp_path, subjects))
    assert (
        "In all, 105 trials were used. The files list 15 further trials"
        in result.methods
    )
    assert result.subjects[4]["trials left out"] == "in the files: 4 rejected"


def test_trials_that_are_rejected_are_those_that_mne_rejects(tmp_path):
    raws = [recording(n).set_eeg_reference() for n in range(6)]
    options = {"tmin": -0.2, "tmax": 0.8, "reject": {"eeg": 24e-6}, "preload": True}
    kept = sum(len(mne.Epochs(raw, **options)) for raw in raws)
    result = compare(study_of(tmp_path, raws), ["a", "b"], reject=24e-6)
    assert 60 < kept < 120
    assert numbers(r"(\d+) trials were used, and (\d+) were", result) == [
        kept,
        120 - kept,
    ]
    assert "peak-to-peak amplitude of 24 µV" in result.methods


@pytest.mark.parametrize(
    ("nave", "text"),
    [
        (1, "6 stored averages of unknown numbers"),
        (20, "6 stored averages of 120 trials"),
    ],
)
def test_averages_are_not_counted_as_trials(tmp_path, nave, text):
    averages = [epochs(n).average() for n in range(6)]
    for one in averages:
        one.nave = nave
    assert text in compare(study_of(tmp_path, averages, **halves(6))).methods


def test_the_baseline_holds_after_a_filter(tmp_path):
    result = compare(study_of(tmp_path, map(epochs, range(6))), filter=(None, 30))
    assert "low-pass filtered at 30 Hz with a zero-phase FIR filter" in result.methods
    start, stop = numbers(r"baseline from (\S+) to (\S+) s", result)
    for one in result.data:
        assert_allclose(one.copy().crop(start, stop).data.mean(axis=1), 0, atol=1e-12)
    assert numbers(r"ran from (\S+) to (\S+) s", result) == [-0.2, 0.4]


def test_the_operator_can_be_made_again_from_the_paragraph(tmp_path):
    raws = [recording(n) for n in range(6)]
    for raw in raws:
        raw.info["bads"] = ["Pz"]
    raws[0].info["bads"] += ["C3", "C4"]
    result = compare(
        study_of(tmp_path, raws), ["a", "b"], picks="Cz", correction="cluster"
    )
    lambda2, least, most = numbers(r"λ = (\S+), or (\S+) to (\S+) effective", result)
    splines = [ml.make_spline_laplacian(raw, lambda2=lambda2) for raw in raws[:2]]
    assert_allclose([least, most], [one.df for one in splines], atol=0.06)
    radius = numbers(r"radius of (\S+) mm", result)
    assert_allclose(radius, 1e3 * splines[0].sphere[3], atol=0.06)
    for text in (
        f"estimated at {len(NAMES)} electrodes",
        "cross-validation (Craven and Wahba, 1979), pooled over all subjects",
        "Pz counted as bad and was estimated from the others",
        "In 1 subject, further bad electrodes (2 each) were estimated",
        "As planned",
        "cluster-forming threshold",
    ):
        assert text in result.methods


@pytest.mark.parametrize(
    ("band", "bins"),
    [((7.5, 12.5), [8, 12]), ((8, None), [8, 50]), ((None, 4), [1, 4])],
)
def test_the_band_is_that_of_the_bins(tmp_path, band, bins):
    raws = [recording(n) for n in range(6)]
    result = compare(
        study_of(tmp_path, raws), ["a", "b"], band=band, window=(0, 1), df=12
    )
    assert numbers(r"mean from (\S+) to (\S+) Hz", result) == bins
    assert (
        "fixed beforehand" in result.methods
        and "from 0 to 1 s by Welch" in result.methods
    )
    inside = (result.data[0].freqs >= bins[0]) & (result.data[0].freqs <= bins[1])
    power = 10 * np.log10([one.data[:, inside].mean(axis=1) for one in result.data])
    expected = (power[::2] - power[1::2]).mean(axis=0)
    assert_allclose(result["condition"].estimate.ravel(), expected, atol=1e-9)


@pytest.mark.parametrize(
    ("options", "said", "unsaid"),
    [
        ({"pooled": False}, "chosen for each subject", "pooled over all"),
        ({"method": "hjorth"}, "Hjorth", "smoothing"),
        ({"method": "adaptive"}, "learned from its own data", "λ"),
    ],
)
def test_other_operators_are_described_as_they_are(tmp_path, options, said, unsaid):
    methods = compare(study_of(tmp_path, map(epochs, range(6))), **options).methods
    assert said in methods and unsaid not in methods


def test_raws_beside_averages_are_counted_apart(tmp_path):
    raws = [recording(n) for n in range(6)]
    averages = [[epochs(n)[name].average() for name in "ab"] for n in range(2)]
    result = compare(study_of(tmp_path, averages + raws), ["a", "b"])
    assert (
        "4 stored averages of 40 trials in all. Besides those, 120 trials"
        in result.methods
    )


def test_blocks_and_pools_are_described(tmp_path):
    raws = [recording(n, duration=2) for n in range(6)]
    study = study_of(tmp_path, raws, **halves(6))
    result = compare(study, {"both": ["a", "b"]}, band=(8, 12))
    assert "both consisted of 'a', 'b'" in result.design
    assert "The 120 events were cut into segments of 1 s" in result.methods
    assert "360 segments of 1 s were used" in result.methods
