"""Maps that come from one recording, stored twice."""

from collections.abc import Mapping
from itertools import combinations
from typing import Any

import numpy as np

from .._core import Array, list_names, warn
from ._rules import Copy
from ._spectra import in_band
from ._subject import Outcome


def equalize_copies(outcomes: Mapping[str, Outcome], band: Any) -> None:
    """Make a subject's maps equal where only their storage can differ, and say so."""
    copied = []
    for subject, outcome in outcomes.items():
        arrays = outcome.arrays
        maps = np.array(arrays["data"])
        if band is not None:
            maps = maps[..., in_band(arrays["freqs"], band)]
        for first, second in combinations(range(len(maps)), 2):
            if _are_copies(maps[first], maps[second], "freqs" in arrays):
                copied.append(subject)
                for key in arrays.keys() & {"data", "potentials", "sources", "moves"}:
                    arrays[key][second] = arrays[key][first]
    if copied:
        warn(
            f"Two conditions or sessions of {list_names(dict.fromkeys(copied))} hold the "
            "same data, and count as equal. Check whether a file was copied."
        )


def _are_copies(first: Array, second: Array, is_power: bool) -> bool:
    if is_power:
        with np.errstate(all="ignore"):
            decibels = 10 * np.log10(first.mean(axis=1) / second.mean(axis=1))
        return bool(np.abs(decibels).max() < Copy.SAME_POWER)
    # Without a baseline, the electrodes' offsets would be most of the size.
    size = np.linalg.norm(first - first.mean(axis=1, keepdims=True))
    return bool(np.linalg.norm(first - second) < Copy.SAME_AVERAGE * size)
