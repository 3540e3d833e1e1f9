"""What the command says, and what it overhears from MNE."""

import logging
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import mne


def one_line(text: str) -> str:
    """Join lines, and disarm control characters that came from a file."""
    return "".join(c if c.isprintable() else "?" for c in " ".join(text.split()))


def describe(error: BaseException) -> str:
    """Return an exception as one line."""
    plain = isinstance(error, ValueError | OSError | RuntimeError | ImportError)
    return one_line(
        str(error) if plain and str(error) else f"{type(error).__name__}: {error}"
    )


def say(text: str) -> None:
    """Report progress."""
    encoding = sys.stdout.encoding or "utf-8"
    print(one_line(text).encode(encoding, "replace").decode(encoding), flush=True)


def complain(text: str) -> None:
    """Report a warning or an error."""
    print(f"mne-laplace: {one_line(text)}", file=sys.stderr, flush=True)


@contextmanager
def overhear() -> Iterator[list[str]]:
    """Silence MNE, and collect its warnings in a list instead."""
    notes: list[str] = []

    def keep(message: object, *_: object) -> None:
        text = one_line(str(message))
        if text not in notes and "naming conventions" not in text:
            notes.append(text)

    def divert(record: logging.LogRecord) -> bool:
        if record.levelno >= logging.WARNING:
            keep(record.getMessage())
        return False

    logger = logging.getLogger("mne")
    logger.addFilter(divert)
    try:
        with warnings.catch_warnings(), mne.use_log_level("WARNING"):
            warnings.simplefilter("ignore")
            warnings.simplefilter("always", RuntimeWarning)
            warnings.showwarning = keep  # type: ignore[assignment]
            yield notes
    finally:
        logger.removeFilter(divert)
