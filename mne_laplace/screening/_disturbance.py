"""The trials and moments in which most of the cap is disturbed, as by a movement."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import mne
import numpy as np

from .._core import Array, Recording
from ..recordings import as_slice, find_rows, iter_slices, read_block
from ._misfit import Cap
from ._repairs import with_spans
from ._rules import Disturbed
from ._spans import in_seconds


class Disturbance(NamedTuple):
    """The indices of trials, or a Raw's times, and by how much the worst exceeds EEG."""

    where: Sequence[Any] = ()
    factor: float = 0

    def describe(self) -> str:
        """Name the first few trials or moments."""
        shown = self.where[: Disturbed.MOST_LISTED]
        more = len(self.where) - len(shown)
        rest = f" and {more} more" if more else ""
        if isinstance(shown[0], int):
            noun = "trials" if len(shown) > 1 else "trial"
            return f"{noun} {', '.join(map(str, shown))}{rest} (counted from 0)"
        return ", ".join(f"{start:.1f} to {stop:.1f} s" for start, stop in shown) + rest


def set_aside(
    inst: Recording, names: Sequence[str], cap: Cap
) -> tuple[Recording, Disturbance]:
    """Return a view in which what is disturbed is annotated BAD, and what that is."""
    if isinstance(inst, mne.Evoked):
        return inst, Disturbance()
    windows, power = _roughness(inst, names, cap)
    if (power > 0).sum() < Disturbed.LEAST_WINDOWS:
        return inst, Disturbance()
    usual = np.median(power[power > 0])
    found = power > max(Disturbed.OF_USUAL * usual, Disturbed.LEAST_POWER)
    if not found.any():
        return inst, Disturbance()
    stretches: list[list[Any]] = []
    for *epoch, start, stop in windows[found].tolist():
        if stretches and stretches[-1][::2] == [tuple(epoch), start]:
            stretches[-1][2] = stop
        else:
            stretches.append([tuple(epoch), start, stop])
    spans = [
        in_seconds(inst, "", at, start, stop, "disturbed")
        for at, start, stop in stretches
    ]
    if isinstance(inst, mne.BaseEpochs):
        where: list[Any] = np.unique(windows[found, 0]).tolist()
    else:
        where = [(x.start - inst.first_time, x.stop - inst.first_time) for x in spans]
    factor = float(np.sqrt(power.max() / usual))
    return with_spans(inst, spans), Disturbance(where, factor)


def _roughness(inst: Recording, names: Sequence[str], cap: Cap) -> tuple[Array, Array]:
    """Return each window's ([epoch,] start, stop), and the power between neighbours.

    That is the median over the electrodes, which a few bad ones cannot raise.
    """
    rows = as_slice(find_rows(inst.ch_names, names))
    stride = max(round(inst.info["sfreq"] / Disturbed.SAMPLES), 1)
    width = stride * Disturbed.SAMPLES
    blocks = list(iter_slices(inst, skip_bad=True, width=Disturbed.AT_ONCE * width))

    def differences(where: tuple[Any, ...]) -> Array:
        samples = read_block(inst, rows, where)[:, ::stride].real
        return samples - samples[cap.nearest[:, 0]]

    probes = blocks[:: len(blocks) // Disturbed.N_PROBES + 1]
    if not probes:
        return np.empty(0), np.empty(0)
    seen = np.hstack([differences(where)[:, :: Disturbed.SAMPLES] for where in probes])
    level = np.median(seen, axis=1, keepdims=True)
    windows = []
    power = []
    for where in blocks:
        *epoch, columns = where
        squares = (differences(where) - level) ** 2
        first = np.arange(0, squares.shape[1], Disturbed.SAMPLES)
        sums = np.add.reduceat(squares, first, axis=1)
        count = min(squares.shape[1], Disturbed.SAMPLES)
        power += (np.median(sums, axis=0) / count).tolist()
        for start in range(columns.start, columns.stop, width):
            windows.append((*epoch, start, min(start + width, columns.stop)))
    return np.array(windows), np.array(power)
