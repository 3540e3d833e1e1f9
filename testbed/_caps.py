"""Electrodes, heads and sources."""

import mne
import numpy as np
from scipy.spatial.distance import pdist

from mne_laplace import SphereModel
from mne_laplace.simulation import draw_dipoles, make_info

RADIUS = 0.095
TEN_TWENTY = [
    *("Fp1", "Fp2", "F7", "F3", "Fz", "F4", "F8", "T7", "C3", "Cz"),
    *("C4", "T8", "P7", "P3", "Pz", "P4", "P8", "O1", "O2"),
]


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
    ring = np.sqrt(1 - z**2)
    azimuth = np.pi * (1 + 5**0.5) * index
    return np.column_stack([ring * np.cos(azimuth), ring * np.sin(azimuth), z])


def second_degree(vectors):
    """Return the five harmonics for which -∇²V = 6 V / r²."""
    x, y, z = vectors.T
    return np.column_stack([x * y, x * z, y * z, x**2 - y**2, 3 * z**2 - 1])


def rows(info, names):
    return [info["ch_names"].index(name) for name in names]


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


def spiral_cap(count, lowest=-0.3):
    """Return an even cap on a sphere about the origin, and MNE's four shells for it."""
    return info_at(RADIUS * spiral(count, lowest)), SphereModel((0, 0, 0), RADIUS)


def separated_dipoles(head, count, rng, apart=0.04, eccentricity=(0.3, 0.85)):
    """Draw dipoles until all lie some way apart."""
    while True:
        points, moments = draw_dipoles(head, count, eccentricity=eccentricity, rng=rng)
        if count == 1 or pdist(points).min() >= apart:
            return points, moments
