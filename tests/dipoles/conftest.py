import numpy as np
import pytest

from mne_laplace.simulation import simulate_evoked
from testbed import spiral_cap


class Scene:
    """Two dipoles with time courses of their own, under 90 electrodes."""

    info, head = spiral_cap(90)
    points = np.array([[-0.04, 0.02, 0.05], [0.04, -0.03, 0.04]])
    moments = np.array([[1.0, 2, 2], [-1, 0, 1]]) * 1e-8
    waves = np.array([np.sin(np.linspace(0.3, 4, 12)), np.cos(np.linspace(0, 7, 12))])

    def evoked(self, waves=None, snr=None, rng=0):
        return simulate_evoked(
            self.info, self.points, self.moments, waves, bem=self.head, snr=snr, rng=rng
        )[0]

    def truth(self, waves):
        points = np.repeat(self.points[:, None], waves.shape[1], axis=1)
        return np.concatenate(
            [points, self.moments[:, None] * waves[..., None]], axis=2
        )


@pytest.fixture(scope="session")
def scene():
    return Scene()
