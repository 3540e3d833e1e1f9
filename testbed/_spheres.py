"""Dipoles in one spherical head, and a grid in another."""

import mne
import numpy as np

import mne_laplace as ml
from mne_laplace.simulation import make_info, simulate_evoked


class SphereScene:
    """A model with MNE's four shells. The data come from three, with a better skull."""

    def __init__(self, spacing=10.0):
        self.info = make_info("biosemi64", 100)
        model = ml.SphereModel.from_electrodes(self.info)
        self.head = ml.SphereModel(
            model.center, model.radius, (0.87, 0.92, 1), (0.33, 0.33 / 25, 0.33)
        )
        sphere = mne.make_sphere_model(model.center, model.radius, verbose=False)
        grid = mne.setup_volume_source_space(
            sphere=sphere, pos=spacing, exclude=5, verbose=False
        )
        self.forward = mne.make_forward_solution(
            self.info, None, grid, sphere, verbose=False
        )

    def respond(self, places, moments, waves, rng):
        """Return an average with a baseline of 0.2 s, at an SNR of 10."""
        waves = np.pad(np.atleast_2d(waves), ((0, 0), (20, 0)))
        return simulate_evoked(
            self.info, places, moments, waves, bem=self.head, snr=10, tmin=-0.2, rng=rng
        )[0]


def electra_errors(scene, operator, eccentricity, rng):
    """Return how far a random dipole is from the two poles' middle, and from their axis."""
    way = rng.normal(size=3)
    way[2] = abs(way[2]) + 0.5
    place = scene.head.center + eccentricity * scene.head.radius * way / np.linalg.norm(
        way
    )
    moment = rng.normal(size=3)
    moment /= np.linalg.norm(moment)
    evoked = scene.respond(place, 1e-8 * moment, np.hanning(21), rng)
    potential = ml.apply_inverse(evoked, operator).data[:, 30]
    high, low = scene.forward["source_rr"][[potential.argmax(), potential.argmin()]]
    cosine = (high - low) @ moment / np.linalg.norm(high - low)
    return np.linalg.norm((high + low) / 2 - place), np.rad2deg(np.arccos(cosine))
