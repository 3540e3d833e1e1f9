"""Data that are not the potentials in volts that they seem to be."""

from functools import partial

import mne
import numpy as np
import pytest

import mne_laplace as ml
from testbed import error


@pytest.mark.parametrize(
    ("factor", "cause"), [(1e6, "in µV or mV"), (1e3, "in µV or mV"), (1e-6, "twice")]
)
def test_wrong_units(raw, factor, cause):
    scaled = mne.EvokedArray(factor * 5 * raw.get_data(stop=100), raw.info)
    laplacian, head = ml.make_hjorth_laplacian(raw), ml.SphereModel.from_electrodes(raw)
    for call in (
        laplacian.apply,
        ml.compute_spline_laplacian,
        ml.compute_surface_energy,
        partial(
            ml.fit_dipoles, bem=head, mode="fixed", cov=mne.make_ad_hoc_cov(raw.info)
        ),
    ):
        with pytest.warns(RuntimeWarning, match=f"cannot be EEG.*{cause}"):
            call(scaled)


def test_offsets_and_a_silent_start_are_in_volts(raw):
    data, laplacian = raw.get_data(), ml.make_hjorth_laplacian(raw)
    offsets = np.random.default_rng(0).normal(0, 0.03, (64, 1))
    for values in (data + offsets, data * (raw.times > 4), 0 * data):
        assert laplacian.apply(mne.io.RawArray(values, raw.info)).n_times == 800


def test_standard_errors_are_refused(epochs):
    errors = epochs.standard_error()
    head = ml.SphereModel.from_electrodes(epochs)
    for call in (
        ml.compute_hjorth_laplacian,
        ml.make_spline_laplacian,
        ml.compute_surface_energy,
        ml.find_bad_electrodes,
        partial(ml.compute_components, n_components=2),
        partial(ml.fit_dipoles, bem=head),
    ):
        with pytest.raises(ValueError, match="standard errors"):
            call(errors)


def test_streamed_complex_data_stay_complex(raw, tmp_path):
    laplacian, analytic = ml.make_hjorth_laplacian(raw), raw.apply_hilbert()
    laplacian.apply(analytic, preload=False).save(
        tmp_path / "x_raw.fif", verbose="error"
    )
    saved = mne.io.read_raw(tmp_path / "x_raw.fif").get_data()
    assert error(saved, laplacian.matrix @ analytic.get_data()) < 1e-6


def test_gcv_skips_bad_spans_inside_epochs(raw):
    raw.crop(1)["C3", 250:330] = np.nan
    raw.annotations.append(3.5, 0.8, "BAD_x")
    epochs = mne.make_fixed_length_epochs(raw, 1, reject_by_annotation=False)
    expected = ml.make_spline_laplacian(raw, demean=False).lambda2
    assert ml.make_spline_laplacian(epochs).lambda2 == pytest.approx(expected, rel=1e-5)


def test_a_saved_covariance_is_not_transformed_twice(raw, tmp_path):
    laplacian = ml.make_hjorth_laplacian(raw)
    laplacian.apply(mne.compute_raw_covariance(raw)).save(tmp_path / "x-cov.fif")
    with pytest.raises(ValueError, match="already been applied"):
        laplacian.apply(mne.read_cov(tmp_path / "x-cov.fif"))
    of_csd = mne.Covariance(
        np.cov(laplacian.apply(raw).get_data()), raw.ch_names, [], [], 99
    )
    with pytest.warns(RuntimeWarning, match="be a Laplacian"):
        laplacian.apply(of_csd)


@pytest.mark.parametrize("preload", [True, False])
def test_export_to_edf_is_in_volts_per_square_metre(raw, tmp_path, preload):
    import edfio

    raw.export(tmp_path / "in.edf")
    raw = ml.prepare_eeg(mne.io.read_raw(tmp_path / "in.edf"))
    csd = ml.make_hjorth_laplacian(raw).apply(raw, preload=preload)
    csd.export(tmp_path / "out.edf", verbose="error")
    written = np.array(
        [signal.data for signal in edfio.read_edf(tmp_path / "out.edf").signals]
    )
    assert error(written, csd.get_data()) < 1e-2


@pytest.mark.parametrize(
    ("shift", "factor", "message"),
    [(0.04, 1, "40 mm from its centre"), (0, 1.3, "1 / radius²")],
)
def test_a_sphere_that_the_electrodes_are_not_on(evoked, shift, factor, message):
    own = ml.SphereModel.from_electrodes(evoked)
    head = ml.SphereModel(own.center - [0, 0, shift], factor * own.radius)
    with pytest.warns(RuntimeWarning, match=message):
        ml.make_spline_laplacian(evoked, df=20, sphere=(*head.center, head.radius))
    with pytest.warns(RuntimeWarning, match=message):
        ml.fit_dipoles(evoked, head, mode="fixed", cov=mne.make_ad_hoc_cov(evoked.info))
