"""Consistency, and one region against another."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import mne_laplace as ml
from mne_laplace.simulation import make_info
from testbed import positions
from tests.support import refuses


def test_real_trials_share_a_map_after_the_stimulus(eeglab_epochs):
    epochs = eeglab_epochs.pick("eeg").decimate(2, verbose="error")
    laplacian = ml.make_spline_laplacian(epochs)
    test = ml.compute_consistency(epochs, laplacian=laplacian, rng=0)
    assert_allclose(
        test.statistic, ml.compute_surface_energy(epochs.average(), laplacian).se
    )
    assert (test.p_corrected[(test.times > 0.25) & (test.times < 0.45)] < 0.01).all()
    signs = np.random.default_rng(0).choice([-1, 1], (80, 1, 1))
    scrambled = mne.EpochsArray(signs * epochs.get_data(), epochs.info)
    test = ml.compute_consistency(scrambled, measure="gfp", rng=0)
    assert_allclose(test.statistic, scrambled.average().data.std(axis=0))
    assert test.p_corrected.min() > 0.05


def test_consistency_in_one_dimension_is_a_t_test():
    info, values = make_info("biosemi16"), np.random.default_rng(0).normal(0.1, 1, 400)
    epochs = mne.EpochsArray(
        1e-5 * values[:, None, None] * positions(info)[:, [0]], info
    )
    test, expected = (
        ml.compute_consistency(epochs, measure="gfp", rng=0),
        stats.ttest_1samp(values, 0),
    )
    assert_allclose(test.f_values, expected.statistic**2)
    assert_allclose(test.p_values, expected.pvalue, atol=0.03)


def test_regions_are_compared_by_signal_and_not_by_noise():
    info, rng = make_info("biosemi64"), np.random.default_rng(0)
    spline = ml.make_spline_laplacian(info, lambda2=1e-7)
    x, _, z = (positions(info) - spline.sphere[:3]).T / spline.sphere[3]
    noise = rng.normal(size=(40, 64, 2)) * np.where(x < 0, 0.02, 0.005)[:, None]
    epochs = mne.EpochsArray(1e-6 * (np.c_[z, z + x / 2] + noise), info)
    test = ml.compare_regions(epochs, "right", "left", laplacian=spline, rng=0)
    # The cross term of (2(z + x/2)/r²)² has the mean ±4·2/(3π)/r⁴ on each side.
    assert_allclose(
        test.statistic[1], 16e-12 / (3 * np.pi) / spline.sphere[3] ** 4, rtol=0.05
    )
    assert test.p_corrected[1] < 0.01 and test.p_values[0] > 0.05
    assert test.plot().axes[0].get_ylabel() == "SE per area: a − b (V²/m⁴)"
    with refuses("bad-value"):
        ml.compare_regions(epochs[:2], "left", "right", laplacian=spline)
    with pytest.raises(ValueError, match="compare_conditions"):
        test.pairwise()
