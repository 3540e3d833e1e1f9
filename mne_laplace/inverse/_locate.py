"""From a recording to the sources of each of its responses."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import mne
import numpy as np
from mne.utils import logger

from .._core import (
    BAD_VALUE,
    Array,
    Finding,
    Refusal,
    Verbose,
    check_type,
    collect_findings,
    verbose,
    warn,
)
from ..heads import make_template_forward
from ..preparation import (
    Baseline,
    Events,
    Responses,
    TrialOptions,
    Window,
    average_trials,
    check_window,
    crop_to,
    prepare_responses,
)
from ..recordings import find_rows
from ..screening import screen_runs
from ._analysis import SourceAnalysis
from ._rules import Smoothing
from .adaptive import make_adaptive_operator
from .foci import WhitenedResponse, locate_focus, power_map, single_sites
from .operators import (
    apply_inverse,
    channel_names,
    estimate_lambda2,
    make_epifocus_operator,
    make_laura_operator,
    standardize_operator,
)

_FLAT = Refusal(
    "flat-response",
    "The window of {condition!r} is flat, and has no source.",
)


@verbose
def locate_sources(
    inst: Any,
    window: Window,
    *,
    events: Events = None,
    forward: mne.Forward | None = None,
    noise_cov: mne.Covariance | None = None,
    n_foci: int | str = "auto",
    symmetric: bool = False,
    baseline: Baseline = "auto",
    reject: float | None = None,
    ica: Any = None,
    sfreq: float | None = None,
    event_column: str | None = None,
    trigger_mask: int | None = None,
    query: str | None = None,
    faults: str | None = None,
    verbose: Verbose = None,
) -> list[SourceAnalysis]:
    """Average each condition, and find its sources, as ``mne-laplace locate`` does.

    The trials are those of :func:`make_trials`. It warns of bad electrodes and of a wrong
    cap, and as :func:`locate_focus` does. Each result keeps its own warnings.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs | mne.Evoked | list
        The recording, or its runs. Only its EEG is used, and it is not changed.
    window : (float | None, float | None)
        The response, in seconds after each event. A Raw needs both ends.
    %(events)s
    %(forward_located)s
    %(noise_cov_located)s
    %(n_foci)s
    %(symmetric_foci)s
    %(trial_options)s
    %(faults_located)s
    %(verbose)s

    Returns
    -------
    analyses : list of SourceAnalysis
        One for each condition.

    References
    ----------
    %(Grave2002)s
    %(Wipf2010)s

    Examples
    --------
    %(example_evoked)s
    %(example_forward)s
    >>> (analysis,) = ml.locate_sources(evoked, (0.05, 0.15), forward=forward)
    >>> bool(np.linalg.norm(analysis.foci.pos[0] - place) < 0.01)
    True
    """
    check_grid(forward)
    options = TrialOptions(
        check_window(window),
        baseline,
        reject,
        ica,
        sfreq,
        event_column,
        trigger_mask,
        query=query,
    )
    with collect_findings() as shared:
        responses = screened_responses(inst, events, options, noise_cov, faults)
        search = SourceSearch(responses, forward)
    analyses = [
        replace(search.analyse(one, responses.window, n_foci, symmetric), left_out=lost)
        for one, lost in zip(responses.conditions, responses.left_out)
    ]
    share_warnings(analyses, shared)
    return analyses


def screened_responses(
    inst: Any,
    events: Events,
    options: TrialOptions,
    noise_cov: mne.Covariance | None,
    faults: str | None,
    judged: tuple[float, float] | None = None,
) -> Responses:
    """Cut the responses, and warn of the faults that can move their sources.

    A passing fault counts within the ``judged`` seconds of a trial, by default its window.
    """
    screened = screen_runs(inst, faults, can_repair=False)
    responses = prepare_responses(screened.insts, events, options, noise_cov)
    windows = None
    if responses.onsets is not None:
        span = judged or responses.window
        windows = [np.add.outer(onsets, span) for onsets in responses.onsets]
    warn(*screened.source_findings(windows))
    return responses


def check_grid(forward: mne.Forward | None) -> None:
    """Refuse a head whose sources make no image."""
    if forward is not None:
        check_type("forward", forward, mne.Forward)
        if forward["src"].kind not in ("volume", "discrete"):
            rule = "have a grid, from mne.setup_volume_source_space"
            raise BAD_VALUE(
                name="forward", rule=rule, got=f"a {forward['src'].kind} space"
            )


def share_warnings(analyses: Sequence[SourceAnalysis], shared: list[Finding]) -> None:
    """Add to each result the warnings that hold for all, and raise every one once."""
    for analysis in analyses:
        analysis.warnings[:0] = shared  # They may be the cause of the others.
    warn(*dict.fromkeys(finding for one in analyses for finding in one.warnings))


class SourceSearch:
    """The head, the noise and the fixed operators, which all conditions share."""

    def __init__(self, responses: Responses, forward: mne.Forward | None) -> None:
        info = responses.conditions[0].info
        noise_cov = responses.noise_cov
        self.forward = make_template_forward(info) if forward is None else forward
        self.noise_cov = noise_cov
        self.laura = make_laura_operator(info, self.forward, noise_cov)
        self.epifocus = make_epifocus_operator(
            info, self.forward, noise_cov, projector="orthonormal"
        )
        rank = np.count_nonzero(self.epifocus["sing"])
        leads = self.epifocus["eigen_leads"]["data"][:, :rank]
        self.bases = single_sites(
            leads.reshape(self.forward["nsource"], -1, rank)
        ).bases
        names = channel_names(self.laura)
        rows = find_rows(self.forward.ch_names, names)
        # The variance over the electrodes is the power in the average reference.
        variances = self.forward["sol"]["data"][rows].var(axis=0)
        by_source = variances.reshape(self.forward["nsource"], -1)
        self._gain = np.sqrt(by_source.mean(axis=1))
        logger.info(f"The data have rank {rank}")

    def analyse(
        self,
        condition: Any,
        window: tuple[float, float],
        n_foci: int | str,
        symmetric: bool,
    ) -> SourceAnalysis:
        """Find the foci and the images of Epochs or of an average, keeping the warnings."""
        is_average = isinstance(condition, mne.Evoked)
        evoked = condition if is_average else average_trials(condition)
        with collect_findings() as heard:
            foci = locate_focus(
                condition,
                self.epifocus,
                window=window,
                n_foci=n_foci,
                symmetric=symmetric,
            )
            if (foci.index < 0).any():
                raise _FLAT(condition=evoked.comment)
            lambda2 = estimate_lambda2(evoked, self.laura, window=window)
            adaptive = make_adaptive_operator(
                evoked, self.forward, self.noise_cov, window=window, symmetric=symmetric
            )
            response = crop_to(evoked, window)
            images = {
                "adaptive": _rms(apply_inverse(response, adaptive)),
                "laura": _rms(apply_inverse(response, self.laura, lambda2)),
                "standardized": _rms(self._standardized(response)),
            }
            images["epifocus"] = images["laura"].copy()
            images["epifocus"].data = self._explained(response)
        return SourceAnalysis(
            evoked=evoked,
            window=window,
            foci=foci,
            operator=self.laura,
            adaptive_operator=adaptive,
            lambda2=lambda2,
            noise_cov=self.noise_cov,
            warnings=heard,
            gain=self._gain,
            **images,
        )

    def _standardized(self, response: mne.Evoked) -> mne.VolSourceEstimate:
        """Return the standardised LAURA. It is for the foci to tell of a far field."""
        lambda2 = Smoothing.STANDARDIZED
        operator = standardize_operator(self.laura, lambda2, response.nave)
        return apply_inverse(response, operator, lambda2)

    def _explained(self, response: mne.Evoked) -> Array:
        """Return the share of the whitened power that each source location explains."""
        data = WhitenedResponse(response, self.epifocus).data
        # A triangular root has the same power in every direction, in fewer maps.
        maps = np.transpose(np.linalg.qr(data.T, mode="r"))
        return power_map(self.bases, maps).sum(axis=1, keepdims=True) / (data**2).sum()


def _rms(stc: mne.VolSourceEstimate) -> mne.VolSourceEstimate:
    return (stc**2).mean().sqrt()
