"""FreeSurfer's average head, from the surfaces that come with MNE."""

from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import mne
import numpy as np
from mne.io.constants import FIFF
from mne.utils import logger
from scipy.optimize import least_squares
from scipy.spatial import ConvexHull, KDTree
from scipy.spatial.transform import Rotation

from .._core import (
    Array,
    Verbose,
    check_number,
    check_type,
    spiral,
    unit,
    verbose,
    warn,
)
from ..electrodes import (
    check_enough,
    check_orientation,
    electrode_names,
    locations,
    read_positions,
    site_key,
    template_positions,
)
from ..recordings import find_rows
from ._mni import TEMPLATE
from ._resolve import resolve_trans

_FOLDER = Path(mne.__file__).parent / "data" / "fsaverage"
_N_VERTICES = 642
_CENTER = np.array([0, -0.018, 0.01])  # of the brain
_CONDUCTIVITIES = {  # S/m, as MNE has them
    FIFF.FIFFV_BEM_SURF_ID_HEAD: 0.3,
    FIFF.FIFFV_BEM_SURF_ID_SKULL: 0.006,
    FIFF.FIFFV_BEM_SURF_ID_BRAIN: 0.3,
}


@cache
def _surface(name: str) -> dict[str, Any]:
    return mne.read_bem_surfaces(_FOLDER / f"fsaverage-{name}.fif", verbose=False)[0]


def _cast(surface: dict[str, Any], rays: Array) -> Array:
    """Return how far each ray from the centre runs before it meets a surface."""
    inverses = (
        np.linalg.inv(surface["rr"][surface["tris"]] - _CENTER)
        .transpose(2, 0, 1)
        .copy()
    )
    lengths = []
    for ray in rays:
        weights = inverses @ ray
        lengths.append(
            1 / weights.sum(axis=0)[weights.min(axis=0) > -1e-9].max(initial=1e-9)
        )
    return np.array(lengths)


@cache
def template_bem() -> mne.bem.ConductorModel:
    """Return the solved three layers. They are shared, so do not change them."""
    rays = spiral(_N_VERTICES)
    triangles = ConvexHull(rays).simplices
    inward = np.linalg.det(rays[triangles]) < 0
    triangles[inward] = triangles[inward, ::-1]
    brain = _cast(_surface("inner_skull-bem"), rays)
    # The face and the neck are cut off, where a ray would run along them.
    gap = np.clip(_cast(_surface("head"), rays) - brain, 0.006, 0.05)
    radii = brain + gap, brain + np.minimum(gap / 2, 0.007), brain
    layers = [
        {
            "id": kind,
            "sigma": sigma,
            "rr": _CENTER + radius[:, None] * rays,
            "tris": triangles.copy(),
            "np": len(rays),
            "ntri": len(triangles),
            "coord_frame": FIFF.FIFFV_COORD_MRI,
        }
        for (kind, sigma), radius in zip(_CONDUCTIVITIES.items(), radii)
    ]
    return mne.make_bem_solution(layers, verbose=False)


def fit_template(info: mne.Info) -> tuple[mne.Info, mne.Transform]:
    """Return the EEG channels, scaled to the template, and the head-to-MRI transform."""
    names = electrode_names(info)
    good = [name for name in names if name not in info["bads"]]
    check_enough(good)
    electrodes = dict(zip(good, read_positions(info, good)))
    check_orientation(electrodes)
    dig = info["dig"] or []
    # Points on the face differ too much between people.
    shape = [
        one["r"]
        for one in dig
        if one["kind"] == FIFF.FIFFV_POINT_EXTRA and one["r"][2] > 0
    ]
    rigid, scale = _register(
        np.array(list(electrodes.values())),
        np.reshape(shape, (-1, 3)),
        _landmarks(electrodes, dig),
    )
    center = mne.transforms.apply_trans(np.linalg.inv(rigid), _CENTER)
    placed = [n for n, xyz in zip(names, locations(info, names)) if np.isfinite(xyz[0])]
    scaled = mne.pick_info(info, find_rows(info["ch_names"], placed))
    for channel in scaled["chs"]:
        channel["loc"][:3] = center + scale * (channel["loc"][:3] - center)
    logger.info(f"The head has {1 / scale:.0%} of the template's size")
    return scaled, mne.Transform("head", "mri", rigid)


