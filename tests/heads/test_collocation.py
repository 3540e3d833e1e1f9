"""Our solution of the boundary elements, against MNE's."""

from copy import deepcopy

import mne
import numpy as np
from numpy.testing import assert_allclose
from scipy.spatial import ConvexHull

from mne_laplace._core import spiral
from mne_laplace.heads._collocation import solve_layers


def test_it_equals_mnes():
    rays = spiral(80)
    triangles = ConvexHull(rays).simplices
    inward = np.linalg.det(rays[triangles]) < 0
    triangles[inward] = triangles[inward, ::-1]
    shape = rays * (1 + 0.15 * np.sin(4 * rays[:, [1]])) * [0.9, 1.1, 1]
    layers = [
        {"id": kind, "sigma": sigma, "rr": radius * shape, "tris": triangles}
        | {"np": len(rays), "ntri": len(triangles), "coord_frame": 5}
        for kind, sigma, radius in ((4, 0.3, 0.1), (3, 0.006, 0.093), (1, 0.33, 0.085))
    ]
    expected = mne.make_bem_solution(deepcopy(layers))
    found = solve_layers(layers)
    assert found.keys() == expected.keys()
    for key in "solution", "gamma", "source_mult", "field_mult":
        assert_allclose(found[key], expected[key], atol=1e-10)
