"""The trials of each response, and the noise that the rest of the recording shows."""

from copy import deepcopy
from typing import Any, NamedTuple

import mne
import numpy as np

from .._core import Array, Cause, warn
from ..recordings import as_recordings, find_rows, with_bads
from ._averages import average_of, make_epochers
from ._baseline import BASELINE_LENGTH
from ._conditions import Events
from ._epocher import Epocher, Trial, TrialOptions
from ._ica import ica_projectors
from ._noise import estimate_noise, noise_of_trials
from ._rules import Background
from ._trials import acquisition_sample, as_epochs, rate_of
from ._windows import MIN_BASELINE, baseline_samples

# Fewer trials do not average out the noise of their own moment, such as a tense muscle.
FEW_TRIALS = 10

_WHITE_NOISE = Cause(
    "noise-unknown",
    "There are neither trials nor a baseline, so the noise counts as white, and nothing "
    "tells whether the window stands out from it.",
    "Pass `noise_cov`.",
)


class Responses(NamedTuple):
    """Epochs, or else an Evoked, for each condition. They reach beyond the window.

    ``onsets`` are the seconds of each run's kept trials, on the clock of its acquisition.
    """

    conditions: list[Any]
    left_out: list[dict[str, int]]
    window: tuple[float, float]
    noise_cov: mne.Covariance | None
    onsets: list[Array] | None


def prepare_responses(
    inst: Any, events: Events, options: TrialOptions, noise_cov: mne.Covariance | None
) -> Responses:
    """Cut the EEG of each condition, and estimate the noise unless it is given."""
    insts = as_recordings(inst)
    bads = {name for one in insts for name in one.info["bads"]}
    insts = [with_bads(one, bads) for one in insts]
    epochers = _cut(insts, events, options)
    first = epochers[0]
    conditions = _conditions_of(epochers)
    left_out = [
        epocher.left_out(name) for epocher in epochers for name in epocher.trials
    ]
    if noise_cov is None and first.are_averages:
        # The baselines of all averages tell the noise, whichever are asked for.
        everything = epochers if events is None else _cut(insts, None, options)
        noise_cov = _noise_of_baselines(_conditions_of(everything), first.window)
    elif noise_cov is None:
        groups = _with_background(first, conditions)
        noise_cov = _noise_of_groups(groups, conditions, first.window)
    onsets = None if first.are_averages else _onsets(first)
    return Responses(conditions, left_out, first.window, noise_cov, onsets)


def _onsets(epocher: Epocher) -> list[Array]:
    trials = {trial for own in epocher.trials.values() for trial in own}
    kept = [trial for trial in sorted(trials) if not epocher.drop_reason(trial)]
    return [
        np.array([acquisition_sample(inst, one.at) for one in kept if one.run == run])
        / rate_of(inst)
        for run, inst in enumerate(epocher.insts)
    ]


def _cut(insts: list[Any], events: Events, options: TrialOptions) -> list[Epocher]:
    epochers = make_epochers(insts, events, options, only_eeg=True)
    icas = options.ica if isinstance(options.ica, list | tuple) else [options.ica]
    for epocher in epochers:
        for ica in {id(one): one for one in icas if one is not None}.values():
            epocher.info["projs"].extend(deepcopy(ica_projectors(ica, epocher.info)))
        if not all(isinstance(one, mne.io.BaseRaw) for one in epocher.insts):
            epocher.widen(-np.inf, np.inf)
            continue
        # Whole samples, so that a result does not depend on which end of it was marked.
        sfreq = epocher.info["sfreq"]
        first, last = np.round(epocher.times[[0, -1]] * sfreq)
        before = max(round(BASELINE_LENGTH * sfreq), MIN_BASELINE)
        after = round(Background.TAIL * sfreq)
        epocher.widen((min(first, 0) - before) / sfreq, (last + after) / sfreq)
    return epochers


def _conditions_of(epochers: list[Epocher]) -> list[Any]:
    conditions = []
    for epocher in epochers:
        for name, trials in epocher.trials.items():
            if epocher.are_averages:
                conditions.append(average_of(epocher, name))
            else:
                epocher.check(name)
                conditions.append(as_epochs(epocher, {name: trials}))
    return conditions


def _with_background(epocher: Epocher, conditions: list[Any]) -> list[Any]:
    """Return stretches away from the responses, and the trials too if those are few.

    The stretches are cut and baselined as the trials are, so drift counts as it does there.
    """
    trials = [trial for own in epocher.trials.values() for trial in own]
    free = []
    for run, raw in enumerate(epocher.insts):
        if not isinstance(raw, mne.io.BaseRaw):
            continue
        rate = raw.info["sfreq"]
        length = round(len(epocher.times) * rate / epocher.info["sfreq"])
        offset = round(epocher.times[0] * rate)
        onsets = sorted(trial.at for trial in trials if trial.run == run)
        candidates = np.arange(0, raw.n_times - length + 1, length) - offset
        first = np.searchsorted(
            onsets, candidates - length - Background.AFTERMATH * rate
        )
        last = np.searchsorted(onsets, candidates + length)
        free += [Trial(run, at, at) for at in candidates[first == last].tolist()]
    free = [trial for trial in free if not epocher.drop_reason(trial)]
    if not free:
        return conditions
    background = as_epochs(epocher, {"background": free})
    if len(free) >= Background.ENOUGH_BACKGROUND:
        return [background]
    return [background, *conditions]


def _noise_of_groups(
    groups: list[Any], conditions: list[Any], window: tuple[float, float]
) -> mne.Covariance | None:
    if max(len(one) for one in groups) < 2:
        return _noise_of_baselines([one.average() for one in conditions], window)
    cov = noise_of_trials(groups)
    before = baseline_samples(conditions[0].times, window)
    if before and sum(map(len, conditions)) < FEW_TRIALS:
        rows = find_rows(conditions[0].ch_names, cov.ch_names)
        local = np.hstack([trial[rows, before] for one in conditions for trial in one])
        moment = local @ local.T / local.shape[1]
        share = Background.LOCAL_SHARE
        cov["data"] = (1 - share) * cov.data + share * moment
    return cov


def _noise_of_baselines(
    averages: list[mne.Evoked], window: tuple[float, float]
) -> mne.Covariance | None:
    times = averages[0].times
    before = baseline_samples(times, window)
    alike = [one for one in averages if np.array_equal(one.times, times)]
    if before is None or not any(
        np.ptp(one.get_data("eeg")[:, before], axis=1).any() for one in alike
    ):
        warn(_WHITE_NOISE())
        return None
    return estimate_noise(alike, window=(None, times[before][-1]))
