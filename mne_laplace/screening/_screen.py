"""The quick diagnosis of a recording whose second moment is at hand."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import mne
import numpy as np

from .._core import Array, Recording, list_names, warn, which_recordings
from ..recordings import (
    Moments,
    iter_blocks,
)
from ._diagnosis import MIN_SCREENED, Diagnosis
from ._excerpts import read_excerpts
from ._misfit import Cap

# How every such warning starts.
SUSPECTS = "These electrodes look bad"
MISFIT = "The channels do not fit their positions"
MIXED_REFERENCE = "The potential steps at the midline"
_MOST_LISTED = 8  # recordings in one warning
_MOST_SAMPLES = 2000  # of a recording without excerpts, by which to judge its cap


def diagnose(
    inst: Recording, cap: Cap, moments: Moments, failing: Sequence[int] = ()
) -> Diagnosis:
    """Judge some channels of a recording. It reads no more than a few short windows."""
    variance = moments.centred.diagonal()
    # Offsets are no fault, and an average without a baseline has them as a Raw does.
    usual_offset = np.median((moments.mean - np.median(moments.mean)) ** 2)
    offsets = 0 < np.median(variance) < usual_offset
    varies = moments.n_frames > 8 and variance.sum() > 1e-12 * moments.products.trace()
    demean = varies and (offsets or isinstance(inst, mne.io.BaseRaw))
    excerpts = read_excerpts(inst, moments.names)
    return Diagnosis(
        cap,
        moments.centred if demean else moments.products,
        moments.level,
        moments.variance if varies else np.ones(len(variance)),
        excerpts,
        _first_samples(inst, moments.names)
        if excerpts is None
        else excerpts.without_mains,
        failing,
    )


def _first_samples(inst: Recording, names: Sequence[str]) -> Array:
    blocks: list[Array] = []
    for _, block in iter_blocks(inst, names, skip_bad=True, width=_MOST_SAMPLES):
        blocks.append(block)
        if sum(one.shape[1] for one in blocks) >= _MOST_SAMPLES:
            break
    return np.hstack(blocks)


class Suspects(NamedTuple):
    """What the quick diagnosis says of a recording, by the names of its channels."""

    reasons: dict[str, str] = {}
    mains: Sequence[str] = ()
    cap_fits: bool = True
    two_references: bool = False

    @classmethod
    def from_diagnosis(cls, diagnosis: Diagnosis, names: Sequence[str]) -> "Suspects":
        """Put names in the place of a diagnosis's indices."""
        return cls(
            {names[index]: why for index, why in sorted(diagnosis.reasons.items())},
            [names[index] for index in sorted(diagnosis.mains)],
            diagnosis.cap_fits,
            diagnosis.two_references,
        )


def find_suspects(inst: Recording, points: Array, moments: Moments) -> Suspects:
    """Return the channels that should have been marked bad, and how the cap fits."""
    if len(points) < MIN_SCREENED:
        return Suspects()
    return Suspects.from_diagnosis(diagnose(inst, Cap(points), moments), moments.names)


def describe_reasons(reasons: dict[str, str]) -> str:
    """Name bad electrodes for a message."""
    return ", ".join(f"{name!r} ({why})" for name, why in reasons.items())


def notch_advice(mains: Iterable[str]) -> str:
    """Return a sentence on the channels that carry mains, if there are any."""
    if not (names := list_names(dict.fromkeys(mains))):
        return ""
    return f" The noise of {names} is mains, so a notch filter may save them."


def warn_of_suspects(found: Sequence[Suspects]) -> None:
    """Name the electrodes that look bad in each recording whose cap fits."""
    lists = [
        describe_reasons(one.reasons) + which_recordings([index], len(found))
        for index, one in enumerate(found)
        if one.reasons and one.cap_fits
    ]
    if len(lists) > _MOST_LISTED:
        lists[_MOST_LISTED:] = [f"and more in {len(lists) - _MOST_LISTED} others"]
    if lists:
        warn(
            f"{SUSPECTS}: {'; '.join(lists)}. GCV chose the smoothing without them, but "
            "they still spoil the Laplacian around them. Add them to info['bads'], or make "
            "the Laplacian with "
            f"faults='find'.{notch_advice(n for one in found for n in one.mains)}"
        )


def warn_of_cap(found: Sequence[Suspects]) -> None:
    """Warn once of the recordings whose cap does not fit, and once of two references."""
    if misfits := [index for index, one in enumerate(found) if not one.cap_fits]:
        warn(
            f"{MISFIT}{which_recordings(misfits, len(found))}: those that are most "
            "alike lie far apart, so every map is wrong. The montage may be of another "
            "cap, its order may be wrong, or two connectors were exchanged. Correct the "
            "channels' names or the montage."
        )
    if seams := [index for index, one in enumerate(found) if one.two_references]:
        warn(
            f"{MIXED_REFERENCE}{which_recordings(seams, len(found))}, "
            "as if the left and the right side had different references. That makes the "
            "maps wrong. Name each channel with its reference, as in 'C3-M2', and include "
            "the lead between the ears, so that all can be given one reference."
        )
