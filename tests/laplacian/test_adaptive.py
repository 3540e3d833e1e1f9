"""The adaptive Laplacian."""

import mne
import numpy as np
import pytest
from hypothesis import given, settings
from numpy.testing import assert_allclose, assert_array_equal

import mne_laplace as ml
from mne_laplace.laplacian.adaptive._sources import Sources
from mne_laplace.simulation import make_info, simulate_raw
from testbed import TEST_HEADS, error, rows, spiral, wrong_head_scene
from tests.support import seeds, warns

INFO = make_info("biosemi32")


def scene(seed=0, kind="10 dipoles", snr=10):
    return wrong_head_scene(
        INFO, TEST_HEADS[seed % 3], kind, snr, False, np.random.default_rng(seed)
    )


@pytest.fixture(scope="module")
def learned():
    return ml.make_adaptive_laplacian(scene()[0], verbose=False)


def test_the_tables_are_the_exact_sphere_model():
    points, head = spiral(40, -0.3), ml.SphereModel((0, 0, 0), 1)
    sources = Sources.under(points)
    dipoles = sources.depths[:, None] * sources.directions
    for quantity, exact in (
        ("potential", head.leadfield),
        ("laplacian", head.laplacian),
    ):
        expected = 4 * np.pi * 0.33 * exact(dipoles, points).transpose(1, 2, 0)
        assert error(sources.fields(points, quantity), expected) < 1e-5


@pytest.mark.parametrize("snr", [3, 50, 1000])
@pytest.mark.parametrize("kind", ["3 dipoles", "3 patches"])
def test_it_beats_the_spline_in_a_wrong_head(kind, snr):
    errors = []
    for seed in range(3):
        evoked, exact = scene(seed, kind, snr)
        makers = ml.make_adaptive_laplacian, ml.make_spline_laplacian
        errors.append(
            [
                error(make(evoked, verbose="error").apply(evoked).data, exact)
                for make in makers
            ]
        )
    ours, spline = np.mean(errors, axis=0)
    assert ours < 0.85 * spline


@given(seeds)
@settings(max_examples=4)
def test_reference_scale_and_order_have_no_say(learned, seed):
    rng, evoked = np.random.default_rng(seed), scene()[0]
    evoked.data = rng.uniform(0.01, 100) * (evoked.data + rng.normal(0, 1e-5, 300))
    other = ml.make_adaptive_laplacian(
        evoked.reorder_channels(rng.permutation(INFO.ch_names))
    )
    order = rows(evoked.info, INFO.ch_names)
    assert error(other.matrix[np.ix_(order, order)], learned.matrix) < 1e-6
    assert_allclose(other.matrix.sum(axis=1), 0, atol=1e-8)


def test_a_noisy_electrode_is_learned_and_ignored(raw):
    clean = ml.compute_adaptive_laplacian(raw).get_data()
    raw["C3"] = raw.get_data("C3") + np.random.default_rng(0).normal(
        0, 5e-5, raw.n_times
    )
    laplacian = ml.make_adaptive_laplacian(raw)
    assert laplacian.noise["C3"] == pytest.approx(5e-5, rel=0.1)
    true = (
        np.sqrt(
            simulate_raw(raw.info, 8, snr=None, rng=0)[0].get_data().var(axis=0).mean()
        )
        / 10
    )
    assert np.median(list(laplacian.noise.values())) == pytest.approx(true, rel=0.25)
    assert error(laplacian.apply(raw).get_data(), clean) < 0.15
    assert "C3" in [text.get_text() for text in laplacian.plot_noise().axes[0].texts]
    with pytest.raises(ValueError, match="learns no noise"):
        ml.make_hjorth_laplacian(raw).plot_noise()


def test_potential_field_and_laplacian_agree(learned):
    *center, radius = learned.sphere
    step, normal = 2e-3, np.array([0.36, 0.48, 0.8])
    tangents = np.array([[0.8, -0.6, 0], np.cross(normal, [0.8, -0.6, 0])])
    around = np.cos(step * 10) * normal + np.sin(step * 10) * np.r_[tangents, -tangents]
    here, ring = (
        learned.get_matrix(center + radius * one, "potential")
        for one in (normal, around)
    )
    length, point = radius * step * 10, center + radius * normal
    assert (
        error((4 * here - ring.sum(axis=0)) / length**2, learned.get_matrix(point))
        < 0.01
    )
    slope = tangents.T @ (ring[2:] - ring[:2]) / (2 * length)
    assert error(slope, learned.get_matrix(point, "field")[0]) < 0.01
    evoked = scene()[0]
    smooth = learned.smooth(evoked).data
    assert error(learned.evaluate(evoked, quantity="potential"), smooth) < 1e-8
    assert error(smooth, evoked.data) < 0.15


