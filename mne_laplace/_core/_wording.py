"""The wording that messages share."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar


def list_names(names: Iterable[str], most: int = 8) -> str:
    """Join names for a message, shortening a long list."""
    quoted = [repr(str(name)) for name in names]
    more = f" and {len(quoted) - most} more" if len(quoted) > most else ""
    return ", ".join(quoted[:most]) + more


def count_of(count: int, noun: str) -> str:
    """Return a phrase such as "1 shell" or "3 shells"."""
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def one_line(text: str) -> str:
    """Join lines, and disarm control characters. Spaces stay, as names may hold several."""
    if text.isprintable():
        return text.strip()
    joined = re.sub(r"\s*[^\S ]\s*", " ", text).strip()
    return "".join(c if c.isprintable() else "?" for c in joined)


_LABELS: ContextVar[Sequence[str] | None] = ContextVar("labels", default=None)


@contextmanager
def recordings_named(labels: Sequence[str]) -> Iterator[None]:
    """Let the warnings of a block call the recordings of a list by these labels."""
    token = _LABELS.set(labels)
    try:
        yield
    finally:
        _LABELS.reset(token)


def which_recordings(indices: Sequence[int], total: int, most: int = 8) -> str:
    """Return a phrase such as " in recording 2", or nothing if there is only one."""
    labels = _LABELS.get()
    if labels is None or len(labels) != total:
        if total == 1:
            return ""
        labels = [f"recording {number}" for number in range(1, total + 1)]
    named = list(dict.fromkeys(labels[index] for index in indices))
    more = f" and {len(named) - most} more" if len(named) > most else ""
    return f" in {', '.join(named[:most])}{more}"
