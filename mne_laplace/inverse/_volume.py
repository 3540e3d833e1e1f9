"""Volume source estimates as NIfTI images."""

from typing import Any

import mne
import numpy as np
from mne.io.constants import FIFF
from mne.minimum_norm import InverseOperator
from mne.transforms import apply_trans
from scipy.ndimage import affine_transform

from .._core import Array, FileName, Refusal, Verbose, check_option, check_type, verbose
from ..heads import (
    MILLIMETRES,
    MNI305_TO_152,
    TEMPLATE,
    is_same_frame,
    load_mri,
    scanner_of_cube,
    scanner_of_grid,
    to_mni305,
)
from .operators import find_lattice, source_positions

_VOLUME_ESTIMATES = (mne.VolSourceEstimate, mne.VolVectorSourceEstimate)
_NIFTI_CODES = {
    "scanner RAS": "scanner",
    "surface RAS": "aligned",
    "MNI305": "template",
    "MNI152": "mni",
}
# mm by which squaring the axes may move a corner. The template's map to MNI152 needs 1.
_MOST_MOVED = 1.5

_NO_GRID = Refusal(
    "sources-on-no-grid",
    "The sources lie on no rectangular grid, so they make no image.",
    "Use `mne.setup_volume_source_space`.",
)
_NO_CUBE = Refusal(
    "mri-is-no-cube",
    "`mri` is not FreeSurfer's cube of 256 mm, so it does not tell where the sources lie "
    "in it.",
    "Pass the subject's T1.mgz, or set up the source space with that MRI.",
)


@verbose
def make_source_image(
    stc: mne.VolSourceEstimate | mne.VolVectorSourceEstimate,
    operator: InverseOperator | mne.Forward | mne.SourceSpaces | None,
    *,
    mri: Any = None,
    space: str = "scanner",
    subject: str | None = None,
    subjects_dir: FileName | None = None,
    verbose: Verbose = None,
) -> Any:
    """Turn a volume source estimate into a NIfTI image, with one voxel for each source.

    Parameters
    ----------
    stc : mne.VolSourceEstimate | mne.VolVectorSourceEstimate
        The estimate. Of a vector, the size is taken. For a mixed source space pass
        ``stc.volume()``.
    operator : mne.minimum_norm.InverseOperator | mne.Forward | mne.SourceSpaces
        The operator or the head that made it. Its volume sources must lie on one grid.
    mri : path-like | nibabel.spatialimages.SpatialImage | None
        The T1 that the image is to overlay, in any format and order of voxels. It is
        needed only if the source space was set up without one, and must then be
        FreeSurfer's. For the template, any but fsaverage's own is taken to be in MNI152.
    space : "scanner" | "mni152"
        The frame of the subject's T1, which for the template is MNI305; or that of most
        atlases and viewers. With no T1 at all, ``"scanner"`` falls back to the source
        space's own MRI frame. The header's ``descrip`` names the frame.
    %(subject_anatomy)s
    subjects_dir : path-like | None
        FreeSurfer's folder, which ``"mni152"`` needs for any head but the template.
    %(verbose)s

    Returns
    -------
    image : nibabel.nifti1.Nifti1Image
        Four-dimensional, in millimetres and seconds, and zero where there is no source.
        Save it with ``image.to_filename("sources.nii.gz")``. Its axes are perpendicular,
        as ITK demands. Where a subject's map to MNI space shears them, it is resampled.
    """
    check_option("space", space, ("scanner", "mni152"))
    points, used, data = volume_sources(stc, operator)
    if (lattice := find_lattice(points)) is None:
        raise _NO_GRID()
    volume = np.zeros((*lattice.shape, len(stc.times)), np.float32)
    volume[tuple(lattice.indices[used].T)] = data

    frame, to_frame = image_frame(operator, space, mri, subjects_dir, subject)
    grid = np.eye(4)
    grid[:3] = np.c_[lattice.steps.T, lattice.origin]
    image = _as_nifti(volume, to_frame @ grid, frame)
    image.header.set_zooms((*image.header.get_zooms()[:3], stc.tstep))
    image.header["toffset"] = stc.tmin
    return image


