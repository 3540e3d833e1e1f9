"""Deciding from the misfit which electrodes are bad, and why."""

from collections.abc import Sequence
from itertools import compress
from typing import Any

import numpy as np

from .._core import Array, contrasts, join_groups
from ..electrodes import MIN_ELECTRODES
from ._excerpts import Excerpts
from ._misfit import Cap, Misfit
from ._rules import Lasting, Prediction
from ._swaps import likely_swaps
from ._whole_cap import cap_score, has_two_references

MIN_SCREENED = 8  # electrodes; fewer cannot vouch for each other


class Diagnosis:
    """The reason for each bad electrode, by index, and the misfit without them.

    ``level`` and ``variance`` are those of each channel in the recording's own reference.
    ``samples`` are those of the excerpts, or else all of a short recording.
    ``failing`` are the channels that are known to be bad.

    Attributes
    ----------
    bridges, swaps : list of list of int
        The groups that record the head well, once they are merged or exchanged.
    line_noise : list of int
        The noisy electrodes whose noise is mostly line noise.
    """

    def __init__(
        self,
        cap: Cap,
        moment: Array,
        level: Array,
        variance: Array,
        excerpts: Excerpts | None,
        samples: Array,
        sfreq: float,
        failing: Sequence[int],
    ) -> None:
        self._excerpts = excerpts
        windows = None if excerpts is None else excerpts.thinned
        self.misfit = Misfit(cap, moment, windows, np.ones(len(moment), bool))
        self.reasons: dict[int, str] = {}
        self.mark_bad(list(failing), "flat")
        flat = np.setdiff1d(_find_flat(variance), failing).astype(int)
        self.mark_bad(flat, "flat")
        self.cap_score = cap_score(self.misfit, samples[self.misfit.good], sfreq)
        self.cap_fits = self.cap_score >= 0
        bridges = self._find_bridges()
        self._find_outliers()
        if len(self.reasons) > len(flat) + sum(map(len, bridges)):
            bridges += self._find_bridges()  # which a very noisy electrode had hidden
        swaps = self._find_swaps()
        self._readmit_reference(flat, level, variance)
        # Under a wrong montage, nothing is known of who is whose neighbour.
        self.swaps = [one for one in swaps if self.cap_fits and self._mends(one)]
        self.bridges = [one for one in bridges if self.scores[one].min() < 1]
        noisy = [one for one, why in self.reasons.items() if why == "noisy"]
        self.line_noise = self._with_line_noise(self.misfit, noisy)
        self.two_references = self.cap_fits and has_two_references(self.misfit)

    @property
    def scores(self) -> Array:
        """Each electrode's misfit, where 1 is the limit."""
        return _scores(self.misfit)

    def mark_bad(self, electrodes: Any, reason: str) -> None:
        """Call electrodes bad. They stop predicting, as long as enough others can."""
        self.reasons |= dict.fromkeys(map(int, electrodes), reason)
        if len(electrodes) and len(self.misfit.good) - len(self.reasons) >= 5:
            self.misfit = self.misfit.with_good(electrodes, False)

    def _find_bridges(self) -> list[list[int]]:
        least = (
            Lasting.LEAST_MAPS_OF_AVERAGE
            if self.misfit.windows is None
            else Lasting.LEAST_MAPS
        )
        if self.misfit.n_maps <= least:
            return []
        if self._excerpts is None:
            pairs = _close_pairs(
                self.misfit, contrasts(self.misfit.moment), Lasting.BRIDGE
            )
        else:  # they are free of drift
            samples = self._excerpts.thinned.reshape(len(self.misfit.good), -1)
            pairs = _close_pairs(
                self.misfit, contrasts(samples @ samples.T), Lasting.BRIDGE
            )
            in_band = self._excerpts.distances(Lasting.BRIDGE_BAND)
            pairs += [
                pair
                for pair in _close_pairs(self.misfit, in_band, Lasting.BRIDGE_IN_BAND)
                if in_band[pair] < Lasting.BRIDGE_DISTANCE
            ]
        groups = join_groups(pairs)
        self.mark_bad([one for group in groups for one in group], "bridged")
        return groups

    def _with_line_noise(self, misfit: Misfit, electrodes: list[int]) -> list[int]:
        """Return those of some electrodes whose error is mostly line noise."""
        if self._excerpts is None or not electrodes:
            return []
        shares = self._excerpts.line_noise_share(misfit.matrix[electrodes])
        return list(compress(electrodes, shares > Lasting.MOSTLY_LINE_NOISE))

    def _mends(self, pair: list[int]) -> bool:
        """Say whether two channels, once exchanged, fit as well as the rest."""
        scores = _scores(self.misfit.exchanged(pair))
        worst_good = scores[self.misfit.good].max()
        return bool(
            scores[pair].max() < np.clip(worst_good, Lasting.FITS_AFTER_SWAP, 1)
        )

    def _find_outliers(self) -> None:
        # Faults mask each other, so take out all doubtful ones, then let the best back.
        trial = self.misfit
        doubtful = []
        over_source = np.zeros(len(self.misfit.good), bool)
        while trial.good.sum() > max(Lasting.LEAST_KEPT * len(trial.good), 5):
            doubt = np.maximum(
                trial.power / trial.usual / Lasting.OVERALL,
                trial.sustained / Lasting.SUSTAINED,
            )
            doubt *= (
                trial.good
                & ~over_source
                & (trial.error > Prediction.NEGLIGIBLE * trial.signal)
            )
            if doubt.max() < Lasting.DOUBTFUL:
                break
            worst = int(doubt.argmax())
            if doubt[worst] > 1 and trial.is_source(
                worst, margin=Lasting.SOURCE_MARGIN
            ):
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
            twins = (apart[one] < Lasting.FLAT * trial.signal).sum() > 1
            brief = (
                trial.windows is not None
                and trial.sustained[one] < Lasting.SUSTAINED / 2
            )
            if twins:
                self.reasons[one] = "flat"
            else:
                self.reasons[one] = "popping" if brief else "noisy"

    def _find_swaps(self) -> list[list[int]]:
        pairs: list[list[int]] = []
        if len(self.reasons) > len(self.misfit.good) / 3:
            return pairs
        while len(pairs) < 4 and (pair := self._best_swap()):
            self.mark_bad(pair, "swapped")
            pairs.append(pair)
        return pairs

    def _best_swap(self) -> list[int]:
        scores = self.scores
        candidates = [
            one
            for one, why in self.reasons.items()
            if why in ("noisy", "popping") and scores[one] < Lasting.BEYOND_SWAP
        ]
        both_in = self.misfit.with_good(candidates, True) if candidates else self.misfit
        for pair in likely_swaps(both_in, self.misfit):
            # Line noise is alike everywhere, so an exchange can gather it.
            if not self._with_line_noise(both_in.with_good(pair, False), pair):
                return pair
        return []

    def _readmit_reference(self, flat: Array, level: Array, variance: Array) -> None:
        """Let a channel of zeros back in if it fits its neighbours."""
        misfit = self.misfit
        flat = flat[level[flat] ** 2 < misfit.signal]  # the others are stuck at a rail
        if not len(flat) or misfit.good[flat].any():
            return
        fitting = flat[
            misfit.error[flat] < Prediction.NEGLIGIBLE * misfit.signal
        ].tolist()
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


