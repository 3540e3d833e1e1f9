"""What concerns a whole cap: a disturbance, and the fit of data that share one."""

import mne
import numpy as np
import pytest
from hypothesis import given, settings

import mne_laplace as ml
from mne_laplace.screening import judge_caps, screen_runs
from mne_laplace.simulation import make_info, simulate_raw
from testbed import error, read_n400, read_real, tug
from tests.support import seeds, warns


def as_eeg(raw):
    """Scale a simulation to the size of real EEG."""
    return raw.apply_function(lambda x: 2e-5 * x / x.std(), channel_wise=False)


@settings(max_examples=5)
@given(seed=seeds)
def test_one_wild_trial_condemns_no_electrode_and_hides_none(seed):
    rng = np.random.default_rng(seed)
    raw = simulate_raw(make_info("biosemi64", 250), 2.8, n_dipoles=100, snr=4, rng=0)[0]
    as_eeg(raw)["C3"] = raw.get_data("C3") + 5e-5 * rng.standard_normal(raw.n_times)
    data = mne.make_fixed_length_epochs(raw, 0.2).get_data()
    index = int(rng.integers(14))
    data[index] = tug(data[index], rng, 2e-4)
    wild = mne.EpochsArray(data, raw.info)
    rest = wild.copy().drop(index)
    with warns("cap-disturbed"):
        bad = ml.find_bad_electrodes(wild)
        found = ml.make_spline_laplacian(wild, faults="find")
        pooled = ml.compute_spline_laplacian([wild], faults="find")[0].drop(index)
    assert (bad.reasons, bad.disturbed) == ({"C3": "noisy"}, [index])
    right = ml.compute_spline_laplacian(rest, faults="find").get_data()
    handed = ml.make_spline_laplacian(wild, faults=bad)
    for csd in (found.apply(rest), handed.apply(rest), pooled):
        assert error(csd.get_data(), right) < 1e-3


@pytest.mark.parametrize("stored", ["as it is", "offsets", "faster", "referred"])
def test_a_moment_is_named_in_the_times_of_the_recording(busy, stored):
    raw = as_eeg(busy).crop(2)
    raw[:, 1280:1536] = tug(raw[:, 1280:1536][0], np.random.default_rng(0), 3e-4)
    if stored == "offsets":
        raw[:] = raw.get_data() + np.linspace(-0.02, 0.02, 64)[:, None]
    elif stored == "faster":
        raw.resample(512)
    elif stored == "referred":
        raw.set_eeg_reference(["Cz"])
    with warns("cap-disturbed") as heard:
        bad = ml.find_bad_electrodes(raw)
        assert not ml.make_spline_laplacian(raw).suspects
    assert len(heard) == 1
    assert not bad.reasons
    assert bad.disturbed == [pytest.approx((10, 12), abs=1)]
    raw.annotations.append(raw.first_time + 9, 4, "BAD_movement")
    with warns():
        assert not ml.find_bad_electrodes(raw).disturbed


def test_a_few_wild_electrodes_are_no_disturbance(busy):
    as_eeg(busy)[:5, 1280:1536] = 0.01
    assert not ml.find_bad_electrodes(busy).disturbed


def test_the_pops_of_an_ordinary_recording_are_real_and_alone_repaired(data):
    raw = read_real(data / "bci2000-64.edf")
    plain = ml.make_spline_laplacian(raw)
    repaired = ml.make_spline_laplacian(raw, lambda2=plain.lambda2, faults="find")
    outside = np.ones(raw.n_times, bool)
    neighbors = {"T9": ["T7", "FT7", "TP7"], "F6": ["F4", "F8", "FC6"]}
    for name, _, start, stop in repaired.repairs["spans"]:
        within = (raw.times >= start) & (raw.times < stop)
        outside &= ~within
        # For a quarter of a second it lies over 100 µV above each of its neighbours.
        above = (raw.get_data(name) - raw.get_data(neighbors[name])).min(axis=0)
        level = np.convolve(above, np.ones(32) / 32, "same")
        assert level[within].max() > 1e-4
    assert 0.95 < outside.mean() < 1
    before, after = (one.apply(raw).get_data()[:, outside] for one in (plain, repaired))
    assert error(after, before) < 1e-9


def test_the_bridge_of_an_ordinary_recording_is_real(data):
    raw = read_real(next(data.rglob("S001R08.edf"))).filter(1, 40).crop(0, 44)
    assert ml.find_bad_electrodes(raw).bridges == [("AF7", "AF3")]
    left, right = (
        np.diff(raw.get_data(pair), axis=0).var()
        for pair in (["AF7", "AF3"], ["AF8", "AF4"])
    )
    assert left < 16e-12  # the most that MNE takes for a bridge
    assert left < right / 30


def test_a_shared_cap_is_accused_only_if_it_is_scrambled(data):
    paths = sorted(data.glob("oddball/ad*-ave.fif"))
    subjects = [[one.pick("eeg") for one in mne.read_evokeds(path)] for path in paths]
    assert all(ml.find_bad_electrodes(x).cap_fits for own in subjects for x in own)
    sound = {n: screen_runs(own, None).cap_evidence for n, own in enumerate(subjects)}
    for one in sum(subjects, []):
        one.data = np.roll(one.data, 14, axis=0)
    wrong = {n: screen_runs(own, None).cap_evidence for n, own in enumerate(subjects)}
    assert not any(judge_caps(sound).values())
    assert all(judge_caps(wrong).values())
    assert [n for n, found in judge_caps(sound | {3: wrong[3]}).items() if found] == [3]


def test_the_one_wrong_cap_of_a_real_study_is_found(data):
    evidence = [screen_runs(own, None).cap_evidence for own in read_n400()]
    found = judge_caps(dict(enumerate(evidence)))
    assert [index for index in found if found[index]] == [24]


def test_doubt_follows_the_subject_and_then_the_cap():
    scores = {"sure": [1, 1], "doubtful": [-0.5, 0.2], "wrong": [-9, -0.5], "too": [1]}
    evidence = {name: {"cap": 1, "scores": own} for name, own in scores.items()}
    evidence["alone"] = {"cap": 2, "scores": [-0.5]}
    accused = {name for name, found in judge_caps(evidence).items() if found}
    assert accused == {"wrong", "alone"}
    silent = {n: {"cap": 1, "scores": [-0.9 * (n == 0)]} for n in range(10)}
    assert not any(judge_caps(silent).values())


def test_noise_in_averages_accuses_no_cap(data):
    rng = np.random.default_rng(0)
    evidence = {}
    for path in sorted(data.glob("oddball/ch*-ave.fif")):
        averages = [one.pick("eeg").resample(100) for one in mne.read_evokeds(path)]
        for one in averages:
            one.data += 1e-6 * rng.normal(size=one.data.shape)
        evidence[path] = screen_runs(averages, None).cap_evidence
    assert not any(judge_caps(evidence).values())


@pytest.mark.parametrize("subject", [13, 16])
def test_an_average_with_one_reference_is_not_told_of_two(data, subject):
    for one in mne.read_evokeds(data / f"words/sub-{subject}-ave.fif"):
        findings = screen_runs(ml.prepare_eeg(one), None).findings()
        assert "mixed-reference" not in {finding.code for finding in findings}
