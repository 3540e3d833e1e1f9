import pickle

import mne
import numpy as np
import pytest
from hypothesis import given, settings
from numpy.testing import assert_allclose

import mne_laplace as ml
from mne_laplace.simulation import make_info, simulate_evoked
from testbed import (
    discrete_forward,
    error,
    misses,
    positions,
    separated_dipoles,
    spiral_cap,
)
from tests.support import refuses, seeds, warns


def places(fit, sample=0):
    return np.array([dipole.pos[sample] for dipole in fit.dipoles])


def test_single_dipoles_from_mnes_own_forward_model():
    info = make_info("biosemi64")
    bem = mne.make_sphere_model("auto", "auto", info)
    points, moments = separated_dipoles(bem, 40, 0, apart=0, eccentricity=(0.02, 0.85))
    gain = discrete_forward(info, points, bem)["sol"]["data"].reshape(64, -1, 3)
    fit = ml.fit_dipoles(mne.EvokedArray((gain * moments).sum(axis=2), info), bem)
    (dipole,) = fit.dipoles
    assert np.linalg.norm(dipole.pos - points, axis=1).max() < 5e-4
    assert error(dipole.ori * dipole.amplitude[:, None], moments) < 0.01
    assert dipole.gof.min() > 99.9


@pytest.mark.parametrize("count", [1, 2, 3, 4])
@settings(max_examples=4)
@given(seed=seeds)
def test_noise_free_dipoles_come_back(scene, count, seed):
    points, moments = separated_dipoles(scene.head, count, np.random.default_rng(seed))
    evoked = simulate_evoked(scene.info, points, moments, bem=scene.head)[0]
    assert (
        misses(places(ml.fit_dipoles(evoked, scene.head, count)), points).max() < 1e-5
    )


def test_noisy_pairs(scene):
    rng = np.random.default_rng(0)
    pairs = [separated_dipoles(scene.head, 2, rng) for _ in range(60)]
    maps = [
        simulate_evoked(scene.info, *pair, bem=scene.head, snr=50, rng=rng)[0].data
        for pair in pairs
    ]
    fit = ml.fit_dipoles(mne.EvokedArray(np.hstack(maps), scene.info), scene.head, 2)
    worst = [misses(places(fit, n), pair[0]).max() for n, pair in enumerate(pairs)]
    assert np.mean(np.array(worst) < 0.005) >= 0.9


@pytest.mark.parametrize("mode", ["moving", "rotating", "fixed"])
@pytest.mark.parametrize("sharpen", [False, True])
def test_modes_recover_time_courses_in_order(scene, mode, sharpen):
    laplacian = ml.make_spline_laplacian(scene.info, lambda2=1e-6) if sharpen else None
    evoked = scene.evoked(scene.waves)
    fit = ml.fit_dipoles(evoked, scene.head, 2, mode=mode, laplacian=laplacian)
    truth = scene.truth(scene.waves)
    assert_allclose(fit.parameters[..., :3], truth[..., :3], atol=1e-5)
    for dipole, moments in zip(fit.dipoles, truth[..., 3:]):
        assert error(dipole.ori * dipole.amplitude[:, None], moments) < 1e-3
        assert (np.ptp(dipole.ori, axis=0).max() == 0) == (mode == "fixed")
    assert np.abs(fit.residual.data).max() < 1e-3 * np.abs(evoked.data).max()


def test_identity_survives_movement_and_silence(scene):
    steps = np.linspace(0, 1, 30)
    tracks = (
        np.array([[-0.03, -0.04, 0.04], [0.03, 0.04, 0.04]])[:, None]
        + np.array([[0, 0.08, 0], [0, -0.08, 0]])[:, None] * steps[:, None]
    )
    waves = np.array([1.5 - steps, np.where(abs(steps - 0.5) < 0.1, 0, 0.3 + steps)])
    maps = [
        simulate_evoked(
            scene.info,
            tracks[:, n],
            [[0, 0, 1e-8]] * 2,
            waves[:, [n]],
            bem=scene.head,
            snr=200,
            rng=n,
        )[0].data
        for n in range(30)
    ]
    fit = ml.fit_dipoles(mne.EvokedArray(np.hstack(maps), scene.info), scene.head, 2)
    both = waves[1] > 0
    assert (
        np.linalg.norm(fit.parameters[..., :3] - tracks, axis=2)[:, both].max() < 0.003
    )


