"""Klein and Carney (1995), problem 2: half-sphere data fitted with a full sphere."""

import mne
import numpy as np
import pytest

import mne_laplace as ml
from testbed import RADIUS, half_sphere_errors, klein_stencil, positions, spiral

# Closed forms have a size of one, and not that of EEG.
pytestmark = pytest.mark.filterwarnings("ignore:Amplitudes of about")


@pytest.mark.filterwarnings("ignore:Two dipoles form")
@pytest.mark.parametrize(
    ("eccentricity", "paper"), [(0.4, 0.04), (0.55, 0.01), (0.7, 0.01)]
)
def test_figures_3_and_4(eccentricity, paper):
    """The paper plots its errors, and its text bounds those of the Laplacian."""
    none, average, laplacian = (
        np.median(half_sphere_errors(eccentricity, reference))
        for reference in (None, "average", "laplacian")
    )
    assert laplacian < paper
    assert laplacian < average < none / 3


@pytest.mark.parametrize(
    ("eccentricity", "paper"), [(0.4, 0.035), (0.55, 0.01), (0.7, 0.01)]
)
def test_figures_5_and_6(eccentricity, paper):
    """With the Laplacian: "at most about 3 %" at 0.4, and 1 % beyond half the radius."""
    info = ml.simulation.make_info("klein49")
    head = ml.SphereModel((0, 0, 0), RADIUS, (1,), (0.33,))
    aside = np.deg2rad(31.5)
    second = eccentricity * np.array([np.sin(aside), 0, np.cos(aside)])
    places = RADIUS * np.array([[0, 0, 0.7], second])
    moments = np.stack([np.tile([[0], [0], [1]], 21), spiral(21, 0).T])
    maps = np.tensordot(head.half_sphere_leadfield(places, positions(info)), moments)
    evoked = mne.EvokedArray(1e-8 * maps, info)
    stencil = klein_stencil()[1]
    fit = ml.fit_dipoles(
        evoked, head, 2, laplacian=stencil, starts=places, verbose="error"
    )
    errors = np.linalg.norm(fit.parameters[1, :, :3] - places[1], axis=1) / RADIUS
    assert np.median(errors) < paper
