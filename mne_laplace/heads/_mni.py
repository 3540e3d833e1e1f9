"""The frames of anatomy: FreeSurfer's surface RAS, the scanner's, MNI305 and MNI152.

A head model's own "MRI" frame is the surface RAS, which for the template is MNI305.
"""

from os import PathLike
from pathlib import Path
from typing import Any

import mne
import numpy as np
from mne.transforms import apply_trans

from .._core import BAD_TYPE, Array, FileName, Refusal, unit

TEMPLATE = "fsaverage"
# The subjects of heads that were fitted to an image. A name is all that their files keep.
OWN_MRI = "own-T1"
OWN_MRI_IDEAL_CAP = "own-T1-template-cap"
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
_CUBE_SIDE = (250, 262)  # mm; FreeSurfer's 256, also after resampling to a few mm

_OWN_MRI_HAS_NO_MNI = Refusal(
    "own-mri-without-mni",
    "A head that was fitted to a T1 has the scanner's frame, and no MNI coordinates.",
    "Draw it over that T1 as `mri`, and leave out `subjects_dir`.",
)
_NO_MNI = Refusal(
    "no-mni-transform",
    "MNI coordinates need the template head, or a FreeSurfer subject.",
    "Pass `subjects_dir`, and name the subject if the head model names none.",
)
_UNREADABLE = Refusal(
    "unreadable-image",
    "`{name}` cannot be read from {path} ({error}).",
    "Pass a NIfTI or MGZ file, and convert DICOM first.",
)
_NO_ORIENTATION = Refusal(
    "image-without-orientation",
    "`{name}` does not say how it is oriented, so left and right could be exchanged.",
    "Convert it again from DICOM, or set its sform if you know the affine.",
)


def has_mni(subject: str | None, subjects_dir: FileName | None) -> bool:
    """Say whether a head's sources are to be shown in MNI space."""
    return subject == TEMPLATE or subjects_dir is not None


def image_space(subject: str | None, subjects_dir: FileName | None) -> str:
    """Return the ``space`` of the images that go with a table of foci."""
    return "mni152" if has_mni(subject, subjects_dir) else "scanner"


def to_mni305(subject: str | None, subjects_dir: FileName | None) -> Array:
    """Return the affine from a subject's MRI coordinates in m to MNI305 in mm."""
    if subject == TEMPLATE:
        return MILLIMETRES
    if subject in (OWN_MRI, OWN_MRI_IDEAL_CAP):
        raise _OWN_MRI_HAS_NO_MNI()
    if subject is None or not (subjects_dir or mne.get_config("SUBJECTS_DIR")):
        raise _NO_MNI()
    return MILLIMETRES @ mne.read_talxfm(subject, subjects_dir)["trans"]


def load_mri(mri: Any, name: str = "mri") -> Any:
    """Return an image, reading it first if it is a path."""
    import nibabel

    image = mri
    loaded = None
    if isinstance(mri, str | PathLike):
        try:
            image = nibabel.load(Path(mri).expanduser())
            # A file that is cut short fails only when its voxels are read.
            loaded = np.asanyarray(image.dataobj)
        except FileNotFoundError:
            raise
        except Exception as error:  # nibabel, gzip and zlib each have their own
            raise _UNREADABLE(name=name, path=mri, error=error) from error
    is_image = isinstance(image, nibabel.spatialimages.SpatialImage)
    if is_image and not _has_orientation(image):
        raise _NO_ORIENTATION(name=name)
    if is_image and loaded is not None:
        image = type(image)(loaded, image.affine, image.header)
    if is_image and image.shape[3:] == (1,):
        image = nibabel.squeeze_image(image)
    if not is_image or image.ndim != 3:
        kind = "a three-dimensional nibabel image, or its file"
        raise BAD_TYPE(name=name, kind=kind, got=getattr(image, "shape", repr(image)))
    return image


def _has_orientation(image: Any) -> bool:
    """Say whether an affine is the file's own. Otherwise nibabel guesses one."""
    import nibabel

    if isinstance(image, nibabel.Nifti1Pair):
        return bool(image.header["sform_code"] or image.header["qform_code"])
    return image.affine is not None and not isinstance(image, nibabel.AnalyzeImage)


def scanner_of_grid(src: mne.SourceSpaces) -> Array | None:
    """Return the affine from MRI coordinates in m to the scanner's in mm, if it is kept."""
    trans = src[-1].get("mri_ras_t")
    return None if trans is None else MILLIMETRES @ trans["trans"]


def cube_center(image: Any) -> Array | None:
    """Return the origin of the surface RAS, if an image is FreeSurfer's cube of 256 mm.

    It is in the scanner's mm, and does not depend on the order or the format of the voxels.
    """
    from nibabel import orientations

    axes = image.affine[:3, :3]
    sides = np.linalg.norm(axes, axis=0) * image.shape[:3]
    upright = (np.abs(unit(axes.T)).max(axis=1) > 1 - 1e-6).all()
    if not (upright and _CUBE_SIDE[0] < sides.min() <= sides.max() < _CUBE_SIDE[1]):
        return None
    # FreeSurfer's voxels run left, down and forwards, and its origin is voxel 128 of 256.
    turn = orientations.ornt_transform(
        orientations.io_orientation(image.affine), orientations.axcodes2ornt("LIA")
    )
    affine = image.affine @ orientations.inv_ornt_aff(turn, image.shape[:3])
    shape = np.array(image.shape[:3])[turn[:, 0].argsort()]
    return apply_trans(affine, shape / 2)


def scanner_of_cube(image: Any) -> Array | None:
    """Return the same affine as `scanner_of_grid`, from one of FreeSurfer's volumes."""
    center = cube_center(image)
    if center is None:
        return None
    affine = MILLIMETRES.copy()
    affine[:3, 3] = center
    return affine


def is_same_frame(first: Array | None, second: Array | None) -> bool:
    """Say whether two affines to the scanner agree, to within a coarse voxel."""
    if first is None or second is None:
        return False
    return bool(np.abs(first - second)[:3, 3].max() < 3)
