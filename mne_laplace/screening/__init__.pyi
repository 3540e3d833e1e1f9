from ._diagnosis import MIN_SCREENED
from ._find import find_bad_electrodes
from ._recognition import recognise_spans
from ._repairs import (
    SPAN_DESCRIPTIONS,
    SPAN_KINDS,
    FaultSpan,
    Repairs,
    annotated_channels,
    with_spans,
)
from ._result import BadElectrodes
from ._runs import ScreenedRuns, screen_runs
from ._screen import Suspects, lacks_baseline
from ._telling import (
    CAP_MISFIT,
    SUSPECT_ELECTRODES,
    cap_findings,
    describe_reasons,
    judge_caps,
    notch_advice,
    suspect_findings,
)

__all__ = [
    "BadElectrodes",
    "CAP_MISFIT",
    "FaultSpan",
    "MIN_SCREENED",
    "Repairs",
    "SPAN_DESCRIPTIONS",
    "SPAN_KINDS",
    "SUSPECT_ELECTRODES",
    "ScreenedRuns",
    "Suspects",
    "annotated_channels",
    "cap_findings",
    "describe_reasons",
    "find_bad_electrodes",
    "judge_caps",
    "lacks_baseline",
    "notch_advice",
    "recognise_spans",
    "screen_runs",
    "suspect_findings",
    "with_spans",
]
