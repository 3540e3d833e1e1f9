"""Surface energy, its density and their distance (Wang et al., 1994)."""
