"""Small constructions that several test files use."""

import os
from pathlib import Path

import mne
import numpy as np
from hypothesis import strategies
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist, pdist

from mne_laplace import SphereModel, fit_dipoles, make_grid_laplacian
from mne_laplace.dipoles._heads import SphereHead
from mne_laplace.dipoles._marquardt import descend
from mne_laplace.dipoles._model import Model
from mne_laplace.simulation import draw_dipoles, make_info

_BESIDE = Path(__file__).resolve().parents[2] / "shared" / "data"
DATA = Path(os.environ.get("MNE_LAPLACE_TEST_DATA", _BESIDE))
RADIUS = 0.095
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

seeds = strategies.integers(0, 2**32 - 1)


def positions(info, names=None):
    points = {ch["ch_name"]: ch["loc"][:3] for ch in info["chs"]}
    return np.array([points[name] for name in names or info["ch_names"]])


def info_at(points, names=None, ch_type="eeg"):
    names = names or [f"S{index}" for index in range(len(points))]
    info = mne.create_info(names, 100, ch_type)
    montage = mne.channels.make_dig_montage(
        dict(zip(names, points)), coord_frame="head"
    )
    return info.set_montage(montage)


def cap(montage):
    """Return a cap's Info on a sphere about the origin, and its unit vectors."""
    info = make_info(montage)
    vectors = positions(info) - SphereModel.from_electrodes(info).center
    vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
    return info_at(RADIUS * vectors, info["ch_names"]), vectors


def spiral(count, lowest=-1.0):
    """Return unit vectors spread evenly above a height."""
    index = np.arange(count) + 0.5
    z = 1 - (1 - lowest) * index / count
    ring, azimuth = np.sqrt(1 - z**2), np.pi * (1 + 5**0.5) * index
    return np.column_stack([ring * np.cos(azimuth), ring * np.sin(azimuth), z])


def second_degree(vectors):
    """Return the five harmonics for which -∇²V = 6 V / r²."""
    x, y, z = vectors.T
    return np.column_stack([x * y, x * z, y * z, x**2 - y**2, 3 * z**2 - 1])


def error(estimate, truth):
    return np.linalg.norm(estimate - truth) / np.linalg.norm(truth)


def rows(info, names):
    return [info["ch_names"].index(name) for name in names]


def klein_stencil():
    """Return Klein and Carney's array on the unit sphere, and their Laplacian."""
    info = make_info("klein49")
    laplacian = make_grid_laplacian(info, spacing=2.0, edges="along")
    return positions(info) / RADIUS, laplacian


def unit_head(relative_radii=(1,), sigmas=(1,)):
    """Return a head in which potentials come in units of 1 / (4π σ R²)."""
    return SphereModel((0, 0, 0), 1, relative_radii, np.array(sigmas) / (4 * np.pi))


def grid_points(steps, radius):
    """Return the points of a grid within a radius, except the centre."""
    index = np.mgrid[-20:21, -20:21, -20:21].reshape(3, -1).T
    points = index * steps
    distance = np.linalg.norm(points, axis=1)
    return points[(distance > 0) & (distance <= radius)]


def discrete_forward(info, points, bem):
    normals = np.tile([0.0, 0, 1], (len(points), 1))
    src = mne.setup_volume_source_space(
        pos={"rr": points, "nn": normals}, verbose=False
    )
    return mne.make_forward_solution(info, None, src, bem, verbose=False)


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


def spiral_cap(count, lowest=-0.3):
    """Return an even cap on a sphere about the origin, and MNE's four shells for it."""
    return info_at(RADIUS * spiral(count, lowest)), SphereModel((0, 0, 0), RADIUS)


def separated_dipoles(head, count, rng, apart=0.04, eccentricity=(0.3, 0.85)):
    """Draw dipoles until all lie some way apart."""
    while True:
        points, moments = draw_dipoles(head, count, eccentricity=eccentricity, rng=rng)
        if count == 1 or pdist(points).min() >= apart:
            return points, moments


def misses(found, truth):
    """Return the distance of each true source from the found one that it pairs with."""
    distance = cdist(truth, found)
    return distance[linear_sum_assignment(distance)]


def klein_pairs(eccentricity):
    """Yield the positions and moments of Klein and Carney's figs. 3 and 4."""
    for latitude in np.deg2rad([15, 30, 45]):
        x, z = eccentricity * np.sin(latitude), eccentricity * np.cos(latitude)
        for angle in np.deg2rad(np.arange(0, 180, 15)):
            across, up = np.sin(angle), np.cos(angle)
            yield (
                np.array([[-x, 0, z], [x, 0, z]]),
                np.array([[-across, 0, up], [2 * across, 0, 2 * up]]),
            )


def half_sphere_error(eccentricity, reference):
    """Return the median error of the weaker dipole in radii, starting from the truth."""
    info, (_, laplacian) = make_info("klein49"), klein_stencil()
    head, errors = SphereModel((0, 0, 0), RADIUS, (1,), (0.33,)), []
    for points, moments in klein_pairs(eccentricity):
        gain = head.half_sphere_leadfield(RADIUS * points, positions(info))
        data = (gain * moments).sum(axis=(1, 2))[:, None]
        if (
            reference is None
        ):  # no recording lacks a reference, so fit_dipoles has no such case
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
    return np.median(errors)
