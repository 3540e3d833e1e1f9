"""No failure or kill loses results, or leaves old ones beside new."""

import os
import shutil
from pathlib import Path

import pytest

from mne_laplace._core import locked
from mne_laplace.cli import main
from testbed import rhythm_recording

# The command, and the option that makes other results.
COMMANDS = {
    "run": ("run 0_raw.fif --df", "10", "20"),
    "locate": ("locate 0_raw.fif --events move --n-foci 1 --window 0.15", "0.2", "0.3"),
    "compare": ("compare --design design.csv --events move rest --df", "10", "20"),
}


@pytest.fixture(autouse=True)
def study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for seed in range(2):
        rhythm_recording(seed, n_trials=8).save(f"{seed}_raw.fif")
    Path("design.csv").write_text("file,subject\n0_raw.fif,a\n1_raw.fif,b")


def call(name, which, *more):
    command, *values = COMMANDS[name]
    return main([*command.split(), values[which], "--out", "out", "--no-report", *more])


def results(folder="out"):
    """Return the files of a folder, but for the index, which is made from them."""
    return {
        path.name: path.read_bytes()
        for path in Path(folder).iterdir()
        if path.is_file() and not path.name.startswith((".", "index", "summary"))
    }


@pytest.mark.parametrize("name", COMMANDS)
def test_a_kill_at_any_stage_leaves_one_whole_set(name, monkeypatch):
    assert call(name, 0) == 0
    old = results()
    snapshots = []

    def watched(function):
        def step(*arguments, **options):
            # A kill here would leave the folder as it is now.
            snapshots.append(shutil.copytree("out", f"at{len(snapshots)}"))
            return function(*arguments, **options)

        return step

    with monkeypatch.context() as patch:
        patch.setattr(os, "rename", watched(os.rename))
        patch.setattr(os, "replace", watched(os.replace))
        assert call(name, 1, "--overwrite") == 0
    new = results()
    assert new != old and len(snapshots) > 2 * len(new)
    for folder in snapshots:
        left = results(folder).items()
        assert left <= old.items() or left <= new.items()
        with locked(Path(folder)):
            assert results(folder) in (old, new)


@pytest.mark.parametrize("name", COMMANDS)
def test_a_failure_at_any_stage_keeps_the_old_results(name, monkeypatch):
    assert call(name, 0) == 0
    old = results()
    rename = os.rename
    for stage in range(2 * len(old) + 1):
        count = iter(range(100))

        def failing(*arguments, stage=stage, count=count):
            if next(count) == stage:
                raise OSError("No space left on device")
            rename(*arguments)

        with monkeypatch.context() as patch:
            patch.setattr(os, "rename", failing)
            assert call(name, 1, "--overwrite") == 1
        assert results() == old
    assert call(name, 1, "--overwrite", "--mark-bad", "nothing") != 0
    assert results() == old


def test_no_page_of_other_settings_stays():
    assert call("compare", 0) == 0
    Path("out/index.html").write_text("old")
    assert call("compare", 1, "--overwrite") == 0
    assert not Path("out/index.html").exists()


def test_a_dry_run_counts_events_and_writes_nothing(capsys):
    assert call("compare", 0, "--dry-run") == 0
    printed = capsys.readouterr().out
    assert (
        "2 subjects" in printed and "64 Hz, 32 electrodes; move: 4, rest: 4" in printed
    )
    assert not Path("out").exists()
