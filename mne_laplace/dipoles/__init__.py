"""Spherical head models, and fits of several dipoles at once."""
