import numpy as np
import pytest
from hypothesis import given, strategies
from numpy.testing import assert_allclose

import mne_laplace as ml
from testbed import error, spiral, unit_head
from tests.support import seeds

ELECTRODES = spiral(40)
HEADS = [unit_head(), unit_head((0.9, 0.92, 0.97, 1), (1, 3, 0.012, 1))]


def inside(seed):
    rng = np.random.default_rng(seed)
    return np.r_[
        spiral(50)[rng.choice(50, 3)] * rng.uniform(0, 0.88, (3, 1)),
        [[0, 0, 0], 0.8 * ELECTRODES[3]],
    ]


@given(seeds)
def test_series_meets_the_closed_form(seed):
    nearly = unit_head((0.9, 1), (1, 1 + 1e-12))
    sources = inside(seed)
    assert (
        error(
            nearly.leadfield(sources, ELECTRODES),
            HEADS[0].leadfield(sources, ELECTRODES),
        )
        < 1e-9
    )


def test_centre_of_a_homogeneous_sphere():
    assert_allclose(HEADS[0].leadfield([0, 0, 0], ELECTRODES)[:, 0], 3 * ELECTRODES)


@given(seeds, strategies.sampled_from(HEADS))
def test_gradient_meets_finite_differences(seed, head):
    sources = inside(seed)
    steps = [
        head.leadfield(sources + step, ELECTRODES)
        - head.leadfield(sources - step, ELECTRODES)
        for step in 1e-5 * np.eye(3)
    ]
    assert (
        error(head.leadfield_gradient(sources, ELECTRODES), np.stack(steps, -1) / 2e-5)
        < 1e-6
    )


@pytest.mark.parametrize("sigmas", [(0.33,) * 3, (0.33, 0.004, 0.33)])
def test_laplacian_meets_finite_differences(sigmas):
    head = ml.SphereModel((0, 0, 0), 0.09, (0.9, 0.95, 1), sigmas)
    point, sources = np.array([0.36, 0.48, 0.8]), 0.09 * inside(0)
    steps = 2e-4 * np.array([[0.8, -0.6, 0], [0.48, 0.64, -0.6]])
    values = head.leadfield(
        sources, 0.09 * np.r_[[point], point + steps, point - steps]
    )
    second = (4 * values[0] - values[1:].sum(axis=0)) / (0.09 * 2e-4) ** 2
    assert error(head.laplacian(sources, 0.09 * point)[0], second) < 1e-4


def test_no_current_leaves_the_half_sphere_through_its_floor():
    rim = [[0.6, 0.8, 0], [0.6, 0.8, 1e-4]]
    half = HEADS[0].half_sphere_leadfield([0.2, 0.1, 0.4], rim)
    assert np.abs(half[1] - half[0]).max() < 1e-6
    with pytest.raises(ValueError, match="below its centre"):
        HEADS[0].half_sphere_leadfield([0.2, 0.1, -0.4], rim)


@pytest.mark.parametrize(
    "options", [{"relative_radii": (1, 0.9)}, {"sigmas": (1, 2)}, {"radius": 0}]
)
def test_bad_heads(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        ml.SphereModel(**options)
