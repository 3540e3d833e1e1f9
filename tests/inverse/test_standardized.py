"""The standardised image, against its formula and against MNE's sLORETA."""

from functools import partial

import mne
import numpy as np
import pytest
from hypothesis import given, settings
from mne import minimum_norm
from scipy.linalg import fractional_matrix_power
from scipy.spatial.distance import cdist

import mne_laplace as ml
from testbed import discrete_forward, error, grid_points
from tests.inverse.test_operators import equation_a6, referenced
from tests.support import refuses, seeds, warns


def standardized(inst, operator, *lambda2):
    return ml.apply_inverse(inst, operator, *lambda2, standardize=True).data


@pytest.mark.parametrize("exponent", [2, 2.5])
def test_it_is_the_formula(small, exponent):
    info, forward, indices = small
    noise, nave, lambda2 = 3e-6, 7, 0.05
    gain = referenced(forward)
    a = equation_a6(forward, cdist(indices, indices, "chebyshev") == 1, 26, exponent)
    w = np.linalg.norm(gain, axis=0).reshape(-1, 3).mean(axis=1)
    penalty = np.kron(a * w, np.eye(3))
    signal = gain @ np.linalg.solve(penalty.T @ penalty, gain.T)
    signal *= 31 / np.trace(signal) / lambda2
    precision = np.linalg.inv(noise**2 / nave * (signal + np.eye(32)))
    maps = np.random.default_rng(0).normal(0, 1e-5, (32, 2))
    expected = [
        fractional_matrix_power(one.T @ precision @ one, -0.5)
        @ one.T
        @ precision
        @ maps
        for one in np.split(gain, forward["nsource"], axis=1)
    ]
    cov = mne.make_ad_hoc_cov(info, {"eeg": noise})
    operator = ml.make_laura_operator(info, forward, cov, exponent=exponent)
    image = standardized(mne.EvokedArray(maps, info, nave=nave), operator, lambda2)
    assert error(image, np.linalg.norm(expected, axis=1)) < 1e-8


def test_a_minimum_norm_gives_mnes_sloreta(subject):
    evoked, forward, cov = subject.evoked, subject.forward("surface"), subject.noise
    theirs = minimum_norm.make_inverse_operator(
        evoked.info, forward, cov, fixed=True, depth=None
    )
    expected = minimum_norm.apply_inverse(evoked, theirs, 1 / 9, "sLORETA").data
    ours = ml.make_minimum_norm_operator(evoked.info, forward, cov, fixed=True)
    for operator in ours, theirs:
        assert error(standardized(evoked, operator), expected) < 1e-5


@pytest.mark.parametrize(
    ("make", "kind"),
    [
        (ml.make_laura_operator, "mixed"),
        (partial(ml.make_laura_operator, loose=0.2), "surface"),
        (ml.make_loreta_operator, "volume"),
        (partial(ml.make_minimum_norm_operator, weighted=True, loose=0.2), "surface"),
    ],
)
@pytest.mark.filterwarnings("ignore::mne_laplace.LaplaceWarning")
def test_every_clean_source_is_found_also_from_a_file(subject, tmp_path, make, kind):
    """Some lie in the cerebellum, and so rightly get a warning."""
    info, forward = subject.pick("eeg").info, subject.forward(kind)
    operator = make(info, forward, subject.noise)
    sources = np.arange(0, forward["nsource"], 9)
    rows = [forward.ch_names.index(name) for name in info.ch_names]
    gain = forward["sol"]["data"][rows].reshape(len(rows), -1, 3)
    probe = mne.EvokedArray(1e-8 * gain[:, sources] @ [1, -2, 1], info)
    image = standardized(probe, operator)
    assert (image.argmax(axis=0) == sources).all()
    minimum_norm.write_inverse_operator(tmp_path / "x-inv.fif", operator)
    back = minimum_norm.read_inverse_operator(tmp_path / "x-inv.fif")
    assert error(standardized(probe, back), image) < 1e-4


def test_a_silent_source_does_not_spoil_its_neighbours(subject):
    info = subject.pick("meg").info
    bem = mne.make_sphere_model((0, 0, 0.04), None)
    points = np.r_[grid_points(0.02, 0.05), np.zeros((1, 3))] + [0, 0, 0.04]
    forward = discrete_forward(info, np.unique(points, axis=0), bem)
    with warns("silent-sources"):
        operator = ml.make_laura_operator(info, forward, depth_limit=None)
    fields = forward["sol"]["data"].reshape(info["nchan"], -1, 3) @ [1, 2, 3.5]
    image = standardized(mne.EvokedArray(1e-8 * fields, info), operator)
    (heard,) = np.nonzero(image.any(axis=1))
    assert len(heard) == forward["nsource"] - 1
    assert (image.argmax(axis=0)[heard] == heard).all()


@settings(max_examples=5)
@given(seeds)
def test_the_reference_and_the_order_have_no_say(small, seed):
    info, forward, _ = small
    rng = np.random.default_rng(seed)
    evoked = mne.EvokedArray(rng.normal(0, 1e-5, (32, 2)), info)
    other = evoked.copy().reorder_channels(rng.permutation(info.ch_names).tolist())
    other.data -= other.data[0]
    images = [
        standardized(one, ml.make_laura_operator(one.info, forward))
        for one in (evoked, other)
    ]
    assert error(*images) < 1e-8


def test_what_cannot_be_standardised(left):
    evoked, forward, epifocus = left
    with refuses("nothing-to-standardize"):
        standardized(evoked, epifocus)
    operator = ml.make_laura_operator(evoked.info, forward)
    for options in {"lambda2": 0}, {"pick_ori": "vector"}:
        with refuses("bad-value"):
            ml.apply_inverse(evoked, operator, standardize=True, **options)
    del operator["source_cov"]["method"]
    with refuses("operator-without-prior"):
        standardized(evoked, operator)
