"""Which events make up each condition that a user asks for."""

import unicodedata
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import combinations
from typing import Any, TypeAlias

import numpy as np

from .._core import Cause, Refusal, one_line, warn
from ..recordings import plain_label

Events: TypeAlias = str | int | Sequence[str | int] | Mapping[str, Any] | None

_MOST_LISTED = 50  # names of events in an error

_SAME_NAME = Refusal(
    "repeated-condition", "`events`: two conditions are called {name!r}."
)
_EMPTY_POOL = Refusal(
    "empty-condition", "`events`: the condition {name!r} names no event."
)
_NO_EVENTS = Refusal("no-events", "`events`: {owner} has no events.")
_NO_SUCH_EVENT = Refusal(
    "no-such-event", "`events`: there is no event named {name!r}. {owner} has {listed}."
)
_SHARED = Cause(
    "shared-trials",
    "The conditions {first!r} and {second!r} share {count} trials, which makes them more "
    "alike than they are.",
    "Name `events` that exclude each other.",
)
_EXCLUSIVE = Refusal(
    "trial-in-two-conditions",
    "`events`: a trial belongs to both {first!r} and {second!r}, which MNE's Epochs "
    "cannot hold.",
    "Name conditions that exclude each other, or cut the trials once for each.",
)


class ExactPools(dict[str, list[str]]):
    """Conditions whose events have been chosen already, and are no tags."""


def read_pools(events: Events, present: Collection[str] = ()) -> dict[str, list[str]]:
    """Return the names that each condition pools. It is empty if all are asked for.

    A name such as ``"move=T1,T2"`` is a pool, unless an event is called so.
    """
    if isinstance(events, Mapping):
        pools = {str(name): _as_names(members) for name, members in events.items()}
    else:
        pools = {}
        for text in _as_names(events):
            name, members = _split(text, present)
            if pools.setdefault(name, members) != members:
                raise _SAME_NAME(name=name)
    if empty := [name for name, members in pools.items() if not members]:
        raise _EMPTY_POOL(name=empty[0])
    return pools


def _as_names(given: Any) -> list[str]:
    if given is None:
        return []
    return [str(one) for one in ([given] if np.isscalar(given) else given)]


def _split(text: str, present: Collection[str]) -> tuple[str, list[str]]:
    if match_labels(text, present):
        return text, [text]
    name, is_named, listed = text.partition("=")
    if not (name and is_named):
        name = listed = text
    if match_labels(listed, present):
        return name, [listed]
    return name, [one.strip() for one in listed.split(",") if one.strip()]


def match_labels(name: str, present: Collection[str]) -> list[str]:
    """Return the events with all the tags of a name, as MNE's ``epochs[name]`` does.

    If there are none, the codes 11.0 and 11 are taken for the same.
    """
    for spell in str, plain_label:
        tags = _tags_of(spell(name))
        if found := [one for one in present if tags <= _tags_of(spell(str(one)))]:
            break
    return found


def _tags_of(label: Any) -> set[str]:
    """Split at "/", and undo what a terminal, a page or a file system does to text."""
    text = unicodedata.normalize("NFC", one_line(str(label)))
    return {" ".join(tag.split()) for tag in text.split("/")}


def choose_labels(
    events: Events,
    present: Sequence[str],
    aliases: Mapping[str, str] = {},
    owner: str = "The recording",
    *,
    exact_first: bool = False,
) -> dict[str, list[str]]:
    """Return the labels of each condition's events. By default each is a condition.

    With ``exact_first``, a name that is a label selects no other, as MNE reads averages.
    """
    if not present:
        raise _NO_EVENTS(owner=owner.lower())
    pools = read_pools(events, present)
    if not pools:
        return {label: [label] for label in present}
    if isinstance(events, ExactPools):
        return {
            k: [one for one in present if str(one) in own] for k, own in pools.items()
        }
    chosen = {}
    for name, members in pools.items():
        labels = []
        for member in members:
            found = match_labels(member, present)
            if exact_first:
                found = [x for x in found if _tags_of(x) == _tags_of(member)] or found
            if not found and member not in aliases:
                raise _no_such_event(member, present, owner)
            labels += found or [aliases[member]]
        # A name that was pasted from a message is spelt as the recording has it.
        is_respelt = len(labels) == 1 and _tags_of(name) == _tags_of(labels[0])
        chosen[labels[0] if is_respelt else name] = list(dict.fromkeys(labels))
    return chosen


def check_overlap(trials: Mapping[str, Iterable[Any]], refuse: bool = False) -> None:
    """Warn of the two conditions that share the most trials, if any share some."""
    owners = defaultdict(list)
    for name, own in trials.items():
        for trial in own:
            owners[trial].append(name)
    pairs = Counter(
        pair for names in owners.values() for pair in combinations(names, 2)
    )
    for (first, second), count in pairs.most_common(1):
        if refuse:
            raise _EXCLUSIVE(first=first, second=second)
        warn(_SHARED(first=first, second=second, count=count, severity=count))


def _no_such_event(name: str, present: Sequence[str], owner: str) -> Exception:
    """Return the error that lists the events, quoted so that any can go into a shell."""
    quoted = ["'" + one_line(str(one)).replace("'", "'\\''") + "'" for one in present]
    listed = ", ".join(quoted[:_MOST_LISTED]) or "none"
    if len(quoted) > _MOST_LISTED:
        listed += f" and {len(quoted) - _MOST_LISTED} more"
    return _NO_SUCH_EVENT(name=name, owner=owner, listed=listed)
