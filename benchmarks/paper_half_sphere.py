"""Klein and Carney's figs. 3 and 4: half-sphere data fitted with a full sphere."""

import numpy as np

from testbed import half_sphere_errors

from .measure import table


def summarize(errors):
    return f"{np.median(errors):.4f} ({errors.max():.3f})"


def run():
    radii = (0.4, 0.55, 0.7)
    cases = {
        "No reference": None,
        "Average reference": "average",
        "Laplacian": "laplacian",
    }
    rows = [
        [name, *(summarize(half_sphere_errors(radius, case)) for radius in radii)]
        for name, case in cases.items()
    ]
    yield table(["Eccentricity", *radii], rows)