def test_starts_set_the_order(scene):
    fit = ml.fit_dipoles(
        scene.evoked(), scene.head, 2, starts=scene.points[::-1] + 0.005
    )
    assert_allclose(places(fit), scene.points[::-1], atol=1e-5)


@pytest.mark.parametrize(
    ("mode", "count"), [("moving", 2), ("fixed", 2), ("rotating", 4)]
)
def test_symmetric_pairs(mode, count):
    info = make_info("colin27_1020")
    head, rng = ml.SphereModel.from_electrodes(info), np.random.default_rng(0)
    offsets = np.array([[-5, 0, 3], [5, 0, 3], [-2, -5, 2], [2, -5, 2]])[:count] / 100
    moments, waves = 1e-8 * rng.normal(size=(count, 3)), rng.normal(size=(count, 6)) + 2
    evoked = simulate_evoked(
        info, head.center + offsets, moments, waves, bem=head, snr=300, rng=0
    )[0]
    found = (
        places(ml.fit_dipoles(evoked, head, count, mode=mode, symmetric=True))
        - head.center
    )
    assert_allclose(found[::2] * [-1, 1, 1], found[1::2], atol=1e-12)
    assert (found[::2, 0] < 0).all()
    assert misses(found, offsets).max() < 0.002


@given(seed=seeds)
@settings(max_examples=5)
def test_reference_order_and_scale_do_not_matter(scene, seed):
    rng, evoked = np.random.default_rng(seed), scene.evoked(snr=20, rng=seed)
    other = evoked.copy().reorder_channels(list(rng.permutation(evoked.ch_names)))
    other.data = 1e3 * (other.data - other.data[rng.integers(90)])
    for laplacian in (None, ml.make_hjorth_laplacian(scene.info)):
        a, b = (
            ml.fit_dipoles(one, scene.head, 2, laplacian=laplacian)
            for one in (evoked, other)
        )
        assert_allclose(places(a), places(b), atol=1e-5)
        assert_allclose(a.gof, b.gof)


@pytest.mark.parametrize("sharpen", [False, True])
@pytest.mark.parametrize("active", [False, True])
def test_bad_channels_and_projectors(scene, sharpen, active):
    evoked, vector = scene.evoked(), np.random.default_rng(0).normal(size=(1, 90))
    laplacian = ml.make_spline_laplacian(scene.info, lambda2=1e-6) if sharpen else None
    data = {
        "data": vector,
        "col_names": evoked.ch_names,
        "row_names": None,
        "nrow": 1,
        "ncol": 90,
    }
    evoked.data += 1e-5 * vector.T
    evoked.add_proj(mne.Projection(data=data, desc="blink"))
    if active:
        evoked.apply_proj()
    evoked.info["bads"], evoked.data[3] = ["S3"], np.nan
    before = evoked.data.copy()
    fit = ml.fit_dipoles(evoked, scene.head, 2, laplacian=laplacian)
    assert misses(places(fit), scene.points).max() < 1e-5
    assert "S3" not in fit.residual.ch_names
    assert np.abs(fit.residual.data).max() < 1e-10
    assert_allclose(evoked.data, before)


