"""Nothing of the user's is lost, and nothing stale passes for current, in any command."""

import json
import os
import shutil
from pathlib import Path

import mne
import numpy as np
import pandas
import pytest

import mne_laplace as ml
from mne_laplace._core import locked, workspace
from mne_laplace.cli import main
from mne_laplace.studies import _revisions
from testbed import rhythm_recording
from tests.support import refuses

# The command, and the option that makes other results.
COMMANDS = {
    "run": ("run in/0_raw.fif --df", "10", "20"),
    "locate": (
        "locate in/0_raw.fif --forward in/a-fwd.fif --events move --n-foci 1 --window 0.15",
        "0.2",
        "0.3",
    ),
    "compare": ("compare --design in/design.csv --events move rest --df", "10", "20"),
}
PAGES = {"run": "0_report.html", "locate": "0_sources.html", "compare": "index.html"}
TABLES = {"run": "summary.csv", "locate": "0_foci.csv", "compare": "subjects.csv"}
RECORDS = {
    "run": "0_record.json",
    "locate": "0_sources.json",
    "compare": "comparison.json",
}
each_command = pytest.mark.parametrize("name", COMMANDS)


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    with mne.use_log_level("error"):
        for seed in range(3):
            raw = rhythm_recording(seed, n_trials=8)
            raw.save(folder / f"{seed}_raw.fif")
        head = mne.make_sphere_model((0, 0, 0.04), 0.095)
        grid = mne.setup_volume_source_space(sphere=head, pos=30.0, exclude=1)
        mne.make_forward_solution(raw.info, None, grid, head).save(folder / "a-fwd.fif")
    (folder / "design.csv").write_text("file,subject\n0_raw.fif,a\n1_raw.fif,b")
    return folder


@pytest.fixture(autouse=True)
def study(inputs, tmp_path, monkeypatch):
    shutil.copytree(inputs, tmp_path / "study" / "in")
    monkeypatch.chdir(tmp_path / "study")
    for kind in "", "source_", "study_":  # Their content is tested elsewhere.
        page = f"mne_laplace.viz.make_{kind}report"
        monkeypatch.setattr(page, lambda *_, **__: mne.Report())


def call(name, which, *more, report=False):
    command, *values = COMMANDS[name]
    words = [*command.split(), values[which], "--out", "out", *more]
    return main(words if report else [*words, "--no-report"])


def results(folder="out"):
    """Return the files of a folder, but for the index, which is made from them."""
    return {
        path.name: path.read_bytes()
        for path in Path(folder).iterdir()
        if path.is_file() and not path.name.startswith((".", "index", "summary"))
    }


@each_command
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


@each_command
def test_a_failure_at_any_stage_keeps_the_old_results(name, monkeypatch):
    assert call(name, 0) == 0
    old = results()
    rename = os.rename
    for stage in 0, 1, len(old), len(old) + 1, 2 * len(old):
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


@each_command
def test_the_next_command_finishes_an_exchange(name, monkeypatch):
    assert call(name, 0) == 0
    rename = os.rename
    count = iter(range(100))

    def watched(*arguments):
        if next(count) == 2:
            shutil.copytree("out", "killed")
        rename(*arguments)

    with monkeypatch.context() as patch:
        patch.setattr(os, "rename", watched)
        assert call(name, 1, "--overwrite") == 0
    new = results()
    shutil.rmtree("out")
    Path("killed").rename("out")
    assert call(name, 1) == 0
    assert results().keys() == new.keys() and not list(Path("out").glob(".*"))


@each_command
def test_a_users_file_gives_way_only_when_asked(name, capsys):
    assert call(name, 0, report=True) == 0
    names = sorted(path.name for path in Path("out").glob("*.*"))
    for own in names:
        shutil.rmtree("out")
        Path("out").mkdir()
        Path("out", own).write_text("mine")
        assert call(name, 0, report=True) == 1, own
        assert [path.read_text() for path in Path("out").glob("*.*")] == ["mine"]
    assert call(name, 0, "--overwrite", report=True) == 0
    assert sorted(path.name for path in Path("out").glob("*.*")) == names


@each_command
def test_only_what_the_record_lists_is_removed(name):
    own = [PAGES[name], "0_move_other.nii.gz", "figures/01-mine.png", "subjects/a.npz"]
    for path in (Path("out", one) for one in own):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("mine")
    Path("out/figures/paper").symlink_to(Path("in").resolve())
    assert call(name, 0) == call(name, 1, "--overwrite") == 0
    assert {Path("out", one).read_text() for one in own} == {"mine"}
    assert Path("out/figures/paper/design.csv").exists()


