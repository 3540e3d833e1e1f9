"""A forward model for a subject who has no MRI."""

from copy import deepcopy
from typing import Any

import mne

from .._core import Verbose, check_number, check_type, on_disk, verbose
from ..electrodes import locations
from ..recordings import find_rows, names_of_type, set_forward_gain, set_info
from ._fsaverage import template_bem
from ._grids import read_sources, template_grid, voxel_lookup
from ._placement import fit_template, without_scale


@verbose
def make_template_forward(
    info: mne.Info,
    *,
    spacing: float = 0.007,
    sources: Any = "brain",
    verbose: Verbose = None,
) -> mne.Forward:
    """Make an EEG forward model for a subject who has no MRI.

    The head is FreeSurfer's fsaverage in three layers, scaled to the subject's size, and
    needs no download. **A template misplaces sources by about 2 cm** in MNI space, where a
    subject's own head errs by less than one. The solved head is kept in a :ref:`cache
    <cache>`.

    Parameters
    ----------
    info : mne.Info
        With positions, as from :func:`prepare_eeg`. Digitised ones are fitted to the
        scalp with their fiducials. Idealised ones, on a sphere or on MNE's Colin27 head,
        are read as sites of the 10-20 system, whatever the channels' names.
    spacing : float
        The step of the grid in the template's brain, in metres.
    sources : "brain" | "cortex" | path-like | nibabel.spatialimages.SpatialImage
        Fill the inner skull, or keep only the points in cortical grey matter, as Grave de
        Peralta and Gonzalez (2002) do. ``"cortex"`` needs the extra ``anatomy``. An image
        is a mask in MNI152, or a map of probabilities that is kept where it exceeds a half.
    %(verbose)s

    Returns
    -------
    forward : mne.Forward
        For this package's operators or MNE's. Head coordinates and moments are the
        subject's own. MRI coordinates are MNI305, so ``mri_head_t`` includes a scale.

    See Also
    --------
    fit_dipoles : Takes the same head as ``bem="fsaverage"``.
    """
    check_type("info", info, mne.Info)
    sources = read_sources(sources)
    spacing = check_number("spacing", spacing, 0.002, 0.04)
    placed, trans = fit_template(info)
    enlarged, rigid, scale = without_scale(placed, trans)
    forward = _solve(enlarged, rigid, spacing, sources)

    # Bring the model back to the subject's size.
    set_forward_gain(forward, lambda gain: gain * scale**2)
    (space,) = forward["src"]
    space["rr"] = space["rr"] / scale
    forward["source_rr"] = forward["source_rr"] / scale
    forward["mri_head_t"] = mne.transforms.invert_transform(trans)
    set_info(forward["info"], mri_head_t=forward["mri_head_t"])
    for channel, point in zip(
        forward["info"]["chs"], locations(info, forward.ch_names)
    ):
        channel["loc"][:3] = point
    space["interpolator"] = voxel_lookup(space)
    return forward


def _solve(
    info: mne.Info, trans: mne.Transform, spacing: float, sources: Any
) -> mne.Forward:
    """Return MNE's forward model, which all recordings with one cap have in common."""
    names = names_of_type(info, "eeg")
    channels = [info["chs"][row] for row in find_rows(info["ch_names"], names)]
    grid = None if isinstance(sources, str) else template_grid(spacing, sources)
    key = (
        names,
        [one["loc"].tolist() for one in channels],
        trans["trans"].tolist(),
        spacing,
        sources if grid is None else grid[0]["vertno"].tolist(),
    )

    def compute() -> mne.Forward:
        src = grid or template_grid(spacing, sources)
        return mne.make_forward_solution(
            info, trans, src, template_bem(), meg=False, verbose=False
        )

    forward = on_disk("forward", key, compute)
    set_info(forward["info"], chs=deepcopy(channels))
    # MNE 1.11 cannot save a model without this transform, though EEG has no use for it.
    set_info(
        forward["info"], dev_head_t=info["dev_head_t"] or mne.Transform("meg", "head")
    )
    forward["info"]["bads"] = [name for name in info["bads"] if name in names]
    return forward
