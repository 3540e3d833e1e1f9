"""The mathematics of finding channels that fail for a while.

Data are thinned and cut into steps: (n_channels, n_steps, n_samples).
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .._core import Array
from ._misfit import Cap, Misfit
from ._rules import Brief
from ._swaps import likely_swaps


class Run(NamedTuple):
    """The steps from ``start`` to before ``stop``, in which a channel has a fault.

    The fault reaches into the steps beside them, by at most ``before`` and ``after`` steps.
    """

    channel: int
    kind: str
    start: int
    stop: int
    before: float = 1
    after: float = 1


def change_power(steps: Array) -> Array:
    """Return the mean squared change between samples, for each channel and step."""
    # Arithmetic on whole rows is several times quicker than on a short last axis.
    flat = steps.ravel()
    change = np.zeros(flat.shape)
    np.subtract(flat[1:], flat[:-1], out=change[:-1])
    change *= change
    within = np.arange(steps.shape[2]) < steps.shape[2] - 1
    return _weighted_mean(change.reshape(steps.shape), within)


def _weighted_mean(steps: Array, weights: Array | None = None) -> Array:
    weights = np.ones(steps.shape[2]) if weights is None else weights
    means = steps.reshape(-1, steps.shape[2]) @ (weights / weights.sum())
    return means.reshape(steps.shape[:2])


class FaultFinder:
    """Finds faults by what is usual in some stretches, each with its count of pieces."""

    def __init__(self, probes: Sequence[tuple[Array, int]], cap: Cap) -> None:
        change = np.hstack([change_power(steps) for steps, _ in probes])
        moving = change.max(axis=1) > 0
        # A channel may work for only a tenth of the time, or be noisy for that long.
        working = np.quantile(change, 0.95, axis=1)
        self._lively = np.minimum(working, np.median(change[moving]))[:, None]
        self._misfit = Misfit(cap, np.eye(len(change)), None, moving)
        centred = np.hstack([self._centre(*probe)[0] for probe in probes])
        self._signal = _usual_power(centred, moving)
        errors, error = self._errors(centred)
        weight = self._misfit.weight * moving
        totals = np.einsum("c,cks,cks->k", weight, errors, centred)
        self._ordinary = Brief.ORDINARY * float(np.median(totals))
        own = np.median(self._misfit.weight[:, None] * error, axis=1)
        # Simulated data may be silent for most of the time.
        least = max(np.median(own[moving]), 1e-12 * error.max() + 1e-300)
        self._usual = np.maximum(own, least)[:, None]
        # Swapped channels misfit most at each blink, which is no pop.
        samples = centred.reshape(len(centred), -1)
        whole = Misfit(cap, samples @ samples.T, None, moving)
        self._may_pop = moving.copy()
        self._may_pop[next(likely_swaps(whole, whole), [])] = False

    def find(self, steps: Array, pieces: int) -> list[Run]:
        """Return the dropouts, saturations and pops of a stretch of equal pieces."""
        centred, still, level = self._centre(steps, pieces)
        runs = []
        for channel, start, stop in _runs_of(still, pieces):
            if stop - start >= Brief.LEAST_STILL:
                value = steps[channel, start].mean()
                offset = min(abs(value), abs(value - level[channel, start]))
                kind = (
                    "saturated" if offset**2 > Brief.RAIL * self._signal else "dropout"
                )
                margins = _margins(steps[channel], start, stop)
                runs.append(Run(channel, kind, start, stop, *margins))
        return runs + self._find_pops(centred, still, pieces)

    def _centre(self, steps: Array, pieces: int) -> tuple[Array, Array, Array]:
        """Return the data without their level and zero where still, that mask and level."""
        change = change_power(steps)
        still = change < Brief.STILL * self._lively
        if still.any():
            quiet = (change < Brief.PAUSE * self._lively)[self._misfit.good]
            still[:, quiet.mean(axis=0) >= 0.9] = False
        level = _usual_level(_weighted_mean(steps), still, pieces)
        centred = steps - level[..., None]
        centred[still] = 0
        return centred, still, level

    def _errors(self, centred: Array) -> tuple[Array, Array]:
        """Return each channel's error of prediction, and its mean square in each step."""
        errors = np.tensordot(self._misfit.matrix, centred, 1)
        return errors, _weighted_mean(errors * errors)

    def _find_pops(self, centred: Array, still: Array, pieces: int) -> list[Run]:
        misfit = self._misfit
        errors, error = self._errors(centred)
        power = misfit.weight[:, None] * error / self._usual
        large = (power > Brief.POP_OF_USUAL) & (
            error > Brief.POP_OF_SIGNAL * self._signal
        )
        large &= self._may_pop[:, None] & ~still
        if not large.any():
            return []
        popping = np.zeros_like(large)
        for step in np.flatnonzero(large.any(axis=0)):
            culprits = _culprits(
                centred[:, step], large[:, step], misfit, self._ordinary
            )
            popping[culprits, step] = True
        # A neighbour's pop raises an electrode's error too, and is no part of its own tail.
        elsewhere = popping.any(axis=0) & ~popping
        lasting = (power > Brief.POP_TAIL) & ~elsewhere & popping.any(axis=1)[:, None]
        # After a high-pass filter a pop swings through zero, and goes on.
        gaps = ~lasting & lasting.any(axis=1)[:, None]
        for channel, start, stop in _runs_of(gaps, 1):
            if stop - start <= Brief.POP_GAP and start > 0 and stop < lasting.shape[1]:
                lasting[channel, start:stop] = True
        runs = []
        for channel, start, stop in _runs_of(lasting & ~still, pieces):
            peaks = start + np.flatnonzero(popping[channel, start:stop])
            if len(peaks) and _is_abrupt(errors[channel, max(start - 1, 0) : stop + 1]):
                alone = centred[:, peaks].reshape(len(centred), -1)
                at_peaks = Misfit(misfit.cap, alone @ alone.T, None, misfit.good)
                if not at_peaks.is_source(channel, Brief.SOURCE_MARGIN):
                    runs.append(Run(channel, "popping", start, stop))
        return runs