@each_command
def test_an_edited_result_is_the_users_and_is_not_current(name, capsys):
    assert call(name, 0, report=True) == 0
    record = json.loads(Path("out", RECORDS[name]).read_text())
    for path in (Path("out", one) for one in record["outputs"][::3]):
        edited = path.read_bytes() + b"my note"
        path.write_bytes(edited)
        assert call(name, 0, report=True) == 1 and path.read_bytes() == edited
        assert "[result-altered]" in capsys.readouterr().err
        if name == "run":
            assert pandas.read_csv("out/summary.csv").status[0] == "incomplete"
        path.unlink()
        assert call(name, 0, report=True) == 0 and path.exists()
    Path("out", PAGES[name]).write_text("mine")
    assert call(name, 1, "--overwrite") == 0
    assert Path("out", PAGES[name]).read_text() == "mine"


def test_a_movie_does_not_stand_for_a_lost_page(monkeypatch):
    def make_report(*_, movie, **__):
        Path(movie).touch()
        return mne.Report()

    monkeypatch.setattr("mne_laplace.viz.make_report", make_report)
    assert call("run", 0, "--events", report=True) == 0
    Path("out", PAGES["run"]).unlink()
    assert call("run", 0, "--events") == call("run", 0, "--events", report=True) == 0
    assert Path("out", PAGES["run"]).exists()


def test_the_index_marks_the_results_of_a_changed_recording(capsys):
    assert call("run", 0) == 0
    shutil.copy("in/2_raw.fif", "in/0_raw.fif")
    another = ["run", "in/1_raw.fif", "--df", "10", "--out", "out", "--no-report"]
    assert main(another) == 0 and "[result-outdated]" in capsys.readouterr().err
    assert pandas.read_csv("out/summary.csv").status[0] == "outdated"
    Path("in/0_raw.fif").unlink()  # Results outlast a recording that is archived.
    assert main(another) == 0 and "[result-outdated]" not in capsys.readouterr().err


def test_another_design_of_the_same_recordings_does_not_take_a_folder_over(capsys):
    for folder, subjects in ("one", "ab"), ("two", "ac"):
        Path(folder).mkdir()
        rows = "file,subject\n../in/0_raw.fif,{}\n../in/1_raw.fif,{}"
        Path(folder, "design.csv").write_text(rows.format(*subjects))
    flags = [
        "compare",
        "--events",
        "move",
        "rest",
        "--df",
        "10",
        "--out",
        "out",
        "--no-report",
        "--design",
    ]
    assert main([*flags, "one/design.csv"]) == 0
    assert main([*flags, "two/design.csv"]) == 1
    assert "[result-exists]" in capsys.readouterr().err
    Path("one").rename("moved")
    assert main([*flags, "moved/design.csv"]) == 0


def test_locate_notices_the_files_that_no_option_names(monkeypatch, capsys):
    def write_landmarks(shift):
        points = {"LPA": [shift, 0, 0], "NAS": [90, 90, 0], "RPA": [180, 0, 0]}
        sidecar = {"AnatomicalLandmarkCoordinates": points}
        Path("in/T1.json").write_text(json.dumps(sidecar))

    def write_transform(shift):
        trans = {"trans": np.eye(4) + shift * np.eye(4, k=3)}
        monkeypatch.setattr(mne, "read_talxfm", lambda *_: trans)

    def locate(args, source, settings, stem, *_):
        Path(f"{stem}_foci.csv").touch()

    monkeypatch.setattr("mne_laplace.cli._locate._locate", locate)
    forward = mne.read_forward_solution("in/a-fwd.fif")
    forward["src"][0]["subject_his_id"] = "anna"
    forward.save("in/a-fwd.fif", overwrite=True)
    Path("in/T1.nii").touch()
    for flags, write in (
        ("--mri in/T1.nii --out mri", write_landmarks),
        ("--forward in/a-fwd.fif --subjects-dir in --out mni", write_transform),
    ):
        words = f"locate in/0_raw.fif --window 0 1 --no-report {flags}".split()
        write(0)
        assert main(words) == main(words) == 0
        write(10)
        assert main(words) == 1 and "[result-exists]" in capsys.readouterr().err


@each_command
def test_a_record_cannot_list_what_lies_elsewhere(name):
    assert call(name, 0) == 0
    path = Path("out", RECORDS[name])
    record = json.loads(path.read_text())
    record["outputs"] += ["../in/2_raw.fif", str(Path("in/2_raw.fif").resolve())]
    path.write_text(json.dumps(record))
    assert call(name, 1, "--overwrite") == 0 and Path("in/2_raw.fif").exists()


@each_command
def test_an_input_is_never_replaced(name, capsys):
    places = mne.io.read_info("in/0_raw.fif").get_montage().get_positions()["ch_pos"]
    text = "\n".join(f"{key},{x},{y},{z}" for key, (x, y, z) in places.items())
    path = Path("out", TABLES[name])
    path.parent.mkdir()
    path.write_text(text)
    assert call(name, 0, "--montage", str(path), "--overwrite") == 1
    assert "[result-would-replace-input]" in capsys.readouterr().err
    assert path.read_text() == text


