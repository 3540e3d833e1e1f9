import mne
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from testbed import cap, discrete_forward, grid_points

STEPS = np.array([0.02, 0.024, 0.03])


@pytest.fixture(scope="package")
def small():
    """32 electrodes and a tilted grid with unequal steps: info, forward, indices."""
    info, points = cap("biosemi32")[0], grid_points(STEPS, 0.07)
    points = points[np.random.default_rng(0).permutation(len(points))]
    bem = mne.make_sphere_model((0, 0, 0), 0.095, verbose=False)
    tilted = Rotation.from_rotvec([0.3, 0.2, -0.5]).apply(points)
    return info, discrete_forward(info, tilted, bem), np.round(points / STEPS)


@pytest.fixture(scope="package")
def real_forwards(data):
    """Forward models of the sample subject, by kind of source space."""
    info = mne.io.read_info(data / "sample-ave.fif.gz", verbose=False)
    bem = mne.read_bem_solution(data / "sample-320-320-320-bem-sol.fif", verbose=False)
    volume = mne.setup_volume_source_space(
        pos=15.0,
        bem=bem,
        mri=data / "sample-T1.mgz",
        add_interpolator=False,
        verbose=False,
    )
    surface = mne.read_source_spaces(data / "small-src.fif.gz", verbose=False)
    volume[0]["subject_his_id"] = surface[0]["subject_his_id"]
    spaces = {"volume": volume, "surface": surface, "mixed": surface + volume}
    return {
        kind: mne.make_forward_solution(
            info, data / "sample-trans.fif", src, bem, mindist=3, verbose=False
        )
        for kind, src in spaces.items()
    }
