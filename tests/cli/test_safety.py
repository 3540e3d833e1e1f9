"""Nothing is lost, mixed up or stale."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import mne
import pytest

import mne_laplace as ml
from mne_laplace.cli import _workers
from mne_laplace.cli._job import Job
from mne_laplace.cli._settings import Settings
from testbed import error

pytestmark = pytest.mark.usefixtures("no_figures")


def summary():
    return Path("out/summary.csv").read_text("utf-8-sig")


def test_two_commands_share_a_folder(record):
    raws = {name: record(f"{name}/eeg_raw.fif", seed) for seed, name in enumerate("ab")}
    command = [sys.executable, "-m", "mne_laplace", "run", "--out", "out"]
    commands = [subprocess.Popen([*command, name]) for name in raws]
    assert [one.wait() for one in commands] == [0, 0]
    assert summary().count("_csd_raw.fif") == 2 and not list(Path("out").glob(".*"))
    for path in Path("out").glob("*_record.json"):
        made = json.loads(path.read_text())
        truth = ml.compute_spline_laplacian(raws.pop(Path(made["source"]).parent.name))
        csd = mne.io.read_raw(Path("out", made["summary"]["csd"]))
        assert error(csd.get_data(), truth.get_data()) < 1e-6
    assert not raws


def test_split_files_follow_their_links(record, run):
    raw = record("in/a_raw.fif")
    record("in/a_raw-1.fif", 1)
    long = mne.concatenate_raws([raw.copy() for _ in range(60)])
    assert len(long.save("in/b_raw.fif", split_size="2MB")) > 1
    assert run("in")[0] == 0 and summary().count("_csd_raw.fif") == 3
    assert mne.io.read_raw("out/b_csd_raw.fif").n_times == long.n_times
    os.utime("in/b_raw-1.fif", (0, 0))
    assert "earlier state of b_raw-1.fif" in run("in")[2]


def test_an_edited_marker_file_is_noticed(record, run):
    record("a_raw.fif").export("a.vhdr", verbose="error")
    assert run("a.vhdr")[0] == 0
    with Path("a.vmrk").open("a") as file:
        file.write("Mk9=Bad Interval,x,5,20,0\n")
    assert "earlier state of a.vmrk" in run("a.vhdr")[2]


def test_a_folder_holds_one_pool(record, run):
    for seed in range(3):
        record(f"s{seed}_raw.fif", seed, snr=2 + 3 * seed)
    assert run("s[01]_raw.fif", "--pooled")[0] == 0
    for more in (), ("--overwrite",):
        code, _, errors = run("s2_raw.fif", "--pooled", *more)
        assert code == 1 and "all must share one" in errors
    assert run("s?_raw.fif", "--pooled", "--overwrite")[0] == 0
    assert (
        len({ml.read_laplacian(one).lambda2 for one in Path("out").glob("*.npz")}) == 1
    )
    assert run("none.fif", "--pooled")[0] == 1


def test_a_killed_worker_costs_one_job(tmp_path):
    def work(job, notes):
        if job.name == "b":
            os.kill(os.getpid(), signal.SIGTERM)
        return job.name.upper()

    jobs = [Job(name, tmp_path, tmp_path, tmp_path, Settings()) for name in "abcd"]
    with _workers.open_workers(2, None) as run:
        outcomes = {one.job.name: one for one in run(work, jobs)}
    assert "killed" in outcomes.pop("b").error
    assert sorted(one.value for one in outcomes.values()) == ["A", "C", "D"]


@pytest.mark.skipif(os.name != "posix", reason="needs the parent's number to change")
def test_workers_end_with_their_parent():
    script = (
        "import os; from mne_laplace.cli._workers import _start_worker;"
        "pool = _start_worker(1); print(pool.submit(abs, -7).result(), flush=True);"
        "os.kill(os.getpid(), 9)"
    )
    # The pipe stays open for as long as any worker lives.
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, timeout=60
    )
    assert done.stdout.split() == [b"7"]


def test_a_failing_report_keeps_the_csd(record, run, monkeypatch):
    monkeypatch.setattr("mne_laplace.viz.make_report", lambda *_, **__: 1 / 0)
    raw = record("a_raw.fif")
    code, _, errors = run("a_raw.fif")
    assert code == 0 and "its report failed" in errors
    assert mne.io.read_raw("out/a_csd_raw.fif").n_times == raw.n_times


def test_what_is_not_converted_is_listed(record, run):
    record("in/a_raw.fif")
    for name in "b.xdf", "c.vmrk", "notes.txt":
        Path("in", name).write_text("text")
    assert run("in")[0] == 0
    assert summary().count('"skipped"') == 2 and "notes" not in summary()
