"""Wang et al. (1994). Its recordings are not public, so only its model can be repeated."""

import mne
import numpy as np
import pytest

import mne_laplace as ml
from mne_laplace.simulation import make_info, simulate_evoked
from testbed import RADIUS, error, info_at, positions, spiral

HEAD = ml.SphereModel((0, 0, 0), RADIUS, (1,), (0.33,))
PAPER = {"stiffness": 3, "lambda2": 0, "sphere": (0, 0, 0, RADIUS)}


def figure_1(info):
    """Return the potential and the exact Laplacian of the figure's two radial dipoles."""
    polar, sides = 0.2 * np.pi, np.array([np.pi / 3, -np.pi / 3])
    ways = np.c_[
        np.sin(polar) * np.c_[np.sin(sides), -np.cos(sides)], [np.cos(polar)] * 2
    ]
    return simulate_evoked(info, 0.519 * RADIUS * ways, 1e-8 * ways, bem=HEAD)


def test_figure_1_61_electrodes_come_closer_than_31():
    dense = info_at(RADIUS * spiral(2000, 0))
    exact = figure_1(dense)[1].data
    errors, energies = [], []
    for count in 31, 61:
        evoked = figure_1(info_at(RADIUS * spiral(count, -0.1)))[0]
        spline = ml.make_spline_laplacian(evoked.info, **PAPER)
        errors.append(error(spline.evaluate(evoked, positions(dense)), exact))
        energies.append(ml.compute_surface_energy(evoked, spline, grid=(20, 80)).se[0])
    assert errors[1] < errors[0] / 1.5
    true_energy = 2 * np.pi * RADIUS**2 * np.mean(exact**2)
    assert energies[0] < energies[1] == pytest.approx(true_energy, rel=0.1)


def test_equation_2_9_dsed_is_a_distance_that_ignores_scale():
    info = make_info("biosemi64")
    spline = ml.make_spline_laplacian(info, stiffness=3, lambda2=0)
    maps = 1e-6 * np.random.default_rng(0).normal(size=(3, 64, 20))

    def dsed(a, b):
        return ml.compute_dsed(
            mne.EvokedArray(a, info), mne.EvokedArray(b, info), spline
        )

    a, b, c = maps
    assert dsed(a, -7 * b) == pytest.approx(dsed(b, a))
    assert np.all(dsed(a, c) <= dsed(a, b) + dsed(b, c))
    assert np.all((dsed(a, b) > 0) & (dsed(a, b) <= np.sqrt(2)))
