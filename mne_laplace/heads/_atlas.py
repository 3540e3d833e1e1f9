"""The anatomical columns of a table: coordinates in each frame, and regions."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import mne
import numpy as np
from mne.transforms import apply_trans
from mne.utils import logger
from scipy.spatial import KDTree

from .._core import Array, Cause, FileName, Refusal, check_option, warn
from ._mni import (
    MILLIMETRES,
    MNI305_TO_152,
    OWN_MRI,
    OWN_MRI_IDEAL_CAP,
    TEMPLATE,
    cube_center,
    has_mni,
    is_same_frame,
    load_mri,
    scanner_of_cube,
    to_mni305,
)

_FRAMES = ("auto", "mni152", "mni305", "scanner")
_REACH = 7  # mm from a point to the nearest voxel of a region: the default grid's step
_MNI_CODE = 4  # of a NIfTI header's sform

_ATLAS_FRAME = Cause(
    "atlas-frame-assumed",
    "The atlas does not say which frame it is in, and is taken to be in MNI152.",
    "Pass `atlas_frame='mni152'` to confirm that, or `atlas_frame='scanner'` if it was "
    "made from this subject's MRI.",
)
_NO_SCANNER_FRAME = Refusal(
    "no-scanner-frame",
    "The head model does not know its scanner's frame.",
    "Pass an `atlas` that FreeSurfer made, or set up the source space with an MRI.",
)


class Anatomy(NamedTuple):
    """Whose head some MRI coordinates are in, and the way to that subject's scanner."""

    subject: str | None
    to_scanner: Array | None = None


def anatomy_columns(
    points: Array,
    head: Anatomy,
    subject: str | None,
    subjects_dir: FileName | None,
    atlas: Any,
    atlas_frame: str = "auto",
) -> dict[str, Any]:
    """Return the columns for MRI coordinates in m. They are in mm."""
    check_option("atlas_frame", atlas_frame, _FRAMES)
    subject = subject or head.subject
    wants_mni = has_mni(subject, subjects_dir) or subject != head.subject
    to_scanner = MILLIMETRES if subject == TEMPLATE else head.to_scanner
    if atlas is not None:
        image, names = _read_atlas(atlas)
        if atlas_frame == "auto":
            atlas_frame = _find_frame(image, subject, to_scanner)
        wants_mni |= atlas_frame != "scanner"

    affines = {}
    if wants_mni:
        affines["mni305"] = to_mni305(subject, subjects_dir)
        affines["mni152"] = MNI305_TO_152 @ affines["mni305"]
    if subject != TEMPLATE and to_scanner is not None:
        affines["scanner"] = to_scanner
    columns: dict[str, Any] = {
        f"{frame}_{axis}": values
        for frame, affine in affines.items()
        for axis, values in zip("xyz", apply_trans(affine, points).T)
    }
    if atlas is None:
        return columns

    if atlas_frame == "scanner":
        affines["scanner"] = _scanner_for(image, to_scanner)
    if not names and cube_center(image) is not None and atlas_frame != "mni152":
        names = {code: name for name, code in mne.read_freesurfer_lut()[0].items()}
    places = apply_trans(affines[atlas_frame], points)
    codes = _look_up(np.asarray(image.dataobj), image.affine, places)
    columns["region"] = [names.get(code, str(code)) if code else "" for code in codes]
    return columns


def _find_frame(image: Any, subject: str | None, to_scanner: Array | None) -> str:
    """Tell an atlas's frame by the space that it covers, never by its file's format."""
    own = scanner_of_cube(image)
    is_own = own is not None and (to_scanner is None or is_same_frame(own, to_scanner))
    if is_own or subject in (OWN_MRI, OWN_MRI_IDEAL_CAP):
        frame = "scanner"
    else:
        frame = "mni152"
        says_mni = image.header.get("sform_code") == _MNI_CODE
        if subject != TEMPLATE and not says_mni:
            warn(_ATLAS_FRAME())
    logger.info(f"Reading the atlas in the frame {frame!r}")
    return frame


def _scanner_for(image: Any, to_scanner: Array | None) -> Array:
    affine = scanner_of_cube(image) if to_scanner is None else to_scanner
    if affine is None:
        raise _NO_SCANNER_FRAME()
    return affine


def _read_atlas(atlas: Any) -> tuple[Any, dict[int, str]]:
    if isinstance(atlas, Mapping):  # as nilearn fetches it
        image = load_mri(atlas["maps"], "atlas")
        labels = atlas["labels"]
        labels = [] if isinstance(labels, str) else list(labels)
        # Before 0.12 some of its lists lack the background, and so start at region 1.
        first = 1 if len(labels) == np.max(image.dataobj) else 0
        codes = atlas.get("indices", range(first, first + len(labels)))
        texts = [one.decode() if isinstance(one, bytes) else one for one in labels]
        return image, dict(zip(map(int, codes), texts))
    volume, names = atlas if isinstance(atlas, tuple) else (atlas, None)
    if not isinstance(names, Mapping):
        names = enumerate(() if names is None else names)
    return load_mri(volume, "atlas"), dict(names)


def _look_up(volume: Array, affine: Array, points: Array) -> list[int]:
    """Return the nearest region, since a grid's point often falls just outside one."""
    voxels = np.argwhere(volume)
    known = np.isfinite(points[:, 0])
    tree = KDTree(mne.transforms.apply_trans(affine, voxels), balanced_tree=False)
    nearest = np.full(len(points), len(voxels))
    nearest[known] = tree.query(points[known], distance_upper_bound=_REACH)[1]
    return np.r_[volume[tuple(voxels.T)], 0].round().astype(int)[nearest].tolist()
