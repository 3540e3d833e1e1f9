"""Noticing data that cannot be EEG in volts, and scaling them."""

from collections.abc import Sequence
from functools import partial

import mne
import numpy as np

from .._core import (
    Array,
    Cause,
    Finding,
    Recording,
    warn,
    warn_of_each,
)
from ._blocks import find_rows, is_finite, iter_slices, read_block, readable
from ._mne_compat import StreamedRaw, data_of

# Of a usual channel. Offsets can be far larger than anything that changes in a second.
_LARGEST_CHANGE = 3e-3
_LARGEST_OFFSET = 0.2
_SMALLEST = 3e-9
_USUAL = 1e-5

_NOT_VOLTS = Cause(
    "not-volts",
    "Amplitudes of about {size:.2g} V cannot be EEG, which has some 1e-5 V. {cause}. "
    "Results are off by the same factor.",
    "Rescale the data to volts with `apply_function`.",
)


def check_amplitude(inst: Recording, names: Sequence[str]) -> None:
    """Warn if some potentials are far too large or too small. It reads one second."""
    warn(*_judge_amplitude(inst, names))


def _judge_amplitude(inst: Recording, names: Sequence[str]) -> list[Finding]:
    rows = find_rows(inst.ch_names, names)
    width = max(round(inst.info["sfreq"]), 64)
    spans = iter_slices(inst, skip_bad=True, width=width)
    if not len(rows) or (where := next(spans, None)) is None:
        return []
    block = _differences(read_block(inst, rows, where))
    if not is_finite(block):
        return []
    change = np.median(block.std(axis=1))
    size = np.median(np.abs(block))
    if change > _LARGEST_CHANGE or size > _LARGEST_OFFSET:
        return [_not_volts(change if change > _LARGEST_CHANGE else size)]
    if (peak := np.abs(block).max()) < _SMALLEST:
        # A recording may start in silence.
        for where in iter_slices(inst, skip_bad=True):
            peak = max(peak, np.abs(_differences(read_block(inst, rows, where))).max())
            if peak > _SMALLEST:
                return []
        if peak > 1e-9 * np.abs(read_block(inst, rows, where)).max():  # or it is flat
            return [_not_volts(peak)]
    return []


def _differences(block: Array) -> Array:
    return block.real - np.median(block.real, axis=0)


def warn_of_units(size: float) -> None:
    """Say that potentials of this size are not in volts."""
    warn(_not_volts(size))


def _not_volts(size: float) -> Finding:
    cause = (
        "They may be in µV or mV, or be a Laplacian that has lost its channel type"
        if size > 1e-6
        else "They may have been converted from µV twice, or the file's unit is wrong"
    )
    factor = max(size / _USUAL, _USUAL / size) if size else np.inf
    return _NOT_VOLTS(size=size, cause=cause, severity=factor)


def check_amplitudes(
    insts: Sequence[Recording], names: Sequence[Sequence[str]]
) -> None:
    """Do `check_amplitude` on the named channels of each recording, and warn once."""
    warn_of_each([_judge_amplitude(*pair) for pair in zip(insts, names)])


def scaled(inst: Recording, gains: Array) -> Recording:
    """Multiply each channel by its gain: those of a Raw as it is read, others in place."""
    if isinstance(inst, mne.io.BaseRaw):
        return StreamedRaw(inst, inst.info.copy(), partial(_read_scaled, inst, gains))
    inst = readable(inst)
    data_of(inst)[:] *= gains[:, None]
    return inst


def _read_scaled(raw: mne.io.BaseRaw, gains: Array, start: int, stop: int) -> Array:
    return gains[:, None] * raw.get_data(None, start, stop)
