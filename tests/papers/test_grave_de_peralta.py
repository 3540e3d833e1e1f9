"""Grave de Peralta and Gonzalez (2002), table I."""

from functools import cache, partial

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.distance import cdist

import mne_laplace as ml
from testbed import SphereScene, electra_errors, table_one_forward

STEP = 0.0133
# The paper's electrodes are not published. Between a cap over the whole sphere and one
# that ends at -0.45 radii, these shares move by up to four points.
POINTS = 4
whole_sphere = cache(table_one_forward)


def exact_share(make, info, forward):
    return 100 * ml.compute_localization_error(make(info, forward), forward).zero_share


@pytest.mark.parametrize(
    ("make", "paper"),
    [
        (ml.make_minimum_norm_operator, 13.4),
        (partial(ml.make_minimum_norm_operator, weighted=True), 14.2),
        (partial(ml.make_laura_operator, exponent=1), 26.4),
        (partial(ml.make_laura_operator, exponent=2), 29.4),
        (partial(ml.make_laura_operator, exponent=3), 32.4),
        pytest.param(
            ml.make_loreta_operator,
            20.5,
            marks=pytest.mark.xfail(
                strict=True,
                reason="Ours has no current outside the grid, and finds 42 %.",
            ),
        ),
    ],
)
def test_share_of_sources_found_exactly(make, paper):
    assert exact_share(make, *whole_sphere()) == pytest.approx(paper, abs=POINTS)


def test_loretas_row_follows_from_another_rule_at_the_border():
    _, forward = whole_sphere()
    gain = forward["sol"]["data"].astype(float)
    gain = (gain - gain.mean(axis=0)).reshape(len(gain), -1, 3)
    steps = cdist(forward["source_rr"], forward["source_rr"]) / STEP
    beside = np.isclose(steps, 1, atol=0.01)
    # Halfway between the sum over six neighbours, and the mean of those that exist.
    around = (beside / 6 + beside / beside.sum(axis=1, keepdims=True)) / 2
    rough = (np.eye(len(steps)) - around) * np.linalg.norm(gain, axis=(0, 2))
    spread = np.einsum(
        "pq,eqa->epa", np.linalg.inv(rough.T @ rough), gain, optimize=True
    )
    gain, spread = gain.reshape(len(gain), -1), spread.reshape(len(gain), -1)
    images = spread.T @ np.linalg.pinv(spread @ gain.T, rcond=1e-13) @ gain
    peaks = np.linalg.norm(images.reshape(len(steps), 3, -1), axis=1).argmax(axis=0)
    errors = steps[peaks, np.arange(len(peaks)) // 3]
    shares = 100 * np.histogram(errors, [0, 0.99, 1.99, 2.99])[0] / len(errors)
    assert_allclose(shares, [20.5, 76.0, 3.5], atol=POINTS)


def test_epifocus_row_lies_between_our_two_caps():
    paper = partial(ml.make_epifocus_operator, projector="columns")
    ours = partial(ml.make_epifocus_operator, projector="orthonormal")
    upper = table_one_forward(lowest=-0.45)
    assert 85 < exact_share(paper, *upper) < 94.9 < exact_share(paper, *whole_sphere())
    assert exact_share(ours, *upper) == 100


def test_electra_puts_two_poles_around_a_known_dipole():
    scene = SphereScene()
    operator = ml.make_laura_operator(scene.info, scene.forward, model="electra")
    rng = np.random.default_rng(0)
    distance, angle = np.median(
        [electra_errors(scene, operator, 0.5, rng) for _ in range(15)], axis=0
    )
    assert distance < 0.03 and angle < 35
