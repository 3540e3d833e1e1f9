"""Figures that belong to no one result class, and the movie."""

from ._sources import plot_source_slices

__all__ = ["plot_source_slices"]
