"""The noise of a recording, from the baselines of its trials."""

from typing import Any

import mne
import numpy as np

from .._core import Array, count_above_gap, find_rows


def baseline_covariance(
    trials: list[Any], info: mne.Info, before: Array
) -> mne.Covariance:
    """Pool the trials one at a time, and shrink the result as far as they are few."""
    names = [name for name in info["ch_names"] if name not in info["bads"]]
    products, count = np.zeros((len(names),) * 2), 0
    for epochs in trials:
        rows = find_rows(epochs.ch_names, names)
        for trial in epochs:
            noise = trial[rows][:, before]
            noise = (
                noise
                - noise.mean(axis=0)
                - noise.mean(axis=1, keepdims=True)
                + noise.mean()
            )
            products += noise @ noise.T
            count += noise.shape[1] - 1
    values, vectors = np.linalg.eigh(products / count)
    # Dimensions that interpolation or ICA has removed must stay empty.
    lost = len(names) - count_above_gap(products, 1e-6) if count > len(names) else 0
    values[lost:] += len(names) / count * values.mean()
    return mne.Covariance(vectors * values @ vectors.T, names, [], [], count)
