"""The design that a study is tested by: its own columns, and its events as factors."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from .._core import Finding, Refusal, as_error, as_finding, joined, list_names, phrase
from ..stats import Design, read_table
from ._study import Study

Table = dict[str, list[Any]]

_TOO_FEW = Refusal(
    "too-few-subjects",
    "Only {count} of {total} subjects could be used, and a test needs two.",
)
_NOTHING_TO_COMPARE = Refusal(
    "nothing-to-compare",
    "There is nothing to compare.",
    "Name two `events`, or give the design a factor.",
)
_FACTOR_LOST = Refusal(
    "factor-lost", "The subjects who can be used all have the same {name!r}."
)
_WRONG_TAGS = Refusal(
    "event-factor-tags",
    "`event_factors` names {factors}, so each condition needs one tag for each of them, "
    "but one is called {name!r}.",
    "Join the tags with a slash, as in 'con/left'. A pool may be named so too.",
)
_NAME_TAKEN = Refusal(
    "event-factor-name",
    "`event_factors`: the design would have two columns called {name!r}.",
    "Choose another name.",
)


class Ordered(list[str]):
    """A column whose levels have an order, which `read_table` takes as from pandas."""

    ordered = True
    categories: list[str]


def event_columns(
    study: Study, conditions: Sequence[str], factors: Sequence[str]
) -> Table:
    """Return each condition's level of each factor. By default the events are one factor.

    The tags of a condition are in the order of the ``factors``.
    """
    taken = ["subject", *map(str.casefold, study._columns)]
    if not factors:
        return {"event" if "condition" in taken else "condition": list(conditions)}
    for name in factors:
        if name.casefold() in taken:
            raise _NAME_TAKEN(name=name)
        taken.append(name.casefold())
    tags = [[tag.strip() for tag in name.split("/")] for name in conditions]
    for name, own in zip(conditions, tags):
        if len(own) != len(factors) or not all(own):
            raise _WRONG_TAGS(factors=list(factors), name=name)
    return dict(zip(factors, map(list, zip(*tags))))


def make_table(study: Study, events: Table, subjects: Collection[str]) -> Table:
    """Return the columns that vary, with a row for each subject, cell and condition."""
    titles = ["subject", *study._columns, *events]
    rows = [
        (subject, *cell, *levels)
        for subject, cells in study._cells().items()
        if subject in subjects
        for cell in cells
        for levels in zip(*events.values())
    ]
    table = dict(zip(titles, map(list, zip(*rows))))
    for name, levels in study.factors.items():
        table[name] = column = Ordered(table[name])
        column.categories = levels
    return {k: v for k, v in table.items() if k == "subject" or len(set(v)) > 1}


def design_of(table: Table, study: Study) -> Design:
    """Return the model of a table."""
    covariates = [name for name in study.covariates if name in table]
    return Design(read_table(table, len(table["subject"]), "subject", None), covariates)


def check_design(
    study: Study,
    events: Table | None,
    subjects: Collection[str],
    failed: Mapping[str, Finding],
    is_power: bool,
) -> None:
    """Refuse a design that cannot be tested. The ``events`` may not be known yet."""
    try:
        if len(subjects) < 2:
            total = len(study.subjects) + len(study.left_out)
            raise _TOO_FEW(count=len(subjects), total=total)
        table = make_table(study, events or {"": [""]}, subjects)
        whole = make_table(study, events or {"": [""]}, study.subjects)
        if lost := [name for name in whole if name not in table]:
            raise _FACTOR_LOST(name=lost[0])
        # An average can be tested against zero.
        if len(table) == 1 and events and is_power:
            raise _NOTHING_TO_COMPARE()
        design_of(table, study)
    except ValueError as error:
        losses = _describe_losses({**study.left_out, **failed})
        finding = as_finding(error).within("{finding}{losses}", losses=losses)
        raise as_error(finding) from None


def _describe_losses(reasons: Mapping[str, str]) -> Finding:
    """Say each cause once, with its subjects."""
    alike: dict[str, list[str]] = {}
    for subject, reason in reasons.items():
        alike.setdefault(as_finding(reason).code or reason, []).append(subject)
    sentences = [
        phrase(" Left out, {who}: {why}", who=list_names(own), why=reasons[own[0]])
        for own in alike.values()
    ]
    return joined(sentences, "")
