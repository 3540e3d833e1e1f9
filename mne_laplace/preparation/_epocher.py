"""The one way from recordings to trials, for averages, spectra, noise and sources."""

import math
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import mne
import numpy as np
from mne.utils import logger

from .._core import (
    BAD_VALUE,
    Array,
    Cause,
    Refusal,
    check_count,
    check_number,
    check_type,
    count_of,
    phrase,
    warn,
)
from ..electrodes import electrode_names
from ..recordings import as_recordings, find_rows, good_of_type, names_of_type, set_info
from ._baseline import (
    USUAL_WINDOW,
    Baseline,
    Interval,
    check_baseline,
    check_replaced,
    default_baseline,
    given_baseline,
    shared_baseline,
)
from ._conditions import Events, check_overlap, choose_labels, match_labels, read_pools
from ._events import NEEDS_TRIALS, Event, holding_events, read_events
from ._ica import remove_components
from ._query import match_query
from ._readers import TrialReader
from ._runs import (
    Clock,
    have_same_projs,
    own_projector,
    rejection_view,
    shared_info,
)
from ._stored_baseline import lies_within, still_has, stored_baseline
from ._windows import Window, check_window

WHOLE = "rest"  # the condition of a recording that is taken as a whole
TOO_LARGE = "too large"
NOT_IN_QUERY = "excluded by query"
WELCH_WINDOW = 1.0  # s, which resolves whole hertz at any sampling rate
_SEGMENT = 2.0  # s, into which a resting recording is cut
_TOO_SHORT = "shorter than 1 s"
_LARGEST_LIMIT = 0.1  # V; a larger reject must be in other units
_NO_BASELINE = ("stim", "misc", "syst", "chpi", "exci", "ias", "resp")

_BASELINE_OF_POWER = Cause(
    "baseline-of-power",
    "`baseline` has no effect on power, which is compared between conditions.",
    "Leave it out.",
)
NEEDS_EVENTS = Refusal(
    "option-needs-events",
    "`{option}` needs `events`. Without them the whole recording is used.",
)
_NO_TRIAL = Refusal("no-trial-left", "No trial of {name!r} is left{why}.", "{remedy}")
_MOST_REJECTED = Cause(
    "most-trials-rejected",
    "`reject` leaves only {kept} of the {judged} trials of {name!r}.",
    "Raise it, or look for a bad channel with `find_bad_electrodes`.",
)
_SOME_BLOCKS = Cause(
    "only-some-blocks",
    "Only some conditions have a duration, so the power of all is that of {start:g} to "
    "{stop:g} s around their onsets.",
    "Pass `window`.",
)
_LONG_WINDOW = Refusal(
    "window-longer-than-recording",
    "Each trial would lie outside the recording: with its baseline it spans {length:g} "
    "s, and the longest run has {longest:g} s.",
    "Shorten `window`, which is in seconds, as `baseline` is.",
)
_QUERY_OF_TRIGGERS = Refusal(
    "query-of-triggers",
    "`query`: the events of {name!r} are trigger codes, which have no columns.",
    "Name the `events` as events.tsv does, or pass Epochs with metadata.",
)


class TrialOptions(NamedTuple):
    """The arguments of :func:`make_trials` that say how trials are cut.

    Without ``has_prestimulus``, all of the window is response, whatever its shape.
    """

    window: Window | None = None
    baseline: Baseline = "auto"
    reject: float | None = None
    ica: Any = None
    sfreq: float | None = None
    event_column: str | None = None
    trigger_mask: int | None = None
    has_prestimulus: bool = True
    query: str | None = None


class Trial(NamedTuple):
    """A trial ``at`` a sample or an index of a run. Those of a block share an ``onset``."""

    run: int
    at: int
    onset: int


