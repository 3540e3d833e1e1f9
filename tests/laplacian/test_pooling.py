"""One smoothing for all that is compared."""

import numpy as np
import pytest

import mne_laplace as ml
from mne_laplace.laplacian import compare_smoothings, pack_laplacian, unpack_laplacian
from testbed import error
from tests.support import warns


@pytest.fixture
def noisy(busy):
    noise = np.random.default_rng(0).standard_normal(busy.get_data().shape)
    noise *= 0.5 * busy.get_data().std()
    return busy.copy().apply_function(lambda x: x + noise, channel_wise=False)


def test_a_list_gets_one_smoothing(busy, noisy):
    shared = ml.make_spline_laplacian([busy, noisy])
    right = shared.apply([busy, noisy])
    assert (
        error(ml.compute_spline_laplacian(busy).get_data(), right[0].get_data()) > 0.1
    )
    results = ml.compute_spline_laplacian([noisy, busy], copy=False)
    assert results[1] is busy
    for result, one in zip(results[::-1], right):
        assert error(result.get_data(), one.get_data()) < 1e-6


def test_the_recordings_of_a_list_keep_their_own_faults_and_heads(busy):
    other = busy.copy()
    for channel in other.info["chs"]:
        channel["loc"][:3] *= 0.9
    other["C3"] = 0
    other["Pz", 500:900] = 0
    with warns():
        results = ml.compute_spline_laplacian([busy, other], df=30, faults="find")
    for one, result in zip([busy, other], results):
        lambda2 = ml.make_spline_laplacian(busy, df=30).lambda2
        alone = ml.compute_spline_laplacian(one, lambda2=lambda2, faults="find")
        assert error(result.get_data(), alone.get_data()) < 1e-6
    with warns("suspect-electrodes") as heard:
        ml.compute_spline_laplacian([busy, other])
    assert len(heard) == 1


def test_a_recording_counts_by_its_seconds(busy, noisy):
    slow = ml.make_spline_laplacian([busy, noisy])
    fast = ml.make_spline_laplacian([busy, noisy.copy().resample(512)])
    assert fast.df == pytest.approx(slow.df, abs=0.05)
    assert unpack_laplacian(*pack_laplacian(fast)).gcv.df == pytest.approx(fast.df)


def test_the_adaptive_laplacian_counts_seconds_too(busy, noisy):
    slow = ml.make_adaptive_laplacian([busy, noisy])
    fast = ml.make_adaptive_laplacian([busy, noisy.copy().resample(512)])
    assert error(fast.matrix, slow.matrix) < 0.01


def test_a_curve_without_a_rate_counts_by_its_frames(busy, noisy):
    header, arrays = pack_laplacian(ml.make_spline_laplacian(busy))
    del arrays["gcv0_sfreq"]
    curves = [unpack_laplacian(header, arrays).gcv, ml.make_spline_laplacian(noisy).gcv]
    right = ml.make_spline_laplacian([busy, noisy])
    assert ml.pool_gcv(curves).df == pytest.approx(right.df)


def test_the_loss_by_another_smoothing_is_foretold(data):
    raw = ml.read_eeg(data / "arithmetic" / "Subject00_2.edf").load_data().pick("eeg")
    sharp, close, smooth = (
        ml.make_spline_laplacian(raw.info, lambda2=one) for one in (2e-4, 2.2e-4, 6e-4)
    )
    (finding,) = compare_smoothings({"b": smooth, "c": close, "a": sharp})
    before, after = (one.apply(raw).get_data().var(axis=1) for one in (sharp, smooth))
    assert finding.code == "smoothings-differ"
    assert (finding.values["sharpest"], finding.values["smoothest"]) == ("a", "b")
    right = 10 * np.log10(np.median(before / after))
    assert finding.values["change"] == pytest.approx(right, abs=0.7)
    stencil = ml.make_hjorth_laplacian(raw.info)
    assert not compare_smoothings({"a": sharp, "c": close, "d": stencil})