def test_a_list_is_pooled_and_bad_channels_never_enter(learned):
    evoked = scene()[0]
    parts = [
        mne.EvokedArray(one.copy(), INFO)
        for one in np.split(evoked.data, [100], axis=1)
    ]
    assert error(ml.make_adaptive_laplacian(parts).matrix, learned.matrix) < 1e-6
    for part, name in zip(parts, ("Cz", "P3")):
        part.data[INFO.ch_names.index(name)], part.info["bads"] = np.nan, [name]
    pooled = ml.make_adaptive_laplacian(parts)
    assert (
        len(pooled.ch_names) == 32
        and error(pooled.matrix @ evoked.data, learned.matrix @ evoked.data) < 0.1
    )
    assert (
        error(pooled.apply(parts[0]).data, learned.apply(evoked).data[:, :100]) < 0.25
    )
    assert "Cz" not in ml.make_adaptive_laplacian(parts[0], bads="drop").out_names


def test_it_is_an_ordinary_laplacian(learned, tmp_path):
    evoked, exact = scene()
    raw = mne.io.RawArray(evoked.data, INFO)
    assert (
        error(
            learned.apply(raw, preload=False).get_data(), learned.matrix @ evoked.data
        )
        < 1e-12
    )
    cov = learned.apply(mne.make_ad_hoc_cov(INFO, {"eeg": 1e-6})).data
    assert error(cov, 1e-12 * learned.matrix @ learned.matrix.T) < 1e-12
    energy = ml.compute_surface_energy(evoked, learned)
    assert (
        error(energy.se, energy.areas @ learned.evaluate(evoked, energy.points) ** 2)
        < 1e-8
    )

    learned.save(tmp_path / "x.npz")
    back = ml.read_laplacian(tmp_path / "x.npz")
    assert (
        repr(back) == repr(learned)
        and back.method == "adaptive"
        and back.noise == learned.noise
    )
    evoked.info["bads"] = ["Cz"]
    assert_array_equal(back.apply(evoked).data, learned.apply(evoked).data)
    with np.load(tmp_path / "x.npz") as content:
        arrays = dict(content)
    assert arrays["version"] == 2
    for key in ("source_depths", "source_priors", "noise_variances", "source_radii"):
        np.savez(tmp_path / "y.npz", **arrays | {key: -arrays[key]})
        with pytest.raises(ValueError, match="damaged"):
            ml.read_laplacian(tmp_path / "y.npz")


def test_what_misleads_it_gets_a_warning():
    evoked = scene()[0]
    with pytest.warns(RuntimeWarning, match="From 1 samples"):
        assert np.isfinite(
            ml.make_adaptive_laplacian(evoked.copy().crop(0, 0)).matrix
        ).all()
    shifted = mne.EvokedArray(
        evoked.data + np.random.default_rng(0).normal(0, 1e-4, (32, 1)), INFO
    )
    with pytest.warns(RuntimeWarning, match="learns from offsets"):
        ml.make_adaptive_laplacian(shifted)
    evoked.info["bads"] = ["Cz", "P3"]
    with pytest.warns(RuntimeWarning, match="rank 29 where their electrodes allow 31"):
        ml.make_adaptive_laplacian(evoked.interpolate_bads())
    with pytest.raises(ValueError, match="flat"):
        ml.make_adaptive_laplacian(mne.EvokedArray(np.zeros((32, 50)), INFO))
    with pytest.raises(TypeError, match="Raw, Epochs or Evoked"):
        ml.make_adaptive_laplacian(INFO)


def test_sources_that_it_has_not_seen_get_a_warning():
    seen, unseen = scene(0, "3 dipoles")[0], scene(1, "10 dipoles")[0]
    with pytest.warns(RuntimeWarning, match="other sources or more noise"):
        ml.make_adaptive_laplacian(seen).apply(unseen)
    assert ml.make_adaptive_laplacian([seen, unseen]).apply(unseen).nave == 1


def test_offsets_of_trials_are_told_even_if_smaller_than_the_eeg():
    raw, _ = simulate_raw(INFO, 20, n_dipoles=100, snr=4, rng=0)
    data = mne.make_fixed_length_epochs(raw, 1).get_data()
    offsets = 0.7 * data.std() * np.random.default_rng(0).standard_normal((32, 1))
    shifted = mne.EpochsArray(data + offsets, raw.info)
    with warns("adaptive-offsets"):
        ml.make_adaptive_laplacian(shifted)
    with warns():
        right = ml.make_adaptive_laplacian(mne.EpochsArray(data, raw.info), demean=True)
        demeaned = ml.make_adaptive_laplacian(shifted, demean=True)
    assert error(demeaned.matrix, right.matrix) < 1e-6
