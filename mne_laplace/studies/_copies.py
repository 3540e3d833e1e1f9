"""Maps that come from one recording, stored twice."""

from collections.abc import Mapping
from itertools import combinations
from typing import Any

import numpy as np

from .._core import Array, Cause, warn
from ._maps import SubjectMaps
from ._rules import Copy
from ._spectra import in_band

_COPIED = Cause(
    "copied-recording",
    "Two conditions or sessions of {subjects} hold the same data, and count as equal.",
    "Check whether a file was copied.",
)


def equalize_copies(subjects: Mapping[str, SubjectMaps], band: Any) -> None:
    """Make a subject's maps equal where only their storage can differ, and say so."""
    copied = []
    for subject, own in subjects.items():
        maps = own.csd.copy() if band is None else own.csd[..., in_band(own.axis, band)]
        for first, second in combinations(range(len(maps)), 2):
            if _are_copies(maps[first], maps[second], own.is_power):
                copied.append(subject)
                for values in own.csd, own.potentials, own.whole_cap, own.moves:
                    values[second] = values[first]
    if copied:
        warn(_COPIED(subjects=list(dict.fromkeys(copied))))


def _are_copies(first: Array, second: Array, is_power: bool) -> bool:
    if is_power:
        with np.errstate(all="ignore"):
            decibels = 10 * np.log10(first.mean(axis=1) / second.mean(axis=1))
        return bool(np.abs(decibels).max() < Copy.SAME_POWER)
    # Without a baseline, the electrodes' offsets would be most of the size.
    size = np.linalg.norm(first - first.mean(axis=1, keepdims=True))
    return bool(np.linalg.norm(first - second) < Copy.SAME_AVERAGE * size)
