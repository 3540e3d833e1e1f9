"""The trials of each response, and the noise that the rest of the recording shows.

Every span is laid out from the window, and from the event only if that comes first. So the
same samples give the same result whether their start or their end was marked.
"""

import warnings
from collections.abc import Sequence
from copy import deepcopy
from typing import Any, NamedTuple

import mne
import numpy as np
from mne.utils import logger

from .._core import Array, check_number, list_names, warn
from ..electrodes import electrode_names
from ..recordings import (
    artefact_projs,
    drop_bad,
    find_rows,
    make_average_reference,
    projector_matrix,
    readable,
)
from ._events import (
    as_averages,
    average_trials,
    cut_epochs,
    find_onsets,
    split_conditions,
)
from ._ica import ica_projectors
from ._noise import estimate_noise, noise_of_trials
from ._windows import (
    MIN_BASELINE,
    Window,
    baseline_samples,
    check_window,
    window_samples,
)

_BASELINE = 0.2  # s, as is usual for evoked potentials
_TAIL = 0.1  # s after the window, so that figures show how the response ends
_AFTERMATH = 0.5  # s after that, in which a slow wave may follow a response or a spike
# Stretches of background that suffice without the trials: about 20 s of them.
_ENOUGH_BACKGROUND = 60
# Fewer trials do not average out the noise of their own moment, such as a tense muscle.
FEW_TRIALS = 10
_LOCAL_SHARE = 0.2  # of the covariance that then comes from their own baselines


class Responses(NamedTuple):
    """Epochs, or else an Evoked, for each condition. All have their baseline."""

    conditions: list[Any]
    window: tuple[float, float]
    noise_cov: mne.Covariance | None


def prepare_responses(
    inst: Any,
    window: Window,
    events: str | Sequence[str] | None,
    noise_cov: mne.Covariance | None,
    reject: float | None,
    ica: Any,
) -> Responses:
    """Cut, clean and baseline the EEG of each condition. ``inst`` is not changed."""
    start, stop = check_window(window)
    if reject is not None:
        check_number("reject, in volts,", reject, 0, 0.1, strict=True)
    span: Window = (None, None)
    if isinstance(inst, mne.io.BaseRaw):
        if start is None or stop is None:
            raise ValueError("window needs both its ends, to cut trials from a Raw.")
        inst = readable(inst)
        electrode_names(inst.info)  # It refuses CSD, and a recording without EEG.
        span = _lay_out(start, stop, inst.info["sfreq"])
    conditions = [_only_eeg(one) for one in split_conditions(inst, events, span)]
    times = conditions[0].times
    samples = window_samples((start, stop), times)
    window = float(times[samples][0]), float(times[samples][-1])
    cleaner = _Cleaner(conditions, window, reject, ica)
    conditions = [cleaner.clean_condition(one) for one in conditions]

    if noise_cov is None and isinstance(conditions[0], mne.Evoked):
        everything = [cleaner.clean(_only_eeg(one.copy())) for one in as_averages(inst)]
        noise_cov = _noise_of_baselines(everything, window)
    elif noise_cov is None:
        groups = conditions
        if isinstance(inst, mne.io.BaseRaw):
            groups = _with_background(inst, conditions, span, cleaner)
        noise_cov = _noise_of_groups(groups, conditions, window)
    given = window[0] if start is None else start, window[1] if stop is None else stop
    return Responses(conditions, given, noise_cov)


def _lay_out(start: float, stop: float, sfreq: float) -> Window:
    """Return the span of a trial around a window, in whole samples."""
    first = round(start * sfreq)
    last = round(stop * sfreq)
    before = max(round(_BASELINE * sfreq), MIN_BASELINE)
    return (min(first, 0) - before) / sfreq, (last + round(_TAIL * sfreq)) / sfreq


def _only_eeg(inst: Any) -> Any:
    names = electrode_names(inst.info)
    return inst if names == inst.ch_names else readable(inst).pick(names)


