import json
import subprocess
import sys
from pathlib import Path

import mne
import numpy as np
import pandas
import pytest

import mne_laplace as ml
from mne_laplace.cli import main
from testbed import error
from tests.support import grid_of_cap


def files():
    return sorted(path.name for path in Path("out").glob("*"))


def test_a_recording_gets_its_csd_and_a_page(record, run):
    raw = record("one.edf")
    code, said, errors = run("one.edf")
    assert (code, errors) == (0, "") and "[1/1]" in said
    endings = "csd_raw.fif", "laplacian.npz", "record.json", "report.html"
    assert files() == ["index.html", *(f"one_{end}" for end in endings), "summary.csv"]
    csd, expected = (
        mne.io.read_raw("out/one_csd_raw.fif"),
        ml.compute_spline_laplacian(ml.prepare_eeg(raw)),
    )
    assert error(csd.get_data("csd"), expected.get_data("csd")) < 1e-6
    assert csd.annotations == raw.annotations
    page = Path("out/one_report.html").read_text("utf-8")
    assert all(
        title in page
        for title in ("Potential and Laplacian", "GCV curve", "Channel mapping")
    )
    stored = json.loads(Path("out/one_record.json").read_text())
    assert (stored["format"], stored["versions"]["mne"]) == (2, mne.__version__)
    assert stored["summary"]["df"] == ml.read_laplacian("out/one_laplacian.npz").df


@pytest.mark.parametrize(
    ("arguments", "compute", "options"),
    [
        (
            "--method hjorth --neighbors large",
            ml.compute_hjorth_laplacian,
            {"neighbors": "large"},
        ),
        ("--method adaptive", ml.compute_adaptive_laplacian, {}),
        ("--method grid", lambda raw: grid_of_cap(raw).apply(raw), {}),
        (
            "--method thin_plate --surface ellipsoid --df 20",
            ml.compute_spline_laplacian,
            {"kernel": "thin_plate", "surface": "ellipsoid", "df": 20},
        ),
        (
            "--stiffness 4 --lambda2 1e-5 --bads drop",
            ml.compute_spline_laplacian,
            {"stiffness": 4, "lambda2": 1e-5, "bads": "drop"},
        ),
    ],
)
def test_methods(record, run, arguments, compute, options):
    raw = record("one_raw.fif")
    assert run("one_raw.fif", "--mark-bad", "Pz", *arguments.split())[0] == 0
    raw.info["bads"] = ["Pz"]
    assert (
        error(
            mne.io.read_raw("out/one_csd_raw.fif").get_data(),
            compute(raw, **options).get_data(),
        )
        < 1e-6
    )


def test_epochs_and_averages_keep_their_kind(record, run, no_figures):
    epochs = mne.Epochs(record("one_raw.fif"), tmin=-0.2, tmax=0.4, preload=True)
    averages = epochs.average(by_event_type=True)
    epochs.save("one-epo.fif")
    mne.write_evokeds("means.fif", averages, verbose="error")
    assert run("one-epo.fif", "means.fif", "--df", 12)[0] == 0
    laplacian = ml.make_spline_laplacian(epochs, df=12)
    assert (
        error(
            mne.read_epochs("out/one_csd-epo.fif").get_data(),
            laplacian.apply(epochs).get_data(),
        )
        < 1e-5
    )
    for ours, theirs in zip(
        mne.read_evokeds("out/means_csd-ave.fif"), averages, strict=True
    ):
        assert ours.comment == theirs.comment
        assert error(ours.data, laplacian.apply(theirs).data) < 1e-5
    mne.write_evokeds("errors-ave.fif", [averages[0], epochs.standard_error()])
    assert "standard errors" in run("errors-ave.fif")[2]


