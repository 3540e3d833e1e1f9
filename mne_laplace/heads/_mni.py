"""Standard coordinates, and the names of regions."""

from collections.abc import Mapping
from os import PathLike
from typing import Any

import mne
import numpy as np
from scipy.spatial import KDTree

from .._core import Array, FileName

TEMPLATE = "fsaverage"
# FreeSurfer's published affine, in mm. Its head is in MNI305, most atlases in MNI152.
MNI305_TO_152 = np.array(
    [
        [0.9975, -0.0073, 0.0176, -0.0429],
        [0.0146, 1.0009, -0.0024, 1.5496],
        [-0.0130, -0.0093, 0.9971, 1.1840],
        [0, 0, 0, 1],
    ]
)
MILLIMETRES = np.diag([1e3, 1e3, 1e3, 1])
_REACH = 7  # mm from a point to the nearest voxel of a region


def has_mni(subject: str | None, subjects_dir: FileName | None) -> bool:
    """Say whether a head's sources are to be shown in MNI space."""
    return subject == TEMPLATE or subjects_dir is not None


def to_mni305(subject: str | None, subjects_dir: FileName | None) -> Array:
    """Return the affine from a subject's MRI coordinates in m to MNI305 in mm."""
    if subject == TEMPLATE:
        return MILLIMETRES
    if subject is None or not (subjects_dir or mne.get_config("SUBJECTS_DIR")):
        raise ValueError(
            "MNI coordinates need the template head, or a FreeSurfer subject: pass "
            "subjects_dir, and subject if the head model names none."
        )
    return MILLIMETRES @ mne.read_talxfm(subject, subjects_dir)["trans"]


def load_mri(mri: Any, name: str = "mri") -> Any:
    """Return an image, reading it first if it is a path."""
    import nibabel

    image = nibabel.load(mri) if isinstance(mri, str | PathLike) else mri
    if not isinstance(image, nibabel.spatialimages.SpatialImage) or image.ndim != 3:
        raise TypeError(
            f"{name} must be a three-dimensional nibabel image, or its file."
        )
    return image


def anatomy_columns(
    points: Array,
    own: str | None,
    subject: str | None,
    subjects_dir: FileName | None,
    atlas: Any,
) -> dict[str, Any]:
    """Return the columns of a table for MRI coordinates of the subject ``own``."""
    columns = dict[str, Any]()
    image = None
    if atlas is not None:
        image, names = _read_atlas(atlas)
    is_native = hasattr(getattr(image, "header", None), "get_vox2ras_tkr")
    if own == TEMPLATE or subject or subjects_dir or (image and not is_native):
        affine = to_mni305(subject or own, subjects_dir)
        for prefix, step in (("mni305_", affine), ("mni152_", MNI305_TO_152 @ affine)):
            standard = mne.transforms.apply_trans(step, points)
            columns |= {prefix + axis: one for axis, one in zip("xyz", standard.T)}
    if image is not None:
        grid = image.header.get_vox2ras_tkr() if is_native else image.affine
        places = 1e3 * points if is_native else standard
        codes = _look_up(np.asarray(image.dataobj), grid, places)
        columns["region"] = [
            names.get(code, str(code)) if code else "" for code in codes
        ]
    return columns


def _read_atlas(atlas: Any) -> tuple[Any, dict[int, str]]:
    names: Any = None
    if isinstance(atlas, Mapping):  # as nilearn fetches it
        codes = atlas.get("indices", range(len(atlas["labels"])))
        atlas, names = atlas["maps"], dict(zip(map(int, codes), atlas["labels"]))
    elif isinstance(atlas, tuple):
        atlas, names = atlas
    image = load_mri(atlas, "atlas")
    if names is None and hasattr(image.header, "get_vox2ras_tkr"):
        names = {code: name for name, code in mne.read_freesurfer_lut()[0].items()}
    return image, dict(names if isinstance(names, Mapping) else enumerate(names or ()))


def _look_up(volume: Array, affine: Array, points: Array) -> list[int]:
    """Return the nearest region, since a grid's point often falls just outside one."""
    voxels = np.argwhere(volume)
    known = np.isfinite(points[:, 0])
    tree = KDTree(mne.transforms.apply_trans(affine, voxels), balanced_tree=False)
    nearest = np.full(len(points), len(voxels))
    nearest[known] = tree.query(points[known], distance_upper_bound=_REACH)[1]
    return np.r_[volume[tuple(voxels.T)], 0].round().astype(int)[nearest].tolist()
