"""What is not EEG in a continuous recording: pauses, BAD spans and flat padding."""

import math
import re
from collections.abc import Collection, Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._core import Array, Recording
from ._blocks import find_rows, good_of_type, iter_slices, read_block

PAUSE = "pause"
PADDING = "padding"

# BrainVision puts "Comment/" before what MNE exports, and mne-bids a value after it.
# The codes are ERPLAB's and GDF's. They outlast a conversion to another format.
_PAUSE = re.compile(
    r"(comment/)?((bad |edge )?boundary|new segment|dc correction)(/.*)?$"
    r"|(-99(\.0)?|32766)$",
    re.I,
)
_SKIPPED = re.compile(r"(comment/)?(edge|bad_acq_skip)", re.I)
_BAD = re.compile(r"(comment/)?bad", re.I)
# EEGLAB marks a pause half a sample early, and files round times by less than this.
_TO_NEXT_SAMPLE = 0.6

_SHORTEST_PADDING = 0.05  # s; no real EEG stands still on all channels for so long
_FEWEST_PADDED = 4  # samples, at low rates
_ROUNDING = 1e-10  # of a value, by which a product of matrices can change it
_PROBED = 64  # changes between samples, by which noise is told from a simulation


class Gap(NamedTuple):
    """Where a recording is interrupted, in samples from its first. It may be empty."""

    start: float
    stop: float
    reason: str


def is_pause(description: str) -> bool:
    """Say whether an annotation marks where the recording was interrupted."""
    return _PAUSE.match(description) is not None


def is_gap(description: str) -> bool:
    """Say whether an annotation marks a pause or a bad span, and so no event."""
    return any(one.match(description) for one in (_PAUSE, _SKIPPED, _BAD))


def find_gaps(
    inst: Recording, *, with_bad: bool, events: Collection[str] = ()
) -> list[Gap]:
    """Return the pauses of a Raw or of Epochs, but for annotations that are ``events``.

    Those of Epochs count from the start of the acquisition.
    """
    notes = getattr(inst, "annotations", None)
    if notes is None:
        return []
    sfreq = inst.info["sfreq"]
    starts = (notes.onset - getattr(inst, "first_time", 0)) * sfreq
    stops = starts + notes.duration * sfreq
    gaps = []
    for start, stop, text in zip(starts, stops, map(str, notes.description)):
        if text in events:
            continue
        if _PAUSE.match(text):
            # EEGLAB's duration is that of the data that were cut out.
            first = math.floor(start + _TO_NEXT_SAMPLE)
            gaps.append(Gap(first, first, PAUSE))
        elif _SKIPPED.match(text):
            gaps.append(Gap(round(start), round(stop), PAUSE))
        elif with_bad and _BAD.match(text):
            gaps.append(Gap(start, stop, text))
    return gaps


def stretches_between(gaps: Iterable[Gap], n_times: int) -> list[tuple[int, int]]:
    """Return the first and the past-the-end sample of each uninterrupted stretch."""
    stretches = []
    position = 0
    for start, stop, _ in [*sorted(gaps), Gap(n_times, n_times, "")]:
        end = min(round(start), n_times)
        if end > position:
            stretches.append((position, end))
        position = max(position, round(stop))
    return stretches


class Padding:
    """Finds where all channels stand still, as where a file was filled up to its end.

    Attributes
    ----------
    names : list of str
        The channels by which it judges.
    shortest : int
        The fewest samples that count.
    """

    def __init__(self, inst: Recording, names: Sequence[str] | None = None) -> None:
        if names is None:
            names = good_of_type(inst.info, "eeg", "csd")
        self._inst = inst
        self.names = list(names)
        self.shortest = max(
            round(_SHORTEST_PADDING * inst.info["sfreq"]), _FEWEST_PADDED
        )

    def within(self, block: Array, rows: Array | None = None) -> list[Gap]:
        """Return the padding in a block, whose ``rows`` hold the channels of ``names``."""
        rows = np.arange(len(block)) if rows is None else rows
        if not len(rows):
            return []
        # Two channels rule out nearly every block, and one may be the reference.
        still = _is_still(block[rows[[0, -1]]])
        if still.sum() < self.shortest - 1:
            return []
        for row in rows:
            columns = np.flatnonzero(still)
            still[columns] = _are_equal(block[row, columns], block[row, columns + 1])
        edges = np.flatnonzero(np.diff(np.r_[0, still, 0]))
        gaps = [
            Gap(start, last + 1, PADDING)
            for start, last in edges.reshape(-1, 2).tolist()
            if last + 1 - start >= self.shortest
        ]
        return gaps if gaps and self._has_noise else []

    @cached_property
    def _has_noise(self) -> bool:
        """A simulation without noise is silent between its responses, and has no padding.

        It is known by its few different maps.
        """
        rows = find_rows(self._inst.ch_names, self.names)
        changes = np.empty((len(rows), 0))
        for where in iter_slices(self._inst, skip_bad=True, width=16 * _PROBED):
            block = np.nan_to_num(read_block(self._inst, rows, where).real)
            moving = np.flatnonzero(~_is_still(block))[:_PROBED]
            changes = np.c_[changes, block[:, moving + 1] - block[:, moving]]
            if changes.shape[1] >= _PROBED:
                break
        if not changes.size:
            return False
        sizes = np.linalg.svd(changes, compute_uv=False)
        # Single precision alone leaves 1e-7, and filtered EEG has a dozen maps above this.
        n_maps = int(np.count_nonzero(sizes > 1e-5 * sizes[0]))
        return n_maps > min(len(rows) // 2, 5)


def _is_still(block: Array) -> Array:
    """Say of each sample but the last whether the next one is the same on all channels."""
    return np.asarray(_are_equal(block[:, :-1], block[:, 1:]).all(axis=0))


def _are_equal(first: Array, second: Array) -> Array:
    with np.errstate(invalid="ignore"):
        return np.abs(second - first) <= _ROUNDING * np.abs(second)
