import mne
import nibabel
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial import ConvexHull
from scipy.spatial.transform import Rotation

import mne_laplace as ml
from mne_laplace.heads._surfaces import fit_ellipsoid
from testbed import cap, error, info_at, spiral

RADII = np.array([0.075, 0.1, 0.088])
TILT = Rotation.from_euler("xyz", [15, -5, 10], degrees=True)
VECTORS = cap("biosemi128")[1]
LOCAL = VECTORS * RADII


def placed(points):
    return TILT.apply(points) + [0, 0.01, 0.04]


INFO, VERTICES = info_at(placed(LOCAL)), placed(spiral(3000) * RADII)


def plane_wave():
    """Return sin(k·x) on the ellipsoid and its negated surface Laplacian."""
    k, gradient = np.array([20, -15, 25]), LOCAL / RADII**2
    length = np.linalg.norm(gradient, axis=1)
    along = gradient @ k / length
    # Twice the ellipsoid's mean curvature, from any table of surfaces.
    curvature = (RADII @ RADII - (LOCAL**2).sum(axis=1)) / (
        RADII.prod() ** 2 * length**3
    )
    phase = LOCAL @ k
    return np.sin(phase), (k @ k - along**2) * np.sin(
        phase
    ) + curvature * along * np.cos(phase)


def test_ellipsoid_is_recovered():
    assert_allclose(
        np.sort(fit_ellipsoid(placed(LOCAL)).radii), np.sort(RADII), rtol=1e-7
    )


@pytest.mark.parametrize(
    "surface", ["ellipsoid", {"rr": VERTICES}], ids=["fit", "mesh"]
)
@pytest.mark.parametrize(
    "options",
    [
        {"kernel": "thin_plate"},
        {"kernel": "thin_plate", "stiffness": 4},
        {"kernel": "new_orleans"},
    ],
)
def test_closed_form_on_an_ellipsoid(surface, options):
    (values, truth), inner = plane_wave(), VECTORS[:, 2] > 0.3
    ours = ml.make_spline_laplacian(INFO, surface=surface, lambda2=0, **options)
    spherical = ml.make_spline_laplacian(INFO, lambda2=0)
    errors = [
        error((x.matrix @ values)[inner], truth[inner]) for x in (ours, spherical)
    ]
    assert errors[0] < 0.05 and errors[0] < errors[1] / 2


def test_surface_files(tmp_path):
    shift = np.eye(4)
    shift[2, 3] = -0.04
    millimetres = (1e3 * (VERTICES + shift[:3, 3])).astype("f4")
    faces = ConvexHull(VERTICES).simplices.astype("i4")
    nibabel.freesurfer.write_geometry(tmp_path / "lh.seghead", millimetres, faces)
    arrays = [
        nibabel.gifti.GiftiDataArray(millimetres, "NIFTI_INTENT_POINTSET"),
        nibabel.gifti.GiftiDataArray(faces, "NIFTI_INTENT_TRIANGLE"),
    ]
    nibabel.save(nibabel.GiftiImage(darrays=arrays), tmp_path / "head.gii")

    def make(surface, trans=None):
        return ml.make_spline_laplacian(
            INFO, kernel="thin_plate", df=60, surface=surface, trans=trans
        ).matrix

    for name in ("lh.seghead", "head.gii"):
        ours = make(tmp_path / name, mne.Transform("head", "mri", shift))
        assert error(ours, make({"rr": VERTICES})) < 1e-4
    with pytest.raises(ValueError, match="needs trans"):
        make(tmp_path / "head.gii")
    with pytest.raises(ValueError, match="mm from surface"):
        make(tmp_path / "head.gii", mne.Transform("head", "mri"))


@pytest.mark.parametrize("kernel", ["thin_plate", "new_orleans"])
def test_real_scalp_resembles_the_sphere(data, sample, kernel):
    mesh = {"surface": data / "sample-head.fif", "trans": data / "sample-trans.fif"}
    sphere = ml.compute_spline_laplacian(sample, df=25).get_data("csd")
    for options in (mesh, {"surface": "ellipsoid"}):
        csd = ml.compute_spline_laplacian(sample, kernel=kernel, df=25, **options)
        assert error(csd.get_data("csd"), sphere) < 0.45
