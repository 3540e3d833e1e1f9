"""Components over time across a study, and their scores."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

import mne_laplace as ml
from testbed import cap
from tests.support import refuses

INFO, VECTORS = cap("biosemi32")
SPLINE = ml.make_spline_laplacian(INFO, df=20, verbose=False)
DESIGN = {"subject": np.repeat(list("abcdefgh"), 2), "sound": ["novel", "standard"] * 8}
C3, C4 = (INFO["ch_names"].index(name) for name in ("C3", "C4"))


def study(step=1):
    """Return CSD with two separate peaks, of which novel sounds raise the second."""
    rng = np.random.default_rng(0)
    samples = np.arange(0, 60, step)
    waves = np.cos(np.clip((samples - np.c_[[16, 44]]) / 12, -1, 1) * np.pi / 2) ** 2
    maps = 1e-5 * np.exp(6 * (VECTORS @ VECTORS[[C3, C4]].T - 1))
    sizes = rng.normal([3, 1], 0.1, (16, 2)) + np.outer([1, 0] * 8, [0, 1])
    peaks = maps * sizes[:, None] + 1e-7 * rng.normal(size=(16, 32, 2))
    evokeds = [mne.EvokedArray(one @ waves, INFO, verbose=False) for one in peaks]
    return [SPLINE.apply(one) for one in evokeds], SPLINE.matrix @ peaks


def decompose(csd, **options):
    return ml.compute_components(csd, 2, rotation="varimax", domain="time", **options)


@pytest.mark.parametrize("step", [1, 2])
@pytest.mark.parametrize("matrix", ["moment", "covariance"])
def test_a_score_is_the_amplitude_at_the_peak_at_any_rate(matrix, step):
    csd, truth = study(step)
    components = ml.compute_components(
        csd, 2, rotation="promax", domain="time", matrix=matrix
    )
    table = components.get_scores(DESIGN)
    assert list(table) == [*DESIGN, "component", "electrode", "score", "unit"]
    row = table.query("subject == 'b' and sound == 'standard' and electrode == 'C3'")
    assert_allclose(row["score"], truth[3, C3], atol=1e-3 * truth.max())
    scores = table["score"].to_numpy().reshape(2, 16, 32).transpose(1, 2, 0)
    assert_allclose(scores, truth, atol=1e-3 * truth.max())


def test_the_figure_has_each_cells_mean_on_one_scale():
    components = decompose(study()[0])
    figure = components.plot_scores(DESIGN, "PC2", show=False)
    heads = [axes for axes in figure.axes if axes.images]
    assert [axes.get_title() for axes in heads] == ["novel", "standard"]
    table = components.get_scores(DESIGN, 1)
    largest = 1e3 * table.groupby(["sound", "electrode"])["score"].mean().abs().max()
    for axes in heads:
        assert_allclose(axes.images[0].get_clim(), [-largest, largest])


def test_what_has_no_scores_is_refused():
    csd = study()[0]
    for components in ml.compute_components(csd, 2), decompose(csd[0]):
        with refuses("scores-need-temporal-components"):
            components.get_scores(DESIGN)
    components = decompose(csd)
    for design in {"subject": ["a"]}, DESIGN | {"score": range(16)}:
        with refuses("bad-value"):
            components.get_scores(design)
    with refuses("bad-value"):
        components.get_scores(DESIGN, "PC3")


def test_many_components_rotate_to_the_planted_structure():
    rng = np.random.default_rng(0)
    simple = np.kron(np.diag(np.linspace(2, 1, 40)), np.ones((3, 1)))
    mixed = simple @ np.linalg.qr(rng.normal(size=(40, 40)))[0]
    assert_allclose(ml.rotate_loadings(mixed, "varimax")[0], simple, atol=1e-5)


def test_map_effects_finds_the_planted_effect_in_its_component_alone():
    components = decompose(study()[0], matrix="covariance")
    early, late = (
        ml.map_effects(components.get_scores(DESIGN, name), rng=0)["sound"]
        for name in components.names
    )
    assert late.ch_names[np.abs(late.estimate).argmax()] == "C4"
    assert late.p_corrected[C4] < 0.01 and early.p_corrected.min() > 0.05