def volume_sources(stc: Any, operator: Any) -> tuple[Array, Array, Array]:
    """Return a head's volume sources in its MRI frame, which stc has, and its data."""
    if not isinstance(stc, _VOLUME_ESTIMATES):
        raise TypeError(
            f"stc must be a volume source estimate, got {type(stc).__name__}. For a mixed "
            "one pass stc.volume()."
        )
    operator = _as_head(operator)
    spaces = [space for space in operator["src"] if space["type"] != "surf"]
    if len(spaces) != len(stc.vertices) or not all(
        np.isin(mine, space["vertno"]).all()
        for mine, space in zip(stc.vertices, spaces)
    ):
        raise ValueError(
            "stc has sources that operator lacks. Pass the one that made it."
        )
    points = source_positions(operator)[1][-sum(space["nuse"] for space in spaces) :]
    used = np.concatenate(
        [np.isin(s["vertno"], mine) for mine, s in zip(stc.vertices, spaces)]
    )
    return points, used, (stc.magnitude() if stc.data.ndim == 3 else stc).data


def _as_head(operator: Any) -> Any:
    """Return an operator or a forward model, or as much of one as a source space tells."""
    if isinstance(operator, mne.SourceSpaces):
        if operator[0]["coord_frame"] != FIFF.FIFFV_COORD_MRI:
            raise ValueError(
                "A source space must be in the MRI frame. Pass its forward model."
            )
        same = mne.Transform("mri", "head")
        return mne.Forward(src=operator, mri_head_t=same)
    if not isinstance(operator, mne.Forward):
        check_type("operator", operator, InverseOperator)
    return operator


def image_frame(
    operator: Any,
    space: str = "scanner",
    mri: Any = None,
    subjects_dir: FileName | None = None,
    subject: str | None = None,
) -> tuple[str, Array]:
    """Return the name of an image's frame, and the affine to it from MRI coordinates."""
    operator = _as_head(operator)
    subject = subject or operator["src"][0].get("subject_his_id")
    of_t1 = None if mri is None else scanner_of_cube(load_mri(mri))
    if (
        subject == TEMPLATE
        and mri is not None
        and not is_same_frame(of_t1, MILLIMETRES)
    ):
        space = "mni152"
    if space == "mni152":
        return "MNI152", MNI305_TO_152 @ to_mni305(subject, subjects_dir)
    if subject == TEMPLATE:
        return "MNI305", MILLIMETRES
    if (of_grid := scanner_of_grid(operator["src"])) is not None:
        return "scanner RAS", of_grid
    if mri is None:
        return "surface RAS", MILLIMETRES
    if of_t1 is None:
        raise _NO_CUBE()
    return "scanner RAS", of_t1


def _as_nifti(volume: Array, affine: Array, frame: str) -> Any:
    import nibabel

    square = _without_shear(affine, volume.shape[:3])
    corners = np.indices((2, 2, 2)).reshape(3, -1).T * volume.shape[:3]
    moved = apply_trans(square, corners) - apply_trans(affine, corners)
    if np.linalg.norm(moved, axis=1).max() > _MOST_MOVED:
        volume, square = _resample_upright(volume, affine)
    image = nibabel.as_closest_canonical(nibabel.Nifti1Image(volume, square))
    image.set_sform(image.affine, _NIFTI_CODES[frame])
    image.set_qform(image.affine, _NIFTI_CODES[frame])
    image.header["descrip"] = f"Frame: {frame}"
    image.header.set_xyzt_units("mm", "sec")
    return image


def _without_shear(affine: Array, shape: tuple[int, ...]) -> Array:
    """Return the nearest affine with perpendicular axes, and the same middle."""
    zooms = np.linalg.norm(affine[:3, :3], axis=0)
    left, _, right = np.linalg.svd(affine[:3, :3] / zooms)
    middle = (np.array(shape) - 1) / 2
    square = np.eye(4)
    square[:3, :3] = left @ right * zooms
    square[:3, 3] = apply_trans(affine, middle) - square[:3, :3] @ middle
    return square


def _resample_upright(volumes: Array, affine: Array) -> tuple[Array, Array]:
    """Resample volumes (x, y, z, n) along the frame's axes, at half a voxel."""
    step = np.linalg.norm(affine[:3, :3], axis=0).min() / 2
    corners = np.indices((2, 2, 2)).reshape(3, -1).T * np.add(volumes.shape[:3], 1) - 1
    ends = apply_trans(affine, corners)
    upright = np.diag([step, step, step, 1.0])
    upright[:3, 3] = ends.min(axis=0)
    shape = tuple(np.ceil(np.ptp(ends, axis=0) / step).astype(int) + 1)
    to_voxels = np.linalg.inv(affine) @ upright
    resampled = [
        affine_transform(
            one, to_voxels, output_shape=shape, order=1, mode="grid-constant"
        )
        for one in np.moveaxis(volumes, -1, 0)
    ]
    return np.stack(resampled, axis=-1), upright
