"""The surface energy of a list of subjects."""

from itertools import permutations

import mne
import numpy as np
import pytest
from hypothesis import given, settings
from numpy.testing import assert_allclose

import mne_laplace as ml
from mne_laplace.energy import Scalp, energy_tables
from testbed import cap
from tests.support import refuses, seeds, warns

INFO, VECTORS = cap("biosemi32")
SPLINE = ml.make_spline_laplacian(INFO, df=20, verbose=False)
WAVE = np.exp(-(((np.arange(30) - 20) / 3) ** 2))
RESPONSE = 1e-5 * np.outer(np.exp(4 * (VECTORS @ [-0.6, 0, 0.8] - 1)), WAVE)


def subjects(seed, count=5, noise=1e-6):
    data = RESPONSE + noise * np.random.default_rng(seed).normal(size=(count, 32, 30))
    return [mne.EvokedArray(one, INFO, verbose=False) for one in data]


def se_of(inst, **options):
    return ml.compute_surface_energy(inst, SPLINE, **options).se


@pytest.mark.parametrize("region", [None, "left", ["C3"]])
def test_it_is_the_mean_product_of_two_subjects(region):
    evokeds = subjects(0, 4)
    products = [
        se_of(mne.combine_evoked([a, b], [1, 1]), region=region)
        - se_of(mne.combine_evoked([a, b], [1, -1]), region=region)
        for a, b in permutations(evokeds, 2)
    ]
    energy = ml.compute_surface_energy(evokeds, SPLINE, region=region)
    assert_allclose(energy.se, np.mean(products, axis=0) / 4, rtol=1e-6)
    plain = ml.compute_surface_energy(mne.grand_average(evokeds), SPLINE, region=region)
    assert_allclose(energy.dsed, plain.dsed)
    assert_allclose(energy.get_sed(0.1), plain.get_sed(0.1))
    assert (energy.n_subjects, plain.n_subjects, plain.ci) == (4, None, None)
    assert np.isfinite(energy.to_data_frame()[["se", "ci_low", "ci_high"]]).all(
        axis=None
    )


@pytest.mark.parametrize("noise", [1e-6, 3e-6])
def test_noise_adds_nothing_and_the_band_holds_the_truth(noise):
    surface = Scalp(subjects(0, 1), SPLINE, None).surface
    truth = surface.energy(RESPONSE)
    studies = RESPONSE + noise * np.random.default_rng(0).normal(size=(200, 12, 32, 30))
    se, ci = map(np.array, zip(*map(surface.with_interval, studies)))
    assert (np.abs(se.mean(axis=0) - truth) < 4 * se.std(axis=0) / 200**0.5).all()
    covered = (ci[:, 0] <= truth) & (truth <= ci[:, 1])
    assert 0.92 < covered[:, 17:24].mean() < 0.99 and covered[:, :10].mean() > 0.95


@settings(max_examples=5)
@given(seeds)
def test_order_reference_and_counts_of_trials_change_nothing(seed):
    rng = np.random.default_rng(seed)
    evokeds = subjects(seed)
    expected = ml.compute_surface_energy(evokeds, SPLINE)
    for one in evokeds:
        one.data -= one.data[rng.integers(32)]
        one.reorder_channels(list(rng.permutation(one.ch_names)))
        one.nave = rng.integers(1, 100)
    found = ml.compute_surface_energy(evokeds[::-1], SPLINE)
    assert_allclose(found.se, expected.se, rtol=1e-6)
    assert_allclose(found.ci, expected.ci, rtol=1e-6)


def test_a_bad_channel_of_one_subject_is_estimated():
    evokeds = subjects(0, noise=1e-7)
    clean = se_of(evokeds)
    evokeds[2].data[3] = np.nan
    evokeds[2].info["bads"] = [INFO["ch_names"][3]]
    assert_allclose(se_of(evokeds)[20], clean[20], rtol=0.02)


def test_components_need_a_response_and_reach_the_tables():
    energy = ml.compute_surface_energy(subjects(0, 12), SPLINE, region="left")
    found = energy.find_components(0.01)
    assert (found.ci[0] > 0).all() and energy.times[20] in found.latency
    tables = energy_tables({"one": energy})
    assert [row["se"] for row in tables["energy"]] == list(energy.se)
    (row,) = tables["energy_components"]
    assert (row["ci_low"], row["peak"]) == (energy.ci[0, 20], energy.se[20])
    densities = {row["place"]: row["sed"] for row in tables["energy_density"]}
    assert max(densities, key=densities.get) == "C3" and "C4" not in densities


def test_what_is_no_list_of_subjects_is_told():
    evokeds = subjects(0, 6)
    for wrong in [], evokeds[:2], [*evokeds, "a file"]:
        with refuses("energy-of-list"):
            se_of(wrong)
    for one, comment in zip(evokeds, ["novel", "standard"] * 3):
        one.comment = comment
    with warns("energy-of-mixed-conditions"):
        se_of(evokeds)
