"""Applying a map to a recording in which channels are bad for a while."""

from itertools import compress
from typing import Any, Self

import mne
import numpy as np

from .._core import Array, Cause, Recording, warn
from ..recordings import Span, Timeline, check_finite, is_finite, read_spans
from ..screening import SPAN_DESCRIPTIONS
from ._row_map import ChannelMap, RowMap

_UNREPAIRABLE = Cause(
    "spans-too-wide",
    "In {count} BAD annotations too many electrodes are bad at once to be estimated. They "
    "stay BAD, for all the channels that they reach.",
    "Leave those spans out of the analysis.",
)
_CACHED_BYTES = 2**28


class SpanMap:
    """A map for each block of a recording, and what becomes of its BAD annotations.

    With ``estimate``, a span that names some electrodes is mapped without them, as those
    of dropouts, rails and pops always are. Any other such span comes to name all the
    outputs that its electrodes reach.
    """

    def __init__(
        self, inst: Recording, change: ChannelMap, row_map: RowMap, estimate: bool
    ) -> None:
        self._row_map = row_map
        self._without = change.without
        self._matrices: dict[frozenset[str], Array] = {}
        self._inputs = inputs = frozenset(row_map.inputs)
        row = row_map.kept.index(row_map.outputs[0]) if row_map.outputs else 0
        self._full_row = (
            slice(row, row + 1) if row_map.outputs and row_map.matrix[0].all() else None
        )
        spans = read_spans(inst)
        if isinstance(inst, mne.BaseEpochs):
            # A baseline carries a fault through its whole epoch.
            spans = [one._replace(start=0, stop=len(inst.times)) for one in spans]
        own = [
            s._replace(channels=s.channels & inputs)
            for s in spans
            if s.channels & inputs
        ]
        wanted = [
            one
            for one in own
            if estimate
            or inst.annotations.description[one.annotation] in SPAN_DESCRIPTIONS
        ]
        unrepairable = self._find_unrepairable(wanted)
        failed = {one.annotation for one in own} - {one.annotation for one in wanted}
        failed |= unrepairable
        self._repairs = Timeline(one for one in own if one.annotation not in failed)
        repaired = {one.annotation for one in own} - failed
        self._excused = Timeline(one for one in spans if one.annotation not in repaired)
        self.annotations = {
            index: self._revise(inst.annotations, index, index in repaired)
            for index in repaired | failed
        }
        if unrepairable:
            warn(_UNREPAIRABLE(count=len(unrepairable), severity=len(unrepairable)))

    def __deepcopy__(self, memo: Any) -> Self:
        return self  # it never changes, and a streamed Raw is copied often

    def _find_unrepairable(self, spans: list[Span]) -> set[int]:
        """Return the annotations that meet a set of bad electrodes with no operator."""
        unrepairable = set()
        for channels in {piece.channels for piece in Timeline(spans).pieces}:
            try:
                if len(channels) > len(self._inputs) / 2:
                    unrepairable.add(channels)
                else:
                    self._matrix(channels)
            except ValueError:
                unrepairable.add(channels)
        lost = Timeline(
            one for one in Timeline(spans).pieces if one.channels in unrepairable
        )
        return {
            one.annotation
            for one in spans
            if any(lost.within((one.epoch, slice(one.start, one.stop))))
        }

    def _revise(
        self, notes: mne.Annotations, index: int, repaired: bool
    ) -> list[tuple[str, tuple[str, ...]]]:
        text = str(notes.description[index])
        named = tuple(notes.ch_names[index])
        if repaired:
            ours = tuple(name for name in named if name in self._inputs)
            others = tuple(name for name in named if name not in self._inputs)
            estimated = (f"estimated {text}", ours)
            return [estimated, (text, others)] if others else [estimated]
        reached = self._row_map.matrix[:, np.isin(self._row_map.inputs, named)].any(
            axis=1
        )
        return [
            (
                text,
                tuple(
                    dict.fromkeys([*named, *compress(self._row_map.outputs, reached)])
                ),
            )
        ]

    def _matrix(self, bads: frozenset[str]) -> Array:
        if bads not in self._matrices:
            if len(self._matrices) * self._row_map.matrix.nbytes > _CACHED_BYTES:
                del self._matrices[next(iter(self._matrices))]
            self._matrices[bads] = self._without(bads)[self._row_map.layout]
        return self._matrices[bads]

    def check(self, block: Array, where: tuple[Any, ...]) -> Array | None:
        """Refuse NaN where no annotation excuses it. Return where it is, if anywhere."""
        inputs = block[self._row_map.read]
        if is_finite(inputs):
            return None
        inputs = inputs.copy()
        for columns, bads in self._repairs.within(where):
            inputs[np.isin(self._row_map.inputs, list(bads)), columns] = 0
        check_finite(inputs, self._row_map.inputs, where, self._excused)
        return ~np.isfinite(inputs)

    def __call__(
        self, block: Array, where: tuple[Any, ...], out: Array | None = None
    ) -> Array:
        """Check and map a block with all channels."""
        row_map = self._row_map
        missing = None
        with np.errstate(invalid="ignore"):
            out = row_map(block, out)
        # An output to which every input adds shows any NaN, in a fraction of the time.
        if self._full_row is None or not is_finite(out[self._full_row]):
            missing = self.check(block, where)
        if missing is not None:
            block = block.copy()
            block[row_map.read] = np.nan_to_num(block[row_map.read], posinf=0, neginf=0)
            row_map(block, out)
        self._spread(missing, row_map.matrix, out, slice(None))
        for columns, bads in self._repairs.within(where):
            matrix = self._matrix(bads)
            out[row_map.write, columns] = matrix @ block[row_map.read, columns]
            self._spread(missing, matrix, out, columns)
        return out

    def _spread(
        self, missing: Array | None, matrix: Array, out: Array, columns: slice
    ) -> None:
        """Make NaN of the outputs that a missing value has weight in."""
        if missing is not None and missing[:, columns].any():
            reached = np.abs(matrix) @ missing[:, columns] > 0
            rows = self._row_map.write
            out[rows, columns] = np.where(reached, np.nan, out[rows, columns])
