"""Time of compare and run, over scripts in which MNE does the bare work."""

import compileall
import io
import os
import shutil
import subprocess
import sys
import tarfile
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from testbed import DATA

from .command_speed import SCRIPT
from .measure import best_times, table, verdict

NEEDS_DATA = True
ROOT = Path(__file__).parents[1]
RELEASE = "60458c3"
# It reads the same files, computes their CSD and alpha power, and tests with max-t.
STUDY_SCRIPT = """
import csv, sys, mne, numpy as np
power = []
for row in csv.DictReader(open(sys.argv[1])):
    raw = mne.io.read_raw_edf(row["file"], preload=True)
    raw.drop_channels(["EEG A2-A1", "ECG ECG"]).rename_channels(lambda name: name[4:])
    csd = mne.preprocessing.compute_current_source_density(raw.set_montage("standard_1020"))
    spectrum = csd.compute_psd("welch", 8, 13, picks="csd", n_fft=1000)
    power.append(10 * np.log10(spectrum.get_data("csd").mean(axis=1)))
mne.stats.permutation_t_test(np.subtract(power[::2], power[1::2]), 1000)
"""


def process(*arguments, package=ROOT):
    """Return a call of Python that imports the package from some folder."""
    environment = os.environ | {"PYTHONPATH": str(package)}
    command = [sys.executable, "-P", *map(str, arguments)]
    return partial(
        subprocess.run, command, check=True, capture_output=True, env=environment
    )


def afresh(out, *arguments, package=ROOT):
    """Return a call of the command into an empty folder."""
    run = process("-m", "mne_laplace", *arguments, "--out", out, package=package)

    def call():
        shutil.rmtree(out, ignore_errors=True)
        run()

    return call


def write_clinical_study(folder):
    """Copy four recordings of 19 channels into a study of 16 subjects, each twice."""
    originals = sorted(DATA.glob("arithmetic/*.edf"))
    lines = ["file,subject,session"]
    for subject in range(16):
        first = subject % 4
        for session, which in ("a", first), ("b", (first + 1 + subject // 4 % 3) % 4):
            path = shutil.copy(originals[which], folder / f"{subject}{session}.edf")
            lines.append(f"{path},s{subject},{session}")
    (folder / "design.csv").write_text("\n".join(lines))
    return folder / "design.csv"


def check_out(folder):
    """Unpack the package of the earlier release from this repository's history."""
    command = ["git", "archive", RELEASE, "mne_laplace"]
    archive = subprocess.run(command, cwd=ROOT, check=True, capture_output=True).stdout
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    compileall.compile_dir(folder, quiet=1)
    return folder


def measure(folder):
    out = folder / "out"
    design = write_clinical_study(folder)
    power = "compare", "--design", design, "--band", 8, 13
    script, tables, page = best_times(
        process("-c", STUDY_SCRIPT, design),
        afresh(out, *power, "--no-report"),
        afresh(out, *power),
        repeats=3,
    )
    yield (
        "`compare --band --no-report`",
        "MNE's script for the study",
        tables,
        script,
        2.5,
    )
    yield "The same with its page", "MNE's script for the study", page, script, 4

    planned = "--events novel standard --picks Cz --mean-window 0.2 0.3"
    oddball = "compare", "--design", DATA / "oddball" / "design.csv", *planned.split()
    times = best_times(
        afresh(out, *oddball),
        afresh(out, *oddball, package=check_out(folder / "release")),
        repeats=2,
    )
    yield "`compare` on the oddball", "The same in release 1.0.0", *times, 0.5

    path = next(DATA.rglob("S001R04.edf"))
    times = best_times(
        afresh(out, "run", path, "--events", "T1", "T2"),
        process("-c", SCRIPT, path),
        repeats=3,
    )
    yield "`run --events`", "MNE's script for the CSD", *times, 5


def run():
    compileall.compile_dir(ROOT / "mne_laplace", quiet=1)  # as an installation does
    with TemporaryDirectory() as folder:
        rows = [
            [work, base, ours, theirs, *verdict(ours / theirs, most=most)]
            for work, base, ours, theirs, most in measure(Path(folder))
        ]
    header = ["Work", "Base", "Time (s)", "The base's (s)", "Ratio", "Target"]
    yield table(header, rows)
