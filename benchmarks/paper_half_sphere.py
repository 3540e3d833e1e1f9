"""Klein and Carney's figs. 3 and 4: half-sphere data fitted with a full sphere."""

from testbed import half_sphere_error

from .measure import table


def run():
    radii = (0.4, 0.55, 0.7)
    cases = {
        "No reference": None,
        "Average reference": "average",
        "Laplacian": "laplacian",
    }
    rows = [
        [name, *(f"{half_sphere_error(radius, case):.4f}" for radius in radii)]
        for name, case in cases.items()
    ]
    yield table(["Eccentricity", *radii], rows)
