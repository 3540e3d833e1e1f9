"""Surface Laplacians: splines with GCV, grids and Hjorth's derivation."""
