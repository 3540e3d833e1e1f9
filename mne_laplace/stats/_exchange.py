"""Whether two groups are alike enough in noise to be permuted."""

from collections.abc import Sequence

import mne
import numpy as np
from scipy.special import stdtr

from .._core import Array, Cause, Recording, warn
from ..energy import Measure
from ..preparation import baseline_samples
from ._rules import Unequal

_UNEQUAL_NOISE = Cause(
    "unequal-noise",
    "{evidence}. Unequal noise makes this test find differences where there are none.",
    "Use `compare_conditions`, which allows for it; there a trial can be a subject.",
)


def warn_of_unequal_noise(
    insts: Sequence[Recording], data: Array, n_a: int, measure: Measure
) -> None:
    """Warn if the first ``n_a`` maps have other noise than the rest."""
    if isinstance(insts[0], mne.Evoked):
        noise = 1 / np.maximum([one.nave for one in insts], 1e-9)
        a = 1 / noise[:n_a].mean()
        b = 1 / noise[n_a:].mean()
        if max(a / b, b / a) > Unequal.LIMIT and _differ(
            noise[:n_a], noise[n_a:], Unequal.ALPHA_TRIALS
        ):
            counts = (
                f"The averages have about {a:.0f} trials in a and {b:.0f} in b (nave)"
            )
            return warn(_UNEQUAL_NOISE(evidence=counts))
    groups = data[:n_a], data[n_a:]
    means = [group.mean(axis=0) for group in groups]
    # Where the response is weak, subjects differ by their noise alone.
    quiet: slice | Array | None = baseline_samples(insts[0].times)
    if quiet is None:
        size = measure.energy(data.mean(axis=0))
        quiet = size <= np.quantile(size[size > 0] if size.any() else size, 0.5)
    first, second = (
        measure.energy(group[..., quiet] - mean[:, quiet]).sum(axis=1)
        * len(group)
        / (len(group) - 1)
        for group, mean in zip(groups, means)
    )
    low, high = sorted([first.mean(), second.mean()])
    if high > Unequal.LIMIT * low > 0 and _differ(first, second, Unequal.ALPHA_NOISE):
        noisier = "a" if first.mean() == high else "b"
        ratio = f"The noise in {noisier} has {high / low:.1f} times the other's power"
        warn(_UNEQUAL_NOISE(evidence=ratio))


def _differ(first: Array, second: Array, alpha: float) -> bool:
    """Apply Welch's test to the logarithms."""
    if min(len(first), len(second)) < 3 and alpha < Unequal.ALPHA_TRIALS:
        return False  # two residuals are equal and opposite, and so show no spread
    logs = [np.log(np.maximum(one, 1e-300)) for one in (first, second)]
    errors = np.array([one.var(ddof=1) / len(one) for one in logs]) + 1e-30
    df = errors.sum() ** 2 / (errors**2 / [len(first) - 1, len(second) - 1]).sum()
    return bool(
        2 * stdtr(df, -abs(logs[0].mean() - logs[1].mean()) / errors.sum() ** 0.5)
        < alpha
    )
