"""An epocher's trials as MNE's Epochs."""

from collections.abc import Mapping, Sequence
from typing import Any

import mne
import numpy as np

from .._core import Array, Verbose, verbose
from ..recordings import StreamedEpochs, events_rate
from ._baseline import Baseline
from ._conditions import Events
from ._epocher import Epocher, Trial, TrialOptions
from ._windows import Window


@verbose
def make_trials(
    inst: Any,
    events: Events = None,
    *,
    window: Window | None = None,
    baseline: Baseline = "auto",
    reject: float | None = None,
    ica: Any = None,
    sfreq: float | None = None,
    event_column: str | None = None,
    trigger_mask: int | None = None,
    query: str | None = None,
    verbose: Verbose = None,
) -> mne.Epochs:
    """Cut the trials of each condition, as every other function and command here does.

    No trial crosses a pause, a BAD span or flat padding. See :ref:`trials`.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs | list
        The recording, which is not changed. The runs of a list are matched by channel
        name, and a channel that is bad in any run is bad in all.
    %(events)s
    window : (float | None, float | None) | None
        The seconds around each event. By default these are -0.2 to 0.8 for a Raw, and
        all that Epochs have.
    %(trial_options)s
    %(verbose)s

    Returns
    -------
    trials : mne.Epochs
        With an ``event_id`` for each condition, and a reason in ``drop_log`` for each trial
        that is left out. They span the window, even if the baseline lies outside it. They
        are loaded if the recording is, and otherwise read when they are used.

    References
    ----------
    %(Gramfort2013)s

    Examples
    --------
    %(example_raw)s
    >>> import mne
    >>> _ = raw.set_annotations(mne.Annotations([2, 4, 6], 0, ["left", "right", "rest"]))
    >>> trials = ml.make_trials(raw, {"move": ["left", "right"], "rest": "rest"})
    >>> len(trials["move"]), len(trials["rest"])
    (2, 1)
    """
    options = TrialOptions(
        window, baseline, reject, ica, sfreq, event_column, trigger_mask, query=query
    )
    epocher = Epocher(inst, events, options, exclusive=True)
    if epocher.are_averages:
        raise TypeError("Averages have no trials. Pass them to average_events.")
    for name in epocher.trials:
        epocher.check(name)
    epochs = as_epochs(epocher, epocher.trials)
    runs = inst if isinstance(inst, list | tuple) else [inst]
    return epochs.load_data() if all(one.preload for one in runs) else epochs


def as_epochs(
    epocher: Epocher, conditions: Mapping[str, Sequence[Trial]]
) -> mne.Epochs:
    """Return Epochs that read some trials when they are used. One at least must be kept."""
    event_id = {name: code for code, name in enumerate(conditions, 1)}
    owners = {trial: name for name, own in conditions.items() for trial in own}
    timeline = _JoinedRuns(epocher.insts)
    drop_log: list[tuple[str, ...]] = []
    kept = {}
    for run, inst in enumerate(epocher.insts):
        trials = sorted(trial for trial in owners if trial.run == run)
        log: list[tuple[str, ...]] = [()] * len(trials)
        places: Any = range(len(trials))
        if isinstance(inst, mne.BaseEpochs):
            log = [reasons or ("IGNORED",) for reasons in inst.drop_log]
            places = inst.selection[[trial.at for trial in trials]]
        for place, trial in zip(places, trials):
            reason = epocher.drop_reason(trial)
            log[place] = (reason,) if reason else ()
            if not reason:
                kept[len(drop_log) + place] = trial
        drop_log += log
    by_sample = {timeline.sample(trial): trial for trial in kept.values()}
    events = [[at, 0, event_id[owners[trial]]] for at, trial in by_sample.items()]
    epochs = StreamedEpochs(
        epocher.info.copy(),
        lambda sample: epocher.read(by_sample[sample]),
        np.array(events),
        event_id,
        epocher.times,
        epocher.baseline,
        np.array(list(kept)),
        tuple(drop_log),
        timeline.rate,
    )
    epochs.set_annotations(timeline.annotations(), on_missing="ignore", verbose="error")
    epochs.metadata = _metadata(epocher.insts, list(kept.values()))
    return epochs


def _metadata(insts: Sequence[Any], trials: Sequence[Trial]) -> Any:
    tables = [getattr(one, "metadata", None) for one in insts]
    rows = [[one.at for one in trials if one.run == run] for run in range(len(insts))]
    if not all(hasattr(table, "iloc") for table in tables):
        return None
    import pandas

    return pandas.concat([table.iloc[own] for table, own in zip(tables, rows)])  # type: ignore[union-attr]


class _JoinedRuns:
    """The runs one after another, as if concatenated. The first keeps its clock."""

    def __init__(self, insts: Sequence[Any]) -> None:
        self._insts = insts
        self.rate = max(map(rate_of, insts))
        self._shifts: list[float] = []
        end = None
        for inst in insts:
            first, last = _extent(inst)
            self._shifts.append(0 if end is None else end - first)
            end = last + self._shifts[-1]

    def sample(self, trial: Trial) -> int:
        inst = self._insts[trial.run]
        own = acquisition_sample(inst, trial.at)
        shift = round(self._shifts[trial.run] * self.rate)
        return round(own * self.rate / rate_of(inst)) + shift

    def annotations(self) -> mne.Annotations | None:
        own = [one.annotations for one in self._insts]
        if len(own) == 1 or any(one is None for one in own):
            return own[0] if len(own) == 1 else None
        return mne.Annotations(
            np.concatenate([one.onset + at for one, at in zip(own, self._shifts)]),
            np.concatenate([one.duration for one in own]),
            np.concatenate([one.description for one in own]),
            own[0].orig_time,
            [names for one in own for names in one.ch_names],
            extras=[extra for one in own for extra in one.extras],
        )


def acquisition_sample(inst: Any, at: int) -> int:
    """Return where a trial's event lies, counted from the start of the acquisition."""
    return (
        inst.events[at, 0] if isinstance(inst, mne.BaseEpochs) else inst.first_samp + at
    )


def rate_of(inst: Any) -> float:
    """Return the rate at which those samples count."""
    return events_rate(inst) if isinstance(inst, mne.BaseEpochs) else inst.info["sfreq"]


def _extent(inst: Any) -> tuple[float, float]:
    """Return the seconds of the acquisition that a run covers."""
    if isinstance(inst, mne.io.BaseRaw):
        return inst.first_time, (inst.last_samp + 1) / inst.info["sfreq"]
    onsets: Array = inst.events[:, 0] / events_rate(inst)
    reach = np.abs(inst.times).max() + 1 / inst.info["sfreq"]
    return onsets.min() - reach, onsets.max() + reach
