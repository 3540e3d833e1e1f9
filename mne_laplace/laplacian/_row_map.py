"""A labelled matrix, laid out for the channels of one recording."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from mne.utils import logger

from .._core import Array, list_names
from ..recordings import as_slice, find_rows
from ._layout import Layout


@dataclass(frozen=True, eq=False)
class ChannelMap:
    """A labelled matrix. Those of ``electrodes`` that are no output get dropped.

    ``kind`` says what comes out: "csd", a "derivation" in volts, a smoothed
    "potential", or the same potentials with their spans "filled".
    """

    matrix: Array
    inputs: list[str]
    outputs: list[str]
    electrodes: set[str]
    kind: str
    # The same map without some inputs, whose columns are zero.
    without: Callable[[frozenset[str]], Array]
    # The electrodes, whose spans are to be estimated.
    layout: Layout


class RowMap:
    """A ChannelMap laid out for one order of channels."""

    def __init__(self, change: ChannelMap, ch_names: list[str]) -> None:
        gone = change.electrodes - set(change.outputs)
        self.dropped = [name for name in ch_names if name in gone]
        self.kept = [name for name in ch_names if name not in gone]
        self.outputs = [name for name in self.kept if name in change.electrodes]
        rows = find_rows(ch_names, change.inputs)
        order = rows.argsort()
        self.inputs = [change.inputs[column] for column in order]
        self.layout = np.ix_(find_rows(change.outputs, self.outputs), order)
        self.matrix = change.matrix[self.layout]
        others = [name for name in self.kept if name not in change.electrodes]
        self.read = as_slice(rows[order])
        self.write = as_slice(find_rows(self.kept, self.outputs))
        self.read_others = as_slice(find_rows(ch_names, others))
        self.write_others = as_slice(find_rows(self.kept, others))
        if self.dropped:
            logger.info(f"Dropping {list_names(self.dropped)}: no estimate there")

    def __call__(self, block: Array, out: Array | None = None) -> Array:
        """Map a block with all channels to one with the kept channels."""
        if out is None:
            dtype = np.result_type(block, float)
            out = np.empty((len(self.kept), block.shape[1]), dtype)
        if isinstance(self.write, slice):
            np.matmul(self.matrix, block[self.read], out=out[self.write])
        else:
            out[self.write] = self.matrix @ block[self.read]
        out[self.write_others] = block[self.read_others]
        return out
