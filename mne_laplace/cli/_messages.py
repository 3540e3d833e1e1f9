"""What the command says, and what it hears from the libraries."""

import logging
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

import mne

from .._core import Finding, LaplaceWarning, as_finding, collect_findings, one_line
from ._flags import spell

# MNE asks for endings such as _raw.fif, which neither BIDS nor a user's files must have.
_OF_FILE_NAMES = "does not conform to MNE naming conventions"


def in_flags(text: str | BaseException, command: str) -> Finding:
    """Return a finding or an error in a command's words, followed by its code."""
    finding = as_finding(text)
    wording = finding.render(partial(spell, command=command))
    # Joined findings have no code of their own.
    cases = [finding] if finding.code else finding.values.values()
    codes = dict.fromkeys(getattr(one, "code", "") for one in cases)
    if listed := ", ".join(filter(None, codes)):
        wording += f" [{listed}]"
    return Finding(finding.code, [wording], finding.values, finding.severity)


def say(text: str) -> None:
    """Report progress."""
    encoding = sys.stdout.encoding or "utf-8"
    print(one_line(text).encode(encoding, "replace").decode(encoding), flush=True)


def complain(text: str) -> None:
    """Report a warning or an error."""
    print(f"mne-laplace: {one_line(text)}", file=sys.stderr, flush=True)


def tell(text: str | BaseException, command: str, kind: str = "warning") -> None:
    """Report a finding or an error, in a command's words."""
    complain(f"{kind}: {in_flags(text, command)}")


@contextmanager
def collect_notes() -> Iterator[list[Finding]]:
    """Silence MNE's log, and list the warnings of every library, to be shown later."""

    def keep(message: object, *_: object) -> None:
        if isinstance(message, LaplaceWarning):  # of another thread
            note = as_finding(message.args[0])
        else:
            note = as_finding(one_line(str(message)))
        if note not in notes and _OF_FILE_NAMES not in note:
            notes.append(note)

    def divert(record: logging.LogRecord) -> bool:
        if record.levelno >= logging.WARNING:
            keep(record.getMessage())
        return False

    logger = logging.getLogger("mne")
    with collect_findings() as notes, warnings.catch_warnings():
        warnings.simplefilter("always")
        # The garbage collector raises these at any time, about any earlier work.
        warnings.simplefilter("ignore", ResourceWarning)
        warnings.showwarning = keep  # type: ignore[assignment]
        logger.addFilter(divert)
        try:
            with mne.use_log_level("WARNING"):
                yield notes
        finally:
            logger.removeFilter(divert)
