"""Each figure shows the numbers of its result."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose
from PIL import Image

import mne_laplace as ml
from mne_laplace.simulation import make_info, simulate_evoked
from mne_laplace.viz._maps import pixel_directions
from testbed import error
from tests.support import grid_of_cap, warns

INFO = make_info("biosemi64", 100)
HEAD = ml.SphereModel.from_electrodes(INFO)
PLACES = np.array([[0.04, 0.01, 0.05], [-0.03, -0.04, 0.04]])
WAVES = np.exp(-(((np.arange(30) - np.c_[[8, 20]]) / 3) ** 2))


@pytest.fixture
def response():
    return simulate_evoked(
        INFO, HEAD.center + PLACES, 2e-7 * PLACES, WAVES, snr=8, rng=0
    )[0]


def test_gcv_and_weights(response):
    laplacian = ml.make_spline_laplacian(response)
    curve, minimum = laplacian.gcv.plot().axes[0].lines
    assert_allclose(curve.get_xdata(), laplacian.gcv.dfs)
    assert_allclose(minimum.get_xdata(), laplacian.df)
    for one in (
        laplacian,
        ml.make_hjorth_laplacian(INFO),
        grid_of_cap(INFO),
    ):
        dots = one.plot("C3").axes[0].collections[0]
        assert_allclose(dots.get_array(), one.matrix[one.out_names.index("C3")])


def test_maps_stand_at_the_peaks_on_the_data_scale(response):
    laplacian = ml.make_spline_laplacian(response)
    axes = ml.viz.plot_maps(response, laplacian, [0.08, 0.2]).axes
    peak = 1e3 * np.abs(laplacian.apply(response).data[:, [8, 20]]).max()
    assert_allclose(axes[2].images[0].get_clim(), [-peak, peak])
    assert "0.080 s" in [
        one.get_title() for one in ml.viz.plot_maps(response, laplacian).axes
    ]


def test_energy_figures(response):
    energy = ml.compute_surface_energy(response)
    top, bottom = energy.plot().axes[:2]
    assert_allclose(top.lines[0].get_ydata(), 1e6 * energy.se)
    assert_allclose(bottom.lines[0].get_ydata(), energy.dsed)
    found = energy.find_components(prominence=0.01)
    assert len(energy.plot(components=found).axes[0].patches) == len(found.start)
    assert not energy.plot(components=False).axes[0].patches
    image = energy.plot_topomap(0.08).axes[0].images[0].get_array()
    assert (
        pixel_directions()[image.argmax()] @ PLACES[0] / np.linalg.norm(PLACES[0])
        > 0.99
    )
    row, column = np.unravel_index(image.argmax(), image.shape)
    assert column > row > len(image) / 2  # to the right, and a little to the front


def test_test_figure(epochs):
    test = ml.compare_topographies(epochs[:10], epochs[10:], n_permutations=50, rng=0)
    top, bottom = test.plot().axes
    assert_allclose(top.lines[0].get_ydata(), test.statistic)
    assert_allclose(bottom.lines[1].get_ydata(), test.p_corrected)


def test_component_figures(response):
    first, second = (ml.compute_spline_laplacian(response) for _ in "ab")
    second.comment = "$other"
    components = ml.compute_components([first, second], 2)
    waves = components.plot().axes[1]
    assert [text.get_text() for text in waves.get_legend().texts] == [
        "simulated",
        r"\$other",
    ]
    expected = components.to_evoked([0])[0].data
    assert_allclose(
        waves.lines[0].get_ydata(),
        1e3 * expected[np.abs(components.patterns[:, 0]).argmax()],
    )
    assert_allclose(
        components.plot_scree().axes[0].lines[0].get_ydata()[1],
        100 * components.explained_variance_ratio.sum(),
    )
    angles, values = components.plot_oblimax().axes[0].lines[0].get_data()
    assert angles[values.argmax()] in (0, 90)


def test_source_figures(response):
    bem = mne.make_sphere_model("auto", "auto", INFO)
    forward = mne.make_forward_solution(
        INFO, None, mne.setup_volume_source_space(pos=15, sphere=bem), bem
    )
    operator = ml.make_epifocus_operator(INFO, forward, projector="orthonormal")
    focus = ml.locate_focus(response, operator)
    axes = ml.viz.plot_source_slices(
        ml.apply_inverse(response, operator), operator, 0.08
    ).axes
    assert_allclose(axes[2].lines[0].get_xydata()[0], 1e3 * focus.pos[8, :2], atol=1e-3)
    assert_allclose(focus.plot().axes[1].lines[0].get_ydata(), 100 * focus.explained)
    assert (
        not ml.compute_localization_error(operator, forward)
        .plot()
        .axes[0]
        .lines[0]
        .get_ydata()
        .any()
    )


def test_dipole_figure_draws_the_confidence_ellipsoid(response):
    fit = ml.fit_dipoles(response, HEAD, 2, mode="fixed")
    axial = fit.plot(0.08).axes[2]
    assert_allclose(axial.lines[-1].get_xydata()[0], 1e3 * fit.dipoles[1].pos[8, :2])
    widths = np.ptp(axial.patches[-1].get_xy(), axis=0) / 2e3
    assert error(widths, 2.88 * fit.standard_errors[1, 8, :2]) < 0.01  # √(3 F(3, 56))


def test_a_moving_fit_has_its_track_its_moment_and_its_goodness(response):
    fit = ml.fit_dipoles(response, HEAD, window=(0.06, 0.1), verbose="error")
    (dipole,) = fit.dipoles
    _, _, axial, _, moment, goodness = fit.plot().axes
    assert_allclose(axial.collections[0].get_offsets(), 1e3 * dipole.pos[:, :2])
    assert_allclose(axial.collections[0].get_array(), fit.times)
    assert_allclose(moment.lines[0].get_ydata(), 1e9 * dipole.amplitude)
    assert_allclose(goodness.lines[0].get_ydata(), fit.gof)


def test_movie_keeps_one_scale(response, tmp_path):
    weaker = mne.combine_evoked([response], [0.1])
    ml.viz.write_movie(
        tmp_path / "maps.gif", [response, weaker], times=[0, 0.08], fps=5
    )
    colored = []
    with Image.open(tmp_path / "maps.gif") as movie:
        assert (movie.n_frames, movie.info["duration"]) == (2, 200)
        for frame in range(2):
            movie.seek(frame)
            strong = np.ptp(np.array(movie.convert("RGB")), axis=2) > 80
            colored.append([part.sum() for part in np.array_split(strong, 5, axis=1)])
    gained = np.subtract(colored[1], colored[0])
    assert gained[:2].sum() > 300 and not gained[3:].any()
    with pytest.raises(FileExistsError):
        ml.viz.write_movie(tmp_path / "maps.gif", response)
    with pytest.raises(ValueError, match="needs a spline"):
        ml.viz.write_movie(
            tmp_path / "other.gif", response, ml.make_hjorth_laplacian(INFO)
        )
    assert [path.name for path in tmp_path.iterdir()] == ["maps.gif"]


def test_report_avoids_bad_spans(raw):
    raw[:, 100:700] = np.nan
    raw.set_annotations(mne.Annotations(1, 6, "BAD_gap"))
    raw.info["bads"] = ["Cz"]
    page = "".join(
        ml.viz.make_report(raw, ml.make_hjorth_laplacian(raw), notes=["<odd>"]).html
    )
    assert "bad: estimated" in page and "&lt;odd&gt;" in page


def test_conditions_share_one_figure_and_one_scale(epochs):
    spline = ml.make_spline_laplacian(epochs.info, df=20)
    energies = {
        str(n): ml.compute_surface_energy(epochs[n].average(), spline) for n in range(3)
    }
    figure = ml.viz.plot_surface_energy(energies, [0.1, 0.2])
    for line, energy in zip(figure.axes[0].lines, energies.values()):
        assert np.allclose(line.get_ydata(), 1e6 * energy.se)
    scales = [image.get_clim() for axes in figure.axes for image in axes.images]
    assert len(scales) == 6 and len(set(scales)) == 1
    other = ml.compute_surface_energy(
        epochs.average(), ml.make_spline_laplacian(epochs.info, df=9)
    )
    with warns("energies-smoothed-unequally"):
        ml.viz.plot_surface_energy(energies | {"other": other})


def test_the_scree_plot_has_the_threshold_that_set_the_count(evoked):
    cov = mne.make_ad_hoc_cov(evoked.info, std={"eeg": evoked.data.std() / 4})
    evoked.nave = 1
    components = ml.compute_components(
        evoked, "parallel", noise_cov=cov, rotation=None, rng=0
    )
    axes = components.plot_scree().axes[0]
    level = axes.lines[1].get_ydata()[0]
    assert sum(bar.get_height() > level for bar in axes.patches) == len(components)
