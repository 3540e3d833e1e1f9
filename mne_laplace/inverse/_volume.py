"""Volume source estimates as NIfTI images."""

from typing import Any

import mne
import numpy as np
from mne.minimum_norm import InverseOperator

from .._core import FileName, Verbose, check_option, check_type, verbose
from ..heads import MILLIMETRES, MNI305_TO_152, TEMPLATE, load_mri, to_mni305
from .operators import find_lattice, source_positions

_VOLUME_ESTIMATES = (mne.VolSourceEstimate, mne.VolVectorSourceEstimate)


@verbose
def make_source_image(
    stc: mne.VolSourceEstimate | mne.VolVectorSourceEstimate,
    operator: InverseOperator,
    *,
    mri: Any = None,
    space: str = "scanner",
    subjects_dir: FileName | None = None,
    verbose: Verbose = None,
) -> Any:
    """Turn a volume source estimate into a NIfTI image, with one voxel for each source.

    Parameters
    ----------
    stc : mne.VolSourceEstimate | mne.VolVectorSourceEstimate
        The estimate. Of a vector, the size is taken. For a mixed source space pass
        ``stc.volume()``.
    operator : mne.minimum_norm.InverseOperator
        The operator that made it. Its volume sources must lie on one grid.
    mri : path-like | nibabel.spatialimages.SpatialImage | None
        The subject's FreeSurfer T1. The image is in the scanner coordinates of this
        MRI, or else of the one that the source space was set up with, or else in the
        source space's MRI coordinates. For the template head these are MNI305, and an
        MRI that is not FreeSurfer's cube is taken to be in MNI152.
    space : "scanner" | "mni152"
        The coordinates above, or those of most atlases and viewers.
    subjects_dir : path-like | None
        FreeSurfer's folder, which ``"mni152"`` needs for any head but the template.
    %(verbose)s

    Returns
    -------
    image : nibabel.nifti1.Nifti1Image
        Four-dimensional, in millimetres and seconds, and zero where there is no source.
        Save it with ``image.to_filename("sources.nii.gz")``.
    """
    import nibabel

    check_option("space", space, ("scanner", "mni152"))
    check_type("operator", operator, InverseOperator)
    if not isinstance(stc, _VOLUME_ESTIMATES):
        raise TypeError(
            f"stc must be a volume source estimate, got {type(stc).__name__}. For a mixed "
            "one pass stc.volume()."
        )
    stc = stc.magnitude() if stc.data.ndim == 3 else stc
    spaces = [space for space in operator["src"] if space["type"] != "surf"]
    if len(spaces) != len(stc.vertices) or not all(
        np.isin(mine, space["vertno"]).all()
        for mine, space in zip(stc.vertices, spaces)
    ):
        raise ValueError(
            "stc has sources that operator lacks. Pass the one that made it."
        )
    points = source_positions(operator)[1][-sum(space["nuse"] for space in spaces) :]
    if (lattice := find_lattice(points)) is None:
        raise ValueError(
            "The sources lie on no rectangular grid, so they make no image. Use "
            "mne.setup_volume_source_space."
        )
    used = np.concatenate(
        [np.isin(s["vertno"], mine) for mine, s in zip(stc.vertices, spaces)]
    )
    volume = np.zeros((*lattice.shape, len(stc.times)), np.float32)
    volume[tuple(lattice.indices[used].T)] = stc.data

    subject = spaces[0].get("subject_his_id")
    to_scanner = MILLIMETRES
    t1: Any = None if mri is None else load_mri(mri)
    if t1 is not None and subject == TEMPLATE and len(set(t1.shape)) > 1:
        space = "mni152"
    if space == "mni152":
        to_scanner = MNI305_TO_152 @ to_mni305(subject, subjects_dir)
    elif t1 is not None:
        header = nibabel.MGHImage(t1.dataobj, t1.affine, t1.header).header
        to_scanner = t1.affine @ np.linalg.inv(header.get_vox2ras_tkr()) @ to_scanner
    elif spaces[0].get("mri_ras_t") is not None:
        to_scanner = to_scanner @ spaces[0]["mri_ras_t"]["trans"]
    affine = to_scanner @ nibabel.affines.from_matvec(lattice.steps.T, lattice.origin)
    image = nibabel.as_closest_canonical(nibabel.Nifti1Image(volume, affine))
    if space == "mni152":
        image.set_sform(image.affine, "mni")
    image.header.set_xyzt_units("mm", "sec")
    image.header.set_zooms((*image.header.get_zooms()[:3], stc.tstep))
    image.header["toffset"] = stc.tmin
    return image
