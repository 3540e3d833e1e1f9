"""Grids of sources in a brain."""

from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import mne
import numpy as np
from mne.transforms import apply_trans
from scipy import sparse
from scipy.ndimage import map_coordinates
from scipy.spatial import KDTree

from .._core import Array, Cause, Refusal, check_option, import_extra, on_disk, warn
from ._fsaverage import template_bem
from ._mni import MILLIMETRES, MNI305_TO_152, TEMPLATE, load_mri

_CUBE = 256  # voxels of 1 mm along each side of FreeSurfer's volumes
_VOXELS_TO_MRI = np.array(
    [[-1.0, 0, 0, 128], [0, 0, 1, -128], [0, -1, 0, 128], [0, 0, 0, 1]]
)
_THINNEST_CORTEX = 1  # mm; the medial wall, which is no cortex, has a thickness near 0
_CORTEX_REACH = 0.003  # m from the middle of the grey matter: about its thickness
_MASK_SAMPLE = 5000  # voxels, which tell a share to within a percent
_MASK_SLACK = 5  # mm, since a grid keeps that far from the inner skull
# Of a mask. A true cortex has under 1 % beyond the grid, and one 2 cm too high has 15 %.
_MOST_OUTSIDE = 0.05

_FRAME_OF_MASK = "A mask must overlay the T1, or for the template be in MNI152."
_NO_MASK = Refusal(
    "sources-are-no-mask",
    "`sources` holds {count} values besides zero, so it is neither a mask nor a map of "
    "probabilities from 0 to 1.",
    "Make an image that is 1 in the grey matter, and 0 elsewhere.",
)
_EMPTY_MASK = Refusal(
    "mask-without-sources",
    "No point of the grid lies in the mask that `sources` gives.",
    _FRAME_OF_MASK,
)
_MASK_OUTSIDE = Cause(
    "mask-outside-brain",
    "{share:.0%} of the mask in `sources` lies outside the head model's brain, and gets "
    "no sources.",
    _FRAME_OF_MASK,
)


def read_sources(sources: Any) -> Any:
    """Return "brain" or "cortex", or else a mask as an image of zeros and ones."""
    import nibabel

    if isinstance(sources, str) and not Path(sources).suffix:
        check_option("sources", sources, ("brain", "cortex"))
        return sources
    image = load_mri(sources, "sources")
    voxels = np.nan_to_num(np.asarray(image.dataobj))
    values = np.unique(voxels[voxels != 0])
    # Scaled integers can store a probability of 1 as a little more.
    is_probability = len(values) > 1 and values[0] > -0.01 and values[-1] < 1.01
    if len(values) != 1 and not is_probability:
        raise _NO_MASK(count=len(values))
    inside = voxels > 0.5 if is_probability else voxels != 0
    return nibabel.Nifti1Image(inside.astype(np.uint8), image.affine)


def template_grid(spacing: float, sources: Any) -> mne.SourceSpaces:
    """Return a new grid in the template, for what `read_sources` gives."""
    src = _brain_grid(spacing).copy()
    keep_sources(src, spacing, sources, np.eye(4), MNI305_TO_152 @ MILLIMETRES)
    return src


def keep_sources(
    src: mne.SourceSpaces,
    spacing: float,
    sources: Any,
    from_template: Array,
    to_mask: Array,
) -> None:
    """Keep a grid's points in the template's "cortex", or in a mask, or else all.

    The affines lead from the template to the grid, and from there to the mask's frame.
    """
    (space,) = src
    points = space["rr"][space["vertno"]]
    if not isinstance(sources, str):
        keep = _in_mask(apply_trans(to_mask, points), sources, 1e3 * spacing)
    elif sources == "cortex":
        distance = KDTree(apply_trans(from_template, _cortex())).query(points)[0]
        # A coarse grid keeps the point that is nearest to each stretch of cortex.
        keep = distance <= max(_CORTEX_REACH, spacing / 2)
    else:
        return
    space["inuse"][space["vertno"][~keep]] = 0
    space.update(vertno=space["vertno"][keep], nuse=int(keep.sum()))


def _in_mask(points: Array, mask: Any, step: float) -> Array:
    """Say which points lie in a voxel of the mask. Lengths are in mm."""
    inside = np.asarray(mask.dataobj)
    voxels = apply_trans(np.linalg.inv(mask.affine), points)
    keep = map_coordinates(inside, voxels.T, order=0, mode="grid-constant") > 0
    if not keep.any():
        raise _EMPTY_MASK()
    marked = np.argwhere(inside)
    marked = apply_trans(mask.affine, marked[:: len(marked) // _MASK_SAMPLE + 1])
    outside = np.mean(KDTree(points).query(marked)[0] > step + _MASK_SLACK)
    if outside > _MOST_OUTSIDE:
        warn(_MASK_OUTSIDE(share=outside, severity=outside))
    return keep


def template_outline() -> Array:
    """Return points that fill the template's brain, in MNI152 and in mm."""
    space = _brain_grid(0.007)[0]
    return apply_trans(MNI305_TO_152, 1e3 * space["rr"][space["vertno"]])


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
