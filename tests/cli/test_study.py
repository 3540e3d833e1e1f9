import csv
import json
import shutil
from pathlib import Path

import mne
import pytest

import mne_laplace as ml
from mne_laplace.cli._index import as_cell
from mne_laplace.cli._names import name_inputs
from testbed import error

pytestmark = pytest.mark.usefixtures("no_figures")


def summary():
    with Path("out/summary.csv").open(encoding="utf-8-sig", newline="") as file:
        return {row["csd"]: row for row in csv.DictReader(file)}


def stamps(pattern="*_*"):
    return {path.name: path.stat().st_mtime_ns for path in Path("out").glob(pattern)}


def test_folders_patterns_and_equal_names(record, run):
    raws = {
        name: record(f"study/{name}/rest_raw.fif", seed)
        for seed, name in enumerate("ab")
    }
    mne.make_ad_hoc_cov(raws["a"].info).save("study/a/noise-cov.fif")
    Path("study/a/._rest_raw.fif").write_text("a resource fork")
    Path("study/a/loop").symlink_to("..")
    assert run(".", "study/*/rest*", "--df", 12)[0] == 0
    for name, raw in raws.items():
        csd = mne.io.read_raw(f"out/{name}_rest_csd_raw.fif")
        assert (
            error(csd.get_data(), ml.compute_spline_laplacian(raw, df=12).get_data())
            < 1e-6
        )
    record("study/c/rest_raw.fif")
    code, said, _ = run(".", "--df", 12)
    assert (code, said.count("Already done"), len(summary())) == (0, 2, 3)
    assert "c_rest_csd_raw.fif" in summary()


def test_names_never_collide():
    paths = [
        Path("/", name)
        for name in (
            "a/x.edf",
            "a/x.bdf",
            "b/X.edf",
            "b_x.edf",
            "c/x_raw.fif",
            "c/x-epo.fif",
            "1/a/b/c/d/e/y.edf",
            "2/a/b/c/d/e/y.edf",
        )
    ]
    names = name_inputs(paths, {"x": Path("/old/x.edf"), "kept": paths[0]})
    assert list(names.values()) == paths and names["kept"] == paths[0]
    assert len({name.casefold() for name in [*names, "x"]}) == len(paths) + 1


def test_a_split_recording_is_one_input(record, run):
    raw = mne.concatenate_raws([record("short_raw.fif") for _ in range(8)])
    Path("big").mkdir()
    assert len(raw.save("big/long_raw.fif", split_size=2**20 + 200_000)) > 1
    assert run("big")[0] == 0 and list(summary()) == ["long_csd_raw.fif"]
    assert mne.io.read_raw("out/long_csd_raw.fif").n_times == raw.n_times


def test_nothing_is_overwritten_unasked(record, run):
    record("one_raw.fif")
    run("one_raw.fif")
    before = stamps()
    assert run("one_raw.fif")[0] == 0
    assert "other settings" in run("one_raw.fif", "--df", 9)[2]
    record("one_raw.fif", seed=1)
    assert "earlier state" in run("one_raw.fif")[2]
    assert stamps() == before
    assert run("one_raw.fif", "--df", 9, "--overwrite")[0] == 0
    assert ml.read_laplacian("out/one_laplacian.npz").df == pytest.approx(9)


def test_a_rerun_does_only_what_is_missing(record, run, monkeypatch):
    for seed, name in enumerate("abc"):
        record(f"in/{name}_raw.fif", seed)

    def interrupt(*_, title, **__):
        if title == "b_raw.fif":
            raise KeyboardInterrupt
        return mne.Report()

    with monkeypatch.context() as patch:
        patch.setattr(ml.viz, "make_report", interrupt)
        assert run("in", "--pooled")[0] == 130
    assert {name[0] for name in stamps("*")} == set("ais")
    before = stamps()
    code, said, _ = run("in", "--pooled")
    assert code == 0 and "Scored" not in said and said.count("Converted") == 2
    assert len({row["lambda2"] for row in summary().values()}) == 1
    Path("out/a_report.html").unlink()
    assert run("in", "--pooled")[1].count("Converted") == 1
    assert {name for name in before if stamps()[name] != before[name]} == {
        "a_report.html",
        "a_record.json",
    }


def test_smoothings_that_cannot_be_compared_are_named(record, run):
    for name, snr in ("a", 30), ("b", 4), ("c", 1):
        record(f"in/{name}_raw.fif", snr=snr)
    code, _, errors = run("in")
    assert (
        code == 0 and errors.count("[smoothings-differ]") == 1 and "--pooled" in errors
    )
    told = ["smoothings-differ" in row["messages"] for row in summary().values()]
    assert told == [True, False, True]
    assert "smoothings-differ" not in run("in", "--pooled", "--overwrite")[2]


def test_pooled_smoothing_with_different_bad_channels(record, run):
    raws = [
        record("in/a_raw.fif", 0, ["Cz"]),
        record("in/b_raw.fif", 1, ["O1", "F3"], 10),
    ]
    Path("in/broken.edf").touch()
    assert run("in", "--pooled")[0] == 1
    laplacian = ml.make_spline_laplacian(raws)
    for name, raw in zip("ab", raws):
        assert float(summary()[f"{name}_csd_raw.fif"]["lambda2"]) == pytest.approx(
            laplacian.lambda2, rel=1e-4
        )
        assert (
            error(
                mne.io.read_raw(f"out/{name}_csd_raw.fif").get_data(),
                laplacian.apply(raw).get_data(),
            )
            < 1e-4
        )
    Path("in/broken.edf").unlink()
    assert run("in", "--pooled")[0] == 0
    record("in/c_raw.fif", 2, snr=1)
    before = stamps()
    assert "another pool" in run("in", "--pooled")[2]
    assert stamps() == before


def test_records_of_other_versions(record, run):
    record("one_raw.fif")
    Path("out").mkdir()
    shutil.copy(Path(__file__).with_name("v1_record.json"), "out")
    assert run("one_raw.fif")[0] == 0
    assert summary()["v1_csd_raw.fif"]["status"] == "incomplete"
    Path("out/v3_record.json").write_text(json.dumps({"format": 3}))
    assert "[newer-record]" in run("one_raw.fif")[2]


@pytest.mark.parametrize(
    "text", ["=1+1", "+A", "-A", "@A", "\t=A", "007", "1-2", "1E5"]
)
def test_cells_stay_text(text):
    assert as_cell(text) == f"'{text.strip()}"
    assert [as_cell(one) for one in ("007.edf", "Cz", -1.5)] == ["007.edf", "Cz", -1.5]


@pytest.mark.parametrize("workers", ["joblib", "dask"])
def test_workers_give_the_same_results(record, run, workers):
    raws = [record(f"in/{name}_raw.fif", seed) for seed, name in enumerate("ab")]
    Path("in/broken.edf").touch()
    if workers == "joblib":
        code, _, errors = run("in", "--pooled", "--n-jobs", 2)
    else:
        from distributed import LocalCluster

        with LocalCluster(
            1, threads_per_worker=2, host="127.0.0.1", dashboard_address=None
        ) as cluster:
            code, _, errors = run(
                "in", "--pooled", "--scheduler", cluster.scheduler_address
            )
    assert code == 1 and errors.count("error:") == 1
    expected = ml.make_spline_laplacian(raws).apply(raws[1])
    assert (
        error(mne.io.read_raw("out/b_csd_raw.fif").get_data(), expected.get_data())
        < 1e-5
    )
