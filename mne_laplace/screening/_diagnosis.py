"""Deciding from the misfit which electrodes are bad, and why."""

from typing import Any

import numpy as np

from .._core import Array, contrasts
from ._misfit import Cap, Misfit

MIN_SCREENED = 8  # electrodes; fewer cannot vouch for each other

# Multiples of the usual power. Clean recordings stay below them, muscle aside.
_OVERALL = 15.5
_SUSTAINED = 12
_SWAP = 2
# Shares of the usual signal's power.
_FLAT = 1e-5
_NEGLIGIBLE = 0.02
_BRIDGE = 0.024  # of the electrical distance to the other neighbours
# The limits below were set on real recordings with known faults: see the benchmarks.
_LEAST_KEPT = 0.7  # of the electrodes, or the rest cannot vouch for each other
_DOUBTFUL = 0.35  # of the limit: a fault that is masked by another scores no less
_SOURCE_MARGIN = 1.4  # by which a dipole must beat a fault, while others may be bad
_BEYOND_SWAP = 50  # times the limit, which no exchange of two EEG channels reaches
_SWAP_SHARE = 0.45  # of what leaving both channels out gains
# In a few maps, two electrodes may well lie on one contour.
_LEAST_MAPS = 3
_LEAST_MAPS_OF_AVERAGE = 6


class Diagnosis:
    """The reason for each bad electrode, by index, and the misfit without them.

    ``variance`` is that of each channel in the recording's own reference.
    """

    def __init__(
        self, cap: Cap, moment: Array, variance: Array, windows: Array | None
    ) -> None:
        self.misfit = Misfit(cap, moment, windows, np.ones(len(moment), bool))
        self.reasons: dict[int, str] = {}
        flat = np.flatnonzero(variance < _FLAT * np.median(variance))
        self.mark_bad(flat, "flat")
        self._find_bridges()
        self._find_outliers()
        self._find_swaps()
        self._readmit_reference(flat, variance)

    @property
    def scores(self) -> Array:
        """Each electrode's misfit, where 1 is the limit."""
        return _scores(self.misfit)

    def mark_bad(self, electrodes: Any, reason: str) -> None:
        """Call electrodes bad. They stop predicting, as long as enough others can."""
        self.reasons |= dict.fromkeys(map(int, electrodes), reason)
        if len(electrodes) and len(self.misfit.good) - len(self.reasons) >= 5:
            self.misfit = self.misfit.with_good(electrodes, False)

    def _find_bridges(self) -> None:
        distance = contrasts(self.misfit.moment)
        if self.misfit.windows is not None:  # they are free of drift
            samples = self.misfit.windows.reshape(len(distance), -1)
            distance = contrasts(samples @ samples.T)
        close = find_close_pairs(self.misfit, distance, _BRIDGE)
        least = _LEAST_MAPS_OF_AVERAGE if self.misfit.windows is None else _LEAST_MAPS
        if len(close) and self.misfit.n_maps > least:
            self.mark_bad(close, "bridged")

    def _find_outliers(self) -> None:
        # Faults mask each other, so take out all doubtful ones, then let the best back.
        trial = self.misfit
        doubtful = []
        over_source = np.zeros(len(self.misfit.good), bool)
        while trial.good.sum() > max(_LEAST_KEPT * len(trial.good), 5):
            doubt = np.maximum(
                trial.power / trial.usual / _OVERALL, trial.sustained / _SUSTAINED
            )
            doubt *= (
                trial.good & ~over_source & (trial.error > _NEGLIGIBLE * trial.signal)
            )
            if doubt.max() < _DOUBTFUL:
                break
            worst = int(doubt.argmax())
            if doubt[worst] > 1 and trial.is_source(worst, margin=_SOURCE_MARGIN):
                over_source[[worst, *trial.cap.nearest[worst, :6]]] = True
            else:
                doubtful.append(worst)
                trial = trial.with_good(worst, False)
        while doubtful:
            scores = _scores(trial)[doubtful]
            readmitted = [
                e
                for e, s in zip(doubtful, scores)
                if s < min(1, 1.5 * scores.min() + 0.2)
            ]
            readmitted = readmitted or [
                e for e in doubtful if trial.with_good(e, True).is_source(e)
            ]
            if not readmitted:
                break
            doubtful = [one for one in doubtful if one not in readmitted]
            trial = trial.with_good(readmitted, True)
        self.misfit = trial
        apart = contrasts(trial.moment)
        for one in doubtful:
            # Dead channels are alike in any reference.
            twins = (apart[one] < _FLAT * trial.signal).sum() > 1
            brief = trial.windows is not None and trial.sustained[one] < _SUSTAINED / 2
            if twins:
                self.reasons[one] = "flat"
            else:
                self.reasons[one] = "popping" if brief else "noisy"

    def _find_swaps(self) -> None:
        if len(self.reasons) > len(self.misfit.good) / 3:
            return
        for _ in range(4):
            scores = self.scores
            candidates = [
                one
                for one, why in self.reasons.items()
                if why in ("noisy", "popping") and scores[one] < _BEYOND_SWAP
            ]
            both_in = (
                self.misfit.with_good(candidates, True) if candidates else self.misfit
            )
            gains = both_in.swap_gains()
            least = _SWAP * self.misfit.usual * (1 + 30 / self.misfit.n_maps**2)
            order = np.argsort(-np.triu(gains), axis=None)[:3]
            for pair in np.c_[np.unravel_index(order, gains.shape)]:
                if gains[*pair] > least and _is_swap(both_in, pair, gains[*pair]):
                    self.mark_bad(pair, "swapped")
                    break
            else:
                return

    def _readmit_reference(self, flat: Array, variance: Array) -> None:
        """Let a flat channel back in if it fits its neighbours."""
        misfit = self.misfit
        if not len(flat) or misfit.good[flat].any():
            return
        fitting = flat[misfit.error[flat] < _NEGLIGIBLE * misfit.signal].tolist()
        best = flat[misfit.power[flat].argmin()]
        usual = np.median(variance[misfit.good])
        # Channels are smallest around their reference.
        around = variance[misfit.cap.neighbors(misfit.good)[best, :4]] / usual
        quiet = np.median(around) * misfit.error[best] / usual < 0.25
        ordinary = misfit.overall[best] < (4 if around.min() < 0.5 else 1.5)
        if (quiet or ordinary) and self.scores[best] < 0.6:
            fitting.append(best)
        self.reasons = {
            one: why for one, why in self.reasons.items() if one not in fitting
        }
        self.misfit = misfit.with_good(fitting, True)


