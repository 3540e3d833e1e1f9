"""A forward model on a subject's own T1, with no FreeSurfer.

The electrodes are aligned to the scalp in the image. The layers are the template's, turned
and scaled to that head: warping them further was found to gain nothing.
"""

from collections.abc import Mapping
from typing import Any

import mne
import numpy as np
from mne.transforms import apply_trans
from mne.utils import logger
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from .._core import (
    Array,
    Cause,
    Refusal,
    Verbose,
    check_number,
    check_type,
    verbose,
    warn,
)
from ..electrodes import locations
from ._fsaverage import (
    BRAIN_CENTER,
    moved_bem,
    template_bem,
    template_fiducials,
    template_surface,
)
from ._grids import fill_brain, keep_sources, read_sources
from ._landmarks import NAMES, read_landmarks, sidecar_of
from ._mni import MILLIMETRES, OWN_MRI, OWN_MRI_IDEAL_CAP, load_mri
from ._placement import (
    fit_template,
    head_shape,
    is_digitised,
    measured_fiducials,
    without_scale,
)
from ._registration import ScalpFit, match_points
from ._rules import Registration
from ._scalp_image import ImageScalp, find_scalp

_NO_FIDUCIALS = Cause(
    "no-mri-fiducials",
    "Without fiducials the head's tilt in the image comes from its shape alone, and can "
    "be wrong by centimetres.",
    "Check it with `plot_mri_alignment`, or pass `fiducials`.",
)
_CAP_OFF_SCALP = Cause(
    "cap-off-mri",
    "The electrodes lie {gap:.0f} mm from the scalp in the image.",
    "Check that it is this subject's, and check the fiducials with `plot_mri_alignment`.",
)
_FIDUCIAL_OFF_SKIN = Refusal(
    "fiducial-off-skin",
    "`fiducials` must lie on the skin, but {name} is {gap:.0f} mm from it.",
    "Give the scanner's coordinates, not voxels or FreeSurfer's surface RAS.",
)


@verbose
def make_mri_forward(
    info: mne.Info,
    t1: Any,
    *,
    fiducials: Mapping[str, Any] | None = None,
    spacing: float = 0.005,
    sources: Any = "brain",
    verbose: Verbose = None,
) -> mne.Forward:
    """Make an EEG forward model on a subject's own T1, with no FreeSurfer.

    Like the model of Grave de Peralta and Gonzalez (2002), it is a simple head that is
    fitted to the subject's anatomy. It finds the scalp in the image, aligns the electrodes
    to it, and scales the template's three layers to that head. It knows nothing of a lesion
    or a hole in the skull. Check it with :func:`~mne_laplace.viz.plot_mri_alignment`.

    Parameters
    ----------
    info : mne.Info
        With digitised positions. Those of a template cap serve too, but a real cap can sit
        2 cm from them, and the foci's radii are then larger.
    t1 : path-like | nibabel.spatialimages.SpatialImage
        A T1-weighted image of the whole head, in any orientation and voxel size. It may be
        defaced, or have a noisy background.
    fiducials : dict | None
        The points ``"lpa"``, ``"nasion"`` and ``"rpa"`` in the image's scanner coordinates
        (RAS), in metres, or the content of a BIDS sidecar. By default they are read from
        the sidecar beside ``t1``. Without them the head's shape has to tell its tilt, with
        a warning.
    spacing : float
        The step of the grid that fills the brain, in metres.
    sources : "brain" | "cortex" | path-like | nibabel.spatialimages.SpatialImage
        Fill the inner skull, or keep to the grey matter, as the paper does. An image is the
        subject's own mask, which overlays ``t1``, or a map of probabilities that is kept
        where it exceeds a half. ``"cortex"`` is the template's cortex, scaled to this head,
        so it does not follow the subject's own folds. It needs the extra ``anatomy``.
    %(verbose)s

    Returns
    -------
    forward : mne.Forward
        Its MRI frame is the scanner's, so its sources overlay ``t1`` in any viewer.
    """
    check_type("info", info, mne.Info)
    spacing = check_number("spacing", spacing, 0.002, 0.04)
    sources = read_sources(sources)
    image = load_mri(t1, "t1")
    skin = find_scalp(image)
    scalp = ScalpFit(skin.points, skin.normals, _middle(skin))
    placed, head_to_template = fit_template(info)
    fiducials = sidecar_of(t1) if fiducials is None else fiducials
    clicked = None if fiducials is None else read_landmarks(fiducials, image)
    if clicked is not None:
        _check_fiducials(clicked, scalp, skin)
    else:
        warn(_NO_FIDUCIALS())
    template_to_mri = _fit_template_to(scalp, skin, clicked)
    head_to_mri = template_to_mri @ head_to_template["trans"]

    good = [name for name in placed.ch_names if name not in info["bads"]]
    points = locations(info, good)
    is_measured = is_digitised(info)
    if is_measured:
        head_to_mri = _align(
            points, info["dig"] or [], scalp, skin, clicked, head_to_mri
        )
        template_to_mri = head_to_mri @ np.linalg.inv(head_to_template["trans"])
        _check_gap(scalp, apply_trans(head_to_mri, points))
    else:
        # A template cap has no size of its own, and takes that of the head in the image.
        placed, trans, _ = without_scale(
            placed, mne.Transform("head", "mri", head_to_mri)
        )
        head_to_mri = trans["trans"]
        _check_gap(scalp, apply_trans(head_to_mri, locations(placed, good)))

    bem = moved_bem(template_bem(), template_to_mri)
    src = fill_brain(bem, spacing, OWN_MRI if is_measured else OWN_MRI_IDEAL_CAP)
    keep_sources(src, spacing, sources, template_to_mri, MILLIMETRES)
    trans = mne.Transform("head", "mri", head_to_mri)
    return mne.make_forward_solution(placed, trans, src, bem, meg=False, verbose=False)