def test_covariance_weighs_potentials_but_does_not_undo_the_laplacian(scene):
    deviation = np.where(np.arange(90) % 5, 1e-9, 1e-6)
    cov = mne.Covariance(deviation**2, scene.info["ch_names"], [], [], 100)
    evoked = scene.evoked()
    evoked.data += deviation[:, None] * np.random.default_rng(0).normal(size=(90, 1))
    plain, weighed = (ml.fit_dipoles(evoked, scene.head, 2, cov=c) for c in (None, cov))
    assert (
        misses(places(weighed), scene.points).max()
        < 1e-4
        < misses(places(plain), scene.points).max()
    )

    evoked, laplacian = scene.evoked(snr=20), ml.make_hjorth_laplacian(scene.info)
    a, b = (
        ml.fit_dipoles(evoked, scene.head, 2, cov=c, laplacian=laplacian)
        for c in (None, cov)
    )
    assert_allclose(places(a), places(b), atol=1e-5)
    left = error(
        laplacian.apply(evoked).data - laplacian.apply(a.residual).data,
        laplacian.apply(evoked).data,
    )
    assert_allclose(a.gof, 100 * (1 - left**2))


def test_a_source_outside_the_brain_stops_at_the_best_point_of_its_surface(scene):
    whole = ml.SphereModel((0, 0, 0), scene.head.radius, (1,), (0.33,))
    evoked = simulate_evoked(
        scene.info, [0.02, 0.03, 0.06], [1e-8, 0, 1e-8], bem=whole
    )[0]
    fit = ml.fit_dipoles(evoked, scene.head, min_dist=0.004)
    assert fit.at_boundary.all()
    assert_allclose(np.linalg.norm(places(fit)), 0.9 * whole.radius - 0.004)
    data = evoked.data - evoked.data.mean()
    for shift in 1e-4 * np.random.default_rng(0).normal(size=(10, 3)):
        point = (
            (places(fit) + shift)
            * np.linalg.norm(places(fit))
            / np.linalg.norm(places(fit) + shift)
        )
        gain = scene.head.leadfield(point, positions(scene.info))[:, 0]
        assert (
            np.linalg.lstsq(gain - gain.mean(axis=0), data, rcond=None)[1]
            > (fit.residual.data**2).sum()
        )


def test_cancelling_pair_warns(scene):
    points, moments = [[0, 0, 0.05], [0.002, 0, 0.05]], [[0, 0, 1e-7], [0, 0, -1e-7]]
    evoked = simulate_evoked(
        scene.info, points, moments, bem=scene.head, snr=100, rng=0
    )[0]
    with warns("cancelling-dipoles"):
        assert ml.fit_dipoles(evoked, scene.head, 2).cancelling.all()


def test_flat_samples(scene):
    evoked = scene.evoked(np.array([[0.0, 1], [0, 1]]))
    evoked.data += 1e-6
    with warns("dipoles-at-flat-samples"):
        fit = ml.fit_dipoles(evoked, scene.head, 2)
    assert (
        np.isnan(places(fit)).all() and fit.dipoles[0].amplitude[0] == fit.gof[0] == 0
    )
    assert misses(places(fit, 1), scene.points).max() < 1e-5
    fit = ml.fit_dipoles(evoked, scene.head, 2, mode="rotating")
    assert np.isfinite(fit.dipoles[0].ori).all() and fit.dipoles[0].amplitude[0] == 0
    with refuses("dipoles-of-flat-data"):
        ml.fit_dipoles(evoked.crop(0, 0), scene.head)


def test_results_save_and_plot_in_mne(scene, tmp_path):
    fit = ml.fit_dipoles(scene.evoked(scene.waves, 50), scene.head, 2, mode="rotating")
    # Before 1.13, MNE fails to write .bdip for a dipole without its own kind of limits.
    binary = ["one.bdip"] if mne.utils.check_version("mne", "1.13") else []
    for name in ["one.dip", *binary]:
        fit.dipoles[1].save(tmp_path / name)
        assert_allclose(
            mne.read_dipole(tmp_path / name).pos, fit.dipoles[1].pos, atol=1e-5
        )
    assert fit.dipoles[0].plot_amplitudes(show=False).axes
    fit.residual.save(tmp_path / "left-ave.fif")
    assert (
        error(mne.read_evokeds(tmp_path / "left-ave.fif", 0).data, fit.residual.data)
        < 1e-5
    )
    table = pickle.loads(pickle.dumps(fit)).to_data_frame()
    assert_allclose(table.query("dipole == 1")[["x", "y", "z"]], fit.dipoles[1].pos)
    assert "2 rotating dipoles, 12 samples" in repr(fit)