class _Cleaner:
    """The bad channels, projectors, baseline and rejection that all trials share."""

    def __init__(
        self,
        conditions: list[Any],
        window: tuple[float, float],
        reject: float | None,
        ica: Any,
    ) -> None:
        if reject is not None and isinstance(conditions[0], mne.Evoked):
            raise ValueError(
                "reject needs trials, and these are averages. Leave it out."
            )
        self._window = window
        self._reject = reject
        self._bads = {name for one in conditions for name in one.info["bads"]}
        self._projs: list[mne.Projection] = []
        if ica is not None:
            self._projs, lacking = ica_projectors(ica, conditions[0].info)
            self._bads |= set(lacking)
            if lacking:
                warn(
                    f"The ICA cannot clean {list_names(lacking)}, so they count as bad."
                )

    def clean(self, inst: Any) -> Any:
        """Change a new Epochs or Evoked in place."""
        inst.info["bads"] = [name for name in inst.ch_names if name in self._bads]
        if self._projs:
            inst.add_proj(deepcopy(self._projs))
        self._set_baseline(inst)
        if self._reject is not None and len(drop_bad(inst)):
            inst.drop(_peak_to_peak(inst) > self._reject, reason="too large")
        return inst

    def clean_condition(self, inst: Any) -> Any:
        """Do the same, and say if little of the condition is left."""
        if self._reject is None:
            return self.clean(inst)
        (name,) = inst.event_id
        count = len(drop_bad(inst))
        kept = len(self.clean(inst))
        logger.info(f"Kept {kept} of the {count} trials of {name!r}")
        if not kept:
            raise ValueError(
                f"reject leaves no trial of {name!r}. Raise it, or look for a bad channel "
                "with find_bad_electrodes."
            )
        if kept < count / 2:
            warn(f"reject leaves only {kept} of the {count} trials of {name!r}.")
        return inst

    def _set_baseline(self, inst: Any) -> None:
        start = self._window[0]
        if inst.baseline is not None and inst.baseline[1] <= start:
            return
        if before := baseline_samples(inst.times, self._window):
            inst.apply_baseline((None, inst.times[before][-1]))
        elif inst.baseline is not None and inst.baseline[0] < self._window[1]:
            warn(
                "The baseline overlaps the window, and so has taken away a part of the "
                "response. Cut the trials again, with a baseline before the window."
            )
        elif inst.times[0] < 0 <= start:
            inst.apply_baseline((None, 0))


def _peak_to_peak(epochs: mne.BaseEpochs) -> Array:
    """Return each trial's largest swing, in the average reference and after projectors."""
    info = epochs.info
    good = [name for name in epochs.ch_names if name not in info["bads"]]
    projs = [*artefact_projs(info["projs"], good), make_average_reference(good)]
    projector = projector_matrix(projs, good)
    rows = find_rows(epochs.ch_names, good)
    return np.array([np.ptp(projector @ trial[rows], axis=1).max() for trial in epochs])


def _with_background(
    raw: mne.io.BaseRaw, conditions: list[Any], span: Window, cleaner: _Cleaner
) -> list[Any]:
    """Return stretches away from the responses, and the trials too if those are few.

    The stretches are cut and baselined as the trials are, so drift counts as it does there.
    """
    sfreq = raw.info["sfreq"]
    length = len(conditions[0].times)
    offset = round(conditions[0].times[0] * sfreq)
    onsets = find_onsets(raw)
    marks = np.sort(
        np.concatenate([onsets[name] for one in conditions for name in one.event_id])
    )
    candidates = (
        raw.first_samp - offset + np.arange(0, raw.n_times - length + 1, length)
    )
    first = np.searchsorted(marks, candidates - length - _AFTERMATH * sfreq)
    last = np.searchsorted(marks, candidates + length)
    free = candidates[first == last]
    if not len(free):
        return conditions
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "All epochs were dropped")
        background = drop_bad(cleaner.clean(cut_epochs(raw, "background", free, span)))
    if len(background) >= _ENOUGH_BACKGROUND:
        return [background]
    return [background, *conditions] if len(background) else conditions


def _noise_of_groups(
    groups: list[Any], conditions: list[Any], window: tuple[float, float]
) -> mne.Covariance | None:
    if max(len(drop_bad(one)) for one in groups) < 2:
        return _noise_of_baselines([one.average() for one in conditions], window)
    cov = noise_of_trials(groups)
    before = baseline_samples(conditions[0].times, window)
    if before and sum(map(len, conditions)) < FEW_TRIALS:
        rows = find_rows(conditions[0].ch_names, cov.ch_names)
        local = np.hstack([trial[rows, before] for one in conditions for trial in one])
        moment = local @ local.T / local.shape[1]
        cov["data"] = (1 - _LOCAL_SHARE) * cov.data + _LOCAL_SHARE * moment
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
        warn(
            "There are neither trials nor a baseline, so the noise counts as white, and "
            "nothing tells whether the window stands out from it. Pass a noise_cov."
        )
        return None
    return estimate_noise(alike, window=(None, times[before][-1]))


def average_with_halves(epochs: mne.BaseEpochs) -> tuple[mne.Evoked, list[Array]]:
    """Return the average, and those of two ways to halve the trials, (2, channels, times).

    The halves are the odd and the even trials, and the earlier and the later.
    """
    count = len(drop_bad(epochs))
    evoked = average_trials(epochs)
    if count < 2:
        return evoked, []
    rows = find_rows(epochs.ch_names, evoked.ch_names)
    order = np.arange(count)
    splits = np.array([order % 2, 2 * order // count])
    sums = np.zeros((2, 2, *evoked.data.shape))
    for sides, trial in zip(splits.T, epochs):
        sums[[0, 1], sides] += trial[rows]
    halves = [
        one / np.bincount(sides)[:, None, None] for one, sides in zip(sums, splits)
    ]
    return evoked, halves
