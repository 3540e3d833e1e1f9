"""Bad electrodes that nobody marked."""

import mne
import numpy as np
import pytest
from hypothesis import given, settings
from numpy.testing import assert_allclose, assert_array_equal

import mne_laplace as ml
from mne_laplace.simulation import make_info, simulate_evoked
from testbed import FAULTS, positions, read_real, recordings_of_64, rows, spoil
from tests.support import seeds

REASONS = {"dead": "flat", "pop": "popping", "line noise": "noisy"}


@pytest.mark.parametrize("fault", FAULTS)
def test_each_fault_is_named_and_does_not_drag_gcv(busy, fault):
    clean = ml.make_spline_laplacian(busy)
    assert not clean.suspects and not ml.find_bad_electrodes(busy)
    names = spoil(busy, fault, np.random.default_rng(0), "C3")
    before, expected = busy.get_data(), dict.fromkeys(names, REASONS.get(fault, fault))
    assert ml.find_bad_electrodes(busy).reasons == expected
    assert_array_equal(busy.get_data(), before)

    with pytest.warns(RuntimeWarning, match=r"look bad.*'C3'.*info\['bads'\]"):
        laplacian = ml.make_spline_laplacian(busy)
    assert laplacian.suspects == expected and "C3" in laplacian.ch_names
    assert laplacian.df == pytest.approx(clean.df, rel=0.15)
    busy.info["bads"] = names
    marked = ml.make_spline_laplacian(busy, sphere=laplacian.sphere)
    assert laplacian.lambda2 == pytest.approx(marked.lambda2, rel=1e-4)
    assert not ml.find_bad_electrodes(busy)


def test_raw_streamed_epochs_and_evoked_agree(busy, tmp_path):
    spoil(busy, "noisy", np.random.default_rng(0), "P4")
    busy.save(tmp_path / "x_raw.fif")
    epochs = mne.make_fixed_length_epochs(busy, 2)
    for inst in (mne.io.read_raw(tmp_path / "x_raw.fif"), epochs, epochs.average()):
        assert ml.find_bad_electrodes(inst).names == ["P4"]


@given(seeds)
@settings(max_examples=6)
def test_reference_scale_and_order_have_no_say(_busy, seed):
    rng = np.random.default_rng(seed)
    names = spoil(raw := _busy.copy(), "noisy", rng)
    first = ml.find_bad_electrodes(raw)
    data = rng.uniform(0.1, 10) * (raw.get_data() + rng.normal(0, 1e-4, raw.n_times))
    other = mne.io.RawArray(data, raw.info).reorder_channels(
        rng.permutation(raw.ch_names)
    )
    second = ml.find_bad_electrodes(other)
    assert first.names == second.names == names
    assert_allclose(
        second.scores[rows(other.info, raw.ch_names)], first.scores, rtol=1e-5
    )


@pytest.mark.parametrize("name", ["Cz", "FCz", "P9", "Fp1"])
def test_a_reference_of_zeros_is_good(busy, name):
    busy.set_eeg_reference([name])
    assert not ml.find_bad_electrodes(busy)
    busy["O2"] = 0
    assert ml.find_bad_electrodes(busy).reasons == {"O2": "flat"}


@pytest.mark.parametrize("count", [32, 64, 128])
@pytest.mark.parametrize("snr", [None, 10])
def test_a_source_right_under_an_electrode_is_no_fault(count, snr):
    info = make_info(f"biosemi{count}")
    head = ml.SphereModel.from_electrodes(info)
    way = positions(info)[7] - head.center
    wave = np.exp(-(((np.arange(3000) - 1500) / 15) ** 2))
    evoked = simulate_evoked(
        info, head.center + 0.85 * way, 1e-6 * way, wave, snr=snr, rng=0
    )[0]
    assert not ml.find_bad_electrodes(evoked)
    assert not ml.find_bad_electrodes(mne.io.RawArray(evoked.data, info))


def test_a_pop_in_a_long_recording_until_it_is_annotated(busy):
    raw = mne.io.RawArray(np.tile(busy.get_data(), 30), busy.info)
    raw["Pz", 5000:5040] = 40 * np.median(busy.get_data().std(axis=1))
    found = ml.find_bad_electrodes(raw)
    assert found.reasons == {"Pz": "popping"} and found.scores.max() < 1
    raw.annotations.append(39, 1, "BAD_pop")
    assert not ml.find_bad_electrodes(raw)


def test_a_bridge_under_mains_is_found(busy):
    rng = np.random.default_rng(0)
    names = spoil(busy, "bridged", rng, "C3")
    hum = (
        0.5
        * np.median(busy.get_data().std(axis=1))
        * np.sin(2 * np.pi * 50 * busy.times)
    )
    busy["C3"] = busy.get_data("C3") + hum
    assert ml.find_bad_electrodes(busy).reasons == dict.fromkeys(names, "bridged")


def test_the_result(_busy, busy, tmp_path):
    spoil(busy, "dead", np.random.default_rng(0), "C3")
    found = ml.find_bad_electrodes(busy)
    assert repr(found) == "<BadElectrodes | 1 of 64: 'C3' (flat)>"
    table = found.to_data_frame().set_index("name")
    assert table["score"].idxmax() == "C3" and table["reason"]["C3"] == "flat"
    assert [text.get_text() for text in found.plot().axes[0].texts] == ["C3\nflat"]
    with pytest.warns(RuntimeWarning, match="'C3' .flat. in recording 2"):
        laplacian = ml.make_spline_laplacian([_busy, busy])
    laplacian.save(tmp_path / "x.npz")
    assert ml.read_laplacian(tmp_path / "x.npz").suspects == {"C3": "flat"}
    with pytest.raises(ValueError, match="Too few electrodes: 7"):
        ml.find_bad_electrodes(busy.pick(range(0, 63, 9)))


def test_known_answers(data):
    assert ml.find_bad_electrodes(read_real("biosemi-64.bdf")).names == ["F3", "FT7"]
    assert {"P8", "F8"} <= set(
        ml.find_bad_electrodes(read_real("clinical-old-names.edf")).names
    )
    word = mne.read_evokeds(data / "words" / "sub-01-ave.fif", "word")
    assert set(ml.find_bad_electrodes(ml.prepare_eeg(word)).names) == {"Oz", "FT7"}
    averages = mne.read_evokeds(data / "sample-ave.fif.gz", baseline=(None, 0))
    assert sum("EEG 053" in ml.find_bad_electrodes(one).names for one in averages) >= 3
    for raw in recordings_of_64():
        bad = ml.find_bad_electrodes(raw)
        assert len(ml.make_spline_laplacian(raw, df=30, faults=bad).suspects) <= 1
        assert bad.spans.duration.sum() < 25  # they have a few pops