class Epocher:
    """The trials of each condition in some runs. They are read one at a time.

    With ``for_power`` trials get no baseline, and without a window they are segments: of
    the events that last, or with no ``events`` of a whole Raw. Conditions that are to be
    ``exclusive`` are refused if they share a trial, and others are warned of.

    Attributes
    ----------
    insts : list
        The runs, after ICA.
    info : mne.Info
        What they share.
    trials : dict
        Those of each condition, including any that will be left out.
    window : (float, float)
        The seconds that were asked for.
    times : ndarray
        The samples that a trial has.
    baseline : (float, float) | None
        The baseline that the trials have, whether it is subtracted here or they had it.
    segments : float | None
        The seconds in each, if the trials are segments.
    """

    def __init__(
        self,
        inst: Any,
        events: Events,
        options: TrialOptions,
        *,
        for_power: bool = False,
        only_eeg: bool = False,
        exclusive: bool = False,
    ) -> None:
        options = check_trial_options(options)
        insts = as_recordings(inst)
        insts = [holding_events(one, events, options.event_column) for one in insts]
        self._stored = [stored_baseline(one) for one in insts]
        self.insts = _cleaned(insts, options.ica)
        for one in self.insts if only_eeg else ():
            electrode_names(one.info)  # It refuses CSD, and a recording without EEG.
        if self.are_averages and options.reject is not None:
            raise NEEDS_TRIALS(option="reject")
        self.info = shared_info(self.insts, options.sfreq, only_eeg)
        self._prepare_channels(options.reject)
        self._clock = Clock(self.insts, self.info["sfreq"], options.sfreq is None)
        self._drop_reasons: dict[tuple[int, int], str | None] = {}
        self._labels: set[str] = set()
        self.segments: float | None = None
        is_raw = all(isinstance(one, mne.io.BaseRaw) for one in self.insts)
        if for_power and is_raw and events is None and options.event_column is None:
            self._cut_whole(options)
        else:
            chosen = self._choose(events, options)
            if for_power and is_raw and options.window is None and _are_blocks(chosen):
                self._cut_blocks(chosen)
            else:
                self._cut_events(chosen, options, for_power)
            if options.query is not None:
                self._apply_query(chosen, options.query)
            check_overlap(
                {
                    name: {one[:2] for one in own if one[:2] not in self._drop_reasons}
                    for name, own in self.trials.items()
                },
                refuse=exclusive,
            )
        if for_power and options.baseline not in ("auto", None):
            warn(_BASELINE_OF_POWER())

    @property
    def are_averages(self) -> bool:
        """Whether the trials have been averaged already."""
        return any(isinstance(one, mne.Evoked) for one in self.insts)

    def _prepare_channels(self, reject: float | None) -> None:
        good = good_of_type(self.info, "eeg")
        self._eeg = find_rows(self.info["ch_names"], good)
        self._projectors: list[Array | None] = [None] * len(self.insts)
        if not have_same_projs(self.insts):
            self._projectors = [own_projector(one.info, good) for one in self.insts]
            set_info(self.info, projs=[])
        self._reject = reject
        self._view = None if reject is None else rejection_view(self.info)
        unchanged = names_of_type(self.info, *_NO_BASELINE)
        self._takes_baseline = ~np.isin(self.info["ch_names"], unchanged)[:, None]

    def _choose(
        self, events: Events, options: TrialOptions
    ) -> dict[str, list[tuple[int, Event]]]:
        """Return each condition's events with their runs, in the order of time."""
        wanted = {name for pool in read_pools(events).values() for name in pool}
        found = [
            (run, event)
            for run, inst in enumerate(self.insts)
            for event in read_events(
                inst, wanted or None, options.event_column, options.trigger_mask
            )
        ]
        present = list(dict.fromkeys(event.label for _, event in found))
        known = [k for one in self.insts for k in getattr(one, "event_id", None) or ()]
        for name in wanted if options.event_column is None else ():
            if match_labels(name, known) and not match_labels(name, present):
                remedy = "All were dropped from the epochs, whose drop_log says why."
                raise _NO_TRIAL(name=name, why="", remedy=remedy)
        aliases = {event.alias: event.label for _, event in found if event.alias}
        chosen = {}
        pools = choose_labels(events, present, aliases, exact_first=self.are_averages)
        for name, labels in pools.items():
            own = {(run, m.at): (run, m) for run, m in found if m.label in labels}
            chosen[name] = [own[key] for key in sorted(own)]
        self._labels = wanted
        return chosen

    def _cut_events(
        self,
        chosen: dict[str, list[tuple[int, Event]]],
        options: TrialOptions,
        for_power: bool,
    ) -> None:
        self.trials = {
            name: [Trial(run, event.at, event.at) for run, event in own]
            for name, own in chosen.items()
        }
        is_cut = np.isfinite(self._clock.extent).all()
        window = options.window or ((None, None) if is_cut else USUAL_WINDOW)
        self.window = self._clock.close(window)
        if not is_cut:
            self._check_length(window, None if for_power else options.baseline)
        self._lay_out(
            window, None if for_power else options.baseline, options.has_prestimulus
        )

    def _apply_query(
        self, chosen: dict[str, list[tuple[int, Event]]], query: str
    ) -> None:
        matches = [match_query(one, query) for one in self.insts]
        emptied = []
        for name, own in chosen.items():
            if any(event.row is None for _, event in own):
                raise _QUERY_OF_TRIGGERS(name=name)
            kept = {(run, event.at) for run, event in own if matches[run][event.row]}
            for trial in self.trials[name]:
                if (trial.run, trial.onset) not in kept:
                    self._drop_reasons[trial[:2]] = NOT_IN_QUERY
            if not (kept or self._labels):
                emptied.append(name)
        # A condition that nobody has named need not meet the query.
        for name in emptied if len(emptied) < len(chosen) else ():
            del self.trials[name]

    def _check_length(self, window: Window, baseline: Baseline) -> None:
        """Refuse trials that no run can hold, before anything of their size is made."""
        ends = [*window, *(baseline if isinstance(baseline, tuple) else ())]
        length = np.ptp([end for end in ends if end is not None])
        longest = max(one.n_times / one.info["sfreq"] for one in self.insts)
        if length > longest:
            raise _LONG_WINDOW(length=length, longest=longest)

    def _cut_blocks(self, chosen: dict[str, list[tuple[int, Event]]]) -> None:
        """Cut each block into the half-overlapping windows of Welch's method."""
        self._lay_out_segments(WELCH_WINDOW)
        self.trials = {name: [] for name in chosen}
        for name, own in chosen.items():
            for run, event in own:
                rate = self.insts[run].info["sfreq"]
                starts = welch_starts(
                    round(event.duration * rate), round(WELCH_WINDOW * rate)
                )
                if not starts:
                    self._drop_reasons[run, event.at] = _TOO_SHORT
                self.trials[name] += [
                    Trial(run, event.at + start, event.at) for start in starts or [0]
                ]

    def _cut_whole(self, options: TrialOptions) -> None:
        for option in "window", "query":
            if getattr(options, option) is not None:
                raise NEEDS_EVENTS(option=option)
        self._lay_out_segments(_SEGMENT)
        self.trials = {WHOLE: []}
        for run, reader in enumerate(self._readers):
            self.trials[WHOLE] += [Trial(run, at, at) for at in reader.tiles(_SEGMENT)]
            reader.release()

    def _lay_out_segments(self, seconds: float) -> None:
        sfreq = self.info["sfreq"]
        self.segments = seconds
        self.window = 0, (round(seconds * sfreq) - 1) / sfreq
        self._lay_out(self.window, None)

    def _lay_out(
        self, window: Window, baseline: Baseline, has_prestimulus: bool = True
    ) -> None:
        """Choose the baseline, and the samples that are read, judged and returned."""
        clock = self._clock
        own = shared_baseline(self._stored)
        self._baseline_interval: Interval | None = None
        if baseline == "auto":
            found = default_baseline(window, clock.extent, own, has_prestimulus)
            if found:
                check_replaced(self._stored, found)
            elif own and lies_within(own, clock.extent):
                found = own  # A filter, an ICA or another rate may have shifted it.
            if found:
                self._baseline_interval = _ends(clock.times(*found))
        elif baseline is None and own:
            own = own if all(still_has(one, own) for one in self.insts) else None
        elif isinstance(baseline, tuple):
            start, stop = given_baseline(baseline, self.window, clock.extent)
            first, last = _ends(clock.times(start, stop))
            # An open side takes the sample at which MNE's epochs would end.
            self._baseline_interval = (
                first if baseline[0] is None else start,
                last if baseline[1] is None else stop,
            )
        self.baseline = self._baseline_interval or own
        ends = [*self.window, *(self._baseline_interval or ())]
        self._judged = _ends(clock.times(min(ends), max(ends)))
        self._read_between(*self._judged)
        self.times = clock.times(*self.window)

    def _read_between(self, start: float, stop: float) -> None:
        self._span = self._clock.times(start, stop)
        self._readers = [
            TrialReader(one, self.info, self._span, self._labels) for one in self.insts
        ]
        if self._baseline_interval and not self._columns(self._baseline_interval).any():
            raise BAD_VALUE(
                name="baseline", rule="hold a sample", got=self._baseline_interval
            )

    def _columns(self, interval: Interval) -> Array:
        slack = 1e-3 / self.info["sfreq"]
        return (self._span >= interval[0] - slack) & (self._span <= interval[1] + slack)

    def widen(self, start: float, stop: float) -> None:
        """Return the baseline too, and these times if the data hold them for all trials."""
        trials = [trial for own in self.trials.values() for trial in own]
        trials = [one for one in trials if not self._drop_reasons.get(one[:2])]
        usable = [one for one in trials if not self._readers[one.run].obstacle(one.at)]
        self._read_between(min(start, self._judged[0]), max(stop, self._judged[1]))
        if any(self._readers[one.run].obstacle(one.at) for one in usable):
            self._read_between(*self._judged)
        self.times = self._span

    def read(self, trial: Trial) -> Array | None:
        """Return a trial's data. If it is left out, note why."""
        if self._drop_reasons.get(trial[:2]):
            return None
        data = self._readers[trial.run].read(trial.at)
        if isinstance(data, str):
            self._drop_reasons[trial[:2]] = data
            return None
        data = np.asarray(data, np.result_type(data, float))
        if (projector := self._projectors[trial.run]) is not None:
            data[self._eeg] = projector @ data[self._eeg]
        if self._view is not None and trial[:2] not in self._drop_reasons:
            seen = self._view @ data[self._eeg][:, self._columns(self._judged)]
            if np.ptp(seen, axis=1).max() > self._reject:
                self._drop_reasons[trial[:2]] = TOO_LARGE
                return None
        self._drop_reasons[trial[:2]] = None
        if self._baseline_interval is not None:
            zero = data[:, self._columns(self._baseline_interval)].mean(
                axis=1, keepdims=True
            )
            data -= np.where(self._takes_baseline, zero, 0)
        first = int(np.abs(self._span - self.times[0]).argmin())
        return data[:, first : first + len(self.times)]

    def drop_reason(self, trial: Trial) -> str | None:
        """Return why a trial is left out, if it is."""
        if trial[:2] not in self._drop_reasons:
            self.read(trial)
        return self._drop_reasons[trial[:2]]

    def trials_of(self, name: str, runs: Collection[int] | None = None) -> list[Trial]:
        """Return those of a condition, in all runs or in some."""
        return [one for one in self.trials[name] if runs is None or one.run in runs]

    def stream(
        self, name: str, runs: Collection[int] | None = None
    ) -> Iterator[tuple[Trial, Array]]:
        """Yield the trials of a condition that are kept, and then `check` it."""
        run = None
        for trial in self.trials_of(name, runs):
            if run not in (None, trial.run):
                self._readers[run].release()
            run = trial.run
            if (data := self.read(trial)) is not None:
                yield trial, data
        if run is not None:
            self._readers[run].release()
        self.check(name, runs)

    def left_out(
        self, name: str, runs: Collection[int] | None = None
    ) -> dict[str, int]:
        """Count the trials of a condition that are left out, for each reason."""
        reasons = map(self.drop_reason, self.trials_of(name, runs))
        return dict(Counter(filter(None, reasons)))

    def check(self, name: str, runs: Collection[int] | None = None) -> None:
        """Refuse a condition that has no trial left, and warn if ``reject`` took most."""
        lost = self.left_out(name, runs)
        kept = len(self.trials_of(name, runs)) - sum(lost.values())
        judged = kept + lost.get(TOO_LARGE, 0)
        logger.info(f"{name}: {count_of(kept, 'trial')}. {describe_left_out(lost)}")
        if not kept:
            remedy: str = phrase("Shorten `window`, or name other `events`.")
            if judged:
                remedy = phrase(
                    "`reject` leaves no trial. Raise it, or look for a bad channel with "
                    "`find_bad_electrodes`."
                )
            elif set(lost) == {NOT_IN_QUERY}:
                remedy = phrase("Check `query`.")
            elif not lost:
                remedy = f"The recording has no such event, or no clean {_SEGMENT:g} s."
            why = f" ({describe_left_out(lost)})" if lost else ""
            raise _NO_TRIAL(name=name, why=why, remedy=remedy)
        if kept < judged / 2:
            warn(_MOST_REJECTED(kept=kept, judged=judged, name=name, severity=-kept))


