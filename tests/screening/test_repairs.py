"""Bridges, swaps and spans, found and repaired."""

from functools import partial

import mne
import numpy as np
import pytest
from hypothesis import given, settings
from numpy.testing import assert_allclose, assert_array_equal

import mne_laplace as ml
from mne_laplace.cli import main
from mne_laplace.simulation import make_info, simulate_raw
from testbed import (
    SPAN_FAULTS,
    error,
    found_share,
    positions,
    read_n400,
    read_real,
    rows,
    spoil,
    spoil_span,
)
from tests.support import seeds

RNG = partial(np.random.default_rng, 0)
MAKERS = [partial(ml.make_spline_laplacian, lambda2=1e-4), ml.make_adaptive_laplacian]


def swap(raw, first="C3", second="P8"):
    raw[[first, second]] = raw.get_data([second, first])


@pytest.fixture
def broken(busy):
    spoil(busy, "bridged", RNG(), "F4")
    spoil(busy, "dead", RNG(), "O2")
    swap(busy)
    spoil_span(busy, "dropout", RNG(), "Pz", 10, 3)
    return busy


@pytest.mark.parametrize("make", MAKERS)
def test_an_undone_swap_gives_the_clean_result(_busy, busy, make):
    swap(busy)
    laplacian = make(busy, faults="find")
    assert laplacian.repairs["swaps"] == [("C3", "P8")] and not laplacian.suspects
    clean = make(_busy)
    assert error(laplacian.apply(busy).get_data(), clean.apply(_busy).get_data()) < 1e-4
    assert (
        error(laplacian.smooth(busy).get_data(), clean.smooth(_busy).get_data()) < 1e-4
    )
    # The channel that is marked is lost, wherever its electrode was.
    busy.info["bads"] = ["C3"]
    lost = _busy.copy()
    lost.info["bads"] = ["P8"]
    assert error(laplacian.apply(busy).get_data(), clean.apply(lost).get_data()) < 1e-4


def test_a_very_noisy_electrode_does_not_hide_a_swap(busy):
    swap(busy)
    busy["F4"] = RNG().normal(0, 100 * busy.get_data().std(), busy.n_times)
    found = ml.find_bad_electrodes(busy)
    assert found.swaps == [("C3", "P8")]
    assert found.reasons["F4"] == "noisy"


def test_a_head_model_has_no_swap(_busy, busy):
    swap(busy)
    laplacian = MAKERS[0](busy, faults="find")
    sphere = mne.make_sphere_model(laplacian.sphere[:3], laplacian.sphere[3])
    space = mne.setup_volume_source_space(sphere=sphere, pos=40.0, exclude=10)
    forward = mne.make_forward_solution(busy.info, None, space, sphere)
    ours, clean = (
        one.apply(forward)["sol"]["data"] for one in (laplacian, MAKERS[0](_busy))
    )
    assert error(ours, clean) < 1e-6
    with pytest.raises(ValueError, match="undoes a swap"):
        ml.fit_dipoles(
            mne.EvokedArray(busy.get_data(stop=2), busy.info),
            sphere,
            laplacian=laplacian,
        )


@pytest.mark.parametrize("make", MAKERS)
def test_a_bridge_is_one_electrode(_busy, busy, make):
    pairs = [spoil(busy, "bridged", RNG(), name) for name in ("C3", "P4", "AF4")]
    laplacian = make(busy, faults="find")
    assert sorted(map(set, laplacian.repairs["bridges"]), key=min) == sorted(
        map(set, pairs), key=min
    )
    first, second = rows(busy.info, pairs[0])
    assert_allclose(
        laplacian.matrix[:, first], laplacian.matrix[:, second], rtol=1e-6, atol=1e-6
    )
    truth = make(_busy).apply(_busy).get_data()
    merged = error(laplacian.apply(busy).get_data(), truth)
    busy.info["bads"] = sum(pairs, [])
    assert merged < 0.8 * error(make(busy).apply(busy).get_data(), truth)


def test_an_interpolating_spline_passes_through_the_mean_of_a_bridge(busy):
    pair = spoil(busy, "bridged", RNG(), "C3")
    fitted = ml.make_spline_laplacian(busy, lambda2=0, faults="find").smooth(busy)
    assert (
        error(fitted.get_data(pair).mean(axis=0), busy.get_data(pair).mean(axis=0))
        < 1e-6
    )


