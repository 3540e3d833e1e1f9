"""Time for a new process to import the package, and to compute its first CSD."""

import subprocess
import sys
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from mne_laplace.simulation import make_info, simulate_raw

from .measure import best_times, table, verdict


def process(*arguments):
    command = [sys.executable, *arguments]
    return partial(subprocess.run, command, check=True, stdout=subprocess.DEVNULL)


def run():
    with TemporaryDirectory() as folder:
        path = Path(folder, "short_raw.fif")
        simulate_raw(make_info("biosemi64"), 10, rng=0)[0].save(path)
        read = f"import mne; raw = mne.io.read_raw_fif({str(path)!r}, preload=True); "
        ours, theirs, first, peer, usage = best_times(
            process("-c", "import mne_laplace"),
            process("-c", "import mne"),
            process(
                "-c", read + "import mne_laplace as m; m.compute_spline_laplacian(raw)"
            ),
            process(
                "-c", read + "mne.preprocessing.compute_current_source_density(raw)"
            ),
            process("-m", "mne_laplace", "--help"),
            repeats=10,
        )
    rows = [
        ["`import mne_laplace` / `import mne`", *verdict(ours / theirs, most=1.5)],
        ["Read a file and compute its CSD / MNE's", *verdict(first / peer, most=1)],
        ["`mne-laplace --help` / `import mne`", *verdict(usage / theirs, most=1)],
    ]
    yield table(["Time of a new process", "Measured", "Target"], rows)
