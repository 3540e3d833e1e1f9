"""Figures of distributed source estimates."""

from typing import Any

import numpy as np
from mne.minimum_norm import InverseOperator
from mne.transforms import apply_trans

from .._core import Array, Verbose, check_number, check_time, verbose
from ..dipoles import DipoleFit
from ..heads import load_mri
from ..inverse import Focus, image_frame, is_epifocus, is_potential, make_source_image
from ._figures import VIEWS, finish, literal, new_figure
from ._markers import markers_of
from ._slices import Slices, label_slice, read_anatomy


@verbose
def plot_source_slices(
    stc: Any,
    operator: InverseOperator,
    time: float | None = None,
    *,
    mri: Any = None,
    threshold: float | None = None,
    foci: Focus | DipoleFit | None = None,
    label: str | None = None,
    show: bool = True,
    verbose: Verbose = None,
) -> Any:
    """Plot three slices through the peak of a volume source estimate.

    Parameters
    ----------
    stc : mne.VolSourceEstimate | mne.VolVectorSourceEstimate
        The estimate. Its size is drawn, as a share of the peak.
    operator : mne.minimum_norm.InverseOperator
        The operator that made it.
    time : float | None
        In seconds. By default, the time of the highest peak.
    mri : path-like | nibabel.spatialimages.SpatialImage | None
        The subject's T1, to draw over.
    threshold : float | None
        Hide what is below this share of the peak: by default 0.6 over an MRI, and 0
        without.
    foci : Focus | DipoleFit | None
        Markers to add. Each is drawn in every view, and a focus has its radius as a circle.
    %(label_image)s
    %(show)s
    %(verbose)s

    Returns
    -------
    figure : matplotlib.figure.Figure
        Left is left. Coordinates are those of :func:`make_source_image`.
    """
    mri = None if mri is None else load_mri(mri)
    if threshold is None:
        threshold = 0 if mri is None else 0.6
    check_number("threshold", threshold, 0, 1)
    image = make_source_image(stc, operator, mri=mri)
    volume, index = peak_volume(image, stc.times, time)
    frame, to_frame = image_frame(operator, mri=mri)
    markers = None if foci is None else markers_of(foci, stc.times[index], to_frame)
    inside = apply_trans(image.affine, np.argwhere(volume))
    peak = inside[volume[volume != 0].argmax()]
    slices = Slices(inside, 10 if mri is None else 30)
    anatomy = None if mri is None else read_anatomy(mri)
    share = volume / volume.max()
    share[(share < threshold) | (share == 0)] = np.nan

    figure, axes = new_figure(1, 3, (9, 3.8), width_ratios=slices.widths)
    style = {"cmap": "YlOrRd", "vmin": threshold, "vmax": 1}
    for one, (name, view) in zip(axes[0], VIEWS.items()):
        if anatomy is not None:
            slices.draw(one, view, peak, anatomy, cmap="gray")
        else:
            slices.draw(
                one,
                view,
                peak,
                (1.0 * (volume > 0), image.affine),
                0,
                cmap="Greys",
                vmin=0,
                vmax=6,
            )
        drawn = slices.draw(one, view, peak, (share, image.affine), 0, **style)
        one.plot(*peak[list(view)], "+", color="k", markersize=10)
        if markers is not None:
            markers.draw(one, view)
        label_slice(one, name, peak)
    figure.colorbar(drawn, ax=axes, shrink=0.7, label=image_label(operator, label))
    figure.suptitle(f"At {stc.times[index]:z.3f} s, in the frame {frame}", size=10)
    if markers is not None:
        markers.add_legend(figure, "outside lower center")
    return finish(axes, show)


def image_label(operator: Any, label: str | None) -> str:
    """Return the text of a colour bar that runs up to an image's peak."""
    if label is None and is_epifocus(operator):
        label = "EPIFOCUS score"
    elif label is None:
        label = "Potential in depth" if is_potential(operator) else "Source strength"
    return f"{literal(label)}\n(share of the peak)"


def peak_volume(image: Any, times: Array, time: float | None) -> tuple[Array, int]:
    """Return the size of an image at a time or at its peak, and that sample."""
    volumes = np.abs(np.asarray(image.dataobj))
    index = (
        volumes.max(axis=(0, 1, 2)).argmax()
        if time is None
        else check_time(time, times)
    )
    if not volumes[..., index].max() > 0:
        raise ValueError("The estimate is zero or NaN at this time, so it has no peak.")
    return volumes[..., index], int(index)
