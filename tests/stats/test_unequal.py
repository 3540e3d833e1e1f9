"""Unequal noise and unequal channels."""

from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose

import mne_laplace as ml
from mne_laplace.simulation import make_info, simulate_evoked
from mne_laplace.stats._null_distribution import NullDistribution, PermutationSettings
from testbed import error, spiral
from tests.support import warns

SUBJECTS, TASKS = np.divmod(np.arange(24), 2)
DESIGN = {"subject": SUBJECTS, "task": TASKS}


@pytest.mark.parametrize("options", [{}, {"normalize": True, "measure": "gfp"}])
def test_an_oddball_design_keeps_its_level(studies, options):
    rng, hits = np.random.default_rng(0), 0
    for _ in range(60):
        evokeds = studies.draw(SUBJECTS, np.choose(TASKS, [30, 240]), rng)
        tests = ml.compare_conditions(
            evokeds,
            DESIGN,
            laplacian=studies.laplacian,
            n_permutations=99,
            rng=rng,
            **options,
        )
        hits += tests["task"].p_corrected.min() <= 0.05
    assert hits <= 7


def test_two_groups_warn_of_unequal_noise(studies):
    rng = np.random.default_rng(0)
    compare = partial(
        ml.compare_topographies,
        paired=True,
        laplacian=studies.laplacian,
        n_permutations=9,
    )
    for _ in range(10):
        evokeds = studies.draw(SUBJECTS, rng.integers(50, 70, 24), rng, gains=1 + TASKS)
        compare(evokeds[::2], evokeds[1::2])
    evokeds = studies.draw(SUBJECTS, np.choose(TASKS, [30, 240]), rng)
    with warns("unequal-noise") as heard:
        compare(evokeds[::2], evokeds[1::2])
    assert "30 trials in a and 240" in heard[0]
    for one in evokeds:
        one.nave = 1
    with warns("unequal-noise"):
        compare(evokeds[::2], evokeds[1::2])


def test_fifty_in_a_thousand_is_significant():
    null = NullDistribution(PermutationSettings(999, "max", 0.05), 1000)
    null.add(np.roll(np.arange(1000.0), 50)[None])
    assert null.p_values[0] == null.corrected()[0] == 0.05


@pytest.fixture
def group():
    """Subjects who each lack two channels and have NaN in three, and their whole data."""
    info, rng = make_info("biosemi64", 100), np.random.default_rng(0)
    places = ml.SphereModel.from_electrodes(info).center + 0.05 * spiral(2, 0.3)
    whole, holed = [], []
    for _ in range(20):
        whole.append(
            simulate_evoked(
                info,
                places,
                1e-8 * spiral(2, 0.3),
                rng.normal(1, size=(2, 9)),
                snr=30,
                rng=rng,
            )[0]
        )
        names = rng.choice(info.ch_names, 5, replace=False).tolist()
        one = whole[-1].copy().drop_channels(names[:2])
        one.info["bads"] = names[2:]
        one.data[np.isin(one.ch_names, names)] = np.nan
        holed.append(one)
    return whole, holed


def test_each_subject_gets_the_laplacian_of_its_own_channels(group):
    whole, holed = group
    laplacian = ml.make_spline_laplacian(whole)
    own = [laplacian.apply(full).data for full in whole]
    for full, one in zip(whole, holed):
        full.info["bads"] = sorted(
            set(full.ch_names) - set(one.ch_names) | set(one.info["bads"])
        )
    rebuilt = np.mean([laplacian.apply(full).data for full in whole], axis=0)
    for given_one in laplacian, None:
        mean = ml.compute_consistency(holed, laplacian=given_one).maps["mean"]
        found = mean.get_data(whole[0].ch_names)
        assert error(found, rebuilt) < (1e-8 if given_one else 0.02)
    assert error(rebuilt, np.mean(own, axis=0)) < 0.05
    assert_allclose(*(ml.compute_surface_energy(one[0], laplacian).se for one in group))


def test_tests_and_components_keep_all_channels(group):
    whole, holed = (
        ml.compare_topographies(one[:10], one[10:], statistic="gfp") for one in group
    )
    assert error(holed.statistic, whole.statistic) < 0.02
    whole, holed = (ml.compute_components(one, 2, rotation=None) for one in group)
    rows = [holed.ch_names.index(name) for name in whole.ch_names]
    assert error(holed.patterns[rows], whole.patterns) < 0.01
    assert error(holed.project(group[1]), holed.time_courses) < 1e-12
    assert all(len(one.ch_names) == 62 for one in group[1])
