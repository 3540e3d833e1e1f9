"""Finding the bad electrodes of a recording."""

from typing import NamedTuple

import mne
from mne.utils import logger

from .._core import Recording, Verbose, verbose
from ..electrodes import electrode_names, read_positions
from ..recordings import (
    Moments,
    readable,
    second_moment,
)
from ._diagnosis import MIN_SCREENED
from ._misfit import Cap
from ._repairs import Repairs, with_spans
from ._result import BadElectrodes
from ._screen import Suspects, diagnose, warn_of_cap
from ._spans import find_spans


class Screening(NamedTuple):
    """What was found in a recording, and its moments outside the spans that were found."""

    bad: BadElectrodes
    suspects: Suspects
    moments: Moments


@verbose
def find_bad_electrodes(inst: Recording, *, verbose: Verbose = None) -> BadElectrodes:
    """Find the electrodes that are bad, throughout or for a while, and judge the cap.

    A spline predicts each electrode from the others. One is bad if it is missed by far
    more than they are, and no source in the brain accounts for that. So blinks and
    focal activity are no faults, and neither is a reference that was stored as zeros.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs | mne.Evoked
        Potentials from eight electrodes or more, in any reference. It is not changed,
        and a Raw need not be loaded. Spans annotated BAD and channels that are
        already marked bad are left out.
    %(verbose)s

    Returns
    -------
    bad : BadElectrodes
        Pass it as ``faults`` to :func:`make_spline_laplacian`, which repairs what it can.

    References
    ----------
    %(Perrin1989)s

    Examples
    --------
    %(example_raw)s
    >>> raw["C3", 500:800] = 0
    >>> ml.find_bad_electrodes(raw).reasons
    {'C3': 'dropout'}
    """
    screening = screen_recording(readable(inst))
    warn_of_cap([screening.suspects])
    logger.info(f"Found {screening.bad}")
    return screening.bad


def screen_recording(inst: Recording) -> Screening:
    """Search a readable recording for every kind of fault."""
    names = [n for n in electrode_names(inst.info) if n not in inst.info["bads"]]
    if len(names) < MIN_SCREENED:
        raise ValueError(
            f"Too few electrodes: {len(names)} good ones, where {MIN_SCREENED} are needed "
            "to judge each by the others. Check the channel types and info['bads']."
        )
    points = read_positions(inst.info, names)
    cap = Cap(points)
    spans, failing = find_spans(inst, names, cap)
    clean = with_spans(inst, spans)
    moments = second_moment(clean, names, rereference=True)
    if not moments.products.trace() > 0:
        raise ValueError("The data are flat: every channel has the same value.")
    diagnosis = diagnose(clean, cap, moments, [names.index(one) for one in failing])
    suspects = Suspects.from_diagnosis(diagnosis, names)
    throughout = suspects.reasons | failing
    bridges, swaps = (
        tuple(tuple(names[index] for index in group) for group in groups)
        for groups in (diagnosis.bridges, diagnosis.swaps)
    )
    left_out = set(throughout) - Repairs(bridges, swaps).channels
    spans = [span for span in spans if span.channel not in left_out]
    reasons = {span.channel: span.kind for span in spans} | throughout
    bad = BadElectrodes(
        {name: reasons[name] for name in names if name in reasons},
        diagnosis.scores,
        names,
        points,
        suspects.cap_fits,
        list(suspects.mains),
        Repairs(bridges, swaps, tuple(spans)),
        inst.first_time if isinstance(inst, mne.io.BaseRaw) else 0,
    )
    return Screening(bad, suspects, moments)
