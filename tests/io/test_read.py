"""read_eeg, against MNE's own readers and the data that were written."""

import sys

import edfio
import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import savemat

import mne_laplace as ml
from testbed import error, positions, write_mff
from tests.support import refuses, warns


@pytest.mark.parametrize(
    "name, given",
    [("a.edf", "a.edf"), ("a.vhdr", "a.eeg"), ("a.set", "a.set"), ("a-ave.fif",) * 2],
)
def test_continuous_formats(tmp_path, raw, name, given):
    write = raw.save if name.endswith("fif") else raw.export
    write(tmp_path / name, verbose="error")
    with mne.use_log_level("error"):
        read = ml.read_eeg(tmp_path / given, "biosemi64")
    assert isinstance(read, mne.io.BaseRaw) and read.ch_names == raw.ch_names
    assert error(read.get_data(), raw.get_data()) < 1e-3
    assert_allclose(positions(read.info), positions(raw.info), atol=1e-6)


def test_the_content_tells_epochs_from_averages(tmp_path, epochs, evoked):
    epochs.save(tmp_path / "a.fif", verbose="error")
    evoked.save(tmp_path / "b.fif", verbose="error")
    epochs.export(tmp_path / "c.set")
    for name in ("a.fif", "c.set"):
        read = ml.read_eeg(tmp_path / name, "biosemi64", verbose="error")
        assert error(read.get_data(), epochs.get_data()) < 1e-6
    (read,) = ml.read_eeg(tmp_path / "b.fif")
    assert error(read.data, evoked.data) < 1e-6


@pytest.mark.parametrize("kind", ["raw", "epochs", "evoked"])
def test_fieldtrip(tmp_path, request, kind):
    inst = request.getfixturevalue(kind)
    data = inst.get_data()
    content = {"label": np.array(inst.ch_names, object), "fsample": 100.0}
    if kind == "evoked":
        content |= {"avg": data, "time": inst.times, "dimord": "chan_time"}
    else:
        trials = data.reshape(-1, *data.shape[-2:])
        for key, values in ("trial", trials), ("time", [inst.times] * len(trials)):
            content[key] = np.empty(len(trials), object)
            content[key][:] = list(values)
    savemat(tmp_path / "a.mat", {"mine": content})
    read = ml.read_eeg(tmp_path / "a.mat")
    read = read[0] if kind == "evoked" else read
    assert_allclose(read.get_data("eeg"), data)


@pytest.mark.filterwarnings("ignore:.*Could not parse meas date")
def test_neuroscan_is_not_taken_for_ant(data):
    path = data / "devices" / "neuroscan.cnt"
    with pytest.warns(RuntimeWarning) as heard:
        read = ml.read_eeg(path)
    # MNE 1.11 makes the same guess by itself, and says so.
    said = " ".join(str(one.message) for one in heard)
    assert "suggest int16" in said or "Defaulting to 2" in said
    truth = mne.io.read_raw_cnt(path, data_format="int16", verbose="error")
    assert_array_equal(read.get_data(), truth.get_data())


def test_egi_averages_stay_averages(data):
    path = data / "devices" / "egi-averages.mff"
    read = ml.read_eeg(path, verbose="error")
    truth = mne.read_evokeds_mff(path, verbose="error")
    assert len(read) == 2
    assert_array_equal(read[1].data, truth[1].data)


def test_options_and_channel_choices(tmp_path, raw):
    raw.export(tmp_path / "a.edf")
    read = ml.read_eeg(
        tmp_path / "a.edf", drop=["T3"], types={"Fp1": "eog"}, preload=True
    )
    assert read.preload and "T7" not in read.ch_names
    assert read.get_channel_types("Fp1") == ["eog"]
    with refuses("unknown-reader-option", TypeError) as caught:
        ml.read_eeg(tmp_path / "a.edf", colour=1)
    assert "colour" in str(caught.value)
    with warns("no-such-channel"):
        ml.read_eeg(tmp_path / "a.edf", drop="X")


def test_a_missing_reader_is_named(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "antio", None)
    (tmp_path / "a.cnt").write_bytes(b"RIFF" + bytes(99))
    with refuses("missing-reader", ImportError) as caught:
        ml.read_eeg(tmp_path / "a.cnt")
    assert "antio" in str(caught.value)


def test_mixed_rates_do_not_depend_on_the_blocks(tmp_path, raw):
    signals = [
        edfio.EdfSignal(row * 1e6, 100, label=name, physical_dimension="uV")
        for name, row in zip(raw.ch_names, raw.get_data())
    ]
    heart = edfio.EdfSignal(np.sin(np.arange(3200.0)), 400, label="ECG")
    edfio.Edf([*signals, heart]).write(path := tmp_path / "a.edf")
    whole = ml.prepare_eeg(mne.io.read_raw(path, preload=True))
    laplacian = ml.make_spline_laplacian(whole.info, lambda2=1e-4)
    for lazy in ml.read_eeg(path), ml.prepare_eeg(mne.io.read_raw(path)):
        streamed = laplacian.apply(lazy, preload=False)
        blocks = [streamed.get_data("csd", at, at + 400) for at in range(0, 3200, 400)]
        assert error(np.hstack(blocks), laplacian.apply(whole).get_data("csd")) < 1e-10


@pytest.mark.parametrize("name", ["a_raw.fif", "a.vhdr", "a.edf"])
def test_a_streamed_result_spares_its_source(tmp_path, raw, name):
    method = "save" if name.endswith("fif") else "export"
    getattr(raw, method)(tmp_path / name, verbose="error")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    source = ml.read_eeg(tmp_path / name)
    csd = ml.make_spline_laplacian(source).apply(source, preload=False)
    for inst in csd, csd.copy().crop(1, 2):
        with refuses("source-still-read"):
            getattr(inst, method)(tmp_path / name, overwrite=True)
    assert before == {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(ValueError, match="Whole numbers"):
        csd.save(tmp_path / "b_raw.fif", fmt="short")


@pytest.mark.parametrize("name", ["cap81.ced", "cap385.elp", "eetrak124.elc"])
def test_position_files_of_devices_put_sites_in_their_places(data, raw, name):
    sites = ["Fpz", "Oz", "T7", "T8", "Cz", "C3", "C4", "Pz", "Fz"]
    with mne.use_log_level("error"):
        placed = ml.prepare_eeg(raw, data / "devices" / name)
    found = dict(zip(map(str.upper, placed.ch_names), placed.info["chs"]))
    at = {site: found[site.upper()]["loc"][:3] for site in sites}
    for axis, (high, low) in enumerate([("T8", "T7"), ("Fpz", "Oz"), ("Cz", "T7")]):
        step = at[high] - at[low]
        assert 0.06 < step[axis] < 0.23
        assert axis == 2 or step[axis] > 0.95 * np.linalg.norm(step)


def test_a_continuous_egi_file_prints_nothing(tmp_path, capsys):
    microvolts = np.random.default_rng(0).normal(0, 10, (33, 500))
    write_mff(tmp_path / "x.mff", microvolts, 250)
    raw = ml.read_eeg(tmp_path / "x.mff")
    assert error(raw.get_data()[:33], 1e-6 * microvolts) < 1e-6
    assert not capsys.readouterr().out


@pytest.mark.parametrize(
    ("package", "version"), [("mne_bids", "0.18.0"), ("nilearn", "0.11.1")]
)
def test_versions_that_are_wrong_are_refused(monkeypatch, package, version):
    from mne_laplace._core import import_extra

    monkeypatch.setattr(f"{package}.__version__", version)
    with refuses("old-package", ImportError):
        import_extra(package, "extra", "This")
