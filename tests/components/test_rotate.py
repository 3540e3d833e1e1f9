import numpy as np
import pytest
from factor_analyzer import Rotator
from hypothesis import given, strategies
from numpy.testing import assert_allclose

import mne_laplace as ml
from mne_laplace._core import collect_findings
from mne_laplace.components._oblimax import oblimax_criterion
from testbed import spiral, unit_head
from tests.support import refuses, seeds, warns


def cosines(first, second):
    first, second = (x / np.linalg.norm(x, axis=0) for x in (first, second))
    return np.abs(first.T @ second)


def quietly(loadings, *method):
    with collect_findings() as caught:
        return *ml.rotate_loadings(loadings, *method), bool(caught)


@given(seeds, strategies.integers(1, 8))
def test_oblimax_is_maximal_whatever_the_basis(seed, size):
    rng = np.random.default_rng(seed)
    loadings = rng.standard_t(3, (40, size))
    rotated, rotation, warned = quietly(loadings)
    assert_allclose(rotated @ np.linalg.inv(rotation), loadings, atol=1e-9)
    assert_allclose(
        quietly(loadings @ rng.normal(size=(size, size)))[0], rotated, atol=1e-7
    )
    assert (cosines(rotated, rotated) - np.eye(size)).max() < 0.9999
    for column in rotated.T[: 1 if warned else size]:
        nearby = column[:, None] + 1e-4 * rotated @ rng.normal(size=(size, 50))
        assert oblimax_criterion(nearby).max() <= oblimax_criterion(column) + 1e-14


@given(seeds)
def test_two_components_meet_a_dense_scan(seed):
    loadings = np.linalg.qr(np.random.default_rng(seed).normal(size=(12, 2)))[0]
    angle = np.linspace(0, np.pi, 20000, endpoint=False)
    curve = oblimax_criterion(loadings @ [np.cos(angle), np.sin(angle)])
    peaks = np.sort(curve[(curve > np.roll(curve, 1)) & (curve > np.roll(curve, -1))])[
        ::-1
    ]
    rotated, _, warned = quietly(loadings)
    assert warned == (len(peaks) == 1)
    assert_allclose(oblimax_criterion(rotated)[: len(peaks)], peaks, rtol=1e-6)


@pytest.mark.parametrize("count", [3, 4, 5, 6])
def test_separated_sources_come_back(count):
    head, places = unit_head((0.87, 0.92, 1), (1, 1 / 80, 1)), spiral(count, 0.1)
    rng = np.random.default_rng(count)
    moments = places + rng.normal(0, 0.3, (count, 3))
    maps = (head.laplacian(0.75 * places, spiral(128, -0.3)) * moments).sum(axis=-1)
    mixed = (maps * np.logspace(0, -3, count)) @ rng.normal(size=(count, count))
    assert cosines(maps, ml.rotate_loadings(mixed)[0]).max(axis=1).min() > 0.99


def test_a_broad_weak_maximum_is_found():
    maps = np.zeros((60, 3))
    maps[0, 0], maps[1:3, 1], maps[3:, 2] = 1, 1, 1
    rotated = ml.rotate_loadings(maps @ np.random.default_rng(0).normal(size=(3, 3)))[0]
    assert_allclose(cosines(maps, rotated), np.eye(3), atol=1e-9)


def test_too_few_maxima_warn():
    # Spokes that are a little longer on one side have a single maximum.
    angle = np.linspace(0, np.pi, 60, endpoint=False)
    loadings = np.c_[np.cos(angle), np.sin(angle)] * np.c_[1 + 0.1 * np.cos(2 * angle)]
    with warns("oblimax-few-maxima"):
        rotation = ml.rotate_loadings(loadings)[1]
    assert np.linalg.cond(rotation) < 10


@pytest.mark.filterwarnings("ignore::FutureWarning")
@pytest.mark.parametrize("normalize", [True, False])
@pytest.mark.parametrize("method", ["varimax", "promax"])
def test_agrees_with_factor_analyzer(method, normalize):
    rng = np.random.default_rng(0)
    simple = np.repeat(np.eye(4), 8, axis=0) + rng.normal(0, 0.25, (32, 4))
    loadings = simple @ np.linalg.qr(rng.normal(size=(4, 4)))[0]
    theirs = Rotator(
        method, normalize=normalize, tol=1e-15, max_iter=5000
    ).fit_transform(loadings)
    ours = ml.rotate_loadings(loadings, method, normalize=normalize)[0]
    theirs = theirs[:, cosines(ours, theirs).argmax(axis=1)]
    assert_allclose(ours, theirs * np.sign((ours * theirs).sum(axis=0)), atol=1e-5)


@given(seeds, strategies.sampled_from(["varimax", "promax"]))
def test_varimax_and_promax_ignore_an_orthogonal_change(seed, method):
    rng = np.random.default_rng(seed)
    loadings, turn = (
        rng.standard_t(3, (30, 3)),
        np.linalg.qr(rng.normal(size=(3, 3)))[0],
    )
    assert_allclose(
        *(ml.rotate_loadings(x, method)[0] for x in (loadings, loadings @ turn)),
        atol=1e-6,
    )


@pytest.mark.parametrize(
    ("loadings", "message"),
    [
        (np.ones((5, 2)), "rank 1"),
        (np.ones(5), "shape"),
        (np.full((5, 1), np.nan), "NaN"),
    ],
)
def test_bad_loadings(loadings, message):
    with refuses("bad-value") as caught:
        ml.rotate_loadings(loadings)
    assert caught.match(message)
