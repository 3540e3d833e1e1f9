"""Limits in noise that electrodes share, and the fields that MNE's dipoles have."""

import mne
import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

import mne_laplace as ml
from mne_laplace.simulation import make_info, simulate_evoked
from testbed import cap, read_real
from tests.support import warns


def one_dipole(info, noise):
    head = ml.SphereModel.from_electrodes(info)
    place = head.center + [0.03, 0.01, 0.04]
    evoked = simulate_evoked(
        info, [place], [[0, 1e-8, 2e-8]], np.ones((1, noise.shape[1])), bem=head
    )[0]
    evoked.data += noise / noise.std() * evoked.data.std() / 10
    return evoked, head, place


def test_real_noise_needs_its_covariance(data):
    raw = read_real("bci2000-64.edf").filter(1, 30).set_eeg_reference()
    rng, samples = np.random.default_rng(0), raw.get_data()
    noise = samples @ rng.normal(size=(raw.n_times, 100))
    evoked, head, place = one_dipole(make_info(raw.get_montage()), noise)
    with warns("residual-not-white"):
        ml.fit_dipoles(evoked, head)
    cov = mne.Covariance(np.cov(samples), raw.ch_names, [], [], raw.n_times)
    limits = ml.fit_dipoles(evoked, head, cov=cov).confidence_limits()[0, :, :3]
    assert 0.9 < np.mean((limits[..., 0] < place) & (place < limits[..., 1])) < 0.99


def test_conf_khi2_and_nfree_are_mnes(tmp_path):
    info = cap("biosemi64")[0]
    evoked, *_ = one_dipole(info, np.random.default_rng(0).normal(size=(64, 3)))
    evoked.set_eeg_reference(projection=True)
    evoked.info["dev_head_t"] = mne.Transform("meg", "head")  # MNE 1.11 needs one.
    bem, cov = mne.make_sphere_model((0, 0, 0), 0.095), mne.make_ad_hoc_cov(info)
    (ours,), theirs = (
        ml.fit_dipoles(evoked, bem, cov=cov).dipoles,
        mne.fit_dipole(evoked, cov, bem)[0],
    )
    assert_allclose(ours.khi2, theirs.khi2, rtol=0.01)
    assert_array_equal(ours.nfree, theirs.nfree)
    # MNE trusts the size of cov, and has the normal distribution for Student's.
    ratio = np.sqrt(ours.khi2 / 57) * 2.0025 / 1.96
    for key, value in theirs.conf.items():
        assert_allclose(
            ours.conf[key], value * ratio ** (3 if key == "vol" else 1), rtol=0.04
        )
