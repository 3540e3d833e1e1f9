"""The one screening of some runs, which operators, sources and studies share."""

import zlib
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any

import mne
from mne.utils import logger

from .._core import BAD_VALUE, Array, Finding, Refusal, as_error, as_finding
from ..electrodes import electrode_names, read_positions
from ..recordings import (
    Moments,
    as_recordings,
    find_rows,
    info_of,
    names_of_type,
    readable,
    with_bads,
)
from ._find import Screening, screen_recording
from ._recognition import recognise_spans
from ._repairs import SPAN_KINDS, FaultSpan, Repairs, with_spans
from ._result import BadElectrodes, beyond_repair, merge_faults
from ._screen import Suspects, find_suspects
from ._telling import LINE_NOISE, cap_findings, caps_fit, suspect_findings

_MOST_LOADED = 2**22  # values, or 32 MB
_NO_DATA = Refusal(
    "faults-need-data",
    "`faults='find'` needs data, and an Info has none.",
    "Pass the recording, or the result of `find_bad_electrodes` as `faults`.",
)


@dataclass(frozen=True, eq=False)
class ScreenedRuns:
    """Some runs and their faults. A Laplacian that is made from them tells of none.

    Attributes
    ----------
    insts : list
        The runs. Once repaired they are views, in which each has its own spans
        annotated, and all have the channels marked bad that any has lost.
    runs : list of Screening | None
        What was found in each run, on its own clock. None if it was not searched.
    found : BadElectrodes | None
        The faults of all runs together.
    can_repair : bool
        Whether bridges, swaps and spans can be repaired. If not, they are left out.
    is_told : bool
        Whether the faults are the caller's to tell. If not, whoever meets one warns.
    """

    insts: list[Any]
    runs: Sequence[Screening | None] = ()
    found: BadElectrodes | None = None
    is_repaired: bool = False
    can_repair: bool = True
    is_told: bool = True

    @property
    def repairs(self) -> Repairs:
        """What an operator is to repair."""
        if self.found is None or not (self.is_repaired and self.can_repair):
            return Repairs()
        return self.found._repairs

    @property
    def left_out(self) -> dict[str, str]:
        """The reason for each electrode that the views mark bad, and the runs did not."""
        if self.found is None or not self.is_repaired:
            return {}
        return beyond_repair(self.found) if self.can_repair else self.found.reasons

    @property
    def unrepaired(self) -> dict[str, str]:
        """The reason for each bad electrode that stays in the data, if the cap fits."""
        if self.found is None or self.is_repaired or not all(caps_fit(self._suspects)):
            return {}
        return self.found.reasons

    @property
    def cap_evidence(self) -> dict[str, Any]:
        """What `judge_caps` needs of one subject's runs, as plain values."""
        names = sorted(names_of_type(self.insts[0].info, "eeg"))
        scores = [one.cap_score for one in self._suspects] or [0.0]
        return {"cap": zlib.crc32(repr(names).encode()), "scores": scores}

    def repaired(self) -> "ScreenedRuns":
        """Return the same runs as ``faults="find"`` gives them, without a new search."""
        if self.found is None or self.is_repaired:
            return self
        marked = replace(self, is_repaired=True)
        insts = [
            with_spans(with_bads(inst, marked.left_out), marked.spans_of(index))
            for index, inst in enumerate(self.insts)
        ]
        return replace(marked, insts=insts)

    def as_searched(self) -> "ScreenedRuns":
        """Return runs whose `moments` are the search's, without the spans that it found."""
        runs = [run and run._replace(skips_spans=False) for run in self.runs]
        return replace(self, runs=runs)

    def spans_of(self, index: int) -> tuple[FaultSpan, ...]:
        """Return the spans to repair that were found in one run."""
        if (run := self._run(index)) is None:
            return ()
        kept = self.repairs.channels
        return tuple(one for one in run.bad._repairs.spans if one.channel in kept)

    def findings(self, judge_cap: bool = True) -> list[Finding]:
        """Return what the search has to say, besides the faults that stay in the data.

        Without ``judge_cap``, the fit of the cap is left to `judge_caps`.
        """
        findings = cap_findings(self._suspects, judge_cap)
        if self.runs and self.is_repaired and self.found and self.found.mains:
            findings.append(LINE_NOISE(names=self.found.mains))
        return findings

    def source_findings(self, windows: Sequence[Array] | None = None) -> list[Finding]:
        """Return `findings`, and name the faults that stay and can move a source.

        ``windows`` has for each run the start and the stop of each stretch that is
        analysed, in seconds since its acquisition began. Without it the whole runs are.
        """
        misleading = [
            _misleading(run.bad, None if windows is None else windows[index])
            if run and self.unrepaired
            else {}
            for index, run in enumerate(self.runs)
        ]
        effect = "They can move a source near them by centimetres, or add a false one."
        return self.findings() + suspect_findings(
            list(map(Suspects, misleading)), effect
        )

    def moments(
        self, index: int, names: Sequence[str], points: Array
    ) -> tuple[Moments, Suspects]:
        """Return those of a run, which the search may have summed, and what spoils them."""
        if (run := self._run(index)) and (self.is_repaired or not run.skips_spans):
            moments, suspects = run.moments.pick(names), run.suspects
        else:
            moments, suspects = find_suspects(self.insts[index], names, points)
        return moments, Suspects() if self.is_repaired else suspects

    @property
    def _suspects(self) -> list[Suspects]:
        return [run.suspects if run else Suspects() for run in self.runs]

    def _run(self, index: int) -> Screening | None:
        return self.runs[index] if self.runs else None