@pytest.mark.parametrize("fault", SPAN_FAULTS)
@pytest.mark.parametrize("duration", [1, 9])
def test_a_span_is_estimated_and_nothing_else(_busy, busy, fault, duration):
    spoil_span(busy, fault, RNG(), "P3", 11.1, duration)
    bad = ml.find_bad_electrodes(busy)
    assert bad.reasons == {"P3": fault.replace("burst", "popping")}
    assert found_share(bad.spans, "P3", 11.1, duration) > 0.99
    assert bad.spans.duration.sum() <= duration + 1
    csd = MAKERS[0](busy, faults=bad).apply(busy)
    assert list(csd.annotations.description) == [f"estimated BAD_{bad.reasons['P3']}"]
    assert not len(busy.annotations)
    clean = MAKERS[0](_busy)
    for span, bads in (((0, 10.5), []), ((11.1, 11 + duration), ["P3"])):
        piece = _busy.copy().crop(*span)
        piece.info["bads"] = bads
        assert (
            error(csd.copy().crop(*span).get_data(), clean.apply(piece).get_data())
            < 1e-9
        )


@given(seeds)
@settings(max_examples=4)
def test_spans_follow_the_data_through_crops_files_and_epochs(
    _busy, tmp_path_factory, seed
):
    rng = np.random.default_rng(seed)
    raw = _busy.copy().set_meas_date(None if seed % 2 else 1e9).crop(rng.uniform(0, 3))
    spoil_span(
        raw, "saturated", rng, str(rng.choice(raw.ch_names)), rng.uniform(6, 15), 2
    )
    laplacian = MAKERS[0](raw, faults="find")
    whole = laplacian.apply(raw)
    assert (
        np.abs(whole.get_data()).max()
        < 3 * np.abs(laplacian.apply(_busy).get_data()).max()
    )
    raw.save(path := tmp_path_factory.mktemp("spans") / "x_raw.fif", fmt="double")
    streamed = laplacian.apply(mne.io.read_raw(path).crop(4), preload=False)
    assert error(streamed.get_data(), whole.copy().crop(4).get_data()) < 1e-6
    assert error(laplacian.evaluate(raw), whole.get_data()) < 1e-6
    epochs = laplacian.apply(mne.make_fixed_length_epochs(raw, 2, preload=True))
    assert np.abs(epochs.get_data()).max() < 2 * np.abs(whole.get_data()).max()
    # As annotations of the user's they mean the same samples.
    marked = raw.copy().set_annotations(ml.find_bad_electrodes(raw).spans)
    by_hand = MAKERS[0](raw).apply(marked, bad_spans="estimate")
    assert error(by_hand.get_data(), whole.get_data()) < 1e-9
    assert len(laplacian.apply(marked).annotations) == 1


def test_spans_stay_with_their_recording(_busy, busy):
    spoil_span(busy, "dropout", RNG(), "P3", 10, 2)
    laplacian = MAKERS[0](busy, faults="find")
    assert not len(laplacian.apply(_busy.copy().set_meas_date(1e9)).annotations)
    with pytest.warns(RuntimeWarning, match="'P3' fail.*in an average"):
        laplacian.apply(mne.make_fixed_length_epochs(busy, 2).average())


def test_one_of_some_epochs_that_overlap(busy):
    data = busy.get_data().reshape(64, 30, -1).swapaxes(0, 1).copy()
    data[7, 20] = 0
    epochs = mne.EpochsArray(data, busy.info)
    repaired = ml.compute_spline_laplacian(
        epochs, lambda2=1e-4, faults="find"
    ).get_data()
    changed = np.abs(repaired - MAKERS[0](epochs).apply(epochs).get_data()).max(
        axis=(1, 2)
    )
    assert np.flatnonzero(changed > 1e-12).tolist() == [7]


def test_a_channel_that_mostly_fails_is_left_out(busy):
    spoil_span(busy, "dropout", RNG(), "P3", 3, 21)
    laplacian = ml.make_spline_laplacian(busy, faults="find")
    assert laplacian.suspects == {"P3": "dropout"} and "P3" not in laplacian.ch_names
    assert not laplacian.repairs["spans"] and not busy.info["bads"]


def test_a_pause_and_a_drift_are_no_faults(busy):
    busy[:, -128:] = 0
    assert not ml.find_bad_electrodes(busy.copy().filter(1, None))
    size = np.median(busy.get_data().std(axis=1))
    busy["C3"] = busy.get_data("C3") + size * np.exp(busy.times / 6) / 5
    assert not len(ml.find_bad_electrodes(busy.crop(0, 28)).spans)


