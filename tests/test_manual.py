"""The manual's hooks. No test here uses the network."""

import os
import re
import runpy
from pathlib import Path
from unittest.mock import Mock

import mne
import pytest

pytest.importorskip("sphinx_gallery")
DOCS = Path(__file__).parents[1] / "docs"
KEY = "MNE_DATASETS_EEGBCI_PATH"


@pytest.fixture
def hooks(tmp_path, monkeypatch):
    """The hooks, with empty folders of data, and mocks for all that would download."""
    monkeypatch.setenv("MNE_LAPLACE_TEST_DATA", str(tmp_path / "tests"))
    monkeypatch.setenv(KEY, str(tmp_path / "mne"))
    monkeypatch.delenv("MNE_LAPLACE_OFFLINE", raising=False)
    monkeypatch.setattr("urllib.request.urlopen", Mock())
    monkeypatch.setattr(mne.datasets.eegbci.eegbci, "load_data", Mock())
    return runpy.run_path(str(DOCS / "gallery.py"))


def begins(hooks, name):
    return bool(re.search(hooks["runnable_tutorials"](), name))


def test_runs_that_are_there_are_not_fetched(hooks, tmp_path):
    for run in hooks["_RUNS"]:
        (tmp_path / "tests" / run).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "tests" / run).touch()
    assert begins(hooks, "10_edf_to_csd.py") and not hooks["urlopen"].called
    assert Path(os.environ[KEY]).samefile(tmp_path / "tests")


def test_runs_are_fetched_into_mnes_folder(hooks, tmp_path):
    assert begins(hooks, "10_edf_to_csd.py")
    calls = mne.datasets.eegbci.eegbci.load_data.call_args_list
    assert sum(len(one.args[1]) for one in calls) == len(hooks["_RUNS"])
    assert {one.kwargs["path"] for one in calls} == {(tmp_path / "mne").resolve()}


@pytest.mark.parametrize("obstacle", ["no answer", "broken download", "told not to"])
def test_without_the_runs_the_rest_is_built(hooks, obstacle, monkeypatch, capsys):
    download = mne.datasets.eegbci.eegbci.load_data
    if obstacle == "no answer":
        hooks["urlopen"].side_effect = TimeoutError
    elif obstacle == "broken download":
        download.side_effect = ValueError
    else:
        monkeypatch.setenv("MNE_LAPLACE_OFFLINE", "1")
    assert begins(hooks, "02_wang_surface_energy.py")
    assert not begins(hooks, "10_edf_to_csd.py")
    assert hooks["urlopen"].call_count == (obstacle != "told not to")
    assert download.call_count == (obstacle == "broken download")
    assert capsys.readouterr() == ("", "")


def test_a_tutorial_stops_before_the_runs_that_it_lacks(hooks, tmp_path, monkeypatch):
    monkeypatch.setenv("MNE_LAPLACE_OFFLINE", "1")
    path = tmp_path / "tutorial.py"
    path.write_text('"""Title"""\na = 1\n# %%\n# Text\nb = 2\n# %%\n# Text\neegbci\n')
    blocks = hooks["split_code_and_text_blocks"](path)[1]
    state = {"src_file": str(path), "execute_script": True}
    ran = []
    for block in blocks:
        if block[0] == "code" and state["execute_script"]:
            ran.append(block[1].strip())
            hooks["stop_before_missing_runs"](block, state, {})
    assert ran == ["a = 1", "b = 2"]
