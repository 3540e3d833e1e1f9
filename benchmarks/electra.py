"""ELECTRA's potential in depth, for known dipoles in a head that it does not know."""

import numpy as np

import mne_laplace as ml
from testbed import SphereScene, electra_errors

from .measure import table


def run():
    scene = SphereScene()
    operator = ml.make_laura_operator(scene.info, scene.forward, model="electra")
    rng = np.random.default_rng(0)
    rows = []
    for depth in (0.7, 0.5, 0.3):
        errors = [electra_errors(scene, operator, depth, rng) for _ in range(100)]
        distance, angle = np.transpose(errors)
        rows.append(
            [
                f"{depth}",
                *(
                    f"{np.median(one):.0f} ({one.max():.0f})"
                    for one in (1e3 * distance, angle)
                ),
            ]
        )
    yield table(["Eccentricity", "Place, mm", "Direction, degrees"], rows)
