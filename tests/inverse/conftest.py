import re

import mne
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import mne_laplace as ml
from mne_laplace.simulation import make_info
from testbed import (
    cap,
    discrete_forward,
    grid_points,
    sample_cortex,
    sample_forward,
    sample_grid,
)
from tests.inverse._subject import make_subject
from tests.support import HAND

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
def subject(tmp_path_factory):
    """A subject with MEG, EEG and an anatomy, which needs no recording."""
    with mne.use_log_level("WARNING"):
        return make_subject(tmp_path_factory.mktemp("subjects"))


@pytest.fixture(scope="package")
def real_forwards(data):
    """Forward models of the sample subject's MEG, by kind of source space."""
    info = mne.io.read_info(data / "sample-ave.fif.gz", verbose=False)
    info = mne.pick_info(info, mne.pick_types(info, meg=True, exclude=()))
    spaces = {"volume": sample_grid(15.0), "surface": sample_cortex()}
    return {kind: sample_forward(info, src) for kind, src in spaces.items()}


@pytest.fixture(scope="session")
def left():
    """A response from the left hemisphere: the average, the head and EPIFOCUS."""
    info = make_info("colin27_1020", 100)
    info = mne.pick_info(
        info,
        [
            n
            for n, name in enumerate(info.ch_names)
            if not re.fullmatch("[TAM][1-6]", name)
        ],
    )
    forward = ml.make_template_forward(info, spacing=0.014)
    mri = mne.transforms.apply_trans(
        np.linalg.inv(forward["mri_head_t"]["trans"]), forward["source_rr"]
    )
    source = np.linalg.norm(1e3 * mri - HAND, axis=1).argmin()
    field = forward["sol"]["data"][:, 3 * source :][:, :3] @ [-0.6, 0, 0.8]
    evoked = mne.EvokedArray(3e-8 * np.outer(field, np.hanning(9)[1:-1]), info)
    return evoked, forward, ml.make_epifocus_operator(info, forward)
