"""The defaults, on real responses and on the inputs that mislead the published forms."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

import mne_laplace as ml
from testbed import (
    error,
    sample_averages,
    sample_cortex,
    sample_dipole,
    sample_forward,
    sample_grid,
    sample_noise,
)
from tests.support import warns


@pytest.fixture(scope="module")
def grid(data):
    return sample_forward(sample_averages()[0].info, sample_grid(8.0), mindist=5)


@pytest.mark.parametrize(("condition", "kind"), [(3, "eeg"), (1, "meg")])
def test_real_responses_lie_near_mnes_dipole(grid, condition, kind):
    evoked = sample_averages()[condition].pick(kind)
    dipole, at = sample_dipole(evoked, 0.092), evoked.time_as_index(0.092, True)[0]
    for make, cov, most in (
        (ml.make_laura_operator, sample_noise(), 0.03),
        (ml.make_laura_operator, None, 0.03),
        (ml.make_epifocus_operator, sample_noise(), 0.012),
    ):
        stc = ml.apply_inverse(evoked, make(evoked.info, grid, cov))
        assert (
            np.linalg.norm(grid["source_rr"][stc.data[:, at].argmax()] - dipole) < most
        )


def trials(small, size=3e-8):
    info, forward, _ = small
    rng, gain = np.random.default_rng(0), forward["sol"]["data"]
    data = gain @ rng.normal(0, 1e-9, (60, gain.shape[1], 100)) + rng.normal(
        0, 1e-6, (60, 32, 100)
    )
    source = forward["source_rr"][:, 2].argmax()
    data[..., 60:80] += size * np.outer(gain[:, 3 * source + 2], np.hanning(20))
    return mne.EpochsArray(
        data, info, tmin=-50 / info["sfreq"], baseline=(None, 0)
    ), source


def test_epochs_are_regularised_as_their_average(small):
    epochs, _ = trials(small, 1e-8)
    operator = ml.make_laura_operator(
        *small[:2], mne.compute_covariance(epochs, tmax=0)
    )
    each = ml.apply_inverse(epochs, operator, pick_ori="vector", return_generator=True)
    assert not isinstance(each, list)
    average = ml.apply_inverse(epochs.average(), operator, pick_ori="vector")
    assert error(np.mean([one.data for one in each], axis=0), average.data) < 0.05
    assert ml.estimate_lambda2(epochs, operator) < 1
    with warns("inverse-gcv-too-smooth"):
        ml.apply_inverse(epochs, operator, "gcv")


@pytest.mark.parametrize("kind", ["eeg", "meg"])
def test_clean_data_are_regularised_for_the_head(subject, kind):
    evoked, forward = subject.pick(kind), subject.forward("volume")
    evoked.data[:, evoked.times > 0.05] *= 1000
    operator = ml.make_laura_operator(evoked.info, forward, subject.noise)
    assert ml.estimate_lambda2(evoked, operator) == 3e-4


def test_noise_alone_gets_a_warning(small):
    epochs, _ = trials(small, 0)
    operator = ml.make_laura_operator(
        *small[:2], mne.compute_covariance(epochs, tmax=0)
    )
    with warns("lambda2-without-response"):
        assert ml.estimate_lambda2(epochs.average(), operator) == 1 / 9


def test_a_rank_that_rounding_hides_is_found(small):
    epochs, source = trials(small)
    epochs.info["bads"] = ["P3", "O1", "F7"]
    epochs.interpolate_bads(origin=(0, 0, 0)).apply_function(lambda x: x.round(8))
    cov = mne.compute_covariance(epochs, tmax=0, verbose="error")
    operator = ml.make_epifocus_operator(epochs.info, small[1], cov)
    assert mne.minimum_norm.compute_rank_inverse(operator) == 32 - 3 - 1
    assert ml.locate_focus(epochs.average(), operator).index[70] == source


@pytest.mark.parametrize("make", [ml.make_laura_operator, ml.make_loreta_operator])
def test_each_part_of_a_mixed_space_keeps_its_sources(sample, make):
    info, deep = (
        sample.pick("eeg").info,
        sample_grid(7.0, sphere=(0, -0.05, -0.025, 0.028)),
    )
    forward = sample_forward(info, sample_cortex() + deep)
    probe = mne.EvokedArray(1e-8 * forward["sol"]["data"], info)
    with warns(*["loreta-is-laura"] * (make is ml.make_loreta_operator)):
        operator = make(info, forward, sample_noise())
    peaks = ml.apply_inverse(probe, operator, 1 / 9).data.argmax(axis=0)
    n_cortex = sum(space["nuse"] for space in forward["src"][:2])
    assert np.mean(peaks[: 3 * n_cortex] < n_cortex) > 0.9
    assert np.mean(peaks[3 * n_cortex :] >= n_cortex) > 0.9


@pytest.mark.parametrize("make", [ml.make_laura_operator, ml.make_epifocus_operator])
def test_labels(subject, make):
    forward, evoked = subject.forward("surface"), subject.pick("eeg")
    space = forward["src"][0]
    back = space["vertno"][space["rr"][space["vertno"], 1] < 0]
    label = mne.Label(back, hemi="lh", subject="someone")
    operator = make(evoked.info, forward)
    whole = ml.apply_inverse(evoked, operator, 0.1)
    assert_allclose(
        ml.apply_inverse(evoked, operator, 0.1, label=label).data,
        whole.in_label(label).data,
    )
    part = mne.forward.restrict_forward_to_label(forward, label)
    result = ml.compute_localization_error(make(evoked.info, part), part, 1e-6)
    assert len(result.errors) == len(back) and np.median(result.errors) < 0.02


def test_the_distribution_counts_whole_steps():
    result = ml.LocalizationError(
        np.array([[0, 0.3 - 1e-9, np.nan, 0.1, 0.19]]), np.ones(1)
    )
    edges, shares = result.distribution(0.1)
    assert_allclose(shares, [0.25, 0.5, 0, 0.25])
    assert_allclose(result.plot(step=0.1).axes[0].lines[0].get_xdata(), 1e3 * edges[1:])
