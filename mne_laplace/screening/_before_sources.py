"""Warning of the faults that move sources."""

from collections.abc import Sequence
from contextlib import suppress

from .._core import Array, Recording, warn
from ..recordings import as_recordings
from ._find import screen_recording
from ._repairs import SPAN_KINDS, FaultSpan
from ._result import BadElectrodes, repairs_of
from ._screen import SUSPECTS, Suspects, describe_reasons, warn_of_cap


def warn_of_misleading_electrodes(
    inst: Recording | Sequence[Recording], windows: Array | None = None
) -> None:
    """Warn of a cap that does not fit, or else of electrodes that record a wrong map.

    ``windows`` has the start and the stop of each stretch that is analysed, in seconds
    since the acquisition began. Without it the whole recording is.
    """
    screenings = []
    for one in as_recordings(inst):
        # A forward model needs neither positions in the recording nor eight electrodes.
        with suppress(ValueError):
            screenings.append(screen_recording(one))
    cap_fits = all(one.suspects.cap_fits for one in screenings)
    two_references = any(one.suspects.two_references for one in screenings)
    warn_of_cap([Suspects(cap_fits=cap_fits, two_references=two_references)])
    reasons: dict[str, str] = {}
    for one in screenings:
        reasons |= _misleading(one.bad, windows)
    if reasons and cap_fits:
        warn(
            f"{SUSPECTS}: {describe_reasons(reasons)}. They can move a source near them by "
            "a few centimetres, or add a false one. Add them to info['bads'], or see "
            "find_bad_electrodes."
        )


def _misleading(bad: BadElectrodes, windows: Array | None) -> dict[str, str]:
    """Leave out noise, which the covariance discounts, and spans that do not matter."""
    spans = repairs_of(bad).spans
    harmless = {span.channel for span in spans}
    harmless -= {span.channel for span in spans if _matters(span, windows)}
    return {
        name: why
        for name, why in bad.reasons.items()
        if why != "noisy" and not (why in SPAN_KINDS and name in harmless)
    }


def _matters(span: FaultSpan, windows: Array | None) -> bool:
    if windows is None:
        return span.kind != "popping"  # Most real recordings have a few brief pops.
    starts, stops = windows.T
    return bool(((starts < span.stop) & (span.start < stops)).any())
