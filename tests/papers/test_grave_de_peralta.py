"""Grave de Peralta and Gonzalez (2002), table I."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import mne_laplace as ml
from testbed import SphereScene, electra_errors, table_one_forward


@pytest.mark.parametrize(
    ("lowest", "expected"),
    [
        (-1, [14.6, 15.7, 24.6, 28.9, 33.0, 100, 100]),
        (-0.45, [13.8, 13.8, 22.6, 26.1, 29.1, 86.6, 100]),
    ],
)
def test_share_of_sources_found_exactly(lowest, expected):
    info, forward = table_one_forward(lowest=lowest)
    assert forward["nsource"] == 818
    operators = [
        *(
            ml.make_minimum_norm_operator(info, forward, weighted=w)
            for w in (False, True)
        ),
        *(ml.make_laura_operator(info, forward, exponent=e) for e in (1, 2, 3)),
        *(
            ml.make_epifocus_operator(info, forward, projector=p)
            for p in ("columns", "orthonormal")
        ),
    ]
    shares = [
        ml.compute_localization_error(one, forward).zero_share for one in operators
    ]
    assert_allclose([100 * share for share in shares], expected, atol=2)


def test_electra_puts_two_poles_around_a_known_dipole():
    scene = SphereScene()
    operator = ml.make_laura_operator(scene.info, scene.forward, model="electra")
    rng = np.random.default_rng(0)
    distance, angle = np.median(
        [electra_errors(scene, operator, 0.5, rng) for _ in range(15)], axis=0
    )
    assert distance < 0.03 and angle < 35