@pytest.mark.parametrize(
    ("options", "name"),
    [
        ({"n_dipoles": 5}, "n_dipoles"),
        ({"mode": "free"}, "mode"),
        ({"symmetric": True}, "n_dipoles"),
        ({"starts": [[10, 20, 30]]}, "starts"),
        ({"starts": np.zeros((2, 3))}, "starts"),
        ({"starts": np.zeros((2, 3)), "n_dipoles": 2}, "starts"),
        ({"min_dist": 5}, "min_dist"),
    ],
)
def test_bad_options(scene, options, name):
    with refuses("bad-value") as caught:
        ml.fit_dipoles(scene.evoked(), scene.head, **options)
    assert caught.match(name)


def test_bad_data(scene):
    evoked = scene.evoked()
    with pytest.raises(ValueError, match="already current source density"):
        ml.fit_dipoles(ml.compute_hjorth_laplacian(evoked), scene.head)
    evoked.data[7] = np.nan
    with pytest.raises(ValueError, match="S7"):
        ml.fit_dipoles(evoked, scene.head)
    info, head = spiral_cap(13)
    sparse = simulate_evoked(info, scene.points, scene.moments, scene.waves, bem=head)[
        0
    ]
    with refuses("too-many-dipoles"):
        ml.fit_dipoles(sparse, head, 2)
    assert (
        misses(
            places(ml.fit_dipoles(sparse, head, 2, mode="fixed")), scene.points
        ).max()
        < 1e-5
    )


@pytest.mark.parametrize("kind", ["bem", "sphere", "projected"])
def test_explains_as_much_as_mne_on_real_data(sample, data, kind):
    evoked = sample.pick("eeg").crop(0.093, 0.1)  # the N100
    cov, trans = mne.read_cov(data / "sample-cov.fif.gz"), data / "sample-trans.fif"
    if kind == "bem":
        bem = mne.read_bem_solution(data / "sample-320-320-320-bem-sol.fif")
    else:
        bem = mne.make_sphere_model("auto", "auto", evoked.info)
    if kind == "projected":  # only then does MNE's sphere equal ours
        for channel in evoked.info["chs"]:
            offset = channel["loc"][:3] - bem["r0"]
            channel["loc"][:3] = bem["r0"] + bem.radius * offset / np.linalg.norm(
                offset
            )
    theirs = mne.fit_dipole(evoked, cov, bem, trans)[0]
    ours = ml.fit_dipoles(evoked, bem, cov=cov, trans=trans).dipoles[0]
    if kind == "sphere":
        assert ours.gof.max() > theirs.gof.max() - 0.5
    else:
        assert (ours.gof > theirs.gof - 0.5).all()
        assert np.median(np.linalg.norm(ours.pos - theirs.pos, axis=1)) < 0.004


def test_two_dipoles_in_a_bem(sample, data):
    bem = mne.read_bem_solution(data / "sample-320-320-320-bem-sol.fif")
    info, trans = (
        mne.create_info(sample.pick("eeg").ch_names, 100, "eeg"),
        data / "sample-trans.fif",
    )
    info.set_montage(sample.get_montage())
    points, ori = np.array([[-0.04, 0.01, 0.07], [0.035, 0.02, 0.08]]), np.eye(3)[1:]
    source = mne.Dipole([0, 1], points, [1, 1], ori, [0, 0])
    gain = mne.make_forward_dipole(source, bem, info, trans)[0]["sol"]["data"]
    evoked = mne.EvokedArray(gain @ [[2e-8], [1e-8]], info)
    fit = pickle.loads(pickle.dumps(ml.fit_dipoles(evoked, bem, 2, trans=trans)))
    assert_allclose(places(fit), points, atol=1e-5)
    assert_allclose(fit.parameters[:, 0, 3:], [[2e-8], [1e-8]] * ori, atol=1e-11)
    with pytest.raises(ValueError, match="needs trans"):
        ml.fit_dipoles(evoked, bem)
