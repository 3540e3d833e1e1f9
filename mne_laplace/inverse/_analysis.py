"""From a recording to the sources of each of its responses."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import mne
import numpy as np
from mne.minimum_norm import InverseOperator

from .._core import (
    FileName,
    Recording,
    Verbose,
    collect_warnings,
    count_of,
    fill_doc,
    make_data_frame,
    verbose,
    warn,
)
from ..heads import Anatomy, anatomy_columns, make_template_forward
from ..preparation import (
    average_events,
    crop_to,
    noise_of_trials,
    split_conditions,
    window_samples,
)
from .foci import Focus, locate_focus
from .operators import (
    apply_inverse,
    estimate_lambda2,
    make_epifocus_operator,
    make_laura_operator,
)

_BASELINE = 0.2  # s, as is usual for evoked potentials
_TAIL = 0.1  # s after the window, so that the figures show how the response ends
_LEAST_EXPLAINED = 0.5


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
    warnings : list of str
        Every warning that bears on this result.
    """

    evoked: mne.Evoked
    window: tuple[float, float]
    foci: Focus
    laura: mne.VolSourceEstimate
    operator: InverseOperator
    lambda2: float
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
        return make_data_frame(foci_columns(self, subjects_dir, atlas))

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
    analysis: SourceAnalysis, subjects_dir: FileName | None, atlas: Any
) -> dict[str, Any]:
    """Return the columns of the table of foci, which docs/formats.md describes."""
    foci = analysis.foci
    count = len(foci.index)
    columns = {
        "condition": np.full(count, analysis.evoked.comment, object),
        "focus": np.arange(1, count + 1),
        "explained": foci.explained,
    }
    columns |= dict(zip(("mri_x", "mri_y", "mri_z"), 1e3 * foci.pos_mri.T))
    columns |= anatomy_columns(
        foci.pos_mri, Anatomy(foci.subject), None, subjects_dir, atlas
    )
    shared = {
        "start": analysis.window[0],
        "stop": analysis.window[1],
        "trials": analysis.evoked.nave,
        "lambda2": analysis.lambda2,
        "format": 1,
    }
    return columns | {key: np.full(count, value) for key, value in shared.items()}


@verbose
def locate_sources(
    inst: Recording | list[mne.Evoked],
    window: tuple[float, float],
    *,
    events: str | Sequence[str] | None = None,
    forward: mne.Forward | None = None,
    noise_cov: mne.Covariance | None = None,
    n_foci: int | str = "auto",
    verbose: Verbose = None,
) -> list[SourceAnalysis]:
    """Average each condition, and find its sources, as ``mne-laplace locate`` does.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs | mne.Evoked | list of mne.Evoked
        The recording. Only its EEG is used.
    window : (float, float)
        The response, in seconds after each event.
    %(events)s
    forward : mne.Forward | None
        The head, with a volume grid. By default it is the template.
    noise_cov : mne.Covariance | None
        By default it is estimated from the recording.
    n_foci : int | "auto"
        As for :func:`locate_focus`.
    %(verbose)s

    Returns
    -------
    analyses : list of SourceAnalysis
        One for each condition.
    """
    start, stop = window
    around = min(start, 0) - _BASELINE, max(stop, 0) + _TAIL
    with collect_warnings() as shared:
        averages = [
            one.pick("eeg") for one in average_events(inst, events, window=around)
        ]
        info = averages[0].info
        window_samples(window, averages[0].times)
        if noise_cov is None:
            trials = split_conditions(inst, events, around)
            if isinstance(trials[0], mne.Evoked):
                warn(
                    "There are no trials, so the noise counts as white. Pass a noise_cov."
                )
            else:
                noise_cov = noise_of_trials(trials)
        forward = make_template_forward(info) if forward is None else forward
        laura = make_laura_operator(info, forward, noise_cov)
        epifocus = make_epifocus_operator(
            info, forward, noise_cov, projector="orthonormal"
        )
    analyses = []
    for evoked in averages:
        with collect_warnings() as own:
            lambda2 = estimate_lambda2(evoked, laura)
            stc = apply_inverse(crop_to(evoked, window), laura, lambda2)
            foci = locate_focus(evoked, epifocus, window=window, n_foci=n_foci)
            if (explained := foci.explained.sum()) < _LEAST_EXPLAINED:
                warn(
                    f"The foci of {evoked.comment} explain only {explained:.0%} of the "
                    "window, so they may be noise. Try another window."
                )
        image = (stc**2).mean().sqrt()
        analyses.append(
            SourceAnalysis(evoked, window, foci, image, laura, lambda2, shared + own)
        )
    for text in dict.fromkeys(text for one in analyses for text in one.warnings):
        warn(text)
    return analyses
