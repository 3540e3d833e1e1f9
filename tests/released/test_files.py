"""Files that the releases wrote from simulated recordings, in a folder for each."""

import csv
import json
import os
import shutil
from functools import partial
from pathlib import Path

import mne
import numpy as np
import pandas
import pytest
from numpy.testing import assert_array_equal

import mne_laplace as ml
from mne_laplace.cli import main
from mne_laplace.simulation import make_info, simulate_raw
from testbed import error

FIRST = Path(__file__).with_name("99d8984")
SECOND = Path(__file__).with_name("ebe36d9")
THIRD = Path(__file__).with_name("89a8343")
FOURTH = Path(__file__).with_name("60458c3")
LAPLACIANS = {
    folder / f"{name}.npz": then
    for folder in (FIRST, SECOND)
    for name, then in json.loads(
        (folder / "laplacians.json").read_text("utf-8")
    ).items()
}


@pytest.mark.parametrize("path", LAPLACIANS, ids=lambda path: path.stem)
def test_a_laplacian_opens_whole(path, tmp_path):
    laplacian = ml.read_laplacian(path)
    then = LAPLACIANS[path]
    assert (repr(laplacian), repr(laplacian.gcv)) == (then["repr"], then["gcv"])
    assert laplacian.units == then["units"]
    assert list(laplacian.sphere or ()) == (then["sphere"] or [])
    raw = mne.io.read_raw(FIRST / "cap_raw.fif")
    raw.info["bads"] = ["C3", "P4"]
    assert error(laplacian.apply(raw).get_data()[:, 7], then["without_P4"]) < 1e-8

    laplacian.save(tmp_path / "again.npz")
    with np.load(path) as old, np.load(tmp_path / "again.npz") as new:
        assert (
            json.loads(old["header"][()]).items()
            <= json.loads(new["header"][()]).items()
        )
        for key in set(old) - {"header"}:
            assert_array_equal(new[key], old[key])


def test_a_folder_of_the_command_is_still_done(tmp_path, capsys):
    record = json.loads((FIRST / "cap_record.json").read_text("utf-8"))
    source, out = shutil.copy(FIRST / "cap_raw.fif", tmp_path), tmp_path / "out"
    os.utime(source, ns=(record["files"]["cap_raw.fif"][1],) * 2)
    out.mkdir()
    for name in record["outputs"]:
        (out / name).touch()
    for name in ("cap_record.json", "cap_laplacian.npz", "summary.csv", "index.html"):
        shutil.copy(FIRST / name, out)

    assert main(["run", source, "--out", str(out), "--pooled", "--mark-bad", "P4"]) == 0
    said = capsys.readouterr().out
    assert "Already done: cap" in said and "Scored" not in said
    assert json.loads((out / "cap_record.json").read_text("utf-8")) == record
    then, now = (
        next(
            csv.DictReader((folder / "summary.csv").read_text("utf-8-sig").splitlines())
        )
        for folder in (FIRST, out)
    )
    assert then.items() <= now.items()


def test_a_bids_derivative_is_still_done(tmp_path, capsys):
    study = shutil.copytree(SECOND / "study", tmp_path / "study")
    out = study / "derivatives" / "csd"
    (path,) = out.rglob("*_record.json")
    record = json.loads(path.read_text("utf-8"))
    for name, (_, modified) in record["files"].items():
        os.utime(study / "sub-01" / "eeg" / name, ns=(modified, modified))
    for name in record["outputs"]:
        path.with_name(name).touch()

    options = ["--out", str(out), "--bids-derivatives", "--lambda2", "1e-4"]
    assert main(["run", str(study), *options]) == 0
    assert "Already done: sub-01" in capsys.readouterr().out
    assert json.loads(path.read_text("utf-8")) == record
    assert ml.read_laplacian(next(out.rglob("*.npz"))).df == pytest.approx(
        record["summary"]["df"]
    )


def test_a_table_of_foci_keeps_its_columns(tmp_path):
    options = ["--window", "0.08", "0.12", "--out", str(tmp_path)]
    assert main(["locate", str(SECOND / "hand-ave.fif"), *options]) == 0
    then = pandas.read_csv(SECOND / "hand_foci.csv")
    now = pandas.read_csv(tmp_path / "hand_foci.csv")
    assert has_the_columns(now, then)
    exact = ["condition", "focus", "start", "stop", "trials"]
    assert now[exact].equals(then[exact])
    assert now["explained"][0] == pytest.approx(then["explained"][0], abs=0.05)
    places = [name for name in then if name.endswith(("_x", "_y", "_z"))]
    # One step of the grid.
    assert np.abs(now[places] - then[places]).max(axis=None) < 7.5


def test_a_laplacian_still_makes_its_repairs(tmp_path):
    then = json.loads((THIRD / "repairs.json").read_text("utf-8"))
    laplacian = ml.read_laplacian(THIRD / "repairs.npz")
    assert repr(laplacian) == then["repr"]
    assert json.loads(json.dumps(laplacian.repairs)) == then["repairs"]
    laplacian.save(tmp_path / "again.npz")
    raw = mne.io.read_raw(THIRD / "faulty_raw.fif")
    for one in laplacian, ml.read_laplacian(tmp_path / "again.npz"):
        csd = one.apply(raw).get_data()[:, then["samples"]]
        assert error(csd.T, then["csd"]) < 1e-8


