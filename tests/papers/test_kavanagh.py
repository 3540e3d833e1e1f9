"""Kavanagh (1972), chapter IV."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

import mne_laplace as ml
from mne_laplace.simulation import simulate_evoked
from testbed import THESIS_DIPOLES, THESIS_SHELLS, error, info_at, spiral, unit_head


@pytest.mark.parametrize(
    ("shells", "eccentricity", "peak"),
    [
        ((), 0.9, 210.0),
        ((), 0.7, 25.556),
        (THESIS_SHELLS, 0.2, 4.119),
        (THESIS_SHELLS, 0.75, 17.143),
        (THESIS_SHELLS, 0.85, 30.445),
    ],
)
def test_peak_over_a_radial_dipole(shells, eccentricity, peak):
    field = unit_head(*shells).leadfield([0, 0, eccentricity], [0, 0, 1])
    assert field[0, 0, 2] == pytest.approx(peak, abs=6e-4)


def fit_homogeneous(lowest):
    info, shells = (
        info_at(0.1 * spiral(50, lowest)),
        ml.SphereModel((0, 0, 0), 0.1, *THESIS_SHELLS),
    )
    points, moments = 0.1 * THESIS_DIPOLES[:, :3], 1e-8 * THESIS_DIPOLES[:, 3:]
    evoked = simulate_evoked(info, points, moments, np.eye(5), bem=shells)[0]
    return ml.fit_dipoles(evoked, ml.SphereModel((0, 0, 0), 0.1, (1,), (1,))).dipoles[
        0
    ], shells


def test_table_4_1():
    eccentricity = np.linalg.norm(fit_homogeneous(0)[0].pos, axis=1) / 0.1
    assert_allclose(eccentricity, [0.67, 0.64, 0.39, 0.33, 0.62], atol=0.015)


@pytest.mark.parametrize("lowest", [-1, 0])
def test_correction_undoes_table_4_1(lowest):
    dipole, shells = fit_homogeneous(lowest)
    corrected = ml.correct_for_shells(dipole, shells)
    assert (
        np.linalg.norm(corrected.pos - 0.1 * THESIS_DIPOLES[:, :3], axis=1).max()
        < 0.002
    )
    moments = corrected.ori * corrected.amplitude[:, None]
    assert error(moments, 1e-8 * THESIS_DIPOLES[:, 3:]) < 0.03


def test_correction_at_the_centre_and_beyond_the_brain():
    shells = ml.SphereModel((0, 0, 0), 0.1, *THESIS_SHELLS)
    centre = mne.Dipole([0], [[0, 0, 0]], [1e-8], [[0, 0, 1]], [100])
    corrected = ml.correct_for_shells(centre, shells, sigma=0.5)
    peak = shells.leadfield([0, 0, 0], [0, 0, 0.1])[0, 0, 2] * corrected.amplitude
    assert_allclose(peak, 3e-8 / (4 * np.pi * 0.5 * 0.1**2))
    with pytest.raises(ValueError, match="more eccentric"):
        ml.correct_for_shells(
            mne.Dipole([0], [[0, 0, 0.088]], [1], [[0, 0, 1]], [100]), shells
        )
