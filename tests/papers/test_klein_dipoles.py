"""Klein and Carney (1995), problem 2: half-sphere data fitted with a full sphere."""

import numpy as np
import pytest

from testbed import half_sphere_errors

# Closed forms have a size of one, and not that of EEG.
pytestmark = pytest.mark.filterwarnings("ignore:Amplitudes of about")


@pytest.mark.filterwarnings("ignore:Two dipoles form")
@pytest.mark.parametrize(
    ("reference", "checked"),
    [
        (None, [0.257, 0.155, 0.077]),
        ("average", [0.060, 0.024, 0.010]),
        ("laplacian", [0.035, 0.008, 0.0015]),
    ],
)
def test_error_of_the_weaker_dipole(reference, checked):
    errors = [
        np.median(half_sphere_errors(radius, reference)) for radius in (0.4, 0.55, 0.7)
    ]
    assert errors == pytest.approx(checked, rel=0.1)
