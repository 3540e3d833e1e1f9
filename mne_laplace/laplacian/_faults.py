"""The recordings that a Laplacian is made from, with their faults taken into account."""

from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import mne
from mne.utils import logger

from .._core import warn
from ..electrodes import electrode_names, read_positions
from ..recordings import (
    Moments,
    as_recordings,
    find_rows,
    readable,
    second_moment,
    with_bads,
)
from ..screening import (
    BadElectrodes,
    Repairs,
    beyond_repair,
    merge_findings,
    notch_advice,
    recognise_spans,
    repairs_of,
    screen_recording,
    warn_of_cap,
)
from ._layout import infos_of


class ScreenedRuns(NamedTuple):
    """Views of recordings in which what cannot be used is marked or annotated bad.

    ``screened`` says that their faults are known, so that GCV need not look for any.
    """

    insts: list[Any]
    screened: bool = False
    repairs: Repairs = Repairs()
    left_out: dict[str, str] = {}
    known: Sequence[Moments] = ()

    def moments(self, index: int, names: Sequence[str]) -> Moments:
        """Return those of one recording, which the search may have summed already."""
        if self.known:
            return self.known[index].pick(names)
        return second_moment(self.insts[index], names, rereference=True)


def screen_runs(insts: Sequence[Any], faults: Any) -> ScreenedRuns:
    """Find the faults of some recordings, or take those that are given."""
    if faults is None:
        return ScreenedRuns(list(insts))
    known = []
    insts = list(insts)
    if isinstance(faults, BadElectrodes):
        for info in infos_of(insts):
            find_rows(info["ch_names"], faults.names, "data that faults is given for")
    elif not isinstance(faults, str) or faults != "find":
        raise ValueError(
            "faults must be None, 'find' or the result of find_bad_electrodes, got "
            f"{faults!r:.80}. To leave channels out, add them to info['bads']."
        )
    elif any(isinstance(one, mne.Info) for one in insts):
        raise ValueError(
            "faults='find' needs data, and an Info has none. Pass the recording, or the "
            "result of find_bad_electrodes as faults."
        )
    else:
        insts = as_recordings(insts)
        screenings = [screen_recording(one) for one in insts]
        warn_of_cap([one.suspects for one in screenings])
        faults = merge_findings([one.bad for one in screenings])
        known = [one.moments for one in screenings]
        logger.info(f"Found {faults}")
        if faults.mains:
            warn(f"Noisy electrodes are left out.{notch_advice(faults.mains)}")
    repairs = repairs_of(faults)
    left_out = beyond_repair(faults)
    views = [_without(one, left_out) for one in insts]
    if not known:  # Moments that are known have skipped the spans already.
        views = [_with_spans(one, repairs) for one in views]
    return ScreenedRuns(views, True, repairs, left_out, known)


def _without(inst: Any, left_out: Collection[str]) -> Any:
    if not isinstance(inst, mne.Info):
        return with_bads(inst, left_out)
    info = inst.copy()
    info["bads"] += [name for name in left_out if name not in info["bads"]]
    return info


def _with_spans(inst: Any, repairs: Repairs) -> Any:
    if isinstance(inst, mne.Info) or not repairs.spans:
        return inst
    names = [n for n in electrode_names(inst.info) if n not in inst.info["bads"]]
    points = read_positions(inst.info, names)
    return recognise_spans(readable(inst), repairs.spans, names, points)