def _landmarks(electrodes: dict[str, Array], dig: list[Any]) -> Array:
    """Pair points with their places on the template, (n, 2, 3).

    Named sites come first, as the fiducials of many caps are only guessed.
    """
    sites = {site_key(name): xyz for name, xyz in template_positions().items()}
    pairs = [
        (xyz, sites[key])
        for name, xyz in electrodes.items()
        if (key := site_key(name)) in sites
    ]
    if len(pairs) < max(len(electrodes) / 2, 8):
        known = mne.io.read_fiducials(
            _FOLDER / "fsaverage-fiducials.fif", verbose=False
        )[0]
        theirs = {one["ident"]: one["r"] for one in known}
        pairs = [
            (one["r"], theirs[one["ident"]])
            for one in dig
            if one["kind"] == FIFF.FIFFV_POINT_CARDINAL and one["ident"] in theirs
        ]
    return np.reshape(pairs, (-1, 2, 3))


def _register(electrodes: Array, shape: Array, landmarks: Array) -> tuple[Array, float]:
    """Find the rigid move, and the scale about the brain's centre, that fit best."""
    scalp = _surface("head")
    start = np.linalg.inv(resolve_trans(TEMPLATE)["trans"])
    tree = KDTree(scalp["rr"])
    normals = unit(scalp["nn"])

    def affine(step: Array) -> Array:
        move = np.eye(4)
        move[:3, :3] = Rotation.from_rotvec(step[:3]).as_matrix()
        move[:3, 3] = _CENTER - move[:3, :3] @ _CENTER + 0.1 * step[3:6]
        return move @ start

    def place(points: Array, step: Array) -> Array:
        moved = mne.transforms.apply_trans(affine(step), points)
        return _CENTER + np.exp(step[6]) * (moved - _CENTER)

    def heights(points: Array) -> Array:
        nearest = tree.query(points)[1]
        return ((points - scalp["rr"][nearest]) * normals[nearest]).sum(axis=1)

    def misfit(step: Array) -> Array:
        parts = (
            heights(place(electrodes, step)),
            heights(place(shape, step)),
            0.5 * (place(landmarks[:, 0], step) - landmarks[:, 1]),
        )
        # A head is nearly a sphere, so without landmarks it must be kept from turning.
        return np.concatenate(
            [0.01 * step[:3], *(one.ravel() / max(len(one), 1) ** 0.5 for one in parts)]
        )

    step = least_squares(misfit, np.zeros(7)).x
    gap = np.median(np.abs(heights(place(electrodes, step))))
    if gap > 0.012 or not 0.6 < np.exp(step[6]) < 2:
        warn(
            f"The electrodes fit the template badly: {1e3 * gap:.0f} mm off its scalp, at "
            f"{np.exp(-step[6]):.0%} of its size. Check their positions and their unit."
        )
    return affine(step), float(np.exp(step[6]))


@cache
def _grid(spacing: float) -> mne.SourceSpaces:
    import nibabel

    # MNE makes a volume, and not a cloud of points, only if given the frame of an MRI.
    frame = [[-1, 0, 0, 128], [0, 0, 1, -128], [0, -1, 0, 128], [0, 0, 0, 1]]
    with TemporaryDirectory() as folder:
        blank = nibabel.MGHImage(np.zeros((256,) * 3, np.uint8), np.array(frame, float))
        blank.to_filename(mri := Path(folder, "T1.mgz"))
        src = mne.setup_volume_source_space(
            pos=1e3 * spacing,
            mri=mri,
            bem=template_bem(),
            add_interpolator=False,
            verbose=False,
        )
    src[0].update(subject_his_id=TEMPLATE, mri_file="T1.mgz", mri_volume_name="T1.mgz")
    return src


@verbose
def make_template_forward(
    info: mne.Info, *, spacing: float = 0.007, verbose: Verbose = None
) -> mne.Forward:
    """Make an EEG forward model for a subject who has no MRI.

    The head is FreeSurfer's fsaverage in three layers, and needs no download. The
    electrodes are turned, moved and scaled onto its scalp. **A template misplaces sources
    by about 2 cm**, where a subject's own head errs by less than one.

    Parameters
    ----------
    info : mne.Info
        With template or digitised positions, as from :func:`prepare_eeg`.
    spacing : float
        The step of the grid that fills the brain, in metres.
    %(verbose)s

    Returns
    -------
    forward : mne.Forward
        For this package's operators or MNE's. Its MRI coordinates are MNI305.

    See Also
    --------
    fit_dipoles : Takes the same head as ``bem="fsaverage"``.
    """
    check_type("info", info, mne.Info)
    spacing = check_number("spacing, in metres,", spacing, 0.002, 0.04)
    scaled, trans = fit_template(info)
    return mne.make_forward_solution(
        scaled, trans, _grid(spacing), template_bem(), meg=False, verbose=False
    )
