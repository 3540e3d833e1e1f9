"""Peak memory of the command on a recording of 4 GB. It needs 13 GB of disk."""

import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import mne

from mne_laplace.simulation import make_info, simulate_raw

from .measure import table, verdict

# A child starts with its parent's peak, so a small process stands in between.
MEASURE = (
    "import resource, subprocess, sys;"
    "subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL);"
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)


def write_fif(short, path):
    short.save(piece := path.with_name("piece_raw.fif"))
    count = 4 * 10**9 // piece.stat().st_size + 1
    mne.concatenate_raws(
        [mne.io.read_raw(piece) for _ in range(count)]
    ).set_annotations(None).save(path)


def write_edf(short, path):
    short.export(path)
    content = path.read_bytes()
    start = 256 * (len(short.ch_names) + 2)
    count = 4 * 10**9 // (len(content) - start) + 1
    with path.open("wb") as file:
        file.write(
            content[:236]
            + f"{int(content[236:244]) * count:<8}".encode()
            + content[244:start]
        )
        file.writelines(content[start:] for _ in range(count))


def run():
    short = simulate_raw(make_info("biosemi64", 1000), 200, rng=0)[0]
    rows = []
    for name, write, options in (
        ("long_raw.fif", write_fif, ""),
        ("long.edf", write_edf, ""),
        ("long_raw.fif", write_fif, " --filter 0.5 40"),
    ):
        with TemporaryDirectory() as folder:
            write(short, path := Path(folder, name))
            command = [
                sys.executable,
                "-m",
                "mne_laplace",
                "run",
                path,
                "--out",
                path.parent / "out",
                *options.split(),
            ]
            peak = int(
                subprocess.check_output([sys.executable, "-c", MEASURE, *command])
            )
        megabytes = peak * (1 if sys.platform == "darwin" else 1024) / 1e6
        rows.append(
            [
                f"4 GB of {path.suffix[1:].upper()}, 64 channels{options}",
                *verdict(megabytes, most=600),
            ]
        )
    yield table(["Recording", "Peak resident memory, MB", "Target"], rows)
