"""Grids of sources in a brain."""

from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import mne
import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from .._core import Array, import_extra, on_disk
from ._fsaverage import template_bem
from ._mni import MNI305_TO_152, TEMPLATE

_CUBE = 256  # voxels of 1 mm along each side of FreeSurfer's volumes
_VOXELS_TO_MRI = np.array(
    [[-1.0, 0, 0, 128], [0, 0, 1, -128], [0, -1, 0, 128], [0, 0, 0, 1]]
)
_THINNEST_CORTEX = 1  # mm; the medial wall, which is no cortex, has a thickness near 0
_CORTEX_REACH = 0.003  # m from the middle of the grey matter: about its thickness


def template_grid(spacing: float, sources: str) -> mne.SourceSpaces:
    """Return a new grid that fills the "brain", or keeps to the "cortex"."""
    src = _brain_grid(spacing).copy()
    if sources == "cortex":
        space = src[0]
        distance = KDTree(_cortex()).query(space["rr"][space["vertno"]])[0]
        # A coarse grid keeps the point that is nearest to each stretch of cortex.
        keep = distance <= max(_CORTEX_REACH, spacing / 2)
        space["inuse"][space["vertno"][~keep]] = 0
        space.update(vertno=space["vertno"][keep], nuse=int(keep.sum()))
    return src


def template_outline() -> Array:
    """Return points that fill the template's brain, in MNI152 and in mm."""
    space = _brain_grid(0.007)[0]
    return mne.transforms.apply_trans(MNI305_TO_152, 1e3 * space["rr"][space["vertno"]])


@cache
def _brain_grid(spacing: float) -> mne.SourceSpaces:
    return on_disk(
        "grid", spacing, lambda: fill_brain(template_bem(), spacing, TEMPLATE)
    )


def fill_brain(
    bem: mne.bem.ConductorModel, spacing: float, subject: str
) -> mne.SourceSpaces:
    """Return a grid within the inner skull, whose MRI frame is also its scanner's."""
    import nibabel

    # MNE makes a volume, and not a cloud of points, only if given the frame of an MRI.
    with TemporaryDirectory() as folder:
        mri = Path(folder, "T1.mgz")
        voxels = np.zeros((_CUBE,) * 3, np.uint8, order="F")
        nibabel.MGHImage(voxels, _VOXELS_TO_MRI).to_filename(mri)
        src = mne.setup_volume_source_space(
            pos=1e3 * spacing,
            mri=mri,
            bem=bem,
            add_interpolator=False,
            verbose=False,
        )
    src[0].update(subject_his_id=subject, mri_file="T1.mgz", mri_volume_name="T1.mgz")
    return src


@cache
def _cortex() -> Array:
    """Return points midway through fsaverage's grey matter, in m."""
    import nibabel

    datasets = import_extra("nilearn.datasets", "anatomy", "sources='cortex'")
    files = datasets.fetch_surf_fsaverage("fsaverage5")  # It comes with nilearn.
    points = []
    for side in "left", "right":
        white, pial, thickness = (
            nibabel.load(files[f"{kind}_{side}"]).darrays[0].data
            for kind in ("white", "pial", "thick")
        )
        points.append((white + pial)[thickness > _THINNEST_CORTEX] / 2)
    return np.concatenate(points) / 1e3


def voxel_lookup(space: dict[str, Any]) -> sparse.csr_array:
    """Return MNE's ``interpolator``, which here gives each voxel its nearest source.

    MNE's functions for atlases and morphs need one. Its own is linear, and takes eight
    times the memory.
    """
    to_grid = np.linalg.inv(space["src_mri_t"]["trans"]) @ space["vox_mri_t"]["trans"]
    strides = np.cumprod([1, *space["shape"][:2]])
    # The axes of the cube and of the grid are parallel, so each is looked up by itself.
    box = []
    offsets = []
    for column in range(3):
        axis = np.abs(to_grid[:3, column]).argmax()
        steps = np.floor(
            to_grid[axis, column] * np.arange(_CUBE) + to_grid[axis, 3] + 0.5
        )
        (inside,) = np.nonzero((steps >= 0) & (steps < space["shape"][axis]))
        box.append(slice(inside[0], inside[-1] + 1))
        offsets.append((steps[inside] * strides[axis]).astype(np.int32))
    first, second, third = offsets
    nearest = third[:, None, None] + second[:, None] + first
    used = (space["inuse"] > 0)[nearest]
    # Each voxel is a row, with one entry or none.
    starts = np.zeros(_CUBE**3 + 1, np.int32)
    starts[1:].reshape((_CUBE,) * 3)[tuple(box[::-1])] = used
    np.cumsum(starts, out=starts)
    entries = np.ones(starts[-1], np.float32), nearest[used], starts
    return sparse.csr_array(entries, shape=(_CUBE**3, space["np"]))
