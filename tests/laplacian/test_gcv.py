import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

import mne_laplace as ml
from mne_laplace.simulation import make_info, simulate_raw
from testbed import error
from tests.support import warns


def test_curve_is_equation_50(evoked):
    gcv = ml.make_spline_laplacian(evoked).gcv
    for index in (20, 120, 220):
        laplacian = ml.make_spline_laplacian(evoked, lambda2=gcv.lambda2s[index])
        residual = np.mean((evoked.data - laplacian.smooth(evoked).data) ** 2)
        assert gcv.dfs[index] == pytest.approx(laplacian.df)
        assert_allclose(
            gcv.scores[index], residual / (1 - laplacian.df / 64) ** 2, 1e-6
        )
    assert gcv.df == pytest.approx(gcv.dfs[gcv.scores.argmin()], abs=0.5)
    assert list(gcv.to_data_frame()) == ["lambda2", "df", "score"]


def test_more_noise_gets_more_smoothing_and_beats_mne():
    dfs = []
    for snr in (1, 3, 10):
        raw, exact = simulate_raw(make_info("biosemi64"), 2, snr=snr, rng=0)
        laplacian = ml.make_spline_laplacian(raw)
        theirs = mne.preprocessing.compute_current_source_density(raw, laplacian.sphere)
        truth = exact.get_data()
        assert error(laplacian.apply(raw).get_data(), truth) < error(
            theirs.get_data(), truth
        )
        dfs.append(laplacian.df)
    assert dfs == sorted(dfs)


def test_bad_spans_are_skipped(raw):
    raw.crop(1)
    kept = mne.io.RawArray(np.delete(raw.get_data(), np.s_[100:350], 1), raw.info)
    raw[3, 100:350] = np.nan
    raw.set_annotations(
        mne.Annotations([1, 2, 5], [1.5, 1.5, 1], ["BAD_a", "bad", "x"])
    )
    assert ml.make_spline_laplacian(raw).df == pytest.approx(
        ml.make_spline_laplacian(kept).df
    )
    csd = ml.compute_spline_laplacian(raw).get_data()
    assert np.isnan(csd).any(axis=0).nonzero()[0].tolist() == list(range(100, 350))
    raw.set_annotations(mne.Annotations([0], [7], ["BAD"]))
    with pytest.raises(ValueError, match="Every sample"):
        ml.make_spline_laplacian(raw)


def test_offsets_are_ignored_in_raw_and_collapse_an_evoked(raw):
    shifted = raw.get_data() + np.random.default_rng(0).normal(0, 1e-2, (64, 1))
    same = ml.make_spline_laplacian(mne.io.RawArray(shifted, raw.info))
    assert same.df == pytest.approx(ml.make_spline_laplacian(raw).df, abs=1e-3)
    with warns("gcv-demeaned"):
        retried = ml.make_spline_laplacian(mne.EvokedArray(shifted, raw.info))
    assert retried.df == pytest.approx(same.df, abs=1e-3)
    with pytest.warns(RuntimeWarning, match="collapsed to df"):
        kept = ml.make_spline_laplacian(
            mne.EvokedArray(shifted, raw.info), demean=False
        )
    assert kept.gcv.collapsed


def test_a_wild_channel_is_named_and_causes_no_collapse(raw):
    raw["Pz"] = np.random.default_rng(0).normal(0, 1e-2, raw.n_times)
    with pytest.warns(RuntimeWarning, match="look bad: 'Pz'"):
        assert ml.make_spline_laplacian(raw).df > 30


def test_real_average_needs_its_baseline(data, sample):
    assert 10 < ml.make_spline_laplacian(sample).df < 35
    with warns("gcv-demeaned"):
        ml.make_spline_laplacian(mne.read_evokeds(data / "sample-ave.fif.gz", 0))


def test_noise_free_and_flat_data():
    raw = simulate_raw(make_info("biosemi128"), 1, snr=None, rng=0)[0]
    with pytest.warns(RuntimeWarning, match="boundary"):
        assert ml.make_spline_laplacian(raw).gcv.boundary == "rough"
    with pytest.raises(ValueError, match="flat"):
        ml.make_spline_laplacian(mne.EvokedArray(np.ones((128, 3)), raw.info))


def test_a_constant_map_is_scored_with_its_mean(raw):
    one = raw.get_data(stop=1)
    constant = mne.io.RawArray(np.tile(one, 50), raw.info)
    with pytest.raises(ValueError, match="flat.*demean=False"):
        ml.make_spline_laplacian(constant)
    assert ml.make_spline_laplacian(constant, demean=False).df == pytest.approx(
        ml.make_spline_laplacian(mne.EvokedArray(one, raw.info)).df
    )


def test_pooling_equals_concatenation(raw):
    noisy = simulate_raw(raw.info, 3, snr=1, rng=1)[0]
    pooled = ml.make_spline_laplacian([raw, noisy], demean=False)
    curves = [ml.make_spline_laplacian(x, demean=False).gcv for x in (raw, noisy)]
    joined = ml.make_spline_laplacian(mne.concatenate_raws([raw, noisy]), demean=False)
    assert_allclose([pooled.df, ml.pool_gcv(curves).df], joined.df, rtol=1e-6)


def test_pooled_recordings_keep_their_own_bad_channels(raw):
    study = [raw.copy(), raw.copy()]
    for one, name in zip(study, ["Cz", "O1"]):
        one[name], one.info["bads"] = np.nan, [name]
    laplacian = ml.make_spline_laplacian(study)
    for one in study:
        alone = ml.compute_spline_laplacian(one, lambda2=laplacian.lambda2)
        assert error(laplacian.apply(one).get_data(), alone.get_data()) < 1e-6
    with pytest.raises(ValueError, match="unequal channels.*'Fz'"):
        ml.make_spline_laplacian([raw, raw.copy().drop_channels("Fz")])


@pytest.mark.parametrize("size", [1, 3, 100])
def test_offsets_of_trials_pass_neither_for_noise_nor_for_faults(raw, size):
    trials = mne.make_fixed_length_epochs(raw, 1, preload=True)
    with warns():
        right = ml.make_spline_laplacian(trials).df
    offsets = np.random.default_rng(0).standard_normal((len(raw.ch_names), 1))
    data = trials.get_data() + size * raw.get_data().std() * offsets
    with warns("gcv-demeaned"):
        df = ml.make_spline_laplacian(mne.EpochsArray(data, raw.info)).df
    assert df == pytest.approx(right, rel=0.02)
