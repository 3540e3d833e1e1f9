"""Warnings, and the wording that messages share."""

import logging
import re
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import mne
from mne.utils import logger

_NAME = r"(?<![\w=\[])'[^']*'( \(\w+\))?"  # in quotes, with what is said of it
_NAMES = rf"{_NAME}(, {_NAME})*( and \d+ more)?"
_NUMBER = r"[-+.,e\d]*\d"


def warn(message: str) -> None:
    """Warn as MNE does, pointing at the caller's line."""
    mne.utils.warn(
        message, module="mne_laplace", ignore_namespaces=("mne", "mne_laplace")
    )


@contextmanager
def collect_warnings() -> Iterator[list[str]]:
    """Hold back the RuntimeWarnings of a block, and list their texts when it ends."""
    texts: list[str] = []

    def keep_from_log(record: logging.LogRecord) -> bool:
        return record.levelno < logging.WARNING

    # MNE raises no warning while its log is set to errors only.
    level = min(logger.getEffectiveLevel(), logging.WARNING)
    logger.filters.insert(0, keep_from_log)  # before that of any outer collector
    try:
        with warnings.catch_warnings(record=True) as caught, mne.use_log_level(level):
            warnings.simplefilter("always", RuntimeWarning)
            yield texts
    finally:
        logger.removeFilter(keep_from_log)
    heard = [str(one.message) for one in caught if one.category is RuntimeWarning]
    texts += dict.fromkeys(heard)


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


def describe_error(error: BaseException) -> str:
    """Return an exception as one line, with its type if that is an unexpected one."""
    plain = isinstance(
        error, ValueError | TypeError | OSError | RuntimeError | ImportError
    )
    text = str(error) if plain and str(error) else f"{type(error).__name__}: {error}"
    return one_line(text)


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


def warn_of_each(heard: Sequence[Sequence[str]]) -> None:
    """Warn once of each thing that was said of some recordings, and name those."""
    for texts in _by_cause(dict(enumerate(heard))):
        text = next(iter(texts.values()))
        where = which_recordings(list(texts), len(heard))
        warn(text if len(texts) == len(heard) else f"{text} This was met{where}.")


def tell_once(heard: Mapping[str, Sequence[str]], noun: str) -> list[str]:
    """Return a message for each cause, with the subjects or the files that it concerns."""
    told = []
    for texts in _by_cause(heard):
        (first, text), *rest = texts.items()
        others = []
        for key, own in rest:
            names = re.search(_NAMES, own)
            others.append(f"{key}, with {names[0]}" if names and own != text else key)
        more = f" The same cause concerns {'; '.join(others)}." if others else ""
        told.append(f"{noun.capitalize()} {first}: {text}{more}".strip())
    return told


def _by_cause(heard: Mapping[Any, Sequence[str]]) -> list[dict[Any, str]]:
    """Gather the texts that differ only in their names and numbers."""
    about: dict[str, dict[Any, str]] = {}
    for key, texts in heard.items():
        for text in texts:
            cause = re.sub(f"{_NAMES}|{_NUMBER}", "", text)
            about.setdefault(cause, {}).setdefault(key, text)
    return list(about.values())
