"""The noise covariance, against MNE's estimators and against noise that is known."""

import subprocess
import sys

import mne
import numpy as np
import pytest
from hypothesis import given

import mne_laplace as ml
from mne_laplace.simulation import make_info
from testbed import error, sample_averages
from tests.support import refuses, seeds

INFO = make_info("biosemi16", 100)
MIXING = 1e-6 * (np.eye(16) + 0.3 * np.random.default_rng(0).normal(size=(16, 16)))
TRUTH = MIXING @ MIXING.T
CENTRE = np.eye(16) - 1 / 16


def noise(*shape, seed=1):
    *first, n_times = shape
    return MIXING @ np.random.default_rng(seed).normal(size=(*first, 16, n_times))


def test_a_raw_is_used_outside_its_bad_spans():
    raw = mne.io.RawArray(noise(30_000) + 1e-3, INFO)
    raw[:, 1000:1100] = np.nan
    raw.set_annotations(mne.Annotations(10, 1, "BAD"))
    cov = ml.estimate_noise(raw)
    assert error(cov.data, mne.compute_raw_covariance(raw).data) < 0.01
    assert error(cov.data, TRUTH) < 0.03 and 29_850 < cov.nfree < 29_900
    assert ml.estimate_noise(raw, window=(200, None)).nfree == 9_999


def test_epochs_lose_the_response_of_each_condition():
    data = noise(200, 50)
    data[::2] += 20 * noise(50, seed=2)
    events = np.c_[50 * np.arange(200), np.zeros(200, int), [1, 2] * 100]
    epochs = mne.EpochsArray(data, INFO, events)
    cov = ml.estimate_noise(epochs)
    assert error(cov.data, mne.compute_covariance(epochs, False).data) < 0.01
    assert error(cov.data, TRUTH) < 0.05
    with refuses("noise-of-one-trial"):
        ml.estimate_noise(epochs[:2])


def test_averages_give_the_noise_of_single_trials():
    averages = [
        mne.EvokedArray(noise(3000, seed=nave) / nave**0.5, INFO, -20, nave=nave)
        for nave in (9, 100)
    ]
    averages[0].data[:, 2000:] *= 50
    assert error(ml.estimate_noise(averages).data, TRUTH) < 0.08
    with refuses("noise-of-short-baseline"):
        ml.estimate_noise(averages[0].crop(-0.05))


def test_few_samples_are_shrunk_to_full_rank():
    cov = ml.estimate_noise(mne.io.RawArray(noise(12), INFO))
    assert np.linalg.matrix_rank(CENTRE @ cov.data @ CENTRE, 1e-15) == 15
    assert error(cov.data, TRUTH) < error(np.cov(noise(12)), TRUTH)


@given(seed=seeds)
def test_the_reference_has_no_say_and_lost_rank_stays_lost(seed):
    lost = CENTRE @ np.random.default_rng(seed).normal(size=16)
    data = CENTRE @ noise(100, seed=seed)
    data -= np.outer(lost, lost @ data) / (lost @ lost)
    first, second = (
        CENTRE @ ml.estimate_noise(mne.io.RawArray(one, INFO)).data @ CENTRE
        for one in (data, data - data[3])
    )
    assert error(first, second) < 1e-9
    assert np.linalg.matrix_rank(first, 1e-18) == 14


def test_bad_channels_stay_out_and_csd_is_marked(raw):
    csd = ml.compute_spline_laplacian(raw)
    with refuses("covariance-of-laplacian"):
        head = ml.SphereModel.from_electrodes(raw)
        evoked = mne.EvokedArray(raw.get_data(stop=1), raw.info)
        ml.fit_dipoles(evoked, head, noise_cov=ml.estimate_noise(csd))
    raw["Cz"] = np.nan
    with pytest.raises(ValueError, match="'Cz'"):
        ml.estimate_noise(raw)
    raw.info["bads"] = ["Cz"]
    assert len(ml.estimate_noise(raw).ch_names) == 63


def test_meg_and_eeg_keep_their_units_and_save(data, tmp_path):
    ml.estimate_noise(sample_averages()).save(tmp_path / "a-cov.fif")
    ours = mne.read_cov(tmp_path / "a-cov.fif")
    theirs = mne.read_cov(data / "sample-cov.fif.gz").pick_channels(ours.ch_names)
    assert 0.5 < np.median(ours.data.diagonal() / theirs.data.diagonal()) < 2


def test_it_needs_no_scikit_learn():
    script = (
        "import sys; sys.modules['sklearn'] = None; import mne_laplace as ml;"
        "s = ml.simulation; ml.estimate_noise(s.simulate_raw(s.make_info('biosemi16'))[0])"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
