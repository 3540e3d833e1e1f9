"""Time of whole processes: the commands, the import and the first CSD."""

import compileall
import os
import shutil
import subprocess
import sys
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from mne_laplace.simulation import make_info, simulate_raw
from testbed import DATA, MOTOR_SUBJECTS

from .measure import best_times, table, verdict

NEEDS_DATA = True
SCRIPT = """
import sys, mne
raw = mne.io.read_raw_edf(sys.argv[1], preload=True)
mne.datasets.eegbci.standardize(raw)
mne.preprocessing.compute_current_source_density(raw.set_montage("standard_1005"))
"""
HEAD = """
import mne_laplace as ml
ml.make_template_forward(ml.simulation.make_info("biosemi256"))
"""


def python(*arguments, cache):
    environment = os.environ | {"MNE_LAPLACE_CACHE": cache}
    subprocess.run(
        [sys.executable, *map(str, arguments)],
        check=True,
        capture_output=True,
        env=environment,
    )


def one_recording(folder):
    path = next(DATA.rglob("S001R04.edf"))
    command = partial(python, "-m", "mne_laplace", cache=f"{folder}/cache")
    common = path, "--events", "T1", "T2", "--out", folder, "--overwrite"
    locate = partial(command, "locate", *common, "--window", 0.25, 0.35)
    (first,) = best_times(locate, repeats=1)
    theirs, *ours = best_times(
        partial(python, "-c", SCRIPT, path, cache=""),
        partial(command, "run", *common, "--no-report"),
        locate,
        repeats=3,
    )
    names = {"`run --no-report`": 2, "`locate`": 6}
    rows = [
        [name, *verdict(one / theirs, most=most)]
        for (name, most), one in zip(names.items(), ours)
    ]
    rows.append(
        ["`locate`, the first time on a machine", *verdict(first / theirs, most=10)]
    )
    (head,) = best_times(partial(python, "-c", HEAD, cache=f"{folder}/new"), repeats=1)
    rows.append(
        ["The first template head for 256 electrodes", f"{head / theirs:.3g}", ""]
    )
    return table(["Command", "Time / the script's", "Target"], rows)


def many_subjects(folder):
    times = []
    for count in (6, 60):
        lines = ["file,subject"]
        for number in range(count):
            shutil.copy(
                next(DATA.rglob(f"S00{MOTOR_SUBJECTS[number % 6]}R04.edf")),
                f"{folder}/{number}.edf",
            )
            lines.append(f"{number}.edf,s{number}")
        Path(folder, "design.csv").write_text("\n".join(lines))
        options = "--events T0 T2 --band 8 30 --window 0.5 3.5 --find-bad --no-report"
        where = "--design", f"{folder}/design.csv", "--out", f"{folder}/{count}"
        compare = partial(
            python, "-m", "mne_laplace", "compare", *where, *options.split(), cache=""
        )
        times += best_times(compare, repeats=1)
    return table(
        ["Figure", "Measured", "Target"],
        [["`compare`: 60 subjects / 6", *verdict(times[1] / times[0], most=12)]],
    )


def commands():
    """Whole processes of the command, beside a script in which MNE computes the CSD."""
    with TemporaryDirectory() as folder:
        yield one_recording(folder)
        yield many_subjects(folder)


def process(*arguments):
    command = [sys.executable, *arguments]
    return partial(subprocess.run, command, check=True, stdout=subprocess.DEVNULL)


def start_up():
    """Time for a new process to import the package, and to compute its first CSD."""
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


def run():
    # As an installation does.
    compileall.compile_dir(Path(__file__).parents[1] / "mne_laplace", quiet=1)
    yield from commands()
    yield from start_up()
