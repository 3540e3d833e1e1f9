"""Images, foci and dipoles on the brain, drawn by nilearn."""

import itertools
from typing import Any

import mne
import numpy as np
from mne.minimum_norm import InverseOperator

from .._core import (
    Array,
    FileName,
    Verbose,
    check_number,
    check_option,
    check_time,
    import_extra,
    unit,
    verbose,
)
from ..dipoles import DipoleFit
from ..heads import MNI305_TO_152, to_mni305
from ..inverse import Focus, make_source_image
from ._figures import MARKERS, finish
from ._sources import peak_volume

_PADDED = np.eye(4) - np.outer([1, 1, 1, 0], [0, 0, 0, 1])  # by a voxel on every side


@verbose
def plot_on_brain(
    sources: Any,
    operator: InverseOperator | None = None,
    time: float | None = None,
    *,
    foci: Focus | DipoleFit | None = None,
    view: str = "glass",
    threshold: float = 0.6,
    subject: str | None = None,
    subjects_dir: FileName | None = None,
    show: bool = True,
    verbose: Verbose = None,
) -> Any:
    """Draw a source estimate, foci or dipoles on the MNI152 brain. It needs nilearn.

    Parameters
    ----------
    sources : mne.VolSourceEstimate | Focus | DipoleFit
        From the template head, or from that of a FreeSurfer subject.
    operator : mne.minimum_norm.InverseOperator | None
        The one that made a source estimate.
    time : float | None
        In seconds. By default, that of the highest peak or of the best fit.
    foci : Focus | DipoleFit | None
        Markers to add to a source estimate.
    view : "glass" | "slices"
        Three projections of a glass brain, or three slices of the template's MRI through
        the peak.
    threshold : float
        Hide what is below this share of the peak.
    %(subject_anatomy)s
    %(subjects_dir)s
    %(show)s
    %(verbose)s

    Returns
    -------
    figure : matplotlib.figure.Figure
        Left is left, and coordinates are MNI152.
    """
    import matplotlib.pyplot as plt

    plotting = import_extra("nilearn.plotting", "anatomy", "Drawing on the brain")
    check_option("view", view, ("glass", "slices"))
    check_number("threshold", threshold, 0, 1)
    image = None
    places = np.empty((0, 3))
    arrows = None
    if isinstance(sources, Focus | DipoleFit):
        foci = sources
    else:
        image, peak, time = _share_of_peak(sources, operator, time, subjects_dir)
    if foci is not None:
        affine = MNI305_TO_152 @ to_mni305(subject or foci.subject, subjects_dir)
        places, arrows = _markers(foci, time, affine)
        peak = places[0] if image is None else peak

    figure = plt.figure(figsize=(9, 3.2))
    style: dict[str, Any] = {
        "figure": figure,
        "colorbar": image is not None,
        "black_bg": False,
    }
    if image is not None:
        style |= {
            "threshold": threshold,
            "vmin": threshold,
            "vmax": 1,
            "cmap": "YlOrRd",
        }
    if view == "glass":
        display = plotting.plot_glass_brain(image, **style)
    elif image is None:
        display = plotting.plot_anat(cut_coords=peak, draw_cross=False, **style)
    else:
        display = plotting.plot_stat_map(
            image, cut_coords=peak, draw_cross=False, **style
        )
    for number, (place, color) in enumerate(zip(places, itertools.cycle(MARKERS))):
        display.add_markers([place], color, 70, edgecolors="w")
        if arrows is not None:
            stem = place + np.linspace(0, 20, 30)[:, None] * arrows[number]
            display.add_markers(stem, color, 4)
    if len(places) > 1:
        handles = [
            plt.Line2D([], [], color=c, marker="o", ls="")
            for c in MARKERS[: len(places)]
        ]
        figure.legend(
            handles,
            range(1, len(places) + 1),
            loc="lower left",
            ncols=2,
            columnspacing=0.5,
            handletextpad=0,
            frameon=False,
        )
    return finish(figure.axes, show)


def _share_of_peak(
    stc: Any, operator: Any, time: float | None, subjects_dir: FileName | None
) -> tuple[Any, Array, float]:
    """Return one sample's image in MNI152, the place of its peak, and its time."""
    image = make_source_image(stc, operator, space="mni152", subjects_dir=subjects_dir)
    volume, index = peak_volume(image, stc.times, time)
    voxel = np.unravel_index(volume.argmax(), volume.shape)
    peak = mne.transforms.apply_trans(image.affine, voxel)
    # The template's own grid is tilted in MNI152, and nilearn draws only upright ones.
    upright = import_extra(
        "nilearn.image", "anatomy", "Drawing on the brain"
    ).resample_img(
        type(image)(np.pad(volume / volume.max(), 1), image.affine @ _PADDED),
        np.diag([2.0, 2, 2]),
        interpolation="linear",
        force_resample=True,
        copy_header=True,
    )
    return upright, peak, stc.times[index]


def _markers(
    foci: Focus | DipoleFit, time: float | None, affine: Array
) -> tuple[Array, Array | None]:
    """Return the places in MNI152, and for dipoles their directions."""
    if foci.pos_mri is None:
        raise ValueError("A sphere has no anatomy. Fit with bem='fsaverage', or a BEM.")
    quality = np.nan_to_num(foci.explained if isinstance(foci, Focus) else foci.gof)
    points = foci.pos_mri
    arrows = None
    if isinstance(foci, DipoleFit) or foci.time_courses is None:
        at = quality.argmax() if time is None else check_time(time, foci.times)
        points = points[..., at, :].reshape(-1, 3)
    if not np.isfinite(points).all():
        raise ValueError("The data are flat at this time. Choose another.")
    if isinstance(foci, DipoleFit) and foci.to_mri is not None:
        arrows = unit(foci.parameters[:, at, 3:] @ (affine @ foci.to_mri)[:3, :3].T)
    return mne.transforms.apply_trans(affine, points), arrows
