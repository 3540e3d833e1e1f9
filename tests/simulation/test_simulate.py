import mne
import numpy as np
import pytest
from numpy.testing import assert_array_equal

import mne_laplace as ml
from mne_laplace.simulation import (
    draw_dipoles,
    make_info,
    simulate_evoked,
    simulate_raw,
)
from testbed import error

INFO = make_info("biosemi64")
HEAD = ml.SphereModel.from_electrodes(INFO)


def test_potentials_agree_with_mne():
    bem = mne.make_sphere_model(HEAD.center, HEAD.radius)
    places, moments = draw_dipoles(bem, 5, eccentricity=(0.1, 0.7), rng=0)
    dipoles = mne.Dipole(np.arange(5), places, np.ones(5), moments * 1e8, np.ones(5))
    gain = mne.make_forward_dipole(dipoles, bem, INFO)[0]["sol"]["data"]
    evoked = simulate_evoked(INFO, places, moments, np.eye(5), bem=bem)[0]
    assert error(evoked.data, gain * 1e-8) < 0.01


def test_noise_has_the_asked_ratio():
    places, moments = draw_dipoles(HEAD, 2, rng=0)
    waves = np.random.default_rng(0).normal(size=(2, 2000))
    clean, exact = simulate_evoked(INFO, places, moments, waves)
    noisy, same = simulate_evoked(INFO, places, moments, waves, snr=5, rng=0)
    signal = (clean.data - clean.data.mean(axis=0)).std()
    assert signal / (noisy.data - clean.data).std() == pytest.approx(5, rel=0.01)
    assert_array_equal(exact.data, same.data)
    assert set(exact.get_channel_types()) == {"csd"}


def test_seeds_repeat():
    first, again, other = (
        simulate_raw(INFO, 0.2, rng=seed)[0].get_data() for seed in (1, 1, 2)
    )
    assert_array_equal(first, again)
    assert error(first, other) > 0.5


def test_bad_dipoles():
    with pytest.raises(ValueError, match="outside the brain"):
        simulate_evoked(INFO, [0, 0, 70], [0, 0, 1e-8])
    with pytest.raises(ValueError, match="one finite row for each dipole"):
        simulate_evoked(INFO, [0, 0, 0.07], [0, 0, 1e-8], np.ones((2, 5)))
