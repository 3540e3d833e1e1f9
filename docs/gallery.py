"""Hooks for sphinx-gallery."""

import shutil
from pathlib import Path

import mne
from sphinx_gallery.scrapers import figure_rst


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
