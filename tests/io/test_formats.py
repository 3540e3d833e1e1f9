"""What a file says and MNE's reader drops. Each file is built from its specification."""

import struct

import mne
import numpy as np
import pytest
from hypothesis import given, settings, strategies
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import loadmat, savemat

import mne_laplace as ml
from mne_laplace.io import was_misread
from mne_laplace.preparation import TrialOptions, prepare_responses, read_events
from mne_laplace.recordings import find_gaps, for_fif
from testbed import positions, write_mff
from tests.io.writers import DATA, NAMES, RATE, cells, write_brainvision, write_edf
from tests.support import refuses, warns


def placed():
    return ml.prepare_eeg(mne.io.RawArray(DATA, mne.create_info(NAMES, RATE, "eeg")))


def pauses(raw):
    return sorted({gap.start for gap in find_gaps(raw, with_bad=False)})


def samples(raw, name):
    return list(mne.events_from_annotations(raw, {name: 1})[0][:, 0])


def assert_streams(raw, microvolts=DATA):
    assert not raw.preload
    for start, stop in (0, 600), (3, 8), (187, 431), (598, 600):
        read = raw.get_data("eeg", start, stop)
        assert_allclose(1e6 * read, microvolts[:, start:stop], atol=1e-3)


@pytest.mark.parametrize("suffix", ["edf", "bdf"])
def test_marks_after_a_pause_lie_at_their_samples(tmp_path, suffix):
    starts = [0.25, 1.25, 9.25, 10.25, 11.25, 100.25]
    marks = {1: "+1.75\x14go", 2: "+5\x14lost", 3: "+10.35\x14go", 5: "+100.5\x14go"}
    marks[0] = "+1.25\x159\x14block"
    path = write_edf(tmp_path / f"a.{suffix}", starts, marks)
    raw = ml.read_eeg(path)
    assert_streams(raw)
    assert pauses(raw) == [200, 500] and was_misread(path)
    assert samples(raw, "go") == [150, 310, 525]
    assert "lost" not in raw.annotations.description
    assert raw.annotations.duration[0] == pytest.approx(2)
    trials = ml.make_trials(raw, "go", window=(-0.3, 0.2), baseline=None)
    assert trials.drop_log == ((), (), ("pause",))
    assert len(mne.Epochs(raw, None, "go", -0.3, 0.2, preload=True)) == 2


@pytest.mark.parametrize(
    ("starts", "expected"),
    [([0, 1, 9, 10, 11, 12], [200]), ([0, 2, 4, 6, 8, 10], []), (["x"] * 6, [])],
)
def test_pauses_are_found_in_a_file_that_is_called_continuous(
    tmp_path, starts, expected
):
    path = write_edf(tmp_path / "a.edf", starts, {3: "+10.5\x14go"} if expected else {})
    path.write_bytes(path.read_bytes().replace(b"EDF+D", b"EDF+C"))
    raw = ml.read_eeg(path)
    assert pauses(raw) == expected and was_misread(path) == bool(expected)
    assert list(raw.annotations.onset[2:]) == [3.5] * len(expected)


def test_records_that_overlap_are_refused(tmp_path):
    with refuses("unsupported-content"):
        ml.read_eeg(write_edf(tmp_path / "a.edf", [0, 1, 1.5, 3, 4, 5]))


@pytest.mark.parametrize("preload", [False, True])
def test_each_signal_has_its_own_unit(tmp_path, preload):
    units = ["uV", "UV", "nV", "mV", "µV".encode().decode("latin-1"), "microV"]
    path = write_edf(tmp_path / "a.edf", units=units)
    raw = ml.read_eeg(path, preload=preload, exclude=["Fp1"])
    assert raw.preload == preload and was_misread(path)
    volts = np.c_[[1e-6, 1e-6, 1e-9, 1e-3, 1e-6, 1e-6]]
    assert_allclose(raw.get_data(), (volts * DATA)[1:], atol=1e-15)
    assert not was_misread(write_edf(path))
    with warns("unknown-unit"):
        ml.read_eeg(write_edf(path, units=["", *units[1:]]))
    with refuses("file-holds-csd"):
        ml.read_eeg(write_edf(path, units=["uV/cm2"] * 6))


