"""Klein and Carney (1995), problem 1."""

import warnings
from itertools import combinations, product

import numpy as np
import pytest
from numpy.testing import assert_allclose

import mne_laplace as ml
from mne_laplace.components._oblimax import oblimax_criterion
from testbed import klein_stencil, unit_head

ELECTRODES, LAPLACIAN = klein_stencil()


def maps_of(places, moments):
    return (unit_head().leadfield(places, ELECTRODES) * moments).sum(axis=-1)


def angles(maps):
    rotation = ml.rotate_loadings(maps)[1]
    return np.arctan2(rotation[1], rotation[0]) % np.pi


def test_the_worked_value():
    assert oblimax_criterion(np.array([[0.8], [0.6]])) == pytest.approx(0.5392)


def test_figure_1a():
    maps = maps_of(0.7 / np.sqrt(2) * np.array([[-1, 0, 1], [1, 0, 1]]), [0, 0, 1])
    assert_allclose(np.sort(angles(maps)), [1.751, 2.961], atol=1e-3)
    assert_allclose(np.sort(angles(LAPLACIAN.matrix @ maps)), [0.005, 1.566], atol=1e-3)


def dome():
    """The 12 corners of an icosahedron and the middles of its 30 edges."""
    corners = [
        np.roll([0, a, b * (1 + 5**0.5) / 2], k)
        for a, b, k in product((1, -1), (1, -1), range(3))
    ]
    middles = [p + q for p, q in combinations(corners, 2) if p @ q > 1]
    return [point / np.linalg.norm(point) for point in corners + middles]


def test_figure_2_the_laplacian_halves_the_bias():
    ratios = []
    for radius, degrees in product((0.7, 0.5), (18, 31.5, 45)):
        place = radius * np.array(
            [np.sin(np.deg2rad(degrees)), 0, np.cos(np.deg2rad(degrees))]
        )
        bias = []
        for moment in dome():
            maps = maps_of([[0, 0, 0.7], place], [[0, 0, 1], moment])
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Oblimax found only")
                found = [angles(x) for x in (maps, LAPLACIAN.matrix @ maps)]
            bias.append([np.minimum(x, np.pi - x).min() for x in found])
        assert len(bias) == 42
        plain, sharpened = np.median(bias, axis=0)
        ratios.append(sharpened / plain)
    assert np.median(ratios) < 0.6
