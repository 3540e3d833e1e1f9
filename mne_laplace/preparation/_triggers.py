"""Reading the codes of a trigger channel, whatever its lines do."""

from typing import NamedTuple

import numpy as np

from .._core import Array, Cause, Finding
from ._rules import Pulses

_LOW_BYTE = 0xFF
_BIOSEMI_INPUTS = 0xFFFF  # the bits above tell the state of the amplifier

_NEVER_ZERO = Cause(
    "trigger-never-zero",
    "The trigger channel never returns to zero: the bits of {idle} are always set, so "
    "every change counts as an event.",
    "If those lines are unused, pass `trigger_mask={mask}`.",
)


class Triggers(NamedTuple):
    """Where each code begins, and what the channel holds there without a mask.

    ``doubt`` says why the codes may be wrong.
    """

    samples: Array
    codes: Array
    unmasked: Array
    doubt: Finding | None


def decode_triggers(
    line: Array, sfreq: float, mask: int | None, is_biosemi: bool
) -> Triggers:
    """Return the onset of every code. One that stands from the first sample has none."""
    line = np.abs(np.nan_to_num(line).astype(np.int64))
    if is_biosemi and mask is None:
        line &= _BIOSEMI_INPUTS
    unmasked = line
    if mask is None and _has_idle_byte(line):
        mask = _LOW_BYTE
    if mask is not None:
        line = line & mask
    starts, codes = _settled_steps(line, max(round(Pulses.SETTLING * sfreq), 1))

    is_event = codes > 0
    is_event[0] = False
    rests_at_zero = np.count_nonzero(codes == 0) > 1
    doubt = None
    if rests_at_zero:
        # A code that shows again after another was added to it has not begun anew.
        before, during, after = codes[:-2], codes[1:-1], codes[2:]
        is_event[2:] &= ~((after == before) & (during & before == before))
    elif len(codes) > 2 and (idle := int(np.bitwise_and.reduce(codes))):
        width = _LOW_BYTE if codes.max() <= _LOW_BYTE else _BIOSEMI_INPUTS
        doubt = _NEVER_ZERO(idle=idle, mask=width & ~idle)
    samples = starts[is_event]
    codes = codes[is_event]
    return Triggers(samples, codes, unmasked[samples] & ~line[samples] | codes, doubt)


def _has_idle_byte(line: Array) -> bool:
    """Say whether pulses use the low byte, while the inputs above it are mostly high."""
    low = line & _LOW_BYTE
    high = line - low
    if np.mean(high > 0) < 0.5 or np.mean(low == 0) < 0.5:
        return False
    changes = np.count_nonzero(np.diff(high))
    return bool(changes < Pulses.RARE * np.count_nonzero(np.diff(low)))


def _settled_steps(line: Array, settling: int) -> tuple[Array, Array]:
    """Return where the value changes, and to what, without the values on the way."""
    starts = np.r_[0, np.flatnonzero(np.diff(line)) + 1]
    codes = line[starts]
    lengths = np.diff(np.r_[starts, len(line)])
    lasting = np.r_[0, np.where(lengths > settling, codes, 0), 0]
    # Lines that switch one after another show a part of the codes on either side.
    beside = lasting[:-2] | lasting[2:]
    passing = (lengths <= settling) & (codes > 0) & (codes & beside == codes)
    passing[-1] = False
    # The next value began when its first line switched.
    begins = np.r_[True, ~passing[:-1]]
    starts = starts[begins]
    codes = codes[~passing]
    changes = np.r_[True, np.diff(codes) != 0]
    return starts[changes], codes[changes]