def test_events_add_averages_energy_components_and_the_movie(record, run):
    record("one_raw.fif")
    assert (
        run(
            "one_raw.fif",
            "--events",
            "stop",
            "--window",
            -0.04,
            0.1,
            "--method",
            "hjorth",
        )[0]
        == 0
    )
    page = Path("out/one_report.html").read_text("utf-8")
    assert all(
        text in page
        for text in ("stop: 2 trials", "Surface energy", "Components", "data:image/gif")
    )
    assert "go: 2 trials" not in page and "one_movie.gif" in files()
    assert "has 'go', 'stop'" in run("one_raw.fif", "--events", "og", "--overwrite")[2]
    assert (
        "Shorten --window"
        in run("one_raw.fif", "--events", "--window", 0, 9, "--overwrite")[2]
    )
    assert Path("out/one_report.html").read_text("utf-8") == page


def test_trigger_codes_are_averaged(record, run, monkeypatch):
    raw, seen = record("one_raw.fif"), []
    trigger = np.zeros((1, raw.n_times))
    trigger[0, [60, 120, 200]] = 7, 7, 3
    raw.add_channels(
        [mne.io.RawArray(trigger, mne.create_info(["STI"], 50, "stim"))],
        force_update_info=True,
    )
    raw.crop(0.5).save("two_raw.fif")
    monkeypatch.setattr(
        ml.viz,
        "make_report",
        lambda *_, **given: seen.extend(given["averages"]) or mne.Report(),
    )
    assert run("two_raw.fif", "--events", 7, "go")[0] == 0
    for evoked, samples in zip(seen, ([60, 120], [50, 150]), strict=True):
        expected = mne.Epochs(
            raw, np.c_[samples, [0, 0], [1, 1]], tmin=-0.2, tmax=0.8
        ).average()
        assert error(evoked.data, expected.data) < 1e-6


def test_bad_inputs_get_one_line_each_and_stop_no_other(record, run, no_figures):
    raw = record("good_raw.fif")
    ml.compute_hjorth_laplacian(raw).save("twice_raw.fif")
    mne.make_ad_hoc_cov(raw.info).save("noise-cov.fif")
    Path("empty.edf").touch()
    Path("noise_raw.fif").write_bytes(b"\x1b[2J" * 300)
    Path("notes.docx").write_text("no EEG")
    raw[3, 280] = np.nan
    raw.save("gap_raw.fif")
    bad = [
        "twice_raw.fif",
        "noise-cov.fif",
        "empty.edf",
        "noise_raw.fif",
        "notes.docx",
        "gap_raw.fif",
        "absent.edf",
    ]
    code, _, errors = run(*bad, "good_raw.fif", "--df", 12)
    assert code == 1
    assert len(errors.splitlines()) == len(bad) and all(name in errors for name in bad)
    assert {name.partition("_")[0] for name in files()} == {
        "good",
        "index.html",
        "summary.csv",
    }
    assert Path("out/summary.csv").read_text("utf-8").count('"failed"') == len(bad)


def test_names_from_files_are_escaped(record, run):
    raw, evil = record("plain_raw.fif"), "<b onload=x>$^$"
    raw.rename_channels({"Cz": evil}).set_annotations(mne.Annotations([1, 2], 0, evil))
    raw.save("=<b onload=x>#_raw.fif")
    assert (
        run(
            "=<b onload=x>#_raw.fif",
            "--events",
            "--window",
            0,
            0.04,
            "--mark-bad",
            evil,
        )[0]
        == 0
    )
    for page in Path("out").glob("*.html"):
        assert "<b onload" not in page.read_text("utf-8")
        assert "&lt;b onload" in page.read_text("utf-8")
    assert (
        'href="%3D%3Cb%20onload%3Dx%3E%23_report.html"'
        in Path("out/index.html").read_text()
    )
    assert '"\'=<b onload=x>#_report.html"' in Path("out/summary.csv").read_text(
        "utf-8"
    )


@pytest.mark.parametrize(
    "arguments",
    [
        "--method grid --pooled",
        "--method adaptive --pooled",
        "--method hjorth --df 9",
        "--df 9 --pooled",
        "--window 0 1",
        "--events --window 1 0",
        "--n-jobs 0",
    ],
)
def test_options_that_contradict_each_other(arguments, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["run", "one.edf", "--out", "out", *arguments.split()])
    assert "error: " in capsys.readouterr().err