def test_biosemi_tells_where_saving_resumed(tmp_path):
    status = np.zeros(600, int)
    status[:100] = status[300:400] = 2**16
    raw = ml.read_eeg(write_edf(tmp_path / "a.bdf", status=status))
    assert pauses(raw) == [300]
    triggers = np.arange(600) // 50 % 2
    assert not pauses(ml.read_eeg(write_edf(tmp_path / "a.edf", status=triggers)))


@pytest.mark.parametrize("event_rate", [100, 200])
def test_gdf(tmp_path, event_rate):
    head = bytearray(b"GDF 2.20".ljust(256, b"\0"))
    struct.pack_into("<H", head, 184, 7)
    struct.pack_into("<qIIH", head, 236, 6, 1, 1, 6)
    head += cells(NAMES, 16).encode() + bytes(86 * 6)
    head += np.array([4275] * 5 + [4276], "<u2").tobytes()
    head += np.repeat([-32768.0, 32767] * 2, 6).tobytes() + bytes(80 * 6)
    head += np.repeat([RATE, 3], 6).astype("<i4").tobytes() + bytes(32 * 6)
    body = DATA.reshape(6, 6, RATE).swapaxes(0, 1).astype("<i2").tobytes()
    events = {768: [10, 110, 210, 310], 769: [50, 150, 250, 350], 1023: [110]}
    events[32766] = [260]
    at, codes = np.array([(k, code) for code in events for k in events[code]]).T
    table = struct.pack("<B3sf", 1, bytes([len(at)]), event_rate)
    table += (at * event_rate // RATE + 1).astype("<u4").tobytes()
    (tmp_path / "a.gdf").write_bytes(
        head + body + table + codes.astype("<u2").tobytes()
    )
    raw = ml.read_eeg(tmp_path / "a.gdf", verbose="error")
    assert_streams(raw, DATA * np.c_[[1] * 5 + [1e-3]])
    trials = ml.make_trials(raw, "769", window=(-0.2, 0.4))
    assert trials.drop_log == ((), ("BAD_rejected",), ("pause",), ())


def test_an_average_of_analyzer(tmp_path):
    header = "SegmentationType=MARKERBASED Averaged=YES AveragedSegments=40"
    path = write_brainvision(tmp_path, header, [("Time 0", "", 21, 1)])
    (average,) = ml.read_eeg(path, preload=True)
    assert (average.nave, average.tmin) == (40, -0.2) and was_misread(path)
    assert_allclose(1e6 * average.data, DATA)
    assert ml.average_events([average], "Time 0/")[0].nave == 40


@pytest.mark.parametrize("untyped", [False, True])
def test_segments_of_analyzer(tmp_path, untyped):
    marks = [("Bad Interval", "", 201, 100)]
    for index in range(6):
        start = 100 * index + 1
        marks += [("New Segment", "", start, 1), ("Time 0", "", start + 20, 1)]
        marks += [("Stimulus", "ab"[index % 2], start + 20, 1)]
        marks += [("Stimulus", "ba"[index % 2], start + 60, 1)]
    header = "SegmentationType=MARKERBASED SegmentDataPoints=100"
    path = write_brainvision(tmp_path, header, marks[1:] + marks[:1])
    epochs = ml.read_eeg(path, ignore_marker_types=untyped)
    trials = DATA.reshape(6, 6, 100).swapaxes(0, 1)
    assert_allclose(1e6 * epochs["a"].get_data(), trials[[0, 4]])
    assert epochs.tmin == -0.2 and epochs.drop_log[2] == ("Bad Interval/",)
    assert len(ml.make_trials(epochs, "Time 0/", window=(-0.2, 0.7))) == 5


@pytest.mark.parametrize("event", ["a", "Time 0/", "Response/R"])
@pytest.mark.parametrize("window", [(-0.1, 0.3), (-0.1, 0.6)])
def test_any_mark_of_a_segment_starts_the_trial_that_it_does_in_a_raw(
    tmp_path, event, window
):
    marks = []
    for index, start in enumerate(range(1, 600, 100)):
        marks += [("New Segment", "", start, 1), ("Time 0", "", start + 20, 1)]
        marks += [("Stimulus", "ab"[index % 2], start + 20, 1)]
        marks += [("Response", "R", start + 30 + 5 * index, 1)]
    marks += [("Bad Interval", "", 101, 100)]
    header = "SegmentationType=MARKERBASED SegmentDataPoints=100"
    path = write_brainvision(tmp_path, header, marks)
    raw = ml.prepare_eeg(mne.io.read_raw(path))
    (expected,) = ml.average_events(raw, event, window=window)
    for segments in ml.read_eeg(path), ml.read_eeg(path)[::-1]:
        (average,) = ml.average_events(segments, event, window=window)
        assert average.nave == expected.nave
        assert_allclose(average.times, expected.times)
        assert_allclose(average.data, expected.data, atol=1e-15)
        found = read_events(segments, [event])
        assert sum(event in one.label for one in found) >= expected.nave
    noise = mne.make_ad_hoc_cov(raw.info)
    (trials,) = prepare_responses(segments, event, TrialOptions(window), noise)[0]
    assert len(trials) == expected.nave


def test_continuous_brainvision(tmp_path):
    path = write_brainvision(tmp_path)
    assert not was_misread(path)
    marks = [("New Segment", "", k, 1) for k in (1, 301)] + [
        ("DC Correction", "", 51, 1)
    ]
    write_brainvision(tmp_path, "SegmentationType=FIXTIME", marks, "\u03bcV")
    for untyped in False, True:
        raw = ml.read_eeg(path, ignore_marker_types=untyped)
        assert_streams(raw)
        assert pauses(raw) == [50, 300]
    with refuses("file-holds-csd"):
        ml.read_eeg(write_brainvision(tmp_path, unit="µV/m²"))
    for setting in "DataType=FREQUENCYDOMAIN", "UseBigEndianOrder=YES", "DataOffset=8":
        with refuses("unsupported-content"):
            ml.read_eeg(write_brainvision(tmp_path, setting))


def structures(fields, rows):
    return np.array(rows, [(name, "O") for name in fields.split()])


def write_set(path, trials=1, nested=True, **more):
    data = DATA.reshape(6, trials, -1).swapaxes(1, 2).squeeze().astype("f4")
    content = {"data": data, "nbchan": 6, "trials": trials, "pnts": 600 // trials}
    content |= {"srate": 100.0, "xmin": 0.0, "xmax": 5.99}
    content |= {"chanlocs": structures("labels", [(name,) for name in NAMES])} | more
    savemat(path, {"EEG": content} if nested else content)
    return path


@pytest.fixture(params=["SciPy", "pymatreader"])
def matlab(request, monkeypatch):
    """Each reader of MATLAB's files. Only the second knows version 7.3."""

    def load(*args, simplify_cells=False, **options):
        if simplify_cells and request.param == "pymatreader":
            raise NotImplementedError
        return loadmat(*args, simplify_cells=simplify_cells, **options)

    monkeypatch.setattr("scipy.io.loadmat", load)


@pytest.mark.parametrize("nested", [True, False])
def test_eeglab_names_an_epoch_by_its_event_at_zero(tmp_path, matlab, nested):
    def epoch(types, latencies, rts):
        return tuple(np.array(one, object) for one in (types, latencies, rts))

    rows = [
        epoch(["standard", "deviant"], [0, 500], [0.1, 9]),
        epoch(["standard", "deviant", "standard"], [-150, 4, 500], [9, 0.2, 9]),
        (11.0, 0.0, 0.3),
        epoch([11.0, -99.0], [0, 300], [0.4, 9]),
        ("standard", 0.0, 0.5),
        ("standard", 0.0, np.empty(0)),
    ]
    path = write_set(
        tmp_path / "a.set",
        6,
        nested,
        xmin=-0.2,
        xmax=0.79,
        epoch=structures("eventtype eventlatency eventrt", rows),
        reject={"rejthresh": np.eye(6)[4], "rejjp": [], "gcompreject": np.ones(6)},
    )
    epochs = ml.read_eeg(path)
    assert epochs.drop_log[3:5] == (("pause",), ("marked in EEGLAB (rejthresh)",))
    trials = DATA.reshape(6, 6, 100).swapaxes(0, 1)
    for name, options, indices in [
        ("standard", {}, [0, 5]),
        ("deviant", {}, [1]),
        ("11", {}, [2]),
        ("11.0", {}, [2]),
        ("standard/deviant", {}, [0]),
        (["standard", "deviant", "11"], {"query": "rt < 0.35"}, [0, 1, 2]),
    ]:
        cut = ml.make_trials(epochs, name, baseline=None, **options)
        assert_allclose(1e6 * cut.get_data(), trials[indices])
        assert isinstance(name, list) or list(cut.event_id) == [name]
    epochs.save(tmp_path / "a-epo.fif")


def test_erplab_codes(tmp_path):
    events = structures("type latency", [(11.0, 101), (11.0, 301), (-99.0, 320.5)])
    raw = ml.read_eeg(write_set(tmp_path / "a.set", event=events))
    assert samples(raw, "11") == [100, 300] and pauses(raw) == [320]
    for name in None, 11, "11.0":
        assert [one.nave for one in ml.average_events(raw, name)] == [1]


def test_a_single_epoch_of_eeglab_keeps_its_time_zero(tmp_path):
    (average,) = ml.read_eeg(write_set(tmp_path / "a.set", xmin=-1.0, xmax=4.99))
    assert average.tmin == -1
    assert_allclose(1e6 * average.data, DATA)
    rest = write_set(tmp_path / "a.set", xmin=-1.0, srate=10.0)
    assert isinstance(ml.read_eeg(rest), mne.io.BaseRaw)


def test_epochs_that_mne_exports_keep_their_names(tmp_path):
    notes = mne.Annotations([1, 1.3, 3, 3.3, 5], 0, ["a", "key", "b", "key", "a"])
    epochs = mne.Epochs(placed().set_annotations(notes), None, ["a", "b"], preload=True)
    epochs.export(tmp_path / "a.set")
    read = ml.read_eeg(tmp_path / "a.set", verbose="error")
    for name in "ab":
        assert_allclose(read[name].get_data(), epochs[name].get_data(), rtol=1e-6)


@pytest.mark.parametrize("n_bins", [1, 3])
def test_averages_of_erplab(tmp_path, matlab, n_bins):
    places = positions(placed().info) - [0, 0.01, 0.04]
    rows = [(name, y, -x, z) for name, (x, y, z) in zip(NAMES, 1000 * places)]
    chanlocs = structures("labels X Y Z", rows)
    erp = {"nchan": 6, "pnts": 600, "srate": 100, "xmin": -0.2, "chanlocs": chanlocs}
    erp["bindata"] = np.dstack([DATA, 0 * DATA, -DATA][:n_bins])
    erp["bindescr"] = np.array(["rare", "empty", "frequent "][:n_bins], object)
    erp["ntrials"] = {"accepted": [40, 0, 160][:n_bins]}
    savemat(tmp_path / "a.erp", {"ERP": erp}, appendmat=False)
    read = ml.read_eeg(tmp_path / "a.erp", preload=True)
    found = [(one.comment, one.nave, one.tmin) for one in read]
    assert found == [("rare", 40, -0.2), ("frequent", 160, -0.2)][:n_bins]
    assert_allclose(1e6 * read[0].data, DATA)
    same = ml.read_eeg(write_set(tmp_path / "a.set", chanlocs=chanlocs))
    assert_allclose(positions(read[0].info), positions(same.info))
    for kind, code in ("CSD", "file-holds-csd"), ("TFFT", "unsupported-content"):
        savemat(tmp_path / "a.erp", {"ERP": erp | {"datatype": kind}}, appendmat=False)
        with refuses(code):
            ml.read_eeg(tmp_path / "a.erp")


def test_real_averages_have_their_counts_and_times(data):
    for name, counts, tmin in [
        ("analyzer-average.vhdr", [40], -0.2),
        ("erplab-mmn.erp", [156, 403], -51 / 256),
        ("egi-averages.mff", [3, 3], -0.012),
    ]:
        read = ml.read_eeg(data / "devices" / name, verbose="error")
        assert [one.nave for one in read] == counts
        assert read[0].tmin == pytest.approx(tmin)


def test_segments_of_net_station(tmp_path):
    microvolts = np.random.default_rng(0).normal(0, 10, (33, 300))
    write_mff(path := tmp_path / "a.mff", microvolts, 250)

    def segment(index, status, zero=80_000):
        times = {"beginTime": 0, "endTime": 400_000, "evtBegin": zero, "evtEnd": zero}
        text = "".join(f"<{k}>{v + 400_000 * index}</{k}>" for k, v in times.items())
        faults = "<faults><fault>eyeb</fault></faults>" * (status == "bad")
        return f'<seg status="{status}">{faults}{text}</seg>'

    def describe(**categories):
        text = "".join(
            f"<cat><name>{name}</name><segments>{own}</segments></cat>"
            for name, own in categories.items()
        )
        (path / "categories.xml").write_text(
            f'<categories xmlns="http://www.egi.com/categories_mff">{text}</categories>'
        )

    describe(a=segment(0, "bad") + segment(2, "good"), b=segment(1, "unedited"))
    epochs = ml.read_eeg(path)
    assert epochs.tmin == -0.08
    assert epochs.drop_log == (("marked in Net Station (eyeb)",), (), ())
    assert_allclose(1e6 * epochs["a"].get_data()[0], microvolts[:, 200:], rtol=1e-6)
    describe(a=segment(0, "good"), b=segment(1, "good", 0))
    with refuses("unsupported-content"):
        ml.read_eeg(path)


def test_simple_binary_of_egi(tmp_path):
    def write(version):
        date = 2020, 1, 1, 0, 0, 0, 0
        head = struct.pack(">i6hi5hih", version, *date, RATE, 6, 1, 12, 2048, 600, 2)
        body = np.r_[DATA, lines].T.astype(">i2").tobytes()
        (tmp_path / "a.raw").write_bytes(head + b"stimepoc" + body)
        return ml.read_eeg(tmp_path / "a.raw", placed().get_montage(), by_order=True)

    lines = np.zeros((2, 600))
    lines[0, 50:55] = lines[0, 400] = lines[1, [0, 300]] = 1
    raw = write(2)
    assert_streams(raw, DATA / 2)
    assert samples(raw, "stim") == [50, 400] and pauses(raw) == [300]
    with refuses("unsupported-content"):
        write(3)


@pytest.mark.filterwarnings("ignore:.*Could not parse meas date")
@pytest.mark.parametrize(("kind", "width"), [(1, 2), (2, 4), (3, 4)])
def test_neuroscan_stops_and_resets(tmp_path, kind, width):
    head = bytearray(b"Version 3.0".ljust(900, b"\0"))
    first = 900 + 75 * 6
    body = DATA.T.astype(f"<i{width}").tobytes()
    struct.pack_into("<H4xH", head, 370, 6, RATE)
    struct.pack_into("<i18xi", head, 864, 600, first + len(body))
    for index, name in enumerate(NAMES):
        place = np.cos(index), np.sin(index)
        head += struct.pack("<10s9x2f32xf8xf", name.encode(), *place, 204.8, 1)
    table = b""
    for code, flags, at in (7, 0, 100), (0, 0xE0, 200), (0, 0xB0, 400), (0, 0xE0, 600):
        offset = at if kind == 3 else first + at * 6 * width
        table += struct.pack("<HxBI", code, flags, offset) + bytes(11 * (kind > 1))
    content = head + body + struct.pack("<BII", kind, len(table), 0) + table
    (tmp_path / "a.cnt").write_bytes(content)
    raw = ml.read_eeg(tmp_path / "a.cnt", data_format=f"int{8 * width}")
    assert_streams(raw)
    assert pauses(raw) == [200, 400]
    assert kind == 3 or [one.comment for one in ml.average_events(raw)] == ["7"]
    (tmp_path / "b.eeg").write_bytes(content)
    with refuses("unsupported-content"):
        ml.read_eeg(tmp_path / "b.eeg")


def test_segments_of_ant(tmp_path, monkeypatch):
    raw = placed()
    raw.set_annotations(mne.Annotations([1, 3, 5], 0, ["Rs", "7", "__"]))
    monkeypatch.setattr(mne.io, "read_raw_ant", lambda path: raw)
    (tmp_path / "a.cnt").write_bytes(b"RIFF")
    (tmp_path / "a.seg").write_text("NumberSegments= 3\n44000 1.5 250\n44000 9.5 150\n")
    assert pauses(ml.read_eeg(tmp_path / "a.cnt")) == [100, 200, 450, 500]


def test_an_average_of_fieldtrip(tmp_path):
    labels = np.array(NAMES, object)
    content = {"label": labels, "avg": DATA, "time": np.arange(600) / RATE - 0.2}
    content |= {"dof": np.full(DATA.shape, 40), "dimord": "chan_time"}
    content["hdr"] = {"label": labels[1:], "chanunit": np.array(["uV"] * 5, object)}
    savemat(tmp_path / "a.mat", {"erp": content})
    (average,) = ml.read_eeg(tmp_path / "a.mat")
    assert average.nave == 40 and average.tmin == pytest.approx(-0.2)
    assert_allclose(1e6 * average.data, DATA)


def test_the_trials_of_fieldtrip(tmp_path):
    trials = 1e-6 * DATA.reshape(6, 6, 100).swapaxes(0, 1)
    times = np.arange(100) / RATE - 0.2
    content = {"label": np.array(NAMES, object), "fsample": float(RATE)}
    content["trialinfo"] = np.c_[np.ones(6), [7, 8, 8, 8, 7, 8]]
    content |= {"trial": np.empty(6, object), "time": np.empty(6, object)}
    for index, trial in enumerate(trials):
        content["trial"][index], content["time"][index] = trial, times
    savemat(path := tmp_path / "a.mat", {"data": content})
    epochs = ml.read_eeg(path)
    assert [one.nave for one in ml.average_events(epochs, event_column="1")] == [2, 4]
    assert list(ml.make_trials(epochs, query="`1` == 7").selection) == [0, 4]
    content |= {"trial": trials, "time": times, "dimord": "rpt_chan_time"}
    savemat(path, {"timelock": content})
    with refuses("unsupported-content"):
        ml.read_eeg(path)


def write_curry(folder, epochs, unit="uV"):
    def listed(name, rows):
        return (
            f"\n{name} START\n{name} END\n{name} START_LIST\n{rows}\n{name} END_LIST\n"
        )

    trials = len(epochs) or 1
    header = {"NumSamples": 600 // trials, "NumChannels": 6, "NumTrials": trials}
    header |= {"SampleFreqHz": RATE, "SampleTimeUsec": 10000}
    header |= {"TriggerOffsetUsec": -200000 * bool(epochs), "DataByteOrder": "INTEL"}
    for part in "Year", "Month", "Day", "Hour", "Min", "Sec", "Millisec":
        header[f"Start{part}"] = 0
    text = "".join(f"{key} = {value}\n" for key, value in header.items())
    text += f"AmplifierInfo = x\nDEVICE_PARAMETERS START\nDataUnit = {unit}\n"
    text += "NumChanThisGroup = 6\nDEVICE_PARAMETERS END\n"
    text += listed("IMPEDANCE_VALUES", "1 " * 6) + listed("LABELS", "\n".join(NAMES))
    rows = [f"{-x} {-y} {z}" for x, y, z in 1000 * positions(placed().info)]
    text += listed("SENSORS", "\n".join(rows))
    if epochs:
        text += listed("EPOCH_LABELS", "\n".join(name for name, _, _ in epochs))
        rows = [f"{count} {count} 1 {accept} 0 0 0" for _, count, accept in epochs]
        text += listed("EPOCH_INFORMATION", "\n".join(rows))
    (folder / "a.cdt.dpa").write_text(text)
    DATA.T.astype("<f4").tofile(folder / "a.cdt")
    return ml.read_eeg(folder / "a.cdt", "biosemi32", verbose="error")


def test_curry(tmp_path):
    assert_streams(write_curry(tmp_path, [], "mV"), 1000 * DATA)
    epochs = write_curry(tmp_path, [("a", 1, 1), ("a", 1, 0), ("b", 1, 1)])
    assert epochs.tmin == -0.2 and epochs.drop_log[1] == ("marked in Curry",)
    assert_allclose(1e6 * epochs["b"].get_data()[0], DATA[:, 400:])
    averages = write_curry(tmp_path, [("a", 40, 1), ("b", 160, 1)])
    assert [(one.nave, one.tmin) for one in averages] == [(40, -0.2), (160, -0.2)]
    assert_allclose(1e6 * averages[1].data, DATA[:, 300:])


@pytest.mark.skipif(not hasattr(mne.io, "read_raw_bci2k"), reason="MNE has no reader")
def test_bci2000(tmp_path):
    lines = [
        "HeaderLen= 500 SourceCh= 6 StatevectorLen= 1",
        "[ Parameter Definition ]",
        "Source int SamplingRate= 100",
        "Source floatlist SourceChOffset= 6 " + "5 " * 6 + "0 % % // offsets",
        "Source floatlist SourceChGain= 6 0.5 0.5muV 5e-4mV " + "0.5 " * 3,
        "Source list ChannelNames= 6 " + " ".join(NAMES),
    ]
    frames = b"".join(one.astype("<i2").tobytes() + b"\0" for one in DATA.T)
    head = "\r\n".join(lines).ljust(498) + "\r\n"
    (tmp_path / "a.dat").write_bytes(head.encode() + frames)
    assert_allclose(
        1e6 * ml.read_eeg(tmp_path / "a.dat").get_data(NAMES), (DATA - 5) / 2
    )


def test_persyst(tmp_path):
    def write(order):
        lines = "[FileInfo] File=a.dat SamplingRate=100 Calibration=1 WaveformCount=6"
        lines += " DataType=0 [Patient] Sex=m Hand=r BirthDate=01/01/90"
        lines += " TestDate=01/01/2020 TestTime=23:59:58 [SampleTimes] 0=86398"
        lines += " 100=86399.02 300=1 400=60 [ChannelMap] "
        lines += " ".join(f"{name}={n}" for name, n in zip(NAMES, order))
        (tmp_path / "a.lay").write_text(lines.replace(" ", "\n"))
        return ml.read_eeg(tmp_path / "a.lay")

    DATA.T.astype("<i2").tofile(tmp_path / "a.dat")
    raw = write(range(1, 7))
    assert_streams(raw)
    assert pauses(raw) == [400]
    with refuses("unsupported-content"):
        write(range(6, 0, -1))


def test_blocks_of_nihon_kohden(tmp_path):
    content = bytearray(6142)
    content[:16] = content[129:145] = b"EEG-1100A V01.00"
    struct.pack_into("<BI", content, 145, 1, 1024)
    content[1024 + 17] = 3
    for index, block in enumerate(np.split(DATA, 3, axis=1)):
        struct.pack_into("<I", content, 1024 + 18 + 20 * index, len(content))
        content += struct.pack("<B25xHI6xB", 1, RATE, 20, 6)
        content += b"".join(struct.pack("B9x", n) for n in (0, 1, 4, 5, 17, 18))
        content += (np.r_[block, block[:1]].T + 32768).astype("<u2").tobytes()
    (tmp_path / "a.eeg").write_bytes(content)
    raw = ml.read_eeg(tmp_path / "a.eeg", verbose="error")
    assert raw.get_channel_types(["Cz", "Pz"]) == ["eeg"] * 2
    assert_streams(raw, DATA * 3200 / 32768)
    assert pauses(raw) == [200, 400]


def test_records_of_nedf(tmp_path):
    montage = "".join(f"<C>{name}</C>" for name in NAMES)
    head = (
        "<n><NEDFversion>1.4</NEDFversion><EEGSettings><TotalNumberOfChannels>6"
        "</TotalNumberOfChannels><EEGSamplingRate>100</EEGSamplingRate>"
        f"<NumberOfRecordsOfEEG>600</NumberOfRecordsOfEEG><EEGMontage>{montage}"
        "</EEGMontage></EEGSettings><NumberOfChannelsOfAccelerometer>1"
        "</NumberOfChannelsOfAccelerometer></n>"
    )
    body = b""
    for index, frame in enumerate(DATA.T.astype(int).tolist()):
        body += bytes(2 * (index % 5 == 0))
        body += b"".join(one.to_bytes(3, signed=True) for one in frame) + bytes(4)
    (tmp_path / "a.nedf").write_bytes(head.encode().ljust(10240, b"\0") + body)
    assert_streams(ml.read_eeg(tmp_path / "a.nedf"), DATA * 4e5 / (2**23 - 1))


def test_eximia_is_in_microvolts(tmp_path):
    steps = np.tile(DATA, (11, 1))[:64]
    steps.T.astype("<i2").tofile(tmp_path / "a.nxe")
    assert_streams(ml.read_eeg(tmp_path / "a.nxe"), steps[4:] * 5000 / 65535)


def test_wide_samples_of_nicolet_are_refused(tmp_path):
    (tmp_path / "a.head").write_text("sample_bytes=4\n")
    (tmp_path / "a.data").touch()
    with refuses("unsupported-content"):
        ml.read_eeg(tmp_path / "a.data")


@pytest.mark.parametrize(("before", "expected"), [(0, []), (20, [200, 400])])
def test_trials_of_ctf(tmp_path, monkeypatch, before, expected):
    raw = placed()
    monkeypatch.setattr(mne.io, "read_raw_ctf", lambda path: raw)
    (tmp_path / "a.ds").mkdir()
    setup = struct.pack(">ih2xddh2xi", 200, 6, RATE, 6, 3, before)
    (tmp_path / "a.ds" / "a.res4").write_bytes(bytes(1288) + setup)
    assert pauses(ml.read_eeg(tmp_path / "a.ds")) == expected


LETTERS = strategies.text("aÖ\x9aЭ右😀", min_size=1, max_size=17)


@settings(max_examples=6)
@given(LETTERS, LETTERS)
def test_names_in_any_script_come_back_from_fif(tmp_path_factory, channel, event):
    folder = tmp_path_factory.mktemp("names")
    info = mne.create_info([*NAMES[:5], channel], RATE, ["eeg"] * 5 + ["ecg"])
    info["bads"] = [channel]
    raw = mne.io.RawArray(1e-6 * DATA, info)
    notes = mne.Annotations([1, 3], 0, [event, "b"], ch_names=[[], [channel]])
    epochs = mne.Epochs(raw.set_annotations(notes), preload=True)
    for name, inst, read in [
        ("raw", raw, mne.io.read_raw),
        ("epo", epochs, mne.read_epochs),
        ("ave", epochs[event].average("all"), lambda path: mne.read_evokeds(path)[0]),
    ]:
        for_fif(inst).save(folder / f"a-{name}.fif")
        for one in inst, read(folder / f"a-{name}.fif"):
            assert one.ch_names[-1:] == one.info["bads"] == [channel]
            assert_allclose(one.get_data(), inst.get_data(), rtol=1e-6)
            if name == "ave":
                assert one.comment == event
            else:
                assert list(one.annotations.description) == [event, "b"]
                assert list(one.annotations.ch_names) == [(), (channel,)]
            assert name != "epo" or set(one.event_id) == {event, "b"}


def test_events_that_mne_has_escaped_are_restored(tmp_path, raw):
    raw.set_annotations(mne.Annotations([1], 0, "右")).save(tmp_path / "a_raw.fif")
    read = ml.read_eeg(tmp_path / "a_raw.fif")
    assert_array_equal(read.annotations.description, ["右"])
    assert len(ml.make_trials(read, "&#21491;")) == 1
