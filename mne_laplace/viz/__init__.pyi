from ._alignment import plot_mri_alignment
from ._comparison import plot_maps
from ._conditions import plot_surface_energy
from ._maps import mark_sides
from ._movie import write_movie
from ._report import make_report
from ._source_report import make_source_report
from ._sources import plot_on_brain, plot_source_slices
from ._study_report import make_study_report

__all__ = [
    "plot_surface_energy",
    "make_study_report",
    "make_report",
    "make_source_report",
    "mark_sides",
    "plot_maps",
    "plot_mri_alignment",
    "plot_on_brain",
    "plot_source_slices",
    "write_movie",
]