def _middle(skin: ImageScalp) -> Array:
    """Return about the middle of the brain, from the top of the head."""
    top = skin.points[:, 2].max()
    crown = skin.points[skin.points[:, 2] > top - 0.08]
    middle = (crown.min(axis=0) + crown.max(axis=0)) / 2
    return np.array([middle[0], middle[1], top - 0.09])


def _check_fiducials(points: Array, scalp: ScalpFit, skin: ImageScalp) -> None:
    gaps = scalp.distances(points)
    # A face or an ear that was removed leaves its landmark in the air, before a cut.
    if len(skin.cuts):
        to_cut = KDTree(skin.cuts).query(points)[0]
        gaps[to_cut < np.minimum(gaps, Registration.DEEPEST_CUT)] = 0
    if gaps.max() > Registration.FIDUCIAL_GAP:
        raise _FIDUCIAL_OFF_SKIN(name=NAMES[gaps.argmax()], gap=1e3 * gaps.max())


def _fit_template_to(scalp: ScalpFit, skin: ImageScalp, clicked: Array | None) -> Array:
    """Return the affine that lays the template's scalp on the image's."""
    vertices = template_surface("head")["rr"]
    if clicked is not None:
        crown = vertices[vertices[:, 2] > 0]
        landmarks = np.stack([template_fiducials(), clicked], axis=1)
        start = match_points(template_fiducials(), clicked)
        return scalp.register([skin.intact(crown, start)], landmarks, start)

    # The brows, the nose and the ears have to tell the tilt.
    vertices = vertices[vertices[:, 2] > Registration.ABOVE_MOUTH]
    fits = []
    for pitch in Registration.PITCHES:
        start = np.eye(4)
        start[:3, :3] = 0.95 * Rotation.from_euler("x", pitch, degrees=True).as_matrix()
        start[:3, 3] = _middle(skin) - start[:3, :3] @ BRAIN_CENTER
        fits.append(
            scalp.register(
                [skin.intact(vertices, start)],
                np.empty((0, 2, 3)),
                start,
                turn_penalty=0,
            )
        )
    return min(fits, key=lambda one: scalp.distances(apply_trans(one, vertices)).mean())


def _align(
    electrodes: Array,
    dig: list[Any],
    scalp: ScalpFit,
    skin: ImageScalp,
    clicked: Array | None,
    guess: Array,
) -> Array:
    """Return the rigid move that lays digitised points on the image's scalp."""
    own = measured_fiducials(dig)
    if clicked is not None and own is not None:
        landmarks = np.stack([own, clicked], axis=1)
    else:
        # A few electrodes, as the template placed them, keep the cap from sliding.
        anchors = electrodes if own is None else own
        landmarks = np.stack([anchors, apply_trans(guess, anchors)], axis=1)
    start = match_points(landmarks[:, 0], landmarks[:, 1], rigid=True)
    clouds = [skin.intact(one, start) for one in (electrodes, head_shape(dig))]
    return scalp.register(clouds, landmarks, start, rigid=True)


def _check_gap(scalp: ScalpFit, electrodes: Array) -> None:
    gap = np.median(scalp.distances(electrodes))
    logger.info(f"The electrodes lie {1e3 * gap:.1f} mm from the scalp")
    if gap > Registration.MOST_GAP:
        warn(_CAP_OFF_SCALP(gap=1e3 * gap, severity=gap))
