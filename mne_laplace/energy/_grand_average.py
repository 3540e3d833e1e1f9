"""The averages of some subjects, on one scalp."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import mne
import numpy as np

from .._core import Array, Cause, Refusal, warn
from ..laplacian import Laplacian, check_shareable, info_at
from ._scalp import Scalp

_LEAST_SUBJECTS = 3  # two take the noise out, and the jackknife leaves out one

_NO_SUBJECTS = Refusal(
    "energy-of-list",
    "A list must hold one Evoked for each of {least} or more subjects, and this one "
    "has {count} among {total} items.",
    "Pass a single recording without a list.",
)
_MIXED_CONDITIONS = Cause(
    "energy-of-mixed-conditions",
    "The list has {count} averages each of {names}. If those are conditions of the same "
    "subjects, the energy keeps some of their noise, and its band is too narrow.",
    "Pass one average for each subject, in one call for each condition.",
)


def read_subjects(
    evokeds: Sequence[Any], laplacian: Laplacian | None, region: Any, grid: Any
) -> tuple[mne.Evoked, Scalp, Array]:
    """Return the grand average, its scalp, and the subjects' data on that."""
    count = sum(isinstance(one, mne.Evoked) for one in evokeds)
    if count < max(len(evokeds), _LEAST_SUBJECTS):
        raise _NO_SUBJECTS(least=_LEAST_SUBJECTS, count=count, total=len(evokeds))
    comments = Counter(one.comment for one in evokeds)
    if 1 < len(comments) < count and len(set(comments.values())) == 1:
        warn(_MIXED_CONDITIONS(count=count // len(comments), names=list(comments)))
    check_shareable(laplacian, count)
    scalp = Scalp(evokeds, laplacian, region, grid, subjects=range(count))
    data = np.array([scalp.read(one, subject) for subject, one in enumerate(evokeds)])
    positions = {name: scalp.laplacian.positions[name] for name in scalp.names}
    info = info_at(positions, evokeds[0].info["sfreq"])
    mean = mne.EvokedArray(data.mean(axis=0), info, verbose=False)
    # MNE would round the first time to a whole sample.
    return mean.shift_time(evokeds[0].times[0], relative=False), scalp, data
