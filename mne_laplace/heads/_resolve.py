"""The sphere and the scalp surface that the user asks for."""

from os import PathLike
from pathlib import Path
from typing import Any

import mne
import numpy as np
from mne.io.constants import FIFF
from mne.utils import logger

from .._core import BAD_VALUE, Array, Cause, Refusal, check_points, warn
from ._surfaces import Mesh, Sphere, Surface, fit_ellipsoid, fit_sphere

_FIT_IT = "Use `sphere='auto'`, or `SphereModel.from_electrodes` for a head."
_OFF_CENTRE = Cause(
    "sphere-off-centre",
    "The electrodes do not lie on the given sphere: their own centre is {offset:.0f} mm "
    "from its centre. Projecting them onto it distorts the cap.",
    _FIT_IT,
)
_OTHER_RADIUS = Cause(
    "sphere-of-other-size",
    "The electrodes lie {distance:.3g} m from the centre of a sphere of radius "
    "{radius:.3g} m. Depths scale with the radius, and the Laplacian with 1 / radius².",
    _FIT_IT,
)
_NO_HEAD_SIZE = Refusal(
    "sphere-fits-no-head",
    "The sphere through the electrodes has a radius of {radius:.3g} m, which fits no "
    "head.",
    "Give positions in metres, or, if they cover a small patch, pass `sphere=(x, y, z, "
    "radius)` or use `make_hjorth_laplacian`.",
)
_ELECTRODE_AT_CENTRE = Refusal(
    "electrode-at-centre",
    "An electrode lies at the centre of `sphere`.",
    "Use `sphere='auto'`.",
)
_NO_TRANS = Refusal(
    "no-trans",
    "A surface in MRI coordinates needs `trans`: the head-to-MRI transform, its file, or "
    "'fsaverage'. Got {got}.",
    "If the two frames coincide, pass `mne.Transform('head', 'mri')`.",
)
_TRANS_WITHOUT_MESH = Refusal(
    "trans-without-mesh",
    "`trans` places a mesh.",
    "Pass one as `surface`, or omit `trans`.",
)
_TOO_FEW_FOR_ELLIPSOID = Refusal(
    "too-few-for-ellipsoid",
    "Too few electrodes to fit an ellipsoid: {count}, where 12 are needed.",
    "Use `surface='sphere'`.",
)
_OFF_SURFACE = Refusal(
    "cap-off-surface",
    "The electrodes lie {gap:.0f} mm from `surface`.",
    "Check that it is this subject's scalp, and check `trans` with "
    "`mne.viz.plot_alignment`.",
)
_NO_SCALP_MESH = Refusal(
    "no-scalp-mesh",
    "`surface` must have 100 vertices or more. They are in metres in an MNE surface, and "
    "in millimetres in a FreeSurfer or GIFTI file.",
)


def resolve_sphere(sphere: Any, points: Array) -> Sphere:
    """Return the sphere for ``"auto"``, (x, y, z, radius) or a sphere model."""
    if isinstance(sphere, str) and sphere == "auto":
        fitted = fit_sphere(points)
        if not 0.02 < fitted.radius < 0.2:
            raise _NO_HEAD_SIZE(radius=fitted.radius)
        place = ", ".join(f"{1e3 * value:z.1f}" for value in fitted.center)
        logger.info(f"Fitted a sphere of {1e3 * fitted.radius:.1f} mm at ({place}) mm")
        return fitted
    given = check_sphere(sphere, points)
    check_on_sphere(given, points)
    return given


def check_on_sphere(sphere: Sphere, points: Array) -> None:
    """Warn if electrodes have another centre or another radius than a sphere."""
    distance = np.linalg.norm(points - sphere.center, axis=1)
    own = fit_sphere(points)
    roughness = np.linalg.norm(points - own.center, axis=1).std()
    if distance.std() > max(0.05 * distance.mean(), 1.6 * roughness):
        offset = 1e3 * np.linalg.norm(own.center - sphere.center)
        warn(_OFF_CENTRE(offset=offset, severity=offset))
    elif not 0.82 < np.median(distance) / sphere.radius < 1.22:
        warn(_OTHER_RADIUS(distance=np.median(distance), radius=sphere.radius))


