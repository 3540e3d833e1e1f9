import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats
from scipy.ndimage import gaussian_filter1d

import mne_laplace as ml
from testbed import positions


def covered(fit, truth, kind="one_parameter"):
    limits = fit.confidence_limits(kind)
    return (limits[..., 0] < truth) & (truth < limits[..., 1])


def misfit(scene, evoked, parameters):
    dipoles = parameters.reshape(-1, 6)
    gain = scene.head.leadfield(dipoles[:, :3], positions(scene.info))
    left = evoked.data[:, 0] - (gain * dipoles[:, 3:]).sum(axis=(1, 2))
    return left - left.mean()


def test_one_sample_meets_the_thesis_formulas(scene):
    evoked = scene.evoked(snr=20)
    fit, units = (
        ml.fit_dipoles(evoked, scene.head, 2),
        np.tile([1e-2] * 3 + [1e-8] * 3, 2),
    )
    best = optimize.least_squares(
        lambda x: 1e6 * misfit(scene, evoked, x * units),
        fit.parameters.ravel() / units,
        jac="3-point",
    )
    assert_allclose(fit.parameters.ravel() / units, best.x, atol=1e-3)
    n, k = 89, 12
    covariance = 2 * best.cost / (n - k) * np.linalg.inv(best.jac.T @ best.jac)
    errors = np.sqrt(np.diag(covariance))
    assert_allclose(fit.standard_errors.ravel() / units, errors, rtol=1e-3)
    assert_allclose(
        fit.correlations[0], covariance / np.outer(errors, errors), atol=1e-3
    )

    factors = {
        "one_parameter": stats.t.ppf(0.975, n - k),
        "support_plane": np.sqrt(k * stats.f.ppf(0.95, k, n - k)),
    }
    for kind, factor in factors.items():
        assert_allclose(
            np.diff(fit.confidence_limits(kind)).ravel() / units,
            2 * factor * errors,
            rtol=1e-3,
        )
    critical = 2 * best.cost * (1 + k / (n - k) * stats.f.ppf(0.95, k, n - k))
    for (index, _), limit in np.ndenumerate(
        fit.confidence_limits("nonlinear").reshape(k, 2)
    ):
        varied = fit.parameters.ravel().copy()
        varied[index] = limit
        assert_allclose(
            1e12 * (misfit(scene, evoked, varied) ** 2).sum(), critical, rtol=1e-4
        )


@pytest.mark.parametrize("sharpen", [False, True])
@pytest.mark.parametrize("colored", [False, True])
def test_coverage_of_moving_dipoles(scene, sharpen, colored):
    waves, rng = np.ones((2, 400)), np.random.default_rng(0)
    evoked, mixing = (
        scene.evoked(waves),
        np.eye(90) + colored * rng.normal(size=(90, 90)) / 8,
    )
    evoked.data += mixing @ rng.normal(size=(90, 400)) * evoked.data.std() / 50
    cov = (
        mne.Covariance(mixing @ mixing.T, evoked.ch_names, [], [], 1000)
        if colored
        else None
    )
    laplacian = ml.make_spline_laplacian(scene.info, lambda2=1e-6) if sharpen else None
    fit = ml.fit_dipoles(
        evoked, scene.head, 2, cov=cov, laplacian=laplacian, starts=scene.points
    )
    assert 0.92 < covered(fit, scene.truth(waves)).mean() < 0.98
    assert (
        covered(fit, scene.truth(waves), "support_plane").all(axis=(0, 2)).mean() > 0.95
    )


@pytest.mark.parametrize("mode", ["rotating", "fixed"])
def test_coverage_in_a_window_of_filtered_noise(scene, mode):
    rng, clean, hits = np.random.default_rng(0), scene.evoked(scene.waves), []
    for _ in range(80):
        noise = gaussian_filter1d(rng.normal(size=clean.data.shape), 2, axis=1)
        evoked = mne.EvokedArray(clean.data + noise * clean.data.std() / 15, scene.info)
        fit = ml.fit_dipoles(evoked, scene.head, 2, mode=mode, starts=scene.points)
        hits.append(covered(fit, scene.truth(scene.waves)))
    for part in np.split(np.array(hits), 2, axis=3):
        assert 0.92 < part.mean() < 0.98
    limits = fit.confidence_limits("nonlinear")
    assert (np.diff(limits) > 0).all()


def test_mirrored_dipoles_share_their_errors(scene):
    scene = type(scene)()
    scene.points = np.array([[-0.04, 0.02, 0.05], [0.04, 0.02, 0.05]])
    waves = np.ones((2, 300))
    fit = ml.fit_dipoles(
        scene.evoked(waves, 30), scene.head, 2, symmetric=True, starts=scene.points
    )
    assert 0.92 < covered(fit, scene.truth(waves)).mean() < 0.98
    assert_allclose(fit.correlations[0, [0, 1, 2], [6, 7, 8]], [-1, 1, 1])
    left, right = fit.confidence_limits("nonlinear")[:, :, 0]
    assert_allclose(left, -right[:, ::-1])


@pytest.mark.filterwarnings("ignore:Two dipoles form")
@pytest.mark.parametrize("mode", ["moving", "rotating", "fixed"])
def test_bic_counts_the_dipoles(scene, mode):
    evoked = scene.evoked(scene.waves[:, :6], snr=20)
    scores = [ml.fit_dipoles(evoked, scene.head, n, mode=mode).bic for n in (1, 2, 3)]
    assert np.argmin(scores) == 1
