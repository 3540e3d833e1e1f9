"""The quick diagnosis of a recording whose second moment is at hand."""

from collections.abc import Sequence
from typing import NamedTuple

import mne
import numpy as np

from .._core import Array, Recording
from ..recordings import (
    Moments,
    iter_blocks,
    second_moment,
)
from ._diagnosis import MIN_SCREENED, Diagnosis
from ._disturbance import Disturbance, set_aside
from ._excerpts import read_excerpts
from ._misfit import Cap, cap_at

_MOST_SAMPLES = 2000  # of a recording without excerpts, by which to judge its cap


def lacks_baseline(inst: Recording) -> bool:
    """Say whether these are trials whose channel means are the electrodes' offsets.

    An average is not meant, since its means may as well be a lasting response.
    """
    return isinstance(inst, mne.BaseEpochs) and inst.baseline is None


def diagnose(
    inst: Recording, cap: Cap, moments: Moments, failing: Sequence[int] = ()
) -> Diagnosis:
    """Judge some channels of a recording. It reads no more than a few short windows."""
    variance = moments.centred.diagonal()
    # Offsets are no fault, and an average without a baseline has them as a Raw does.
    usual_offset = np.median((moments.mean - np.median(moments.mean)) ** 2)
    offsets = 0 < np.median(variance) < usual_offset
    offsets |= isinstance(inst, mne.io.BaseRaw) or lacks_baseline(inst)
    varies = moments.n_frames > 8 and variance.sum() > 1e-12 * moments.products.trace()
    demean = varies and offsets
    excerpts = read_excerpts(inst, moments.names)
    return Diagnosis(
        cap,
        moments.centred if demean else moments.products,
        moments.level,
        moments.variance if varies else np.ones(len(variance)),
        excerpts,
        _first_samples(inst, moments.names)
        if excerpts is None
        else excerpts.below_line_noise,
        inst.info["sfreq"],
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
    line_noise: Sequence[str] = ()
    cap_score: float = 0
    two_references: bool = False
    disturbance: Disturbance = Disturbance()

    @classmethod
    def from_diagnosis(
        cls, diagnosis: Diagnosis, names: Sequence[str], disturbance: Disturbance
    ) -> "Suspects":
        """Put names in the place of a diagnosis's indices."""
        return cls(
            {names[index]: why for index, why in sorted(diagnosis.reasons.items())},
            [names[index] for index in sorted(diagnosis.line_noise)],
            float(diagnosis.cap_score),
            diagnosis.two_references,
            disturbance,
        )


def find_suspects(
    inst: Recording, names: Sequence[str], points: Array
) -> tuple[Moments, Suspects]:
    """Return the moments of some channels, which of them look bad, and how the cap fits.

    All three are of the data outside any disturbance that bears on them.
    """
    moments = second_moment(inst, names, rereference=True)
    if len(names) < MIN_SCREENED or not moments.products.trace() > 0:
        return moments, Suspects()
    cap = cap_at(points)
    diagnosis = diagnose(inst, cap, moments)
    disturbance = Disturbance()
    # Sound and steady data are spared a second reading.
    if diagnosis.reasons or not diagnosis.cap_fits or not diagnosis.misfit.is_steady:
        calm, disturbance = set_aside(inst, names, cap)
        if disturbance.where:
            moments = second_moment(calm, names, rereference=True)
            diagnosis = diagnose(calm, cap, moments)
    return moments, Suspects.from_diagnosis(diagnosis, names, disturbance)
