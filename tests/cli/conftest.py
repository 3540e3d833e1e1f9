import mne
import numpy as np
import pytest

from mne_laplace.cli import main
from mne_laplace.simulation import make_info, simulate_raw


@pytest.fixture
def record(tmp_path, monkeypatch):
    """Work in an empty folder, and return a function that writes a recording there."""
    monkeypatch.chdir(tmp_path)

    def write(name, seed=0, bads=(), snr=4):
        raw = simulate_raw(make_info("biosemi32", 50), 6, snr=snr, rng=seed)[0]
        raw.set_annotations(mne.Annotations(np.arange(1, 5), 0, ["go", "stop"] * 2))
        raw.info["bads"] = list(bads)
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.suffix == ".edf":
            raw.export(path, overwrite=True)
        else:
            raw.save(path, overwrite=True, verbose="error")
        return mne.io.read_raw(path, preload=True, verbose="error")

    return write


@pytest.fixture
def run(capsys):
    """Run the command into "out", and return its exit code, output and errors."""

    def call(*arguments):
        capsys.readouterr()
        code = main(["run", *map(str, arguments), "--out", "out"])
        return code, *capsys.readouterr()

    return call


@pytest.fixture
def no_figures(monkeypatch):
    """Spare the time of drawing, where the page is not what is tested."""
    monkeypatch.setattr("mne_laplace.viz.make_report", lambda *_, **__: mne.Report())
