"""Files that release 0.1.0 wrote, from the simulated ``cap_raw.fif``."""

import csv
import json
import os
import shutil
from pathlib import Path

import mne
import numpy as np
import pytest
from numpy.testing import assert_array_equal

import mne_laplace as ml
from mne_laplace.cli import main
from testbed import error

FILES = Path(__file__).with_name("files")
LAPLACIANS = json.loads((FILES / "laplacians.json").read_text("utf-8"))


@pytest.mark.parametrize("name", LAPLACIANS)
def test_a_laplacian_opens_whole(name, tmp_path):
    laplacian, then = ml.read_laplacian(FILES / f"{name}.npz"), LAPLACIANS[name]
    assert (repr(laplacian), repr(laplacian.gcv)) == (then["repr"], then["gcv"])
    assert laplacian.units == then["units"]
    assert list(laplacian.sphere or ()) == (then["sphere"] or [])
    raw = mne.io.read_raw(FILES / "cap_raw.fif")
    raw.info["bads"] = ["C3", "P4"]
    assert error(laplacian.apply(raw).get_data()[:, 7], then["without_P4"]) < 1e-8

    laplacian.save(tmp_path / "again.npz")
    with np.load(FILES / f"{name}.npz") as old, np.load(tmp_path / "again.npz") as new:
        assert (
            json.loads(old["header"][()]).items()
            <= json.loads(new["header"][()]).items()
        )
        for key in set(old) - {"header"}:
            assert_array_equal(new[key], old[key])


def test_a_folder_of_the_command_is_still_done(tmp_path, capsys):
    record = json.loads((FILES / "cap_record.json").read_text("utf-8"))
    source, out = shutil.copy(FILES / "cap_raw.fif", tmp_path), tmp_path / "out"
    os.utime(source, ns=(record["files"]["cap_raw.fif"][1],) * 2)
    out.mkdir()
    for name in record["outputs"]:
        (out / name).touch()
    for name in ("cap_record.json", "cap_laplacian.npz", "summary.csv", "index.html"):
        shutil.copy(FILES / name, out)

    assert main(["run", source, "--out", str(out), "--pooled", "--mark-bad", "P4"]) == 0
    said = capsys.readouterr().out
    assert "Already done: cap" in said and "Scored" not in said
    assert json.loads((out / "cap_record.json").read_text("utf-8")) == record
    then, now = (
        next(
            csv.DictReader((folder / "summary.csv").read_text("utf-8-sig").splitlines())
        )
        for folder in (FILES, out)
    )
    assert then.items() <= now.items()
