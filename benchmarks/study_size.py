"""Time and memory of reading 200 subjects, over those of reading 20."""

import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from testbed import rhythm_recording

from .measure import table, verdict

# It stops where the tests begin. VmHWM is this process's own peak, in kB.
READ = """
import re, sys, time
import mne_laplace as ml

def stop(line):
    if line.startswith("Testing"):
        peak = re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]
        print(time.perf_counter() - start, peak)
        sys.exit()

start = time.perf_counter()
study = ml.read_study(sys.argv[1])
ml.compare_study(study, ["move", "rest"], progress=stop, verbose="error")
"""


def run():
    costs = []
    with TemporaryDirectory() as name:
        folder = Path(name)
        rows = ["file,subject"]
        for number in range(200):
            raw = rhythm_recording(number, cap="biosemi64", n_trials=30).resample(256)
            raw.save(folder / f"{number}_raw.fif")
            rows.append(f"{number}_raw.fif,{number}")
        for count in 20, 200:
            (folder / "design.csv").write_text("\n".join(rows[: count + 1]))
            command = [sys.executable, "-c", READ, folder / "design.csv"]
            costs.append(list(map(float, subprocess.check_output(command).split())))
    time, memory = (many / few for few, many in zip(*costs))
    yield table(
        ["200 subjects over 20", "Ratio", "Target"],
        [
            ["Time", *verdict(time, most=11)],
            ["Peak memory", *verdict(memory, most=1.5)],
        ],
    )
