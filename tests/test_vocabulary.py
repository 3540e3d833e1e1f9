"""One name means one thing in every family of methods."""

import inspect

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mne_laplace as ml
from testbed import discrete_forward, grid_points
from tests.support import refuses, warns


@pytest.fixture
def takers(epochs, evoked):
    """Functions of a window, each returning numbers that depend on it."""
    head = ml.SphereModel.from_electrodes(evoked)
    bem = mne.make_sphere_model(head.center, head.radius)
    points = head.center + grid_points(np.full(3, 0.03), 0.07)
    forward = discrete_forward(evoked.info, points, bem)
    operator = ml.make_epifocus_operator(evoked.info, forward)
    cov = ml.estimate_noise(epochs)
    quick = {"n_permutations": 9, "measure": "gfp"}
    return [
        lambda w: ml.compute_consistency(epochs, window=w, **quick).statistic,
        lambda w: (
            ml.compare_topographies(epochs[:2], epochs[2:4], window=w, **quick).times
        ),
        lambda w: ml.locate_focus(evoked, operator, window=w).explained,
        lambda w: ml.fit_dipoles(evoked, head, window=w, noise_cov=cov).gof,
        lambda w: ml.estimate_noise(epochs, window=w).data,
        lambda w: ml.compute_surface_energy(evoked).get_dsed_matrix(window=w),
    ]


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_a_window_is_read_alike_everywhere(takers):
    for take in takers:
        assert_array_equal(take((None, 0.1)), take((0, 0.1)))
        assert_array_equal(take((0.3, None)), take((0.3, 0.39)))
        assert not np.array_equal(take((0, 0.1)), take((0, 0.11)))
        for wrong in (0.2, 0.1), (0, 5), 0.1, (0, 0.1, 0.2):
            with pytest.raises(ValueError, match="window must"):
                take(wrong)


def test_a_window_is_averaged_before_two_groups_are_compared(epochs):
    groups = epochs[:10], epochs[10:]
    test = ml.compare_topographies(*groups, measure="gfp", window=(0.1, 0.2), rng=0)
    first, second = (one.average().crop(0.1, 0.2).data.mean(1).std() for one in groups)
    assert_allclose(test.statistic, [first - second])
    assert test.measure == test.name == "gfp"


def test_earlier_names_are_silent_aliases(epochs, evoked):
    head = ml.SphereModel.from_electrodes(evoked)
    cov = ml.estimate_noise(epochs)
    evoked.crop(0.1, 0.1)
    old, new = (
        ml.fit_dipoles(evoked, head, **{key: cov}) for key in ("cov", "noise_cov")
    )
    assert_array_equal(old.parameters, new.parameters)
    with pytest.raises(TypeError, match="only noise_cov"):
        ml.fit_dipoles(evoked, head, cov=cov, noise_cov=cov)
    with pytest.raises(TypeError, match="only measure"):
        ml.compare_topographies(epochs, epochs, statistic="dsed", measure="se")
    with refuses("bad-type", TypeError):
        ml.compute_components(epochs, 2, noise=cov, noise_cov=cov)


def test_figures_count_from_one(evoked):
    titles = [
        one.get_title()
        for one in ml.compute_components(evoked, 2, rotation=None).plot().axes
    ]
    assert [title[:3] for title in titles if title] == ["PC1", "PC2"]
    head = ml.SphereModel.from_electrodes(evoked)
    cov = mne.make_ad_hoc_cov(evoked.info)
    fit = ml.fit_dipoles(evoked, head, window=(0.1, 0.1), noise_cov=cov)
    assert fit.plot().legends[0].texts[0].get_text().startswith("Dipole 1:")
    assert fit.to_data_frame()["dipole"].tolist() == [0]


@pytest.mark.parametrize("kind", ["spline", "adaptive", "grid", "hjorth"])
def test_a_one_step_function_shows_and_passes_its_builders_options(kind, raw):
    builder = getattr(ml, f"make_{kind}_laplacian")
    compute = getattr(ml, f"compute_{kind}_laplacian")
    own = inspect.signature(compute).parameters
    for name, one in inspect.signature(builder).parameters.items():
        assert own[name].default == one.default and f"{name} : " in compute.__doc__
        assert name in ("inst", "verbose", "grid", "neighbors", "faults") or (
            f"{name}={name}" in inspect.getsource(inspect.unwrap(compute))
        )
    raw.info["bads"] = ["Cz"]
    with warns(*["electrodes-dropped"] * (kind == "grid")):
        assert "Cz" not in compute(raw, bads="drop").ch_names


def test_no_shared_text_is_left_unfilled():
    for name in ml.__all__:
        value = getattr(ml, name)
        members = vars(value).values() if inspect.isclass(value) else []
        for one in value, *members:
            assert "%(" not in (one.__doc__ or "") or not callable(one), name
