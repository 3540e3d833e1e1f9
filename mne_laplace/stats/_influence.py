"""What each subject adds to an effect, and to its noise."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from .._core import Array, Cause, warn
from ._rules import Outlier
from ._welch import Welch
from ._wild import Hypothesis

_WILD = Cause(
    "noisy-subject",
    "There is far more noise than usual in {named}, which can hide a real effect.",
    "Look for artefacts or bad channels there, and see the table of `influence()`.",
)


class Noise(NamedTuple):
    """Each subject's noise as a multiple of the usual, and what chance could make it."""

    multiples: Array
    by_chance: float


def measure_noise(data: Array, groups: Array) -> Noise:
    """Return each subject's squared distance from its group's median, over the usual one.

    ``data`` are (n_subjects, n_features). One wild subject does not move a median. In a
    group that is noisier as a whole, the usual distance is that group's.
    """
    power = np.zeros(len(data))
    for group in np.unique(groups):
        own = data[groups == group]
        power[groups == group] = ((own - np.median(own, axis=0)) ** 2).sum(axis=1)
    usual = np.full(len(data), np.median(power))
    for group in np.flatnonzero(np.bincount(groups) >= Outlier.LEAST_GROUP):
        own = groups == group
        usual[own] = np.maximum(usual[own], np.median(power[own]))
    multiples = (
        power / usual if usual.min() > 1e-12 * power.max() else np.ones(len(data))
    )
    # With few values for each subject, or alike ones, chance spreads the noise widely.
    count, n_values = data.shape
    degrees = n_values, n_values * count * Outlier.MEDIAN_EFFICIENCY
    if_normal = special.fdtri(*degrees, 1 - Outlier.ALPHA / count)
    if_normal /= special.fdtri(*degrees, 0.5)
    by_spread = np.quantile(multiples, 0.75) ** Outlier.QUARTILES
    return Noise(multiples, max(if_normal, by_spread))


@dataclass(frozen=True, eq=False)
class Influence:
    """The subjects' own contrasts at an effect's peak, as (n_subjects, n_features)."""

    subjects: list[Any]
    model: Array
    contrast: Array
    at_peak: Array
    noise: Noise
    groups: Array | None = None  # if F is Welch's, as at single points

    def columns(self) -> dict[str, Any]:
        """Return each subject's score, noise and influence."""
        whole = self._test(np.ones(len(self.model), bool))[0]
        scores = []
        changes = []
        for subject, others in enumerate(~np.eye(len(self.model), dtype=bool)):
            ratio, direction = self._test(others)
            scores.append(float(self.at_peak[subject] @ direction))
            changes.append(ratio / whole - 1 if whole else np.nan)
        return {
            "subject": self.subjects,
            "score": scores,
            "noise": self.noise.multiples.tolist(),
            "influence": changes,
        }

    def _test(self, used: Array) -> tuple[float, Array]:
        """Return F, and the effect's main direction, from some subjects."""
        model = self.model[used]
        data = self.at_peak[used]
        fit = np.linalg.pinv(model)
        weights = self.contrast @ fit
        effect = weights @ data
        direction = np.linalg.svd(effect, full_matrices=False)[2][0]
        direction *= (
            np.sign(effect[0] @ direction) if len(direction) > 1 else direction[0]
        )
        free = 1 - np.einsum("sk,ks->s", model, fit)
        if free.min() < 1e-9:  # a group of one tells nothing of its noise
            return np.nan, direction
        squares = ((data - model @ (fit @ data)) ** 2).sum(axis=1)
        if self.groups is not None and len(weights) > 1:
            welch = Welch(Hypothesis(model, self.contrast), self.groups[used])
            return welch.test(effect.T[..., None], squares[:, None])[
                0
            ].item(), direction
        noise = (weights**2).sum(axis=0) / free @ squares
        return float((effect**2).sum() / max(noise, 1e-300)), direction


def warn_of_outliers(influences: Mapping[str, Influence], unit: str) -> None:
    """Name, once, the subjects whose noise swamps that of the others in some effect."""
    noise = np.max([one.noise.multiples for one in influences.values()], axis=0)
    subjects = next(iter(influences.values())).subjects
    by_chance = max(one.noise.by_chance for one in influences.values())
    wild = np.flatnonzero(noise > max(Outlier.LEAST_OUTLIER, len(noise) / 2, by_chance))
    if len(wild):
        worst_first = sorted(wild, key=lambda index: -noise[index])[:8]
        named = ", ".join(
            f"{unit} {subjects[n]} ({noise[n]:,.0f} times)" for n in worst_first
        )
        warn(_WILD(named=named, severity=noise.max()))
