"""Finding the bad electrodes of a recording."""

from typing import NamedTuple

import mne
from mne.utils import logger

from .._core import Recording, Refusal, Verbose, verbose, warn
from ..electrodes import electrode_names, read_positions
from ..recordings import (
    Moments,
    readable,
    second_moment,
)
from ._diagnosis import MIN_SCREENED
from ._disturbance import set_aside
from ._misfit import cap_at
from ._repairs import Repairs, with_spans
from ._result import BadElectrodes
from ._screen import Suspects, diagnose
from ._spans import find_spans
from ._telling import cap_findings

_TOO_FEW = Refusal(
    "too-few-to-screen",
    "Too few electrodes: {count} good ones, where {least} are needed to judge each by "
    "the others.",
    "Check the channel types and `info['bads']`.",
)
_FLAT = Refusal(
    "equal-channels", "The data are flat: every channel has the same value."
)


class Screening(NamedTuple):
    """What was found in a recording, and its moments.

    ``skips_spans`` says that ``suspects`` and ``moments`` are of the data outside the
    spans in which some channel failed or the cap was disturbed, and so not of the whole.
    """

    bad: BadElectrodes
    suspects: Suspects
    moments: Moments
    skips_spans: bool


@verbose
def find_bad_electrodes(inst: Recording, *, verbose: Verbose = None) -> BadElectrodes:
    """Find the electrodes that are bad, throughout or for a while, and judge the cap.

    A spline predicts each electrode from the others. One is bad if it is missed by far
    more than they are, and no source in the brain accounts for that. So blinks and
    focal activity are no faults, and neither is a reference that was stored as zeros.
    Trials or moments in which most of the cap is disturbed are set aside, and named.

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
    warn(*cap_findings([screening.suspects]))
    logger.info(f"Found {screening.bad}")
    return screening.bad


def screen_recording(inst: Recording) -> Screening:
    """Search a readable recording for every kind of fault."""
    names = [n for n in electrode_names(inst.info) if n not in inst.info["bads"]]
    if len(names) < MIN_SCREENED:
        raise _TOO_FEW(count=len(names), least=MIN_SCREENED)
    points = read_positions(inst.info, names)
    cap = cap_at(points)
    calm, disturbance = set_aside(inst, names, cap)
    spans, failing = find_spans(calm, names, cap)
    skips_spans = bool(spans or failing or disturbance.where)
    clean = with_spans(calm, spans)
    moments = second_moment(clean, names, rereference=True)
    if not moments.products.trace() > 0:
        raise _FLAT()
    diagnosis = diagnose(clean, cap, moments, [names.index(one) for one in failing])
    suspects = Suspects.from_diagnosis(diagnosis, names, disturbance)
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
        diagnosis.cap_fits,
        list(suspects.line_noise),
        list(disturbance.where),
        Repairs(bridges, swaps, tuple(spans)),
        inst.first_time if isinstance(inst, mne.io.BaseRaw) else 0,
    )
    return Screening(bad, suspects, moments, skips_spans)