@pytest.mark.parametrize("make", MAKERS)
def test_repairs_are_saved_rebuilt_and_reported(broken, make, tmp_path):
    laplacian = make(broken, faults="find")
    laplacian.save(tmp_path / "x.npz")
    read = ml.read_laplacian(tmp_path / "x.npz")
    assert np.load(tmp_path / "x.npz")["version"] == 3
    assert read.repairs == laplacian.repairs and read.suspects == {"O2": "flat"}
    assert "1 bridge, 1 swap, 1 span" in repr(read)
    broken.info["bads"] = ["T7"]
    assert (
        error(read.apply(broken).get_data(), laplacian.apply(broken).get_data()) < 1e-9
    )
    for phrase in ("(O2, T7)", "T7, O2"), ("F4",), ("C3 with P8",), ("Pz for 3.",):
        assert any(one in read.describe(broken) for one in phrase)


def test_the_command_repairs(broken, tmp_path):
    broken.set_annotations(mne.Annotations([5, 11, 20], 0, "go"))
    broken.save(tmp_path / "x_raw.fif")
    assert (
        main(["run", str(tmp_path / "x_raw.fif"), "--find-bad", "--out", str(tmp_path)])
        == 0
    )
    truth = ml.compute_spline_laplacian(broken, faults="find").get_data()
    assert error(mne.io.read_raw(tmp_path / "x_csd_raw.fif").get_data(), truth) < 1e-5
    page = (tmp_path / "x_report.html").read_text("utf-8")
    assert all(
        one in page for one in ("Bridged, and merged", "C3 with P8", "Pz for 3.")
    )


def test_a_swap_in_one_of_two_recordings_is_left_out(_busy, busy):
    swap(busy)
    laplacian = ml.make_spline_laplacian([_busy, busy], faults="find")
    assert not laplacian.repairs["swaps"] and set(laplacian.suspects) == {"C3", "P8"}


@pytest.mark.parametrize(
    ("faults", "message"),
    [(["C3"], "info..bads"), ("yes", "'find'"), ("find", "needs data")],
)
def test_refusals(busy, faults, message):
    with pytest.raises(ValueError, match=message):
        MAKERS[0](busy.info, faults=faults)


def test_stuck_channels_are_flat_even_as_the_majority(busy):
    stuck = RNG().permutation(busy.ch_names)[:40].tolist()
    busy[stuck] = RNG().normal(-0.2, 5e-4, (40, 1))
    assert ml.find_bad_electrodes(busy).reasons == dict.fromkeys(stuck, "flat")
    with pytest.warns(RuntimeWarning) as heard:
        MAKERS[0](busy, faults="find")
    assert "40 of 64 electrodes are bad" in str(heard[0].message)


def test_an_estimate_without_good_neighbours_warns(busy):
    laplacian = MAKERS[0](busy)
    busy.info["bads"] = ["C3", "C1", "C5", "FC3"]
    laplacian.apply(busy)
    busy.info["bads"] += ["FC1", "FC5", "CP1", "CP3", "CP5"]
    with pytest.warns(RuntimeWarning, match="No good electrode is left around 'C3',"):
        laplacian.apply(busy)


@pytest.mark.parametrize(
    "score", [ml.find_bad_electrodes, ml.make_spline_laplacian, MAKERS[1]]
)
def test_a_cap_that_does_not_fit_warns_first(busy, score):
    busy[:] = np.roll(busy.get_data(), 32, axis=0)[RNG().permutation(64)]
    with pytest.warns(RuntimeWarning) as heard:
        result = score(busy)
    assert "do not fit their positions" in str(heard[0].message)
    assert not getattr(result, "cap_fits", False)


@pytest.mark.parametrize("snr", [2, 3])
def test_one_source_in_white_noise_does_not_accuse_the_cap(snr):
    source = [[-0.04, 0, 0.09]], [[0, 2e-8, 2e-8]], [[0] * 300 + [1] * 10]
    info = ml.simulation.make_info("biosemi32")
    evoked, _ = ml.simulation.simulate_evoked(info, *source, snr=snr, rng=0)
    assert ml.find_bad_electrodes(evoked).cap_fits


@pytest.mark.parametrize("seed", range(4))
def test_a_short_average_of_two_sources_does_not_accuse_the_cap(seed):
    raw = simulate_raw(make_info("biosemi32", 128), 2, n_dipoles=2, snr=3, rng=seed)[0]
    evoked = mne.EvokedArray(raw.get_data()[:, ::6], raw.info)
    assert ml.find_bad_electrodes(evoked).cap_fits


def test_noise_cannot_tell_whether_a_cap_fits(busy):
    busy[:] = RNG().normal(0, 1e-5, (64, busy.n_times))
    assert ml.find_bad_electrodes(busy).cap_fits


