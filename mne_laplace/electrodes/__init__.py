"""Channel names, electrode positions and the shape of the head."""