def _scores(misfit: Misfit) -> Array:
    # The fewer the maps, the further chance alone carries the largest residual.
    limit = _OVERALL * (1 + 2 / misfit.n_maps**2)
    scores = np.maximum(misfit.overall / limit, misfit.sustained / _SUSTAINED)
    return np.minimum(scores, misfit.error / (_NEGLIGIBLE * misfit.signal + 1e-300))


def _is_swap(misfit: Misfit, pair: Array, gain: float) -> bool:
    """Say whether exchanging two channels does nearly as well as leaving both out."""
    without = misfit.with_good(pair, False)
    if gain < _SWAP_SHARE * (misfit.total - without.total):
        return False
    if without.error[pair].min() < _NEGLIGIBLE * without.signal:
        return False
    # Moving a noisy channel to the rim gains much too, but there it still misfits.
    moved = without.matrix[pair]
    moved[:, pair] = moved[::-1, pair]
    left = ((moved @ misfit.moment) * moved).sum(axis=1)
    if (left > without.error[pair]).any():
        return False
    return not misfit.is_source(
        pair[misfit.power[pair].argmax()], 1 + misfit.n_maps / 10
    )


def find_close_pairs(misfit: Misfit, distance: Array, share: float) -> Array:
    """Return the neighbours whose difference is tiny beside those to the others."""
    near = misfit.cap.neighbors(misfit.good)
    to_near = np.take_along_axis(distance, near, axis=1)
    usual = np.minimum(np.median(to_near, axis=1), np.median(to_near[misfit.good]))
    close = to_near < share * np.minimum(usual[:, None], usual[near])
    rows, columns = np.nonzero(close & misfit.good[:, None])
    return np.union1d(rows, near[rows, columns])
