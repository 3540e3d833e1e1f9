"""The average of each condition."""

from collections.abc import Collection
from typing import Any

import mne
import numpy as np

from .._core import Array, Refusal, Verbose, verbose
from ..recordings import Segments, as_recordings, drop_bad, find_rows, make_evoked
from ._baseline import USUAL_WINDOW, Baseline
from ._conditions import Events, ExactPools, check_overlap, choose_labels, read_pools
from ._epocher import Epocher, TrialOptions
from ._windows import check_window

_POOLED_ERRORS = Refusal(
    "pooled-standard-errors", "{name!r} holds standard errors, which cannot be pooled."
)


@verbose
def average_events(
    inst: Any,
    events: Events = None,
    *,
    window: tuple[float, float] = USUAL_WINDOW,
    baseline: Baseline = "auto",
    reject: float | None = None,
    ica: Any = None,
    sfreq: float | None = None,
    event_column: str | None = None,
    trigger_mask: int | None = None,
    query: str | None = None,
    verbose: Verbose = None,
) -> list[mne.Evoked]:
    """Average the trials that :func:`make_trials` cuts, reading one at a time.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs | mne.Evoked | list
        The recording, or its runs. Of a Raw only the EEG is averaged. Averages that a
        condition pools are weighted by their numbers of trials.
    %(events)s
    window : (float, float)
        The seconds around each event of a Raw. Epochs and averages keep their own, but
        any other window than the default cuts :ref:`a file's segments <segments>` too.
    %(trial_options)s
    %(verbose)s

    Returns
    -------
    averages : list of mne.Evoked
        Named after their conditions.
    """
    options = TrialOptions(
        window, baseline, reject, ica, sfreq, event_column, trigger_mask, query=query
    )
    return [evoked for evoked, _ in average_conditions(inst, events, options)]


def average_conditions(
    inst: Any, events: Events, options: TrialOptions
) -> list[tuple[mne.Evoked, dict[str, int]]]:
    """Return the averages of `average_events`, each with the trials that it leaves out."""
    insts = as_recordings(inst)
    is_raw = all(isinstance(one, mne.io.BaseRaw) for one in insts)
    are_cut = all(isinstance(one, mne.io.BaseRaw | Segments) for one in insts)
    window = options.window if are_cut else None
    if not is_raw and (window is None or check_window(window) == USUAL_WINDOW):
        options = options._replace(window=None)
    averages = []
    for epocher in make_epochers(
        insts, events, options, only_eeg=is_raw and "eeg" in insts[0]
    ):
        for name in epocher.trials:
            evoked = average_of(epocher, name)
            if isinstance(insts[0], mne.BaseEpochs):
                evoked.pick("data_or_ica", exclude=())
            averages.append((evoked, epocher.left_out(name)))
    return averages


def make_epochers(
    insts: list[Any], events: Events, options: TrialOptions, only_eeg: bool
) -> list[Epocher]:
    """Return one epocher for all runs, or one for each condition of some averages.

    Averages may have unequal times, and those that are not pooled stay apart.
    """
    if not all(isinstance(one, mne.Evoked) for one in insts):
        return [Epocher(insts, events, options, only_eeg=only_eeg)]
    icas = options.ica
    icas = icas if isinstance(icas, list | tuple) else [icas] * len(insts)
    groups: list[tuple[Events, list[int]]] = [(None, [n]) for n in range(len(insts))]
    if read_pools(events):
        present = list(dict.fromkeys(one.comment for one in insts))
        chosen = choose_labels(events, present, exact_first=True)
        groups = [
            (
                ExactPools({name: labels}),
                [n for n, one in enumerate(insts) if one.comment in labels],
            )
            for name, labels in chosen.items()
        ]
        check_overlap(
            {
                name: [
                    (n, trial) for n in members for trial in range(round(insts[n].nave))
                ]
                for name, (_, members) in zip(chosen, groups)
            }
        )
        groups.sort(key=lambda group: group[1][0])
    return [
        Epocher(
            [insts[n] for n in members],
            pool,
            options._replace(ica=[icas[n] for n in members]),
            only_eeg=only_eeg,
        )
        for pool, members in groups
    ]


def average_of(
    epocher: Epocher, name: str, runs: Collection[int] | None = None
) -> mne.Evoked:
    """Return the average of one condition, in all runs or in some."""
    total: Any = 0
    count = 0
    kinds = []
    for trial, data in epocher.stream(name, runs):
        inst = epocher.insts[trial.run]
        weight = getattr(inst, "nave", 1)
        kinds.append(getattr(inst, "kind", "average"))
        total = total + weight * data
        count += weight
    if len(kinds) > 1 and "standard_error" in kinds:
        raise _POOLED_ERRORS(name=name)
    evoked = make_evoked(total / count, epocher.info, epocher.times)
    evoked.comment = name
    evoked.nave = count
    evoked.kind = kinds[0]
    evoked.baseline = epocher.baseline
    return evoked


def average_trials(epochs: mne.BaseEpochs) -> mne.Evoked:
    """Return the average, under the plain name of its condition."""
    evoked = epochs.average()
    evoked.comment = " + ".join(epochs.event_id)
    return evoked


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