def check_sphere(sphere: Any, points: Array) -> Sphere:
    """Return the sphere for (x, y, z, radius) or a sphere model."""
    if isinstance(sphere, mne.bem.ConductorModel) and sphere["is_sphere"]:
        sphere = (*sphere["r0"], sphere.radius)
    try:
        values = np.array(sphere, float).reshape(4)
    except (TypeError, ValueError):
        values = np.full(4, np.nan)
    center = values[:3]
    radius = values[3]
    if not (0 < radius <= 1 and np.isfinite(center).all()):
        rule = "be 'auto', a sphere model with a radius, or (x, y, z, radius) in metres"
        raise BAD_VALUE(name="sphere", rule=rule, got=repr(sphere))
    distance = np.linalg.norm(points - center, axis=1)
    if distance.min() < 1e-3 * distance.max():
        raise _ELECTRODE_AT_CENTRE()
    return Sphere(center, float(radius))


def resolve_trans(trans: Any) -> mne.Transform:
    """Return the MRI-to-head transform from one in either direction, or its file."""
    if isinstance(trans, str) and trans == "fsaverage":
        trans = Path(mne.__file__).parent / "data/fsaverage/fsaverage-trans.fif"
    if isinstance(trans, str | PathLike):
        trans = mne.read_trans(trans)
    frames = (FIFF.FIFFV_COORD_MRI, FIFF.FIFFV_COORD_HEAD)
    if isinstance(trans, mne.Transform):
        if (trans["from"], trans["to"]) == frames:
            return trans
        if (trans["to"], trans["from"]) == frames:
            return mne.transforms.invert_transform(trans)
    raise _NO_TRANS(got=repr(trans))


def resolve_surface(surface: Any, trans: Any, sphere: Sphere, points: Array) -> Surface:
    """Return the scalp for a name, an MNE surface or a surface file."""
    if isinstance(surface, str) and surface in ("sphere", "ellipsoid"):
        if trans is not None:
            raise _TRANS_WITHOUT_MESH()
        if surface == "sphere":
            return sphere
        if len(points) < 12:
            raise _TOO_FEW_FOR_ELLIPSOID(count=len(points))
        return fit_ellipsoid(points)
    vertices, in_head = _read_vertices(surface)
    if not in_head or trans is not None:
        vertices = mne.transforms.apply_trans(resolve_trans(trans), vertices)
    mesh = check_mesh(vertices)
    gap = np.linalg.norm(mesh.project(points).points - points, axis=1)
    if not np.median(gap) < 0.015:
        raise _OFF_SURFACE(gap=1e3 * np.median(gap))
    logger.info(f"The electrodes lie {1e3 * np.median(gap):.1f} mm from the scalp mesh")
    return mesh


def check_mesh(vertices: Array) -> Mesh:
    """Return the scalp through vertices that are in metres."""
    if len(vertices) < 100 or np.ptp(vertices, axis=0).max() > 0.6:
        raise _NO_SCALP_MESH()
    return Mesh(vertices)


def _read_vertices(surface: Any) -> tuple[Array, bool]:
    """Return a scalp's vertices in metres, and whether they are in the head frame."""
    if isinstance(surface, str | PathLike) and Path(surface).is_file():
        name = Path(surface).name.lower()
        if not name.endswith((".fif", ".fif.gz")):
            import nibabel

            if name.endswith((".gii", ".gii.gz")):
                vertices = nibabel.load(surface).agg_data("NIFTI_INTENT_POINTSET")
            else:
                vertices = nibabel.freesurfer.read_geometry(surface)[0]
            return check_points("surface", vertices) / 1e3, False
        surface = mne.read_bem_surfaces(surface, verbose=False)
    if isinstance(surface, list) and all(isinstance(one, dict) for one in surface):
        scalps = [s for s in surface if s.get("id") == FIFF.FIFFV_BEM_SURF_ID_HEAD]
        surface = scalps[0] if scalps else None
    if not isinstance(surface, dict) or "rr" not in surface:
        rule = "be 'sphere', 'ellipsoid', or a scalp from MNE, FreeSurfer or GIFTI"
        raise BAD_VALUE(name="surface", rule=rule, got=f"{surface!r:.60}")
    frame = surface.get("coord_frame", FIFF.FIFFV_COORD_HEAD)
    return check_points("surface", surface["rr"]), frame == FIFF.FIFFV_COORD_HEAD
