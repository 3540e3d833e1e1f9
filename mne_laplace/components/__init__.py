"""Principal components, rotated by oblimax and its relatives."""