@each_command
def test_a_page_stays_for_as_long_as_it_is_true(name):
    page = Path("out", PAGES[name])
    assert call(name, 0, report=True) == 0
    for more in (), ("--overwrite",):
        assert call(name, 0, *more) == 0 and page.exists()
    assert call(name, 1, "--overwrite") == 0 and not page.exists()
    assert call(name, 1, report=True) == 0 and page.exists()


@each_command
def test_other_settings_or_data_do_not_take_a_folder_over(name, capsys):
    assert call(name, 0) == 0
    old = results()
    assert call(name, 1) == 1 and "[result-exists]" in capsys.readouterr().err
    other = shutil.copytree("in", Path("other"))
    shutil.copy("in/2_raw.fif", other / "0_raw.fif")
    command, value, _ = COMMANDS[name]
    words = [*command.replace("in/", "other/").split(), value]
    # run gives a recording of the same name a name of its own.
    assert main([*words, "--out", "out", "--no-report"]) == (name != "run")
    assert results().items() >= old.items()


@each_command
def test_a_moved_study_is_current_until_overwrite(name, capsys, monkeypatch):
    assert call(name, 0) == 0
    monkeypatch.chdir("..")
    monkeypatch.chdir(shutil.move("study", "moved"))
    for more, is_done in ((), True), (("--overwrite",), False):
        capsys.readouterr()
        assert call(name, 0, *more) == 0
        assert ("Already done" in capsys.readouterr().out) == is_done


@each_command
def test_other_data_of_the_same_size_and_date_are_noticed(name, capsys):
    first, other = Path("in/0_raw.fif"), Path("in/2_raw.fif")
    assert first.stat().st_size == other.stat().st_size
    shutil.copystat(first, other)
    assert call(name, 0) == 0
    old = results()
    other.replace(first)
    if name == "compare":  # Its results follow their subjects.
        assert call(name, 0) == 0 and results()["values.csv"] != old["values.csv"]
    else:
        assert call(name, 0) == 1 and "[result-exists]" in capsys.readouterr().err


@each_command
def test_a_new_revision_outdates_the_results_that_it_concerns(
    name, capsys, monkeypatch
):
    assert call(name, 0) == 0
    for concerns in False, True:
        revision = _revisions.Revision(2, "was wrong", lambda _, so=concerns: so)
        monkeypatch.setitem(_revisions.REVISIONS, f"step {concerns}", revision)
        capsys.readouterr()
        code = call(name, 0)
        said, errors = capsys.readouterr()
        if name == "compare":  # It computes again unasked.
            assert code == 0 and "Already done" not in said
        else:
            assert (code, "was wrong" in errors) == (concerns, concerns)


@each_command
def test_another_commands_drafts_are_left_alone(name):
    with workspace(Path("out")) as drafts:
        (drafts / "draft").touch()
        assert call(name, 0) == 0 and (drafts / "draft").exists()


def test_files_of_one_name_size_and_date_are_told_apart():
    for session, seeds in ("pre", (0, 1)), ("post", (2, 0)):
        Path("in", session).mkdir()
        for subject, seed in zip("ab", seeds):
            path = shutil.copy(f"in/{seed}_raw.fif", f"in/{session}/{subject}_raw.fif")
            os.utime(path, (1e9, 1e9))
    estimates = []
    for labels in ("x", "y"), ("y", "x"):
        rows = [
            f"{folder}/{subject}_raw.fif,{subject},{label}"
            for subject in "ab"
            for folder, label in zip(("pre", "post"), labels)
        ]
        Path("in/design.csv").write_text("\n".join(["file,subject,time", *rows]))
        flags = "--design in/design.csv --factors time=x,y --band 8 13 --df 10"
        assert main(["compare", *flags.split(), "--out", "out", "--no-report"]) == 0
        estimates.append(pandas.read_csv("out/effects.csv").estimate)
    assert estimates[0].abs().min() > 0
    assert list(estimates[1]) == pytest.approx(list(-estimates[0]))


def test_a_dry_run_counts_events_and_writes_nothing(capsys):
    assert call("compare", 0, "--dry-run") == 0
    printed = capsys.readouterr().out
    assert (
        "2 subjects" in printed and "64 Hz, 32 electrodes; move: 4, rest: 4" in printed
    )
    assert not Path("out").exists()


def test_a_saved_comparison_is_not_said_to_have_other_settings(capsys):
    study = ml.read_study("in/design.csv")
    result = ml.compare_study(study, ["move", "rest"], df=10, verbose="error")
    with refuses("bad-value"):
        result.save("in/design.csv", overwrite=True)
    result.save("out", report=False)
    assert call("compare", 0) == 1
    error = capsys.readouterr().err
    assert "[result-exists]" in error and "--events" not in error
