"""Telling each cause once, with its worst case and those whom it concerns."""

from collections.abc import Mapping, Sequence
from typing import Any

from ._findings import Finding, as_finding, warn
from ._wording import list_names, which_recordings


def by_cause(heard: Mapping[Any, Sequence[Finding]]) -> list[dict[Any, Finding]]:
    """Return, for each cause, the worst case of each key. The worst of all is first."""
    cases: dict[str, list[tuple[Any, Finding]]] = {}
    for key, findings in heard.items():
        for finding in map(as_finding, findings):
            cases.setdefault(finding.code or finding, []).append((key, finding))
    causes = []
    for own in cases.values():
        worst: dict[Any, Finding] = {}
        for key, finding in sorted(own, key=lambda case: -case[1].severity):
            worst.setdefault(key, finding)
        causes.append(worst)
    return causes


def warn_of_each(heard: Sequence[Sequence[Finding]]) -> None:
    """Warn once of each cause that was found in some recordings, and name those."""
    for cases in by_cause(dict(enumerate(heard))):
        worst = next(iter(cases.values()))
        if len(cases) < len(heard):
            where = which_recordings(sorted(cases), len(heard))
            worst = worst.within("{finding} This was met{where}.", where=where)
        warn(worst)


def tell_once(heard: Mapping[str, Sequence[Finding]], noun: str) -> list[Finding]:
    """Return a finding for each cause, with the subjects or the files that it concerns.

    The value ``names`` of a finding, such as its channels, is given for each of them.
    """
    told = []
    for cases in by_cause(heard):
        first, worst = next(iter(cases.items()))
        others = []
        for key in (key for key in heard if key in cases and key != first):
            names = cases[key].values.get("names")
            is_other = names and names != worst.values.get("names")
            others.append(f"{key}, with {list_names(names or ())}" if is_other else key)
        more = f" The same cause concerns {'; '.join(others)}." if others else ""
        who = f"{noun.capitalize()} {first}".strip()
        told.append(worst.within("{who}: {finding}{more}", who=who, more=more))
    return told
