"""The figure that shows whether a head model sits rightly in its MRI."""

from typing import Any

import mne
import numpy as np
from mne.transforms import apply_trans

from .._core import Verbose, check_type, verbose
from ..electrodes import locations
from ..inverse import image_frame
from ..recordings import names_of_type
from ._brain import Brain
from ._figures import VIEWS, finish

_NEAR = 12  # mm from a slice, within which an electrode is drawn in it


@verbose
def plot_mri_alignment(
    forward: mne.Forward, t1: Any, *, show: bool = True, verbose: Verbose = None
) -> Any:
    """Draw the electrodes and the grid of sources on slices of a T1.

    The electrodes should lie on the skin, Fpz just above the brows, and the grid should
    cover the brain.

    Parameters
    ----------
    forward : mne.Forward
        From :func:`~mne_laplace.make_mri_forward`, or any with a grid from an MRI.
    t1 : path-like | nibabel.spatialimages.SpatialImage
        The subject's T1.
    %(show)s
    %(verbose)s

    Returns
    -------
    figure : matplotlib.figure.Figure
        In the scanner's frame. Left is left.
    """
    check_type("forward", forward, mne.Forward)
    to_frame = image_frame(forward, mri=t1)[1]
    names = names_of_type(forward["info"], "eeg")
    head_to_frame = to_frame @ np.linalg.inv(forward["mri_head_t"]["trans"])
    electrodes = apply_trans(head_to_frame, locations(forward["info"], names))
    sources = apply_trans(head_to_frame, forward["source_rr"])
    middle = sources[np.linalg.norm(sources - sources.mean(axis=0), axis=1).argmin()]
    figure, row = Brain("scanner RAS", np.r_[electrodes, sources], t1).figure(middle)
    for one, view in zip(row, VIEWS.values()):
        fixed = 3 - sum(view)
        in_slice = np.abs(sources[:, fixed] - middle[fixed]) < 1.5
        near = np.abs(electrodes[:, fixed] - middle[fixed]) < _NEAR
        one.scatter(*sources[in_slice][:, view].T, 1.5, "#56b4e9", label="Sources")
        label = f"Electrodes within {_NEAR} mm"
        one.scatter(*electrodes[near][:, view].T, 25, "#e69f00", label=label)
    handles = row[0].get_legend_handles_labels()
    figure.legend(*handles, loc="lower center", ncols=2, frameon=False)
    return finish(row, show)
