"""The set-ups of the source papers."""

import mne
import numpy as np

from mne_laplace import SphereModel, fit_dipoles, make_grid_laplacian
from mne_laplace.dipoles._heads import SphereHead
from mne_laplace.dipoles._marquardt import descend
from mne_laplace.dipoles._model import Model
from mne_laplace.simulation import make_info

from ._caps import RADIUS, discrete_forward, grid_points, info_at, positions, spiral

# Kavanagh's shells, and the sources of table 4-1 as x, y, z and moment.
THESIS_SHELLS = (0.9, 0.98, 1), (1, 0.00625, 1 / 3)


THESIS_DIPOLES = np.array(
    [
        [0.70, 0.35, 0.25, -0.40, -0.60, -0.30],
        [0.60, 0.40, 0.30, -0.45, -0.50, -0.35],
        [0.20, 0.23, 0.36, -0.45, -0.25, -0.25],
        [0.15, 0.20, 0.32, -0.50, -0.20, -0.30],
        [0.00, 0.00, 0.75, 0.00, 0.00, 1.00],
    ]
)


def klein_stencil():
    """Return Klein and Carney's array on the unit sphere, and their Laplacian."""
    info = make_info("klein49")
    laplacian = make_grid_laplacian(info, spacing=2.0, edges="along")
    return positions(info) / RADIUS, laplacian


def table_one_forward(n_electrodes=148, lowest=-1.0):
    """Return the set-up of Grave de Peralta and Gonzalez's table I, on a 10 cm head."""
    info = info_at(0.1 * spiral(n_electrodes, lowest))
    bem = mne.make_sphere_model(
        (0, 0, 0), 0.1, None, (0.87, 0.92, 1), (1, 1 / 80, 1), verbose=False
    )
    points = grid_points(0.0133, 0.08)
    # MNE's sphere model divides by zero at the very centre.
    points = np.r_[points[points[:, 2] > -3.5 * 0.0133], [[0, 0, 1e-7]]]
    return info, discrete_forward(info, points, bem)


def klein_pairs(eccentricity):
    """Yield the positions and moments of Klein and Carney's figs. 3 and 4."""
    for latitude in np.deg2rad([15, 30, 45]):
        x = eccentricity * np.sin(latitude)
        z = eccentricity * np.cos(latitude)
        for angle in np.deg2rad(np.arange(0, 180, 15)):
            across = np.sin(angle)
            up = np.cos(angle)
            yield (
                np.array([[-x, 0, z], [x, 0, z]]),
                np.array([[-across, 0, up], [2 * across, 0, 2 * up]]),
            )


def half_sphere_errors(eccentricity, reference):
    """Return the errors of the weaker dipole in radii, starting from the truth."""
    info = make_info("klein49")
    (_, laplacian) = klein_stencil()
    head = SphereModel((0, 0, 0), RADIUS, (1,), (0.33,))
    errors = []
    for points, moments in klein_pairs(eccentricity):
        gain = head.half_sphere_leadfield(RADIUS * points, positions(info))
        data = (gain * moments).sum(axis=(1, 2))[:, None]
        # No recording lacks a reference, so fit_dipoles has no such case.
        if reference is None:
            model = Model(SphereHead(head, info, 0.001), np.eye(49), False, False)
            found = descend(model, points[None], data[None])[0][0]
        else:
            operator = laplacian if reference == "laplacian" else None
            fit = fit_dipoles(
                mne.EvokedArray(data, info),
                head,
                2,
                laplacian=operator,
                starts=RADIUS * points,
            )
            found = fit.parameters[:, 0, :3] / RADIUS
        errors.append(np.linalg.norm(found[0] - points[0]))
    return np.array(errors)
