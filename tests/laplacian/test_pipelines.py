"""What other packages hold: lists, arrays, complex spectra and cross-spectra."""

import mne
import numpy as np
import pytest
from hypothesis import given
from mne.time_frequency import csd_array_fourier, csd_fourier
from numpy.testing import assert_allclose, assert_array_equal

import mne_laplace as ml
from mne_laplace.simulation import make_info
from testbed import error
from tests.support import refuses, seeds, warns

MORLET = {"freqs": [10.0, 20.0], "n_cycles": 2, "output": "complex", "picks": "all"}
FOURIER = {"output": "complex", "picks": "all"}
TRANSFORMS = {
    "tapers": lambda x: x.compute_psd("multitaper", **FOURIER),
    "segments": lambda x: x.compute_psd("welch", n_fft=20, average=None, **FOURIER),
    "average's": lambda x: x.average("all").compute_psd("multitaper", **FOURIER),
    "wavelets": lambda x: x.compute_tfr("morlet", **MORLET),
    "tapered wavelets": lambda x: x.compute_tfr("multitaper", **MORLET),
    "average's wavelets": lambda x: x.average("all").compute_tfr("morlet", **MORLET),
}


@pytest.fixture
def trials(epochs):
    """Shuffled channels, with an EOG, a bad one, and a projector that waits."""
    epochs.set_channel_types({"Fp1": "eog"}).info["bads"] = ["Cz"]
    epochs.add_proj(mne.compute_proj_epochs(epochs, n_eeg=1))
    order = np.random.default_rng(0).permutation(epochs.ch_names).tolist()
    return epochs[:4].reorder_channels(order)


@given(seed=seeds)
def test_an_array_of_any_shape_equals_its_recording(seed):
    info = make_info("biosemi16", 100)
    info["bads"] = ["Cz"]
    laplacian = ml.make_spline_laplacian(info, df=8)
    data = 1e-5 * np.random.default_rng(seed).standard_normal((3, 16, 5))
    epochs = mne.EpochsArray(data, info, verbose=False)
    right = laplacian.apply(epochs).get_data(laplacian.out_names)
    array = epochs.get_data(laplacian.ch_names)
    assert_allclose(laplacian.apply(array), right, atol=1e-12)
    assert_allclose(laplacian.apply(1j * array[0]), 1j * right[0], atol=1e-12)
    for wrong in (data, array[0].T, array[0, :, 0]):
        with refuses("array-shape"):
            laplacian.apply(wrong)
    for wrong in (np.ma.masked_greater(array, 0), array.astype(str), array > 0):
        with refuses("bad-type", TypeError):
            laplacian.apply(wrong)


@pytest.mark.parametrize("bads", ["estimate", "drop"])
@pytest.mark.parametrize("name", TRANSFORMS)
def test_coefficients_equal_those_of_the_csd(trials, name, bads):
    laplacian = ml.make_spline_laplacian(trials.info, df=30, bads=bads)
    right = TRANSFORMS[name](laplacian.apply(trials))
    given = TRANSFORMS[name](trials)
    before = given.get_data("all", exclude=())
    result = laplacian.apply(given)
    assert_array_equal(given.get_data("all", exclude=()), before)
    # MNE leaves bad channels out of a TFR.
    right.pick([name for name in right.ch_names if name in given.ch_names])
    assert result.ch_names == right.ch_names
    assert result.get_channel_types() == right.get_channel_types()
    assert not result.info["bads"] + result.info["projs"]
    assert error(result.get_data("all"), right.get_data("all")) < 1e-9
    assert laplacian.apply(given, copy=False) is given
    assert_array_equal(given.get_data("all"), result.get_data("all"))
    with refuses("already-csd"):
        laplacian.apply(result)


def test_power_is_refused(epochs):
    laplacian = ml.make_spline_laplacian(epochs.info, df=30)
    relative = TRANSFORMS["wavelets"](epochs).apply_baseline((0, 0.1), "ratio")
    power = epochs.compute_tfr("morlet", [20.0], n_cycles=2)
    for one in (epochs.compute_psd(), power, power.average(), relative):
        with refuses("laplacian-of-power"):
            laplacian.apply(one)


def test_cross_spectra_equal_those_of_the_csd(trials):
    laplacian = ml.make_spline_laplacian(trials.info, df=30)
    trials.apply_baseline((None, None))
    given = csd_fourier(trials, 5, 15, picks=[*laplacian.ch_names[::-1], "Fp1"])
    result = laplacian.apply(given)
    assert set(result.ch_names) == set(trials.ch_names)
    csd = laplacian.apply(trials).get_data(result.ch_names)
    right = csd_array_fourier(csd, 100, fmin=5, fmax=15)
    for index in range(len(right)):
        assert_allclose(result.get_data(index=index), right.get_data(index=index), 1e-6)
    with warns("not-volts"):
        laplacian.apply(result)


@pytest.mark.parametrize(
    "derive",
    [
        lambda x: x.compute_tfr("morlet", [20.0], n_cycles=2, output="complex"),
        lambda x: x.compute_psd(output="complex", exclude="bads"),
        lambda x: csd_fourier(x, 5, 15),
        lambda x: mne.compute_covariance(x, verbose="error"),
    ],
)
def test_what_lacks_a_later_bad_channel_needs_the_adapted_operator(epochs, derive):
    laplacian = ml.make_spline_laplacian(epochs.info, df=30)
    epochs.apply_baseline((None, None)).info["bads"] = ["Cz"]
    derived = derive(epochs)
    with refuses("channels-left-out"):
        laplacian.apply(derived)
    own = ml.make_spline_laplacian(
        epochs.info, lambda2=laplacian.lambda2, sphere=laplacian.sphere
    )
    results = [one.apply(derived) for one in (laplacian.adapt(epochs), own)]
    values = [x.data if hasattr(x, "data") else x.get_data(index=0) for x in results]
    assert error(*values) < 1e-9


def test_a_list_is_changed_whole_or_not_at_all(raw, evoked):
    laplacian = ml.make_spline_laplacian(raw.info, df=30)
    array, csd = laplacian.apply((evoked.data, evoked))
    assert_allclose(array, csd.data)
    with refuses("bad-type", TypeError):
        laplacian.apply([evoked, "no data"], copy=False)
    assert set(evoked.get_channel_types()) == {"eeg"}
    assert laplacian.apply([raw, [evoked]], copy=False)[1][0] is evoked
    assert_array_equal(evoked.data, csd.data)