def screen_runs(inst: Any, faults: Any, *, can_repair: bool = True) -> ScreenedRuns:
    """Search a recording, or each of a list, for faults. It warns of none.

    With ``faults="find"`` they are repaired. With None they stay, and a run that cannot
    be searched is no error. Those of a `BadElectrodes` are repaired without a search.
    """
    insts = list(inst) if isinstance(inst, list | tuple) else [inst]
    if isinstance(faults, BadElectrodes):
        given = ScreenedRuns(insts, (), faults, True, can_repair)
        return replace(given, insts=[_with_given(one, given) for one in insts])
    if not (faults is None or isinstance(faults, str) and faults == "find"):
        rule = "be None, 'find' or the result of find_bad_electrodes"
        error = BAD_VALUE(name="faults", rule=rule, got=f"{faults!r:.80}")
        advice = "{finding} To leave channels out, add them to `info['bads']`."
        raise as_error(as_finding(error).within(advice))
    if faults and any(isinstance(one, mne.Info) for one in insts):
        raise _NO_DATA()
    insts = _loaded_if_short(as_recordings(insts))
    runs = [_search(one, must=bool(faults)) for one in insts]
    found = merge_faults([run.bad for run in runs if run]) if any(runs) else None
    screened = ScreenedRuns(insts, runs, found, can_repair=can_repair)
    if not faults:
        return screened
    logger.info(f"Found {found}")
    return screened.repaired()


def _loaded_if_short(insts: list[Any]) -> list[Any]:
    """Read short runs once, since the search and what follows take several passes."""
    sizes = [one.n_times * one.info["nchan"] for one in insts if not one.preload]
    if sum(map(int, sizes)) > _MOST_LOADED:
        return insts
    return [x if x.preload else x.copy().load_data(verbose=False) for x in insts]


def _search(inst: Any, must: bool) -> Screening | None:
    try:
        return screen_recording(inst)
    except ValueError as error:
        if must:
            finding = as_finding(error).within("`faults='find'`: {finding}")
            raise as_error(finding) from None
        return None  # Sources and stencils need no positions, nor many channels.


def _with_given(inst: Any, given: ScreenedRuns) -> Any:
    """Return a view with faults that may have been found in other data."""
    assert given.found is not None
    find_rows(
        info_of(inst)["ch_names"], given.found.names, "data that faults is given for"
    )
    if isinstance(inst, mne.Info):
        return _info_with_bads(inst, given.left_out)
    inst = with_bads(inst, given.left_out)
    if not given.repairs.spans:
        return inst
    names = [n for n in electrode_names(inst.info) if n not in inst.info["bads"]]
    points = read_positions(inst.info, names)
    # Applying the operator tells of the spans that it cannot recognise.
    return recognise_spans(readable(inst), given.repairs.spans, names, points)[0]


def _info_with_bads(info: mne.Info, bads: Collection[str]) -> mne.Info:
    info = info.copy()
    info["bads"] += [name for name in bads if name not in info["bads"]]
    return info


def _misleading(bad: BadElectrodes, windows: Array | None) -> dict[str, str]:
    """Leave out noise, which the covariance discounts, and spans that do not matter."""
    spans = bad._repairs.spans
    harmless = {span.channel for span in spans}
    harmless -= {span.channel for span in spans if _matters(span, windows)}
    return {
        name: why
        for name, why in bad.reasons.items()
        if why != "noisy" and not (why in SPAN_KINDS and name in harmless)
    }


def _matters(span: FaultSpan, windows: Array | None) -> bool:
    if windows is None:
        return span.kind != "popping"  # Most real recordings have a few brief pops.
    starts, stops = windows.T
    return bool(((starts < span.stop) & (span.start < stops)).any())
