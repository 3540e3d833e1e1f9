"""From a recording to the sources of each of its responses."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import mne
import numpy as np
from mne.minimum_norm import InverseOperator
from mne.utils import logger

from .._core import (
    FileName,
    Recording,
    Verbose,
    check_type,
    collect_warnings,
    count_of,
    fill_doc,
    make_data_frame,
    verbose,
    warn,
)
from ..heads import Anatomy, anatomy_columns, image_space, make_template_forward
from ..preparation import Window, average_trials, crop_to, prepare_responses
from ._volume import image_frame
from .foci import Focus, locate_focus
from .operators import (
    apply_inverse,
    estimate_lambda2,
    make_epifocus_operator,
    make_laura_operator,
)

_TABLE_FORMAT = 1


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
    laura : mne.VolSourceEstimate
        The root mean square of LAURA over the window, in A·m.
    operator : mne.minimum_norm.InverseOperator
        LAURA's operator.
    lambda2 : float
        LAURA's regularisation.
    noise_cov : mne.Covariance | None
        The noise that was given or estimated. With None it counted as white.
    warnings : list of str
        Every warning that bears on this result.
    """

    evoked: mne.Evoked
    window: tuple[float, float]
    foci: Focus
    laura: mne.VolSourceEstimate
    operator: InverseOperator
    lambda2: float
    noise_cov: mne.Covariance | None
    warnings: list[str]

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

    @fill_doc
    def plot(self, *, subjects_dir: FileName | None = None, show: bool = True) -> Any:
        """Draw the image and the foci on the brain.

        Parameters
        ----------
        %(subjects_dir)s
        %(show)s

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure.
        """
        from ..viz._results import plot_analysis

        return plot_analysis(self, subjects_dir, show)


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
    }
    return {key: np.broadcast_to(one, count).tolist() for key, one in columns.items()}


@verbose
def locate_sources(
    inst: Recording | list[mne.Evoked],
    window: Window,
    *,
    events: str | Sequence[str] | None = None,
    forward: mne.Forward | None = None,
    noise_cov: mne.Covariance | None = None,
    n_foci: int | str = "auto",
    symmetric: bool = False,
    reject: float | None = None,
    ica: Any = None,
    verbose: Verbose = None,
) -> list[SourceAnalysis]:
    """Average each condition, and find its sources, as ``mne-laplace locate`` does.

    The baseline is the 0.2 s before both the event and the window. The warnings are those
    of :func:`locate_focus`, and each result keeps its own.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs | mne.Evoked | list of mne.Evoked
        The recording. Only its EEG is used, and it is not changed.
    window : (float | None, float | None)
        The response, in seconds after each event. A Raw needs both ends.
    %(events)s
    forward : mne.Forward | None
        The head, with a volume grid. By default it is the template.
    noise_cov : mne.Covariance | None
        That of single trials. By default it comes from the stretches of a Raw that lie
        away from the responses, or else from the trials' residuals, or else from the
        baselines of the averages.
    %(n_foci)s
    %(symmetric_foci)s
    reject : float | None
        Drop the trials in which an electrode swings by more than this, in volts. That is
        judged in the average reference, and after ``ica``.
    ica : mne.preprocessing.ICA | None
        The components in its ``exclude`` are projected out of the data and the head alike.
        Each lowers the rank by one.
    %(verbose)s

    Returns
    -------
    analyses : list of SourceAnalysis
        One for each condition.
    """
    if forward is not None:
        check_type("forward", forward, mne.Forward)
        if forward["src"].kind not in ("volume", "discrete"):
            raise ValueError(
                "forward needs a grid, from mne.setup_volume_source_space."
            )
    with collect_warnings() as shared:
        conditions, window, noise_cov = prepare_responses(
            inst, window, events, noise_cov, reject, ica
        )
        info = conditions[0].info
        forward = make_template_forward(info) if forward is None else forward
        laura = make_laura_operator(info, forward, noise_cov)
        epifocus = make_epifocus_operator(
            info, forward, noise_cov, projector="orthonormal"
        )
    logger.info(f"The data have rank {np.count_nonzero(epifocus['sing'])}")

    analyses = []
    for condition in conditions:
        is_average = isinstance(condition, mne.Evoked)
        evoked = condition if is_average else average_trials(condition)
        with collect_warnings() as own:
            foci = locate_focus(
                condition, epifocus, window=window, n_foci=n_foci, symmetric=symmetric
            )
            if (foci.index < 0).any():
                raise ValueError(
                    f"The window of {evoked.comment!r} is flat, and has no source."
                )
            lambda2 = estimate_lambda2(evoked, laura, window=window)
            stc = apply_inverse(crop_to(evoked, window), laura, lambda2)
        image = (stc**2).mean().sqrt()
        analyses.append(
            SourceAnalysis(
                evoked, window, foci, image, laura, lambda2, noise_cov, own + shared
            )
        )
    for text in dict.fromkeys(text for one in analyses for text in one.warnings):
        warn(text)
    return analyses
