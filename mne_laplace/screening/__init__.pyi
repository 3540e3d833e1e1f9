from ._before_sources import SourceScreening
from ._diagnosis import MIN_SCREENED
from ._find import find_bad_electrodes, screen_recording
from ._recognition import recognise_spans
from ._repairs import (
    SPAN_DESCRIPTIONS,
    SPAN_KINDS,
    FaultSpan,
    Repairs,
    annotated_channels,
    with_spans,
)
from ._result import (
    BadElectrodes,
    beyond_repair,
    merge_findings,
    repairs_of,
    with_own_spans,
    without_spans_of,
)
from ._screen import (
    MISFIT,
    MIXED_REFERENCE,
    SUSPECTS,
    Suspects,
    describe_reasons,
    find_suspects,
    notch_advice,
    warn_of_cap,
    warn_of_suspects,
)

__all__ = [
    "BadElectrodes",
    "FaultSpan",
    "MIN_SCREENED",
    "MISFIT",
    "Repairs",
    "MIXED_REFERENCE",
    "SPAN_DESCRIPTIONS",
    "SPAN_KINDS",
    "SUSPECTS",
    "Suspects",
    "annotated_channels",
    "beyond_repair",
    "describe_reasons",
    "find_bad_electrodes",
    "find_suspects",
    "merge_findings",
    "notch_advice",
    "recognise_spans",
    "repairs_of",
    "screen_recording",
    "warn_of_cap",
    "SourceScreening",
    "warn_of_suspects",
    "with_own_spans",
    "with_spans",
    "without_spans_of",
]
