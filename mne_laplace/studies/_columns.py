"""The text in the columns of a study: names, levels and numbers."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from typing import Any

from .._core import Refusal
from ..electrodes import read_number
from ..stats import check_columns
from ._design_file import tidy
from ._listing import Entry

_NO_NUMBER = Refusal(
    "covariate-not-number",
    "The covariate {name} must hold numbers, but has {value!r} for {where}.",
    "Correct it, or name the column in `factors`.",
)
_COMMA = Refusal(
    "ambiguous-comma",
    "In the covariate {name}, the comma of {value!r} may mark decimals or thousands.",
    "Write all its numbers with a decimal point and no other mark.",
)
_MISSPELT = Refusal(
    "misspelt-level",
    "The {name} {value!r} of {where} differs from {usual!r} only in letter case or "
    "spaces, or in the form of its characters.",
    "Spell them alike.",
)


def in_order(labels: Iterable[str]) -> list[str]:
    """Sort labels as people do, with s2 before s10."""

    def key(label: str) -> tuple[list[Any], str]:
        parts = re.split(r"([0-9]+)", label.casefold())
        return [int(one) if n % 2 else one for n, one in enumerate(parts)], label

    return sorted(set(labels), key=key)


def spell_columns(
    option: str, given: Any, titles: Sequence[str]
) -> dict[str, list[str] | None] | None:
    """Return the columns that an option names, in the table's spelling, and levels."""
    if given is None:
        return None
    spelling = {title.casefold(): title for title in titles}
    named = {}
    for text in [given] if isinstance(given, str) else given:
        name = tidy(text)
        levels = given[text] if isinstance(given, dict) else None
        if name.casefold() not in spelling and "=" in name:
            name, _, listed = name.partition("=")
            levels = listed.split(",")
        name = spelling.get(name.casefold(), name)
        check_columns(option, [name], titles)
        named[name] = levels and [tidy(one) for one in levels]
    return named


def levels_by_subject(entries: Sequence[Entry], name: str) -> dict[str, set[str]]:
    """Return the values that each subject has in a column."""
    own = defaultdict(set)
    for entry in entries:
        own[entry.subject].add(entry.values[name])
    return own


def as_numbers(own: Collection[set[str]]) -> list[set[Any]]:
    """Return each subject's values as numbers, if most are. The rest may be slips."""
    numbers = {text: read_number(text) for text in set().union(*own)}
    words = {text for text, number in numbers.items() if number is None}
    if 2 * len(words) >= len(numbers):
        return list(own)
    return [{numbers[text] for text in texts} for texts in own if not texts & words]


def check_numbers(entries: Sequence[Entry], name: str) -> None:
    """Refuse a covariate with a word, or with a comma that can mean two things."""
    for entry in entries:
        value = entry.values[name]
        if read_number(value) is None or value.casefold() == "na":
            raise _NO_NUMBER(name=name, value=value, where=_where(entry))
    values = {one.values[name] for one in entries}
    commas = sorted(one for one in values if "," in one)
    mixed = any("." in one for one in values)
    grouped = all(re.fullmatch(r"[1-9]\d{0,2},\d{3}", one) for one in commas)
    if commas and (mixed or grouped):
        raise _COMMA(name=name, value=commas[0])


def check_spelling(entries: Sequence[Entry], name: str | None) -> None:
    """Refuse a level that one subject alone spells otherwise. None stands for subjects."""
    users: dict[str, dict[str, Entry]] = defaultdict(dict)
    for entry in entries:
        value = entry.subject if name is None else entry.values[name]
        users[value].setdefault(entry.subject, entry)
    usual: dict[str, str] = {}
    for value in sorted(users, key=lambda one: -len(users[one])):
        plain = unicodedata.normalize("NFKC", value).casefold().rstrip(".,;")
        first = usual.setdefault(" ".join(plain.split()), value)
        if first != value and len(users[value]) == 1:
            (entry,) = users[value].values()
            where = _where(entry)
            raise _MISSPELT(
                name=name or "subject", value=value, where=where, usual=first
            )


def _where(entry: Entry) -> str:
    line = "" if entry.line is None else f" (line {entry.line})"
    return f"subject {entry.subject}{line}"


def shared_levels(own: Iterable[set[str]]) -> set[str] | None:
    """Return the levels that subjects are compared within, or None if they form groups.

    Among the sets that subjects have, it is the one that leaves the most data.
    """
    counts = Counter(map(frozenset, own))
    singles = [count for levels, count in counts.items() if len(levels) == 1]
    if sum(singles) == counts.total():
        return None
    if sum(count > 1 for count in singles) > 1 and sum(singles) > counts.total() / 2:
        return None

    def data_left(levels: frozenset[str]) -> tuple[int, int, list[str]]:
        complete = sum(count for one, count in counts.items() if levels <= one)
        return complete * len(levels), len(levels), sorted(levels)

    return set(max(counts, key=data_left))
