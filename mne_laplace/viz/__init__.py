"""Figures and the movie."""