def test_demo(tmp_path):
    command = [sys.executable, "-m", "mne_laplace", "demo"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    ours, theirs = (
        int(word.strip("%;")) for word in done.stdout.split() if "%" in word
    )
    assert ours < theirs
    assert main(["demo", "--out", str(tmp_path / "mne-laplace-demo")]) == 1


def test_every_real_recording(data, record, run, no_figures):
    code, _, errors = run(*(data / f"*.{end}" for end in ("?df", "set", "fif.gz")))
    assert code == 0 and len(list(Path("out").glob("*.fif"))) == 6
    assert "'P8'" in errors and "baseline" in errors
    assert ml.read_laplacian("out/sample_laplacian.npz").df > 10


@pytest.mark.parametrize("method", ["spherical", "hjorth"])
def test_bad_electrodes_are_named_or_marked(record, run, method):
    raw = record("one_raw.fif")
    raw["C3"] = np.random.default_rng(0).normal(0, 1e-4, raw.n_times)
    raw.save("two_raw.fif")
    code, _, errors = run("two_raw.fif", "--method", method)
    assert code == 0 and errors.count("'C3' (noisy)") == 1 and "--find-bad" in errors
    assert '"C3 (noisy)"' in Path("out/summary.csv").read_text("utf-8")
    assert "Look bad, but are used" in Path("out/two_report.html").read_text("utf-8")

    assert run("two_raw.fif", "--method", method, "--find-bad", "--overwrite")[::2] == (
        0,
        "",
    )
    assert "Found bad, and left out" in Path("out/two_report.html").read_text("utf-8")
    raw.info["bads"] = ["C3"]
    compute = (
        ml.compute_hjorth_laplacian
        if method == "hjorth"
        else ml.compute_spline_laplacian
    )
    assert (
        error(
            mne.io.read_raw("out/two_csd_raw.fif").get_data(), compute(raw).get_data()
        )
        < 1e-5
    )


def test_no_report_and_then_the_report(record, run):
    record("a_raw.fif")
    assert run("a_raw.fif", "--no-report")[0] == 0
    assert not Path("out/a_report.html").exists()
    written = Path("out/a_csd_raw.fif").stat().st_mtime_ns
    assert "Already done" in run("a_raw.fif", "--no-report")[1]
    assert "Converted" in run("a_raw.fif")[1] and Path("out/a_report.html").exists()
    assert Path("out/a_csd_raw.fif").stat().st_mtime_ns == written
    assert "Already done" in run("a_raw.fif")[1]


def test_names_in_other_scripts_stay(record, run):
    raw = record("a_raw.fif").rename_channels({"Fp1": "ЭКГ"})
    raw.set_annotations(mne.Annotations([1, 2], 0, ["левая", "右"]))
    raw.export("a.vhdr", verbose="error")
    assert run("a.vhdr", "--no-report")[0] == 0
    csd = mne.io.read_raw("out/a_csd_raw.fif")
    assert "ЭКГ" in csd.ch_names
    assert list(csd.annotations.description) == ["Comment/левая", "Comment/右"]


def test_a_query_chooses_the_trials_and_the_page_counts_those_dropped(
    record, run, monkeypatch
):
    monkeypatch.setattr("mne_laplace.viz._report._add_averages", lambda *_: None)
    epochs = mne.Epochs(record("a_raw.fif"), tmin=-0.2, tmax=0.4, preload=True)
    epochs.metadata = pandas.DataFrame({"rt": [0.3, 0.4, 0.9, 0.5]})
    epochs.drop([3], "blink").save("a-epo.fif")
    assert run("a-epo.fif", "--events", "go", "--query", "rt < 0.8", "--df", 12)[0] == 0
    page = Path("out/a_report.html").read_text("utf-8")
    assert "<td>go</td><td>1</td>" in page and "blink" in page
