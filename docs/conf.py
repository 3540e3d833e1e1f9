"""Sphinx configuration. Neither the build nor its pages need a network."""

import sys
from pathlib import Path

import mne_laplace

sys.path[:0] = map(str, Path(__file__).resolve().parents[:2])
from gallery import runnable_tutorials  # noqa: E402

project = "mne-laplace"
copyright = "The mne-laplace developers"
version = release = mne_laplace.__version__

extensions = [
    "formulas",
    "matplotlib.sphinxext.plot_directive",
    "myst_parser",
    "numpydoc",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx_gallery.gen_gallery",
]
exclude_patterns = ["_build", "results"]
templates_path = ["_templates"]
default_role = "literal"
myst_heading_anchors = 3
myst_enable_extensions = ["dollarmath"]
plot_formats = ["png"]
plot_html_show_formats = plot_html_show_source_link = False
plot_pre_code = "import mne; mne.set_log_level('WARNING')"

autodoc_typehints = "none"
numpydoc_show_class_members = False
numpydoc_validation_checks = {
    "GL08",
    "PR01",
    "PR02",
    "PR03",
    "PR04",
    "PR07",
    "RT01",
    "RT03",
}
# Result classes are made by functions, so their constructors are not documented.
numpydoc_validation_exclude = {r"\.(?!SphereModel)[A-Z]\w+$", r"\.__init__$"}

sphinx_gallery_conf = {
    "examples_dirs": "../tutorials",
    "gallery_dirs": "auto_tutorials",
    "filename_pattern": runnable_tutorials(),
    "within_subsection_order": "FileNameSortKey",
    "image_scrapers": (
        "matplotlib",
        "gallery.scrape_movies",
        "gallery.stop_before_missing_runs",
    ),
    "reset_modules": ("matplotlib", "gallery.quiet_mne"),
    "ignore_repr_types": r"matplotlib\.",
    "remove_config_comments": True,
    "download_all_examples": False,
    "write_computation_times": False,
}

html_theme = "pydata_sphinx_theme"
html_math_renderer = "mathml"
html_title = "mne-laplace"
html_show_sourcelink = False
html_theme_options = {"navigation_with_keys": False, "header_links_before_dropdown": 6}