POWER = "--events move rest --band 8 13 --window 0.25 1.75"


def has_the_columns(now, then):
    return list(now)[: len(then.columns)] == list(then)


def compare_again(tmp_path, results, flags):
    """Put a release's results beside their study, and return a call of its command."""
    study = shutil.copytree(THIRD / "study", tmp_path / "study")
    out = shutil.copytree(results, tmp_path / "out")
    where = ["--design", str(study / "design.csv"), "--out", str(out)]
    return partial(
        main, ["compare", *where, *f"{POWER} --df 10 {flags} --no-report".split()]
    )


COMPARISONS = pytest.mark.parametrize(
    ("results", "flags"),
    [(THIRD / "study" / "results", ""), (FOURTH / "results", "--picks C3")],
    ids=[THIRD.name, FOURTH.name],
)


@COMPARISONS
def test_a_comparison_is_taken_up_again(tmp_path, capsys, results, flags):
    assert compare_again(tmp_path, results, flags)() == 0
    assert "comparison-outdated" not in capsys.readouterr().err
    for path in results.glob("*.csv"):
        then = pandas.read_csv(path)
        now = pandas.read_csv(tmp_path / "out" / path.name)
        assert has_the_columns(now, then)
        same = [name for name in then if name != "messages"]
        pandas.testing.assert_frame_equal(now[same], then[same])


@COMPARISONS
def test_a_comparison_with_other_numbers_is_named(tmp_path, capsys, results, flags):
    command = compare_again(tmp_path, results, flags)
    path = tmp_path / "out" / "effects.csv"
    table = pandas.read_csv(path)
    table.assign(statistic=2 * table.statistic).to_csv(path, index=False)
    assert command() == 0 and "[comparison-outdated]" in capsys.readouterr().err


@COMPARISONS
def test_a_comparison_is_not_taken_over(tmp_path, capsys, results, flags):
    command = compare_again(tmp_path, results, flags)
    design = tmp_path / "study" / "design.csv"
    design.write_text(design.read_text().replace("fif,s", "fif,other"))
    assert command() == 1 and "[result-exists]" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("release", "settings", "is_outdated"),
    [
        ("0.1.0", {}, True),
        ("1.0.0", {}, False),
        ("1.0.0", {"find_bad": True}, True),
    ],
)
def test_an_outdated_conversion_is_named(
    tmp_path, capsys, release, settings, is_outdated
):
    """In 0.1.0, GCV could smooth a sparse and noisy cap to a few degrees of freedom."""
    for name in "ab":
        raw = simulate_raw(make_info("biosemi16", 50), 6, snr=0.5, rng=0)[0]
        raw.save(tmp_path / f"{name}_raw.fif")
    out = tmp_path / "out"
    flags = ["--out", str(out), "--no-report", *["--find-bad"] * len(settings)]
    assert main(["run", str(tmp_path / "a_raw.fif"), *flags]) == 0
    record = json.loads((out / "a_record.json").read_text("utf-8"))
    del record["revisions"]
    record |= {"format": 1, "versions": {"mne-laplace": release}}
    (out / "a_record.json").write_text(json.dumps(record))
    capsys.readouterr()
    assert main(["run", str(tmp_path / "b_raw.fif"), *flags]) == 0
    assert ("[result-outdated]" in capsys.readouterr().err) == is_outdated
    assert (pandas.read_csv(out / "summary.csv").status[0] == "outdated") == is_outdated
    assert main(["run", str(tmp_path / "a_raw.fif"), *flags]) == is_outdated


@pytest.mark.parametrize(
    ("name", "options", "kept"),
    [
        ("0_rhythm.csv", POWER, ["contrast", "trials", "peak_db", "mni152_x"]),
        ("0_spikes.csv", "--events move --spikes --n-foci 1", ["condition", "frame"]),
    ],
)
def test_the_tables_of_sources_keep_their_columns(tmp_path, name, options, kept):
    source = str(THIRD / "study" / "0_raw.fif")
    where = ["--out", str(tmp_path), "--no-report"]
    assert main(["locate", source, *options.split(), *where]) == 0
    then = pandas.read_csv(THIRD / name)
    now = pandas.read_csv(tmp_path / name)
    assert has_the_columns(now, then)
    pandas.testing.assert_frame_equal(now[kept][:1], then[kept][:1])


@pytest.mark.parametrize("baseline", [None, (None, 0)])
def test_converted_epochs_are_outdated_if_they_had_no_baseline(tmp_path, baseline):
    raw = simulate_raw(make_info("biosemi32", 50), 12, snr=4, rng=0)[0]
    events = mne.make_fixed_length_events(raw, start=1, stop=10)
    mne.Epochs(raw, events, baseline=baseline).save(tmp_path / "a-epo.fif")
    command = ["run", str(tmp_path / "a-epo.fif"), "--out", str(tmp_path / "out")]
    assert main([*command, "--no-report"]) == 0
    path = tmp_path / "out" / "a_record.json"
    record = json.loads(path.read_text("utf-8"))
    del record["revisions"]["offsets"]
    path.write_text(json.dumps(record))
    assert main([*command, "--no-report"]) == (baseline is None)
