"""What researchers do next with the output, in MNE."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

import mne_laplace as ml
from testbed import NEAR, TEST_HEADS, connectivity, coupled_trials, error, sphere_gain


@pytest.fixture
def csd(raw):
    return ml.compute_spline_laplacian(raw.set_eeg_reference(projection=True))


def test_fif_round_trip(csd, tmp_path):
    epochs = mne.make_fixed_length_epochs(csd, preload=True)
    for inst, name, read in (
        (csd, "x_raw.fif", mne.io.read_raw),
        (epochs, "x-epo.fif", mne.read_epochs),
        (epochs.average(), "x-ave.fif", lambda path: mne.read_evokeds(path, 0)),
    ):
        inst.save(tmp_path / name)
        back = read(tmp_path / name)
        assert set(back.get_channel_types()) == {"csd"}
        assert error(back.get_data(), inst.get_data()) < 1e-6


def test_rejection_and_averaging(raw):
    laplacian = ml.make_spline_laplacian(raw)
    raw["Cz", 250] = 1e-2
    events = mne.make_fixed_length_events(raw)
    window = {"tmin": 0, "tmax": 0.99, "baseline": None}
    after = mne.Epochs(laplacian.apply(raw), events, reject={"csd": 2}, **window)
    before = mne.Epochs(raw, events, reject={"eeg": 5e-3}, **window)
    average = laplacian.apply(before).drop_bad({"csd": 2}).average()
    assert average.nave == after.average().nave == 7
    assert error(average.data, after.average().data) < 1e-10


def test_plots(csd):
    evoked = mne.make_fixed_length_epochs(csd).average()
    assert evoked.plot(show=False).axes[0].get_ylabel() == "mV/m²"
    assert evoked.plot_topomap(0.1, show=False).axes[0].images
    assert csd.plot(show=False).axes


def test_spectra(csd):
    spectrum = csd.compute_psd(n_fft=800, window="boxcar")
    assert_allclose(
        spectrum.get_data().sum(axis=1) / 8, csd.get_data().var(axis=1), 1e-6
    )
    tfr = mne.make_fixed_length_epochs(csd, 2).compute_tfr(
        "morlet", [8, 12], n_cycles=3
    )
    assert tfr.get_data().shape == (4, 64, 2, 200) and tfr.get_data().min() > 0


def test_ica_and_covariance(csd):
    with pytest.warns(RuntimeWarning, match="high-pass"):
        ica = mne.preprocessing.ICA(3, method="infomax", max_iter=5).fit(csd)
    assert error(ica.apply(csd.copy()).get_data(), csd.get_data()) < 1e-8
    cov = mne.compute_raw_covariance(csd)
    assert error(cov.data, np.cov(csd.get_data())) < 0.01


def test_the_manuals_route_to_edf(csd, tmp_path):
    csd.set_meas_date(1e9).set_annotations(mne.Annotations([3], [0.5], ["tone"]))
    csd = csd.crop(1).pick("csd")
    info = mne.create_info(csd.ch_names, csd.info["sfreq"], "eeg")
    out = mne.io.RawArray(csd.get_data() * 1e-4, info, csd.first_samp)
    out.set_meas_date(csd.info["meas_date"])
    out.annotations.append(
        csd.annotations.onset, csd.annotations.duration, csd.annotations.description
    )
    out.export(tmp_path / "csd.edf")
    back = mne.io.read_raw(tmp_path / "csd.edf")
    assert back.annotations.onset.tolist() == [2]
    assert error(back.get_data() * 1e4, csd.get_data()) < 1e-3


@pytest.mark.parametrize("snr", [10, 1.5])
def test_a_fixed_smoothing_leaves_less_false_coherence_than_mnes(snr):
    pytest.importorskip("mne_connectivity")
    rng = np.random.default_rng(0)
    info = ml.simulation.make_info("biosemi64")
    epochs, _ = coupled_trials(info, sphere_gain(info, TEST_HEADS[0], rng), snr, rng)
    laplacian = ml.make_spline_laplacian(epochs, lambda2=7e-5)
    ours, distance = connectivity(laplacian.apply(epochs))
    by_mne = mne.preprocessing.compute_current_source_density(epochs, laplacian.sphere)
    theirs, _ = connectivity(by_mne)
    assert ours[0, distance < NEAR].mean() < 0.8 * theirs[0, distance < NEAR].mean()
