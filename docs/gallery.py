"""Hooks for sphinx-gallery."""

import os
import re
import shutil
from pathlib import Path

import mne
from sphinx_gallery.scrapers import figure_rst

_KEY = "MNE_DATASETS_EEGBCI_PATH"
_SUBJECTS = {1: (3, 4, 7, 8, 11, 12), **dict.fromkeys((2, 3, 4, 5, 7), (3, 4))}
_RUNS = [
    f"MNE-eegbci-data/files/eegmmidb/1.0.0/S{subject:03}/S{subject:03}R{run:02}.edf"
    for subject, runs in _SUBJECTS.items()
    for run in runs
]


def runnable_tutorials():
    """Return a pattern for the tutorials that run offline, and point MNE at the data."""
    root = Path(__file__).resolve().parents[1]
    folders = (
        os.environ.get("MNE_LAPLACE_TEST_DATA", root.parent / "shared" / "data"),
        mne.get_config(_KEY) or mne.get_config("MNE_DATA") or Path.home() / "mne_data",
    )
    for folder in folders:
        if all(Path(folder, run).is_file() for run in _RUNS):
            os.environ[_KEY] = str(Path(folder).resolve())
            return r"\.py$"
    paths = (root / "tutorials").glob("*.py")
    return "|".join(
        re.escape(one.name) for one in paths if "eegbci" not in one.read_text("utf-8")
    )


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
