"""Telling whether, and where, some data have the spans that an operator was made with.

A date or a clock cannot tell, since runs share them and MNE resets them. So the data are
asked: a span is taken where its channel is seen to fail.
"""

from collections.abc import Sequence

import mne
import numpy as np

from .._core import Array, Cause, Finding, Recording
from ..recordings import events_rate
from ._diagnosis import MIN_SCREENED
from ._misfit import Cap, cap_at
from ._repairs import FaultSpan, annotated_channels, with_spans
from ._rules import Known, SpanSearch
from ._spans import Steps, find_spans

_UNRECOGNISED = Cause(
    "spans-not-recognised",
    "Channels {names} failed for a while where this Laplacian was made, and may fail in "
    "these data at other times, which it cannot tell. They are not repaired there.",
    "Before you filter, crop or join a recording, add find_bad_electrodes(raw).spans to "
    "its annotations.",
)


def recognise_spans(
    inst: Recording, spans: Sequence[FaultSpan], names: Sequence[str], points: Array
) -> tuple[Recording, list[Finding]]:
    """Return a view in which those of the spans that the data show are annotated BAD.

    ``names`` and ``points`` are the good electrodes. A channel whose spans the recording
    annotates itself is left to those annotations.
    """
    settled = annotated_channels(inst)
    spans = [s for s in spans if s.channel in names and s.channel not in settled]
    if not spans or isinstance(inst, mne.Evoked):
        return inst, []
    cap = cap_at(points)
    evidence = _Evidence(inst, names, cap, spans)
    if len(names) < MIN_SCREENED or not len(evidence.starts):
        return inst, _doubts({span.channel for span in spans})
    shown = [span for span in spans if evidence.shows(span)]
    missing = list(set(spans) - set(shown))
    if missing or evidence.fails_beside(shown):
        kinds = {(span.channel, span.kind == "popping") for span in spans}
        found = find_spans(inst, names, cap)[0]
        shown = _with_moved(
            shown, [s for s in found if (s.channel, s.kind == "popping") in kinds]
        )
    return with_spans(inst, shown), _doubts(evidence.unexplained(missing, shown))


def _with_moved(shown: list[FaultSpan], found: list[FaultSpan]) -> list[FaultSpan]:
    """Add the spans that were found anew. One of the same kind replaces one it overlaps."""
    for new in found:
        met = [
            old
            for old in shown
            if old.channel == new.channel
            and old.start < new.stop
            and new.start < old.stop
            and (None in (old.event, new.event) or old.event == new.event)
        ]
        # A search of cropped data has other steps, and so slightly other ends.
        slack = 2 * SpanSearch.STEP
        if any(
            o.start - slack <= new.start and new.stop <= o.stop + slack for o in met
        ):
            continue
        replaced = [old for old in met if old.kind == new.kind != "popping"]
        shown = [old for old in shown if old not in replaced] + [new]
    return shown


def _doubts(channels: set[str]) -> list[Finding]:
    return [_UNRECOGNISED(names=sorted(channels))] if channels else []


