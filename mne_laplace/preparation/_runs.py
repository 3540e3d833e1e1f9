"""What several runs have in common: channels by name, projectors, a rate and times."""

from collections.abc import Sequence

import mne
import numpy as np

from .._core import (
    BAD_VALUE,
    Array,
    Cause,
    Recording,
    Refusal,
    check_number,
    check_time,
    warn,
)
from ..recordings import (
    artefact_projs,
    find_rows,
    good_of_type,
    make_average_reference,
    names_of_type,
    pending_projector,
    projector_matrix,
    set_info,
)
from ._windows import Window

_FEW_SHARED = Refusal(
    "runs-share-few-channels",
    "The runs share few channels: not all have {names}.",
    "Channels are matched by name and type, so name them alike in all runs.",
)
_NOT_IN_ALL = Cause(
    "channels-not-in-all-runs",
    "Not all runs have {names}, so they are left out.",
    "If they are only spelt differently, name them alike.",
)
_NOTHING_TO_JUDGE = Refusal(
    "reject-without-eeg",
    "`reject` judges potentials, and there is no good EEG channel.",
)
_NO_COMMON_TIME = Refusal(
    "runs-share-no-time", "The runs have no time in common around their events."
)


def shared_info(
    insts: Sequence[Recording], sfreq: float | None, only_eeg: bool
) -> mne.Info:
    """Return the channels that all runs have, at their lowest rate unless one is given.

    A channel that is bad in any run is bad in all.
    """
    first = insts[0].info
    kinds = [set(zip(one.ch_names, one.get_channel_types())) for one in insts]
    common = set.intersection(*kinds)
    bads = {name for one in insts for name in one.info["bads"]}
    lost = {n for n, kind in set.union(*kinds) - common if kind in ("eeg", "csd")}
    shared = {name for name, kind in common if kind == "eeg" or not only_eeg}
    if len(lost) > len(shared):
        raise _FEW_SHARED(names=sorted(lost))
    if lost := lost - bads:
        warn(_NOT_IN_ALL(names=sorted(lost), severity=len(lost)))
    names = [name for name in first["ch_names"] if name in shared]
    info = mne.pick_info(first, find_rows(first["ch_names"], names), verbose=False)
    info["bads"] = [name for name in names if name in bads]
    if sfreq is None:
        sfreq = min(one.info["sfreq"] for one in insts)
    sfreq = check_number("sfreq", sfreq, 0, strict=True)
    set_info(
        info,
        sfreq=sfreq,
        lowpass=min(sfreq / 2, *(one.info["lowpass"] for one in insts)),
        highpass=max(one.info["highpass"] for one in insts),
    )
    return info


def have_same_projs(insts: Sequence[Recording]) -> bool:
    """Say whether one list of projectors holds for all runs."""
    first, *others = (one.info["projs"] for one in insts)
    return not any(mne.utils.object_diff(first, projs) for projs in others)


def own_projector(info: mne.Info, names: Sequence[str]) -> Array | None:
    """Return a run's inactive projectors on some EEG channels, if it has any."""
    projs = info["projs"]
    if all(proj["active"] for proj in artefact_projs(projs, names)):
        return None
    unused = [name for name in names_of_type(info, "eeg") if name not in names]
    return pending_projector(projs, names, unused)


def rejection_view(info: mne.Info) -> Array:
    """Return the map from the good EEG to what ``reject`` judges, in any reference."""
    good = good_of_type(info, "eeg")
    if not good:
        raise _NOTHING_TO_JUDGE()
    projs = [*artefact_projs(info["projs"], good), make_average_reference(good)]
    return projector_matrix(projs, good) @ (np.eye(len(good)) - 1 / len(good))


class Clock:
    """The times at which the trials of all runs are read.

    Attributes
    ----------
    extent : (float, float)
        The first and the last time that all runs hold. A Raw holds any.
    """

    def __init__(
        self, insts: Sequence[Recording], sfreq: float, may_keep_grid: bool
    ) -> None:
        cut = [one for one in insts if not isinstance(one, mne.io.BaseRaw)]
        self.sfreq = sfreq
        self.extent = (
            max((float(one.times[0]) for one in cut), default=-np.inf),
            min((float(one.times[-1]) for one in cut), default=np.inf),
        )
        if self.extent[0] > self.extent[1]:
            raise _NO_COMMON_TIME()
        # Decimation and resampling can leave epochs whose samples miss time zero.
        grids = {(one.info["sfreq"], grid_offset(one)) for one in insts}
        is_shared = may_keep_grid and grids == {(sfreq, grid_offset(insts[0]))}
        self._offset = 0.0
        if is_shared and grid_offset(insts[0]):
            self._offset = (insts[0].times[0] * sfreq + 0.5) % 1 - 0.5

    def close(self, window: Window) -> tuple[float, float]:
        """Return both ends of a window, which must lie within the data."""
        start, stop = (
            end if given is None else given for given, end in zip(window, self.extent)
        )
        if not np.isfinite([start, stop]).all():
            raise BAD_VALUE(
                name="window",
                rule="have both its ends, to cut trials from a Raw",
                got=window,
            )
        if np.isfinite(self.extent).all():
            first, last = self.extent
            ends = np.array([first, min(first + 1 / self.sfreq, last), last])
            for time in start, stop:
                check_time(time, ends, "window")
        return start, stop

    def times(self, start: float, stop: float) -> Array:
        """Return the samples between two times, which are rounded as in MNE's Epochs."""
        first, last = np.round(np.array([start, stop]) * self.sfreq - self._offset)
        earliest, latest = np.array(self.extent) * self.sfreq - self._offset
        slack = 0.01
        first = max(first, np.ceil(earliest - slack))
        last = max(min(last, np.floor(latest + slack)), first)
        return (np.arange(first, last + 1) + self._offset) / self.sfreq


def grid_offset(inst: Recording) -> float:
    """Return the fraction of a step by which the samples lie after time zero."""
    if isinstance(inst, mne.io.BaseRaw):
        return 0.0
    return round(float(inst.times[0] * inst.info["sfreq"]) % 1, 2) % 1
