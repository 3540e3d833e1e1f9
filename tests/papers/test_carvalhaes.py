"""Carvalhaes and de Barros (2015), and the tools that implement the same spline."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.io import loadmat

import mne_laplace as ml
from testbed import error, info_at


@pytest.mark.parametrize(
    ("options", "df"),
    [({"demean": False, "frame": 199}, 8.824), ({"demean": False}, 14.03), ({}, 19.68)],
)
def test_gcv_on_the_eeglab_data(data, options, df):
    raw = mne.io.read_raw(data / "eeglab_data.set")
    raw.set_montage(mne.channels.read_custom_montage(data / "eeglab_chan32.locs"))
    laplacian = ml.make_spline_laplacian(raw, stiffness=4, **options)
    assert laplacian.df == pytest.approx(df, abs=0.005)


def test_csd_toolbox(data):
    info = info_at(loadmat(data / "csd-toolbox-positions.mat")["coords"].T / 1e3)
    evoked = mne.EvokedArray(loadmat(data / "csd-toolbox-input.mat")["data"], info)
    ours = ml.compute_spline_laplacian(
        evoked, stiffness=4, lambda2=1e-5, n_legendre_terms=50, sphere=(0, 0, 0, 0.085)
    )
    theirs = loadmat(data / "csd-toolbox-output.mat")["csd"]
    assert error(ours.data * 0.085**2, theirs) < 0.01


def test_equation_41():
    printed = """
         2 -2  1 -2  0  0  1  0  0    1 -1  1  0 -2  0  0  1  0    1 -2  2  0  0 -2  0  0  1
         1  0  0 -1 -2  1  1  0  0    0  1  0  1 -4  1  0  1  0    0  0  1  1 -2 -1  0  0  1
         1  0  0 -2  0  0  2 -2  1    0  1  0  0 -2  0  1 -1  1    0  0  1  0  0 -2  1 -2  2
    """
    info = mne.create_info(list("abcdefghi"), 100, "eeg")
    grid = [list("abc"), list("def"), list("ghi")]
    matrix = ml.make_grid_laplacian(info, grid, spacing=0.02).matrix
    assert_allclose(
        -matrix.ravel() * 0.02**2, np.array(printed.split(), int), atol=1e-12
    )