def _find_flat(variance: Array) -> Array:
    """Return the channels that do not change, even if they are the majority."""
    liveliest = np.sort(variance)[-MIN_ELECTRODES]
    stuck = variance < min(Lasting.FLAT * liveliest, Lasting.STUCK)
    return np.flatnonzero(stuck | (variance < Lasting.FLAT * np.median(variance)))


def _scores(misfit: Misfit) -> Array:
    # The fewer the maps, the further chance alone carries the largest residual.
    limit = Lasting.OVERALL * (1 + 2 / misfit.n_maps**2)
    scores = np.maximum(misfit.overall / limit, misfit.sustained / Lasting.SUSTAINED)
    return np.minimum(
        scores, misfit.error / (Prediction.NEGLIGIBLE * misfit.signal + 1e-300)
    )


def _close_pairs(
    misfit: Misfit, distance: Array, share: float
) -> list[tuple[int, int]]:
    """Return the neighbours whose difference is tiny beside those to the others."""
    near = misfit.cap.neighbors(misfit.good)
    to_near = np.take_along_axis(distance, near, axis=1)
    usual = np.minimum(np.median(to_near, axis=1), np.median(to_near[misfit.good]))
    close = to_near < share * np.minimum(usual[:, None], usual[near])
    rows, columns = np.nonzero(close & misfit.good[:, None])
    return list(zip(rows.tolist(), near[rows, columns].tolist()))
