"""Warning of the faults that move sources."""

from collections.abc import Sequence

from .._core import Array, Recording, check_option, warn
from ..recordings import as_recordings, with_bads
from ._find import screen_recording
from ._repairs import SPAN_KINDS, FaultSpan
from ._result import BadElectrodes, merge_findings, repairs_of
from ._screen import SUSPECTS, Suspects, describe_reasons, notch_advice, warn_of_cap


class SourceScreening:
    """One search for the faults of some runs. With ``faults="find"`` they are marked bad.

    Attributes
    ----------
    insts : list
        The runs, or views of them.
    """

    def __init__(
        self, inst: Recording | Sequence[Recording], faults: str | None
    ) -> None:
        check_option("faults", faults, (None, "find"))
        self.insts = as_recordings(inst)
        self._screenings = []
        for one in self.insts:
            try:
                self._screenings.append(screen_recording(one))
            except ValueError as error:
                # A forward model needs neither the recording's positions nor many channels.
                if faults:
                    raise ValueError(f"faults='find': {error}") from None
        self._is_mended = bool(faults)
        if faults:
            found = merge_findings([one.bad for one in self._screenings])
            self.insts = [with_bads(one, found.names) for one in self.insts]
            if found.mains:
                warn(f"Noisy electrodes are left out.{notch_advice(found.mains)}")

    def warn(self, windows: Array | None = None) -> None:
        """Warn of a cap that does not fit, or else of electrodes that record a wrong map.

        ``windows`` has the start and the stop of each stretch that is analysed, in seconds
        since the acquisition began. Without it the whole recording is.
        """
        cap_fits = all(one.suspects.cap_fits for one in self._screenings)
        two_references = any(one.suspects.two_references for one in self._screenings)
        warn_of_cap([Suspects(cap_fits=cap_fits, two_references=two_references)])
        reasons: dict[str, str] = {}
        for one in self._screenings:
            reasons |= _misleading(one.bad, windows)
        if reasons and cap_fits and not self._is_mended:
            warn(
                f"{SUSPECTS}: {describe_reasons(reasons)}. They can move a source near "
                f"them by a few centimetres, or add a false one. Add them to "
                f"info['bads'], or pass faults='find'."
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
