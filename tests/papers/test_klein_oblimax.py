"""Klein and Carney (1995), problem 1."""

from itertools import combinations, product

import numpy as np
import pytest
from numpy.testing import assert_allclose

import mne_laplace as ml
from mne_laplace._core import collect_findings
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


FIGURE_1A = maps_of(0.7 / np.sqrt(2) * np.array([[-1, 0, 1], [1, 0, 1]]), [0, 0, 1])


def bias(maps):
    """The larger distance of the two maxima from the true maps, at multiples of π/2."""
    return abs((angles(maps) + np.pi / 4) % (np.pi / 2) - np.pi / 4).max()


@pytest.mark.xfail(strict=True, reason="The paper's formula gives 1.75 and 2.96.")
def test_figure_1a_potential():
    assert_allclose(np.sort(angles(FIGURE_1A)), [2.00, 2.71], atol=0.01)


def as_listed(maps):
    """The paper's listing multiplies by its stencil from the wrong side."""
    return LAPLACIAN.matrix.T @ np.delete(maps, [0, 6, 42, 48], axis=0)


def test_figure_1a_laplacian_as_the_papers_listing_applies_it():
    assert_allclose(np.sort(angles(as_listed(FIGURE_1A))), [1.62, 3.09], atol=0.01)


def test_figure_1a_the_laplacian_cuts_the_bias_tenfold():
    assert bias(LAPLACIAN.matrix @ FIGURE_1A) < bias(FIGURE_1A) / 10


def test_figure_1a_potential_is_that_of_dipoles_at_15_degrees():
    x, z = np.sin(np.pi / 12), np.cos(np.pi / 12)
    maps = maps_of(0.7 * np.array([[-x, 0, z], [x, 0, z]]), [0, 0, 1])
    assert_allclose(np.sort(angles(maps)), [2.00, 2.71], atol=0.005)


FIGURE_1B = maps_of(0.7 * np.array([[0, 0, 1], [0.5**0.5, 0, 0.5**0.5]]), [0, 0, 1])


@pytest.mark.xfail(strict=True, reason="The paper's formula gives 1.89 and 2.86.")
def test_figure_1b_potential():
    assert_allclose(np.sort(angles(FIGURE_1B)), [2.38, 3.03], atol=0.01)


@pytest.mark.xfail(strict=True, reason="The paper's listing gives 1.60 and 3.18.")
def test_figure_1b_laplacian():
    assert_allclose(np.sort(angles(as_listed(FIGURE_1B))), [1.72, 3.03], atol=0.01)


def test_figure_1b_closer_sources_keep_two_maxima():
    maps = FIGURE_1B
    alphas = np.linspace(0, np.pi, 500, endpoint=False)
    for values in maps, LAPLACIAN.matrix @ maps:
        scores = oblimax_criterion(values @ [np.cos(alphas), np.sin(alphas)])
        assert (
            (scores > np.roll(scores, 1)) & (scores > np.roll(scores, -1))
        ).sum() == 2
    assert bias(LAPLACIAN.matrix @ maps) < bias(maps) / 5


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
        errors = []
        for moment in dome():
            maps = maps_of([[0, 0, 0.7], place], [[0, 0, 1], moment])
            with collect_findings():  # Close sources leave one maximum.
                found = [angles(x) for x in (maps, LAPLACIAN.matrix @ maps)]
            errors.append([np.minimum(x, np.pi - x).min() for x in found])
        assert len(errors) == 42
        plain, sharpened = np.median(errors, axis=0)
        ratios.append(sharpened / plain)
    assert np.median(ratios) < 0.6
