"""Kavanagh (1972), chapter IV."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

import mne_laplace as ml
from mne_laplace.simulation import simulate_evoked
from testbed import (
    THESIS_DIPOLES,
    THESIS_SHELLS,
    discrete_forward,
    error,
    info_at,
    spiral,
    unit_head,
)
from tests.support import refuses

NOT_ITS_MODEL = pytest.mark.xfail(
    strict=True,
    reason="The thesis's peaks for shells do not satisfy its own equations.",
)
SAME_AS_CASE_3 = pytest.mark.xfail(
    strict=True,
    reason="Shells move deep dipoles inwards by a constant factor of 0.82, so 0.41 gives "
    "0.33. The thesis has 0.40 both for it and for 0.47.",
)


@pytest.mark.parametrize(
    ("shells", "eccentricity", "peak"),
    [
        ((), 0.9, 210.0),
        ((), 0.7, 25.556),
        pytest.param(THESIS_SHELLS, 0.2, 3.6, marks=NOT_ITS_MODEL),
        pytest.param(THESIS_SHELLS, 0.75, 13.5, marks=NOT_ITS_MODEL),
        pytest.param(THESIS_SHELLS, 0.85, 19.6, marks=NOT_ITS_MODEL),
    ],
)
def test_peak_over_a_radial_dipole(shells, eccentricity, peak):
    field = unit_head(*shells).leadfield([0, 0, eccentricity], [0, 0, 1])
    assert field[0, 0, 2] == pytest.approx(peak, abs=0.05)


@pytest.mark.parametrize("eccentricity", [0.2, 0.75, 0.85])
def test_peaks_in_shells_are_mnes(eccentricity):
    info = info_at(0.1 * np.r_[[[0, 0, 1]], spiral(5)])
    bem = mne.make_sphere_model((0, 0, 0), 0.1, None, *THESIS_SHELLS)
    place = np.array([[1e-7, 0, 0.1 * eccentricity]])
    theirs = discrete_forward(info, place, bem)["sol"]["data"][0, 2]
    ours = ml.SphereModel((0, 0, 0), 0.1, *THESIS_SHELLS).leadfield(place, [0, 0, 0.1])
    assert ours[0, 0, 2] == pytest.approx(theirs, rel=0.005)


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


@pytest.mark.parametrize(
    ("case", "thesis"),
    [
        (1, 0.67),
        (2, 0.61),
        (3, 0.40),
        pytest.param(4, 0.40, marks=SAME_AS_CASE_3),
        (5, 0.61),
    ],
)
def test_table_4_1(case, thesis):
    eccentricity = np.linalg.norm(fit_homogeneous(0)[0].pos[case - 1]) / 0.1
    # The thesis's own standard deviations reach 0.05, and its electrodes differ from ours.
    assert eccentricity == pytest.approx(thesis, abs=0.04)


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
    with refuses("dipole-too-eccentric"):
        ml.correct_for_shells(
            mne.Dipole([0], [[0, 0, 0.088]], [1], [[0, 0, 1]], [100]), shells
        )