def test_two_references_warn(busy):
    left, right = busy.get_data(["P9", "P10"])
    busy.drop_channels(["P9", "P10"])
    busy[:] = busy.get_data() - np.where(
        positions(busy.info)[:, :1] < -0.01, right, left
    )
    with pytest.warns(RuntimeWarning, match="different references"):
        ml.make_spline_laplacian(busy)


def test_a_swapped_channel_that_carries_blinks_is_not_popping(data):
    pair = ["AF8", "P4"]
    raw = read_real(next(data.rglob("S004R04.edf"))).notch_filter(60).filter(1, None)
    raw.info["bads"] = ml.find_bad_electrodes(raw).names
    raw.apply_function(lambda both: both[::-1], picks=pair, channel_wise=False)
    assert list(map(set, ml.find_bad_electrodes(raw).swaps)) == [set(pair)]


def test_real_faults(data):
    mains = ml.find_bad_electrodes(read_real(next(data.rglob("S005R04.edf"))))
    assert mains.mains == ["FC5", "TP7", "PO8"] and "notch" in repr(mains)
    assert mains.reasons == dict.fromkeys(mains.mains, "noisy") | {"CP6": "popping"}
    subjects = read_n400()
    assert ml.find_bad_electrodes(subjects[22][0]).swaps == [("C4", "T8")]
    with pytest.warns(RuntimeWarning, match="do not fit"):
        assert not ml.find_bad_electrodes(subjects[24][0]).cap_fits
    for evoked, _ in subjects[:8]:
        evoked.data = np.roll(evoked.data, 32, axis=0)
        with pytest.warns(RuntimeWarning, match="do not fit"):
            ml.find_bad_electrodes(evoked)


@pytest.mark.filterwarnings("ignore:Noisy electrodes")
def test_bridges_no_longer_erase_the_mu_rhythm(data):
    raw = mne.concatenate_raws(
        [read_real(one) for one in sorted(data.rglob("S007R*.edf"))]
    )
    csd = ml.compute_spline_laplacian(raw.filter(8, 30), faults="find")
    epochs = mne.Epochs(
        csd, None, ["T1", "T2"], 0.5, 3.5, None, picks="C4", preload=True
    )
    left, right = (epochs[hand].get_data().var(axis=2).mean() for hand in ("T1", "T2"))
    assert 10 * np.log10(left / right) < -1  # -0.3 if they are dropped


def test_the_floor_on_a_sparse_cap(data, tmp_path):
    raw = ml.read_eeg(data / "arithmetic" / "Subject20_2.edf")
    assert ml.make_spline_laplacian(raw, lambda2="gcv").df < 4
    laplacian = ml.make_spline_laplacian(raw)
    *center, radius = laplacian.sphere
    up = laplacian.positions["C3"] - center
    place = center + 0.7 * radius * up / np.linalg.norm(up)
    source = ml.simulation.simulate_evoked(raw.pick("eeg").info, place, 1e-7 * up)[0]
    mnes = ml.compute_spline_laplacian(source, stiffness=4, lambda2=1e-5)
    assert laplacian.apply(source).data.max() > 0.95 * mnes.data.max()
    laplacian.save(tmp_path / "x.npz")
    assert "held at 14.0" in ml.read_laplacian(tmp_path / "x.npz").describe()


@pytest.mark.parametrize(("count", "least"), [(32, 14), (12, 9)])
def test_the_floor(count, least):
    cap = make_info("biosemi32", 100)
    raw = simulate_raw(cap, 10, n_dipoles=3, snr=0.25, rng=0)[0].pick(
        np.linspace(0, 31, count, dtype=int)
    )
    assert ml.make_spline_laplacian(raw, verbose="error").df == pytest.approx(least)


def test_above_the_floor_nothing_changes(busy):
    auto, gcv = (ml.make_spline_laplacian(busy, lambda2=one) for one in ("auto", "gcv"))
    assert_array_equal(auto.matrix, gcv.matrix)


def test_surface_energy_has_the_repairs_too(_busy, busy):
    swap(busy)
    spoil_span(busy, "saturated", RNG(), "Pz", 10, 3)
    laplacian = MAKERS[0](busy, faults="find")
    lost = _busy.copy().crop(10, 12.9)
    lost.info["bads"] = ["Pz"]
    truth = ml.compute_surface_energy(lost, MAKERS[0](_busy))
    ours = ml.compute_surface_energy(busy.copy().crop(10, 12.9), laplacian)
    assert error(ours.se, truth.se) < 1e-3  # their quadratures differ
    assert error(ours.get_dsed_matrix(0, 0.1), truth.get_dsed_matrix(0, 0.1)) < 1e-2
