"""Hooks for sphinx-gallery, and PhysioNet's runs, which most tutorials need."""

import os
import re
import shutil
from functools import cache
from pathlib import Path
from urllib.request import Request, urlopen

import mne
from sphinx_gallery.py_source_parser import split_code_and_text_blocks
from sphinx_gallery.scrapers import figure_rst

_ROOT = Path(__file__).resolve().parents[1]
_KEY = "MNE_DATASETS_EEGBCI_PATH"
_SUBJECTS = {1: (3, 4, 7, 8, 11, 12), **dict.fromkeys((2, 3, 4, 5, 7), (3, 4))}
_RUNS = [
    f"MNE-eegbci-data/files/eegmmidb/1.0.0/S{subject:03}/S{subject:03}R{run:02}.edf"
    for subject, runs in _SUBJECTS.items()
    for run in runs
]
_PATIENCE = 3  # seconds. MNE's own download would wait for a minute and a half.


@cache
def has_runs():
    """Say whether the runs are there or could be fetched, and point MNE at them."""
    of_tests = os.environ.get("MNE_LAPLACE_TEST_DATA", _ROOT.parent / "shared" / "data")
    of_mne = mne.get_config(_KEY) or mne.get_config("MNE_DATA") or "~/mne_data"
    folders = [Path(one).expanduser().resolve() for one in (of_tests, of_mne)]
    whole = [one for one in folders if all((one / run).is_file() for run in _RUNS)]
    if not whole:
        if os.environ.get("MNE_LAPLACE_OFFLINE"):
            return False
        try:
            fetch_runs(folders[-1])
        except (OSError, ValueError):  # The latter is a wrong checksum.
            return False
    os.environ[_KEY] = str((whole or folders[-1:])[0])
    return True


def fetch_runs(folder):
    """Download those of the runs, 40 MB in all, that the folder lacks."""
    eegbci = mne.datasets.eegbci.eegbci
    urlopen(Request(eegbci.EEGMI_URL, method="HEAD"), timeout=_PATIENCE).close()
    for subject, runs in _SUBJECTS.items():
        eegbci.load_data(subject, list(runs), path=folder, update_path=False)


def _needs_runs(path, after=0):
    """Say whether a tutorial's first block of code after some line loads absent runs."""
    blocks = split_code_and_text_blocks(path)[1]
    later = [code for kind, code, line in blocks if kind == "code" and line > after]
    return bool(later) and "eegbci" in later[0] and not has_runs()


def runnable_tutorials():
    """Return a pattern for the tutorials that can at least begin."""
    has_runs()
    paths = sorted((_ROOT / "tutorials").glob("*.py"))
    return "|".join(re.escape(one.name) for one in paths if not _needs_runs(one))


def stop_before_missing_runs(block, block_vars, config):
    """Show the rest of a tutorial without running it, once it needs absent runs."""
    if _needs_runs(block_vars["src_file"], after=block[2]):
        block_vars["execute_script"] = False
    return ""


def quiet_mne(config, fname):
    """Keep MNE's progress messages out of the tutorials."""
    mne.set_log_level("WARNING")


def scrape_movies(block, block_vars, config):
    """Move the GIF files that a tutorial wrote into its page."""
    movies = []
    for path in sorted(Path(block_vars["src_file"]).parent.glob("*.gif")):
        target = Path(next(block_vars["image_path_iterator"])).with_suffix(".gif")
        movies.append(str(shutil.move(path, target)))
    return figure_rst(movies, config["src_dir"])