class _Evidence:
    """How badly each electrode is predicted by the others, in each step of the data."""

    def __init__(
        self, inst: Recording, names: Sequence[str], cap: Cap, spans: list[FaultSpan]
    ) -> None:
        self._rows = {name: row for row, name in enumerate(names)}
        self._spans = spans
        residuals, weights = cap.residuals(np.ones(len(names), bool))
        steps = Steps(inst, names)
        self._length = steps.width / inst.info["sfreq"]
        misfits = [np.empty((len(names), 0))]
        stills = [np.empty((len(names), 0), bool)]
        starts: list[float] = []
        events: list[int] = []
        for batch in steps.batches():
            data = steps.read(batch)
            data = data - data.mean(axis=2, keepdims=True)
            errors = np.tensordot(residuals, data, 1)
            misfits.append(weights[:, None] * np.einsum("cst,cst->cs", errors, errors))
            power = np.einsum("cst,cst->cs", data, data)
            stills.append(power < Known.STILL * np.median(power, axis=0))
            for *epoch, columns in batch:
                event = int(inst.events[epoch[0], 0]) if epoch else -1
                zero = (
                    event / events_rate(inst) + inst.times[0]
                    if epoch
                    else inst.first_time
                )
                first = zero + columns.start / inst.info["sfreq"]
                count = data.shape[1] // len(batch)
                starts += list(first + self._length * np.arange(count))
                events += [event] * count
        self.starts = np.array(starts)
        self._events = np.array(events)
        self._misfit = np.hstack(misfits)
        self._still = np.hstack(stills)
        self._claims = np.sum([self._steps_of(span) for span in spans], axis=0)
        if len(starts):
            free = self._misfit[:, self._claims == 0]
            if free.shape[1] < Known.LEAST_USUAL:
                free = np.tile(np.median(self._misfit, axis=0), (len(names), 1))
            self._usual = np.median(free, axis=1) + 1e-300
            self._worst = (self._misfit - self._usual[:, None]).max(axis=0)

    def _steps_of(self, span: FaultSpan, slack: float = 0) -> Array:
        middles = self.starts + self._length / 2
        inside = (middles > span.start - slack) & (middles < span.stop + slack)
        if span.event is not None:
            inside &= np.isin(self._events, (span.event, -1))
        return inside

    def shows(self, span: FaultSpan) -> bool:
        """Say whether a channel fails at the very times of a span."""
        steps = self._steps_of(span, self._length / 2)
        if not steps.any():
            return False
        row = self._rows[span.channel]
        # Its ends reach into good data, by up to two steps.
        if self._still[row, steps].sum() >= max((steps.sum() - 4) / 2, 1):
            return True
        misfit = self._misfit[:, steps]
        is_alone = self._claims[steps].max() <= 1
        # A filter leaves little of a rail but its two steps.
        limits = {"popping": 2 * Known.SHOWN, "saturated": Known.GROSS_POP}
        for typical, limit in (
            (np.median(misfit, axis=1), Known.SHOWN),
            (misfit.mean(axis=1), limits.get(span.kind, np.inf)),
        ):
            excess = typical - self._usual
            leads = excess[row] >= Known.LEADING * excess.max() or not is_alone
            if leads and typical[row] > limit * self._usual[row]:
                return True
        return False

    def _fails(self, name: str, limit: float) -> Array:
        row = self._rows[name]
        leads = self._misfit[row] - self._usual[row] >= Known.LEADING * self._worst
        return self._still[row] | leads & (self._misfit[row] > limit * self._usual[row])

    def _outside(self, name: str, spans: Sequence[FaultSpan], slack: float) -> Array:
        own = [self._steps_of(one, slack) for one in spans if one.channel == name]
        return ~np.any([np.zeros(len(self.starts), bool), *own], axis=0)

    def fails_beside(self, spans: Sequence[FaultSpan]) -> bool:
        """Say whether a fault goes on beyond its span, as if the data had been shifted."""
        for name in {span.channel for span in spans}:
            beside = self._outside(name, spans, 0) & ~self._outside(
                name, spans, Known.SPREAD
            )
            if (beside & self._fails(name, Known.GROSS)).any():
                return True
        return False

    def unexplained(
        self, missing: Sequence[FaultSpan], repaired: Sequence[FaultSpan]
    ) -> set[str]:
        """Return the channels of missing spans that fail in that way somewhere else."""
        channels = set()
        for span in missing:
            name = span.channel
            is_pop = span.kind == "popping"
            fails = self._fails(name, Known.GROSS_POP if is_pop else Known.GROSS)
            fails &= self._outside(name, repaired, Known.SPREAD)
            # A span is up to two steps longer than its fault.
            whole = round((span.stop - span.start) / SpanSearch.STEP) - 2
            length = 1 if is_pop else np.clip(whole, 2, round(1 / SpanSearch.STEP))
            if np.convolve(fails, np.ones(length)).max() >= length:
                channels.add(name)
        return channels