def check_trial_options(options: TrialOptions) -> TrialOptions:
    """Refuse options that suit no recording, and return them as tuples."""
    if options.reject is not None:
        reject = check_number("reject", options.reject)
        if not 0 < reject < _LARGEST_LIMIT:
            rule = f"be in volts, above 0 and below {_LARGEST_LIMIT}"
            raise BAD_VALUE(name="reject", rule=rule, got=f"{reject:g}")
    if options.query is not None:
        check_type("query", options.query, str)
    if options.trigger_mask is not None:
        check_count("trigger_mask", options.trigger_mask, 1, 2**62)
    return options._replace(
        window=None if options.window is None else check_window(options.window),
        baseline=check_baseline(options.baseline),
    )


def _cleaned(insts: list[Any], ica: Any) -> list[Any]:
    icas = ica if isinstance(ica, list | tuple) else [ica] * len(insts)
    if len(icas) != len(insts):
        rule = f"be one ICA, or one for each of the {len(insts)} runs"
        raise BAD_VALUE(name="ica", rule=rule, got=len(icas))
    return [
        inst if one is None else remove_components(inst, one)
        for inst, one in zip(insts, icas)
    ]


def is_block(durations: Sequence[float]) -> bool:
    """Say whether events last long enough for a spectrum, as a stimulus does not."""
    return bool(np.median(durations) >= WELCH_WINDOW)


def _are_blocks(chosen: dict[str, list[tuple[int, Event]]]) -> bool:
    blocks = [is_block([event.duration for _, event in own]) for own in chosen.values()]
    if any(blocks) and not all(blocks):
        warn(_SOME_BLOCKS(start=USUAL_WINDOW[0], stop=USUAL_WINDOW[1]))
    return all(blocks)


def welch_starts(n_times: int, width: int) -> list[int]:
    """Return where half-overlapping windows begin, which an odd width does not delay."""
    count = math.floor(2 * (n_times - width) / width) + 1
    return [number * width // 2 for number in range(count)]


def describe_left_out(counts: Mapping[str, int]) -> str:
    """Return a phrase such as "2 too large, 1 pause"."""
    return ", ".join(f"{count} {reason}" for reason, count in counts.items())


def _ends(times: Array) -> Interval:
    return float(times[0]), float(times[-1])
