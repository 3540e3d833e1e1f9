import pickle
import subprocess
import sys
import warnings

import mne
import numpy as np
import pytest
from mne.decoding import CSP, SlidingEstimator, cross_val_multiscore
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils import estimator_checks

import mne_laplace as ml
from mne_laplace.decoding import SurfaceLaplacian
from mne_laplace.simulation import make_info, simulate_evoked
from testbed import positions
from tests.support import refuses

MAKERS = {
    "spherical": ml.make_spline_laplacian,
    "adaptive": ml.make_adaptive_laplacian,
    "hjorth": ml.make_hjorth_laplacian,
}


@pytest.mark.parametrize("method", MAKERS)
def test_it_is_the_operator_of_the_training_data(epochs, method):
    epochs.set_channel_types({"Fpz": "eog"}).reorder_channels(epochs.ch_names[::-1])
    epochs.info["bads"] = ["C3"]
    epochs.add_proj(mne.compute_proj_epochs(epochs, n_eeg=1 * (method == "hjorth")))
    train, test = epochs[:12], epochs[12:]
    expected = MAKERS[method](train).apply(test).get_data()
    data = test.get_data()
    data[:, epochs.ch_names.index("C3")] = np.nan
    step = pickle.loads(
        pickle.dumps(clone(SurfaceLaplacian(epochs.info, method)).fit(train.get_data()))
    )
    before = data.copy()
    assert_allclose(step.transform(data), expected, atol=1e-12)
    assert_allclose(step.transform(data[..., 3]), expected[..., 3], atol=1e-12)
    assert_allclose(
        step.transform(test.reorder_channels(sorted(test.ch_names))),
        expected,
        atol=1e-12,
    )
    assert_array_equal(data, before)
    assert list(step.get_feature_names_out()) == epochs.ch_names


@pytest.mark.parametrize(
    "check",
    [
        "check_estimator_cloneable",
        "check_estimator_repr",
        "check_estimator_tags_renamed",
        "check_valid_tag_types",
        "check_mixin_order",
        "check_no_attributes_set_in_init",
        "check_parameters_default_constructible",
        "check_get_params_invariance",
        "check_set_params",
        "check_do_not_raise_errors_in_init_or_set_params",
        "check_transformers_unfitted",
        "check_complex_data",
    ],
)
def test_scikit_learns_checks(check):
    getattr(estimator_checks, check)(
        "SurfaceLaplacian", SurfaceLaplacian(make_info("biosemi16"))
    )


@pytest.mark.parametrize("method", MAKERS)
def test_it_decodes_before_csp_and_in_a_sliding_window(epochs, method):
    labels, data = np.arange(20) % 2, epochs.get_data()
    head = ml.SphereModel.from_electrodes(epochs)
    source = simulate_evoked(epochs.info, head.center + [0.04, 0, 0.06], [0, 0, 1])[
        0
    ].data
    data[labels == 1] += source / source.std() * data.std() * np.sin(np.arange(40))
    step = SurfaceLaplacian(epochs.info, method)
    assert (
        cross_val_score(
            make_pipeline(step, CSP(2), LogisticRegression()), data, labels, cv=2
        ).min()
        >= 0.9
    )
    sliding = SlidingEstimator(
        make_pipeline(step, StandardScaler(), LogisticRegression())
    )
    with warnings.catch_warnings(action="ignore"):  # Ten maps are few to learn from.
        scores = cross_val_multiscore(sliding, data[..., 1:3], labels, cv=2)
    assert scores.shape == (2, 2) and scores.mean() > 0.7
    if method == "spherical":
        search = GridSearchCV(
            make_pipeline(step, CSP(2), LogisticRegression()),
            {"surfacelaplacian__df": [9, 30]},
            cv=2,
        )
        search.fit(data, labels)
        assert_allclose(
            search.best_estimator_[0].laplacian_.df, *search.best_params_.values()
        )


def test_bad_input(epochs):
    data, step = epochs.get_data(), SurfaceLaplacian(epochs.info)
    with pytest.raises(NotFittedError):
        step.transform(data)
    with refuses("bad-value"):
        step.fit(data[:, 1:])
    with refuses("bad-value"):
        SurfaceLaplacian(epochs.info, "hjorth", df=9).fit(data)
    with pytest.warns(RuntimeWarning, match="Amplitudes"):
        step.fit(data * 1e6)
    data[3, 0, 5] = np.nan
    with pytest.raises(ValueError, match="NaN.*'Fp1'"):
        step.transform(data)


def test_a_missing_extra_is_named():
    code = (
        "import sys; sys.modules['sklearn'] = None; from mne_laplace.decoding import *"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert "the extra 'decoding'" in done.stderr


def test_what_epochs_say_of_themselves_counts(epochs):
    step = SurfaceLaplacian(epochs.info, lambda2=1e-5).fit(epochs)
    marked = epochs.copy().apply_function(lambda x: x * np.nan, "C3")
    marked.info["bads"] = ["C3"]
    assert_allclose(step.transform(marked), step.laplacian_.apply(marked).get_data())
    assert "C3" not in step.fit(marked).laplacian_.ch_names
    for use in step.fit, step.transform:
        with pytest.raises(ValueError, match="already current source density"):
            use(step.laplacian_.apply(marked))


def test_the_field_of_a_linear_potential(epochs):
    points = positions(epochs.info)
    volts = 1e-4 * points[None, :, 0]  # the field is -0.1 mV/m along x
    step = SurfaceLaplacian(epochs.info, lambda2=1e-9, quantity="both").fit(volts)
    got = dict(zip(step.get_feature_names_out(), step.transform(volts)[0]))
    assert len(got) == 3 * 64
    assert_allclose(
        [got["Cz x"], got["Cz y"], got["Pz x"]], [-1e-4, 0, -1e-4], atol=1e-7
    )
    normal = points[epochs.ch_names.index("C4")] - step.laplacian_.sphere[:3]
    assert got["C4 x"] == pytest.approx(
        -1e-4 * normal[2] / np.linalg.norm(normal), rel=1e-2
    )
    field = step.set_params(quantity="field").fit(volts)
    assert_allclose(
        field.transform(volts)[0], [got[n] for n in field.get_feature_names_out()]
    )
