"""Warning of the faults that move sources."""

from collections.abc import Sequence
from contextlib import suppress

from .._core import Recording, warn
from ..recordings import as_recordings
from ._find import screen_recording
from ._screen import SUSPECTS, Suspects, describe_reasons, warn_of_cap


def warn_of_misleading_electrodes(inst: Recording | Sequence[Recording]) -> None:
    """Warn of a cap that does not fit, or else of electrodes that record a wrong map.

    Noisy ones go unnamed, because the covariance gives them little weight.
    """
    screenings = []
    for one in as_recordings(inst):
        # A forward model needs neither positions in the recording nor eight electrodes.
        with suppress(ValueError):
            screenings.append(screen_recording(one))
    cap_fits = all(one.suspects.cap_fits for one in screenings)
    two_references = any(one.suspects.two_references for one in screenings)
    warn_of_cap([Suspects(cap_fits=cap_fits, two_references=two_references)])
    reasons = {
        name: why
        for one in screenings
        for name, why in one.bad.reasons.items()
        if why != "noisy"
    }
    if reasons and cap_fits:
        warn(
            f"{SUSPECTS}: {describe_reasons(reasons)}. They can move a source near them by "
            "a few centimetres, or add a false one. Add them to info['bads'], or see "
            "find_bad_electrodes."
        )