def _margins(steps: Array, start: int, stop: int) -> tuple[float, float]:
    """Return how far a constant value reaches into the steps on either side of a run."""
    if not start or stop == len(steps) or np.ptp(steps[start:stop]):
        return 1, 1  # a filter has blurred its ends
    width = steps.shape[1]
    sides = steps[start - 1, ::-1], steps[stop]
    before, after = (np.cumprod(side == steps[start, 0]).sum() + 1 for side in sides)
    return before / width, after / width


def _usual_level(means: Array, still: Array, pieces: int) -> Array:
    """Return each channel's median in each piece, outside its still steps."""
    shaped = means.reshape(len(means), pieces, -1)
    unused = still.reshape(shaped.shape)
    unused = unused & ~unused.all(axis=2, keepdims=True)
    # One sort, with the still steps last, is far quicker than a median for each channel.
    ordered = np.sort(np.where(unused, np.inf, shaped), axis=2)
    count = (~unused).sum(axis=2, keepdims=True)
    middle = np.concatenate([(count - 1) // 2, count // 2], axis=2)
    level = np.take_along_axis(ordered, middle, axis=2).mean(axis=2)
    return np.repeat(level, shaped.shape[2], axis=1)


def _usual_power(centred: Array, good: Array) -> float:
    """Return the power of a usual channel, whatever the reference."""
    samples = centred[good, :, 0]
    samples = samples - np.median(samples, axis=0)
    return float(np.median((samples**2).mean(axis=1)))


def _runs_of(mask: Array, pieces: int) -> Iterator[tuple[int, int, int]]:
    """Yield the channel, start and stop of each run of True within one piece."""
    length = mask.shape[1] // pieces
    padded = np.zeros((len(mask) * pieces, length + 2), bool)
    padded[:, 1:-1] = mask.reshape(-1, length)
    rows, edges = np.nonzero(padded[:, 1:] != padded[:, :-1])
    for row, start, stop in zip(rows[::2], edges[::2], edges[1::2]):
        channel, piece = divmod(int(row), pieces)
        yield channel, piece * length + int(start), piece * length + int(stop)


def _culprits(
    samples: Array, candidates: Array, misfit: Misfit, ordinary: float
) -> list[int]:
    """Return the few electrodes without which a moment's misfit is about ordinary."""
    precision = misfit.precision
    errors = precision @ samples
    total = left = (errors * samples).sum() - ordinary
    culprits: list[int] = []
    while len(culprits) < Brief.MOST_POPS:
        weight = np.maximum(precision.diagonal(), 1e-9)
        power = (errors**2).sum(axis=1) / weight
        worst = int(power.argmax())
        # Of pops at one moment each must hold a good part of what the others leave.
        if not candidates[worst] or power[worst] < left / (Brief.MOST_POPS + 1):
            break
        culprits.append(worst)
        left -= power[worst]
        share = precision[worst] / weight[worst]
        errors = errors - np.outer(share, errors[worst])
        precision = precision - np.outer(share, precision[worst])
    return culprits if left < Brief.POP_LEAVES * max(total, 0) else []


def _is_abrupt(errors: Array) -> bool:
    """Say whether an error comes or goes within a step, unlike a drift."""
    lag = errors.shape[1]
    course = errors.ravel()
    jumps = course[lag:] - course[:-lag]
    return bool((jumps**2).max(initial=0) > Brief.ABRUPT * (course**2).max())
