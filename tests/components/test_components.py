import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

import mne_laplace as ml
from mne_laplace.simulation import make_info, simulate_evoked
from testbed import error, spiral
from tests.support import refuses

INFO = make_info("biosemi128", 100)
HEAD = ml.SphereModel.from_electrodes(INFO)
PLACES = HEAD.center + 0.075 * spiral(3, 0.2)
MOMENTS = 1e-8 * spiral(3, 0.2)
TIMES = np.arange(80) / 100
WAVES = np.exp(-(((TIMES - np.c_[[0.2, 0.4, 0.6]]) / 0.05) ** 2)) * np.c_[[3, 2, 1]]


def simulate(waves=WAVES, snr=None):
    return simulate_evoked(INFO, PLACES, MOMENTS, waves, bem=HEAD, snr=snr, rng=0)


@pytest.mark.parametrize("matrix", ["moment", "covariance", "correlation"])
@pytest.mark.parametrize("domain", ["space", "time"])
@pytest.mark.filterwarnings("ignore::mne_laplace.LaplaceWarning")
def test_rotation_leaves_the_reconstruction(evoked, domain, matrix):
    table = evoked.data if domain == "space" else evoked.data.T
    mean = table.mean(axis=1, keepdims=True) * (matrix != "moment")
    scale = table.std(axis=1, keepdims=True) if matrix == "correlation" else 1
    u, s, vt = np.linalg.svd((table - mean) / scale, full_matrices=False)
    best = (u[:, :4] * s[:4]) @ vt[:4] * scale + mean
    for rotation in ("oblimax", "varimax", "promax", None):
        found = ml.compute_components(
            evoked, 4, rotation=rotation, domain=domain, matrix=matrix
        )
        assert (
            error(found.to_evoked().data, best if domain == "space" else best.T) < 1e-9
        )
        shares = found.explained_variance_ratio
        assert_allclose(shares.sum(), (s[:4] ** 2).sum() / (s**2).sum())
        assert_allclose(shares.sum(), found.to_data_frame()["cumulative"][3])
        assert (np.diff(shares) <= 0).all()
        shapes, scores = (
            (found.patterns.T, found.time_courses)
            if domain == "space"
            else (found.time_courses, found.patterns)
        )
        assert_allclose(shapes.max(axis=1), np.abs(shapes).max(axis=1))
        assert error(found.project(evoked), scores) < 1e-12


@pytest.mark.parametrize("domain", ["space", "time"])
def test_sources_and_their_potentials_come_back(domain):
    evoked, csd = simulate()
    found = ml.compute_components(csd, 3, domain=domain)
    potentials = found.to_potentials(evoked)
    truths = [simulate(WAVES * np.eye(3)[:, [index]]) for index in range(3)]
    truths.sort(key=lambda truth: -np.linalg.norm(truth[1].data))
    for index, truth in enumerate(truths):
        assert error(found.to_evoked(index).data, truth[1].data) < 0.08
        assert error(potentials.to_evoked(index).data, truth[0].data) < 0.08
    assert set(potentials.to_evoked(0).get_channel_types()) == {"eeg"}


def test_lists_and_epochs_share_maps():
    evokeds = [simulate(WAVES * gains)[1] for gains in (1, np.c_[[1, -1, 2]])]
    evokeds[1].nave = 7
    data = np.array([one.data for one in evokeds])
    evokeds[1].reorder_channels(evokeds[1].ch_names[::-1])
    for inst in (evokeds, mne.EpochsArray(data, evokeds[0].info)):
        for domain in ("space", "time"):
            found = ml.compute_components(inst, 3, domain=domain)
            assert error(found.patterns @ found.time_courses, data) < 1e-6
    assert [one.nave for one in ml.compute_components(evokeds, 3).to_evoked(0)] == [
        1,
        7,
    ]


def test_raw_skips_bad_spans_and_channels(raw):
    raw.info["bads"], raw["Cz"] = ["Cz"], np.nan
    clean = ml.compute_components(raw.copy().crop(1), 3, rotation="varimax")
    raw[0, :100] = 1.0
    found = ml.compute_components(
        raw.set_annotations(mne.Annotations(0, 1, "BAD")), 3, rotation="varimax"
    )
    assert "Cz" not in found.ch_names and found.time_courses.shape == (3, 800)
    assert_allclose(found.patterns, clean.patterns, atol=1e-8)


def test_pending_projectors_are_applied(evoked):
    evoked.set_eeg_reference(projection=True)
    pending, applied = (
        ml.compute_components(x, 2, rotation=None)
        for x in (evoked, evoked.copy().apply_proj())
    )
    assert_allclose(pending.patterns, applied.patterns, atol=1e-10)


def test_bad_input(evoked):
    with refuses("bad-value"):
        ml.compute_components(simulate()[0], 4)
    with refuses("components-of-mixed-data"):
        ml.compute_components(list(simulate()), 2)
    with refuses("bad-value"):
        ml.compute_components(evoked, 2.0)
    with refuses("bad-value"):
        ml.compute_components(evoked, 2, rotation=None).to_evoked(2)
    with refuses("correlation-of-flat-data") as caught:
        ml.compute_components(evoked.set_eeg_reference(["Cz"]), 2, matrix="correlation")
    assert caught.match("Cz")
