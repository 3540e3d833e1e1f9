"""The sources of one response, and their table."""

from dataclasses import dataclass, field
from typing import Any

import mne
import numpy as np
from mne.minimum_norm import InverseOperator

from .._core import (
    Array,
    FileName,
    Finding,
    check_option,
    count_of,
    fill_doc,
    make_data_frame,
)
from ..heads import Anatomy, anatomy_columns, image_space
from ._volume import image_frame
from .foci import Focus, doubt_columns

_TABLE_FORMAT = 1
_SCALES = {
    "adaptive": ("scalp", "current"),
    "laura": ("scalp", "current", "standardized"),
    "epifocus": ("scalp",),
}
_ROUNDING = 1e-6  # of the power, which keeps a perfect fit's score finite


@dataclass(frozen=True, eq=False, repr=False)
class SourceAnalysis:
    """The sources of one response, from :func:`locate_sources`.

    Attributes
    ----------
    evoked : mne.Evoked
        The average that was localised.
    window : (float, float)
        In seconds.
    foci : Focus
        The foci, with their time courses.
    adaptive, laura : mne.VolSourceEstimate
        The root mean square over the window of the adaptive image and of LAURA, in A·m.
    standardized : mne.VolSourceEstimate
        The same of the :ref:`standardised LAURA <standardized>`, a statistic with no unit.
    epifocus : mne.VolSourceEstimate
        The share of the window's whitened power that a dipole at each location explains,
        from 0 to 1. That is EPIFOCUS with our orthonormal projector, and not the paper's.
    operator, adaptive_operator : mne.minimum_norm.InverseOperator
        LAURA's operator, and the one that was learned from this response.
    lambda2 : float
        LAURA's regularisation.
    noise_cov : mne.Covariance | None
        The noise that was given or estimated. With None it counted as white.
    warnings : list of str
        Every warning that bears on this result. Each has its ``code``.
    left_out : dict
        How many trials were left out, for each reason.
    gain : ndarray, shape (n_sources,)
        Each source's root mean square potential on the scalp, in V for 1 A·m.
    """

    evoked: mne.Evoked
    window: tuple[float, float]
    foci: Focus
    adaptive: mne.VolSourceEstimate
    laura: mne.VolSourceEstimate
    operator: InverseOperator
    adaptive_operator: InverseOperator
    lambda2: float
    noise_cov: mne.Covariance | None
    warnings: list[Finding]
    left_out: dict[str, int] = field(default_factory=dict, kw_only=True)
    gain: Array = field(default_factory=lambda: np.ones(1), kw_only=True)
    standardized: mne.VolSourceEstimate = field(default=None, kw_only=True)
    epifocus: mne.VolSourceEstimate = field(default=None, kw_only=True)

    def __repr__(self) -> str:
        start, stop = self.window
        return (
            f"<SourceAnalysis | {self.evoked.comment}, {start:g} to {stop:g} s, "
            f"{len(self.foci.index)} found, {count_of(len(self.warnings), 'warning')}>"
        )

    @fill_doc
    def to_data_frame(
        self,
        *,
        subjects_dir: FileName | None = None,
        atlas: Any = None,
        atlas_frame: str = "auto",
    ) -> Any:
        """Return the table of foci that ``mne-laplace locate`` writes.

        Parameters
        ----------
        %(subjects_dir)s
        %(atlas)s

        Returns
        -------
        table : pandas.DataFrame
            A row for each focus. Lengths are in millimetres.
        """
        return make_data_frame(foci_columns(self, subjects_dir, atlas, atlas_frame))

    def get_image(self, method: str = "adaptive", scale: str = "scalp") -> Any:
        """Return an image, by default in the size that each source has on the scalp.

        Parameters
        ----------
        method : "adaptive" | "laura" | "epifocus"
            Which image. That of EPIFOCUS is the power on the scalp that a dipole at each
            location explains, over what it leaves. It has no unit, and no other ``scale``.
        scale : "scalp" | "current" | "standardized"
            In V on the scalp, or in A·m. A deep source needs more current for the same
            potential, and so in A·m outweighs a shallow one. ``"standardized"`` gives
            LAURA's :ref:`statistic <standardized>`, which has no unit.

        Returns
        -------
        stc : mne.VolSourceEstimate
            A new estimate.
        """
        check_option("method", method, tuple(_SCALES))
        check_option("scale", scale, _SCALES[method])
        stc = getattr(self, scale if scale == "standardized" else method).copy()
        if method == "epifocus":
            # Most of the head explains much of a smooth map, but few sources leave little.
            stc.data /= np.maximum(1 - stc.data, _ROUNDING)
        elif scale == "scalp":
            stc.data *= self.gain[:, None]
        return stc

    @fill_doc
    def plot(
        self,
        method: str = "adaptive",
        *,
        mri: Any = None,
        subjects_dir: FileName | None = None,
        show: bool = True,
    ) -> Any:
        """Draw the foci on an image.

        Parameters
        ----------
        method : "adaptive" | "laura" | "epifocus"
            The adaptive image in the size that it has on the scalp, the standardised
            LAURA, or EPIFOCUS as :meth:`get_image` scales it.
        %(mri_drawn)s
        %(subjects_dir)s
        %(show)s

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure.
        """
        from ..viz._results import plot_analysis

        check_option("method", method, tuple(_SCALES))
        return plot_analysis(self, mri, subjects_dir, show, method=method)


def foci_columns(
    analysis: SourceAnalysis,
    subjects_dir: FileName | None,
    atlas: Any,
    atlas_frame: str,
) -> dict[str, Any]:
    """Return the columns of the table of foci, which docs/formats.md describes."""
    foci = analysis.foci
    count = len(foci.index)
    head = Anatomy(foci.subject, foci.to_scanner)
    anatomy = anatomy_columns(
        foci.pos_mri, head, None, subjects_dir, atlas, atlas_frame
    )
    scanner = {key: one for key, one in anatomy.items() if key.startswith("scanner")}
    space = image_space(foci.subject, subjects_dir)
    columns = {
        "condition": analysis.evoked.comment,
        "focus": np.arange(1, count + 1),
        "explained": foci.explained,
        **dict(zip(("mri_x", "mri_y", "mri_z"), 1e3 * foci.pos_mri.T)),
        **{key: one for key, one in anatomy.items() if key not in scanner},
        "start": analysis.window[0],
        "stop": analysis.window[1],
        "trials": analysis.evoked.nave,
        "lambda2": analysis.lambda2,
        "format": _TABLE_FORMAT,
        # Further columns come last, so that the earlier ones keep their places.
        "radius": None if foci.radius is None else 1e3 * foci.radius,
        **scanner,
        "image_frame": image_frame(analysis.operator, space, None, subjects_dir)[0],
        "warnings": " | ".join(analysis.warnings),
        **doubt_columns(foci, 1e3),
    }
    return {key: np.broadcast_to(one, count).tolist() for key, one in columns.items()}
