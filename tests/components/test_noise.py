"""How many components there are, and those that noise hides."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

import mne_laplace as ml
from mne_laplace.simulation import make_info, simulate_evoked
from testbed import error, spiral
from tests.support import refuses, warns

INFO = make_info("biosemi64", 250)
PLACES = ml.SphereModel.from_electrodes(INFO).center + 0.075 * spiral(3, 0.2)
TIMES = np.arange(-50, 100) / 250
WAVES = np.exp(-(((TIMES - np.c_[[0.14, 0.19, 0.25]]) / 0.06) ** 2))
SIGNAL = simulate_evoked(INFO, PLACES, 1e-8 * spiral(3, 0.2), WAVES, verbose=False)[
    0
].data


def trials(gain, seed=0):
    """Return 40 trials with low-passed noise, whose average has this SNR."""
    white = np.random.default_rng(seed).normal(size=(40, 64, 350))
    noise = mne.filter.filter_data(white, 250, None, 30)[..., 100:250]
    return mne.EpochsArray(
        gain * SIGNAL + noise / noise.std() * SIGNAL.std() * 40**0.5, INFO, tmin=-0.2
    )


def count(evoked, **options):
    return len(ml.compute_components(evoked, "parallel", rotation=None, **options))


@pytest.mark.parametrize("csd", [False, True])
@pytest.mark.parametrize("kind", ["trials", "halves", "covariance", "baseline"])
def test_the_count_in_correlated_noise(kind, csd):
    def read(epochs):
        cov = mne.compute_covariance(epochs.copy().subtract_evoked(), verbose="error")
        if csd:
            spline = ml.make_spline_laplacian(INFO, lambda2=1e-5)
            epochs, cov = spline.apply(epochs), spline.apply(cov)
        halves = epochs[:10].average(), epochs[10:].average()
        noise = {"trials": epochs, "halves": halves, "covariance": cov}.get(
            kind, "auto"
        )
        return epochs.average(), noise

    evoked, noise = read(trials(20))
    assert count(evoked, noise=noise) == count(evoked, noise=noise, domain="time") == 3
    if not csd:
        assert_allclose(ml.compute_components(evoked, 3, noise=noise).snr, 20, rtol=0.1)
    evoked, noise = read(trials(0))
    with refuses("no-component-above-chance"):
        count(evoked, noise=noise)


def test_without_noise_the_count_is_a_guess():
    evoked = trials(20).average().crop(0)
    for data in evoked, ml.compute_spline_laplacian(evoked, lambda2=1e-5):
        with warns("parallel-analysis-without-noise"):
            assert count(data) == 3
    found = ml.compute_components(evoked, 0.99)
    assert len(found) == 3 and found.snr is None


def test_noise_of_the_wrong_kind():
    epochs = trials(20)
    csd, half = ml.compute_spline_laplacian(epochs.average(), df=40), epochs.average()
    with refuses("components-noise-unit"):
        count(csd, noise=mne.make_ad_hoc_cov(INFO, std=1e-6))
    with refuses("components-of-mixed-data"):
        count(csd, noise=epochs)
    with refuses("identical-halves"):
        count(half, noise=(half, half))
    with refuses("components-without-baseline"):
        count(half.crop(0), noise="baseline")


def test_oblimax_finds_a_source_that_the_pca_of_a_laplacian_misses():
    info, times = make_info("biosemi128"), np.linspace(0, 1, 1000)
    waves = np.exp(-(((times - np.c_[[0.35, 0.5, 0.7]]) / 0.1) ** 2))
    places = (
        ml.SphereModel.from_electrodes(info).center
        + spiral(3, 0.2) * np.c_[[0.08, 0.08, 0.05]]
    )
    dipoles = places, 1e-8 * spiral(3, 0.2) * np.c_[[1, 1, 0.3]]
    spline = ml.make_spline_laplacian(info, df=115)
    truth = spline.apply(simulate_evoked(info, *dipoles, np.eye(3))[0]).data
    csd = spline.apply(simulate_evoked(info, *dipoles, waves, snr=20, rng=0)[0])
    weak = truth[:, 2] / np.linalg.norm(truth[:, 2])
    assert (
        np.linalg.norm(weak @ ml.compute_components(csd, 3, rotation=None).patterns)
        < 0.8
    )
    found = ml.compute_components(csd, 3)
    assert abs(weak @ found.patterns[:, 2]) > 0.9
    assert abs(np.corrcoef(found.time_courses[2], waves[2])[0, 1]) > 0.95
    assert error(found.project(csd), found.time_courses) < 1e-12
    with warns("component-may-be-noise", "oblimax-few-maxima"):
        ml.compute_components(csd, 4)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_a_clear_response_after_a_short_baseline_has_a_component(data):
    tones = [mne.read_evokeds(path)[0] for path in sorted(data.glob("tones/*.fif"))]
    laplacian = ml.make_spline_laplacian(tones)
    csds = [laplacian.apply(one) for one in tones]
    assert (
        1
        <= len(ml.compute_components(csds, "parallel", rng=0).explained_variance_ratio)
        <= 6
    )
