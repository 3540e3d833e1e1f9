"""Who takes part in a study, with which files, and in which cells of the design."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

from .._core import (
    BAD_VALUE,
    Cause,
    FileName,
    Finding,
    Refusal,
    Verbose,
    count_of,
    list_names,
    make_data_frame,
    phrase,
    verbose,
)
from ..electrodes import read_number
from ..stats import guess_covariate
from ._columns import (
    as_numbers,
    check_numbers,
    check_spelling,
    in_order,
    levels_by_subject,
    shared_levels,
    spell_columns,
)
from ._listing import Entry, Listing, check_files, list_bids, list_table, select

Cell = tuple[Any, ...]

_NO_STUDY = Refusal(
    "no-study",
    "There is no design table or BIDS data set {path}.",
    kind=FileNotFoundError,
)
_LEFT_OUT = Cause(
    "subject-left-out",
    "Subject {subject} is left out. {reason}{others}",
    "Mend that, or choose the subjects with `subjects`.",
)
_NA_LEVEL = Cause(
    "na-as-level",
    "In {name}, NA is read as a level.",
    "If it means that the value is missing, write n/a, or leave those subjects out.",
)
_EXTRA_LEVEL = Cause(
    "level-not-used",
    "Subject {subject} has the {name} {levels}, which others lack, and which is not used.",
    "To compare other levels, choose them with `factors`.",
)


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """The design of a study, from :func:`read_study`. No recording has been opened.

    Attributes
    ----------
    source : pathlib.Path
        The design table, or the root of the BIDS data set.
    subjects : list of str
        Those who can be compared.
    factors : dict
        The levels of each factor. A difference is the first minus the second.
    covariates : list of str
        The columns whose linear trend is tested.
    left_out : dict
        The reason for each subject who cannot be compared.
    problems : list of str
        Those reasons, and whatever else is untidy.
    remarks : list of str
        How the columns were read, and who has more or fewer runs than most.
    """

    source: Path
    subjects: list[str]
    factors: dict[str, list[str]]
    covariates: list[str]
    left_out: dict[str, str]
    problems: list[Finding]
    remarks: list[str]
    _columns: list[str]
    _entries: list[Entry]
    _unused: dict[Path, str]  # the reason for each file that takes no part

    def __repr__(self) -> str:
        used = len(self._entries) - len(self._unused)
        parts = [f"{count_of(len(self.subjects), 'subject')}, {count_of(used, 'file')}"]
        parts += [f"{k} ({', '.join(levels)})" for k, levels in self.factors.items()]
        parts += [f"{name} (covariate)" for name in self.covariates]
        parts.append(count_of(len(self.problems), "problem"))
        lines = [f"<Study | {'; '.join(parts)}>"]
        lines.append(f"Subjects: {list_names(self.subjects, 50) or 'none'}.")
        return "\n".join([*lines, *self.problems, *self.remarks])

    def to_data_frame(self) -> Any:
        """Return a row for each file, and for each participant who has none.

        Returns
        -------
        table : pandas.DataFrame
            ``subject``, ``file``, the factors and covariates, ``bads``, ``ica``, and the
            ``problem`` that keeps the file out of the comparison, if any.
        """
        rows = [
            {"subject": one.subject, "file": str(one.file)}
            | {name: self._value(one, name) for name in self._columns}
            | {"bads": " ".join(one.bads), "ica": str(one.ica or "")}
            | {"problem": self._unused.get(one.file, "")}
            for one in self._entries
        ]
        listed = {one.subject for one in self._entries}
        rows += [
            {"subject": subject, "problem": why}
            for subject, why in self.left_out.items()
            if subject not in listed
        ]
        return make_data_frame({key: [row.get(key) for row in rows] for key in rows[0]})

    def _value(self, entry: Entry, name: str) -> Any:
        text = entry.values[name]
        return read_number(text) if name in self.covariates else text

    def _cells(self) -> dict[str, dict[Cell, list[Entry]]]:
        """Return each subject's files for each cell, whatever the order of the rows."""

        def rank(entry: Entry) -> tuple[Any, ...]:
            values = [
                self.factors[name].index(entry.values[name])
                if name in self.factors
                else self._value(entry, name)
                for name in self._columns
            ]
            return *values, str(entry.file)

        cells: dict[str, dict[Cell, list[Entry]]] = {name: {} for name in self.subjects}
        used = [one for one in self._entries if one.file not in self._unused]
        for entry in sorted(used, key=rank):
            cell = tuple(self._value(entry, name) for name in self._columns)
            cells[entry.subject].setdefault(cell, []).append(entry)
        return cells


@verbose
def read_study(
    source: FileName,
    *,
    sessions: str | Sequence[str] | None = None,
    tasks: str | Sequence[str] | None = None,
    subjects: str | Sequence[str] | None = None,
    factors: str | Sequence[str] | Mapping[str, Sequence[str]] | None = None,
    covariates: str | Sequence[str] | None = None,
    verbose: Verbose = None,
) -> Study:
    """Read who takes part in a study, and with which files. It opens no recording.

    A subject who lacks a part of the design is left out, and named among the problems.
    See :ref:`studies` for how the columns are read.

    Parameters
    ----------
    source : path-like
        The root of a BIDS data set, or a design table in CSV, TSV or ``.xlsx``. The table
        has the columns ``file`` and ``subject``, any factors, and optionally ``bads`` and
        ``ica`` for each file.
    sessions, tasks : list of str | None
        Use only these, in this order. In a table they are the columns ``session`` and
        ``task``.
    subjects : list of str | None
        Use only these.
    factors : list of str | dict | None
        The columns whose levels are compared. By default these are all of a table but
        ``run``, and in BIDS ``group``, ``session``, ``task``, and any further entity such
        as ``acq`` that varies within a subject's session and task. A dict such as
        ``{"eyes": ["open", "closed"]}``, or ``"eyes=open,closed"``, chooses the levels and
        their order, which is otherwise alphabetical.
    covariates : list of str | None
        The columns whose linear trend is tested.
    %(verbose)s

    Returns
    -------
    study : Study
        Print it, and then pass it to :func:`compare_study`.
    """
    path = Path(source).expanduser().absolute()
    if not path.exists():
        raise _NO_STUDY(path=path)
    listing = list_bids(path) if path.is_dir() else list_table(path)
    arguments = {"sessions": sessions, "tasks": tasks, "subjects": subjects}
    for option, wanted in arguments.items():
        if wanted is not None and len(wanted):
            select(listing, option, [wanted] if isinstance(wanted, str) else wanted)
    reader = _Reader(listing, factors, covariates)
    demanded = [name for name in listing.titles if arguments.get(f"{name.casefold()}s")]
    if not path.is_dir():
        check_files(path, listing.entries, reader.columns)
    reader.read(demanded)
    return Study(
        path,
        in_order(one.subject for one in reader.entries),
        reader.factors,
        reader.covariates,
        reader.left_out,
        [*describe_absent(reader.left_out, _LEFT_OUT), *reader.problems],
        reader.remarks,
        reader.columns,
        listing.entries,
        reader.unused,
    )


def describe_absent(reasons: Mapping[str, str], cause: Cause) -> list[Finding]:
    """Return a finding for each reason why subjects are left out."""
    alike: dict[str, list[str]] = {}
    for subject, reason in reasons.items():
        alike.setdefault(reason, []).append(subject)
    findings = []
    for reason, (first, *rest) in alike.items():
        others = f" The same holds for {list_names(rest, 50)}." if rest else ""
        findings.append(cause(subject=first, reason=reason, others=others))
    return findings


class _Reader:
    """Narrows a listing to the files that make a whole design, and says why."""

    def __init__(self, listing: Listing, factors: Any, covariates: Any) -> None:
        self._listing = listing
        self._named = spell_columns("factors", factors, listing.titles)
        self._numeric = list(
            spell_columns("covariates", covariates, listing.titles) or ()
        )
        tested = listing.usual if self._named is None else self._named
        self.columns = list(dict.fromkeys([*tested, *self._numeric]))
        self._files: dict[str, list[Entry]] = {}
        for entry in listing.entries:
            self._files.setdefault(entry.subject, []).append(entry)
        self.factors: dict[str, list[str]] = {}
        self.covariates: list[str] = []
        self.left_out = dict.fromkeys(listing.absent, "It has no EEG recording.")
        self.unused: dict[Path, str] = {}
        self.problems: list[Finding] = []
        self.remarks: list[str] = []

    @property
    def entries(self) -> list[Entry]:
        """The files that are still in use."""
        return [one for one in self._listing.entries if one.file not in self.unused]

    def read(self, demanded: list[str]) -> None:
        """Do every step. All subjects need the chosen levels of ``demanded`` columns."""
        check_spelling(self.entries, None)
        for entry in self.entries:
            if empty := [name for name in self.columns if not entry.values[name]]:
                self._leave_out(
                    entry.subject, f"It has no value for {list_names(empty)}."
                )
        for name, levels in (self._named or {}).items():
            if levels:
                self._keep_levels(name, levels)
                demanded = [*demanded, name]
        self._find_covariates()
        within = {name: self._within(name, name in demanded) for name in self.columns}
        self._leave_out_incomplete({k: one for k, one in within.items() if one})
        self._name_levels()
        self._count_runs()

    def _leave_out(self, subject: str, reason: str) -> None:
        self.left_out.setdefault(subject, reason)
        self._set_aside(self._files[subject], reason)

    def _set_aside(self, entries: list[Entry], reason: str) -> None:
        for entry in entries:
            self.unused.setdefault(entry.file, reason)

    def _keep_levels(self, name: str, levels: list[str]) -> None:
        known = {one.values[name] for one in self.entries}
        if unknown := [level for level in levels if level not in known]:
            rule = f"name levels that {name} has ({list_names(in_order(known), 32)})"
            raise BAD_VALUE(name="factors", rule=rule, got=list_names(unknown))
        self._listing.levels[name] = levels
        others = [one for one in self.entries if one.values[name] not in levels]
        self._set_aside(others, f"Its {name} was not chosen.")

    def _find_covariates(self) -> None:
        for name in self.columns:
            is_covariate = name in self._numeric
            is_declared = name in self._listing.levels or name.casefold() == "group"
            if not (is_covariate or is_declared) and self._named is None:
                own = as_numbers(levels_by_subject(self.entries, name).values())
                is_covariate, doubts = guess_covariate(name, own)
                remedy = "{finding} A column that `factors` names is a factor too."
                self.problems += [one.within(remedy) for one in doubts]
            if is_covariate:
                check_numbers(self.entries, name)
                self.covariates.append(name)
                continue
            check_spelling(self.entries, name)
            has_na = any(one.values[name] == "NA" for one in self.entries)
            if has_na and "NA" not in self._listing.levels.get(name, ()):
                self.problems.append(_NA_LEVEL(name=name))

    def _within(self, name: str, is_demanded: bool) -> list[str]:
        """Return the levels that every subject needs, and set aside the files of others."""
        own = levels_by_subject(self.entries, name)
        shared = shared_levels(own.values())
        if shared is None:
            for subject, levels in own.items():
                if len(levels) > 1:
                    listed = list_names(in_order(levels))
                    self._leave_out(subject, f"It has two values of {name}: {listed}.")
            return []
        if is_demanded:
            return self._listing.levels[name]
        for subject, levels in own.items():
            if (extra := levels - shared) and shared <= levels:
                reason = _EXTRA_LEVEL(
                    subject=subject, name=name, levels=in_order(extra)
                )
                self.problems.append(reason)
                files = self._files[subject]
                self._set_aside(
                    [one for one in files if one.values[name] in extra], reason
                )
        return in_order(shared)

    def _leave_out_incomplete(self, within: dict[str, list[str]]) -> None:
        cells: dict[str, set[Cell]] = {}
        for entry in self.entries:
            cell = tuple(entry.values[name] for name in within)
            cells.setdefault(entry.subject, set()).add(cell)
        # A cell that nobody has is a fault of the design, which the tests will name.
        known = set().union(*cells.values())
        needed = [cell for cell in product(*within.values()) if cell in known]
        for subject, own in cells.items():
            if missing := [cell for cell in needed if cell not in own]:
                cell_name = ", ".join(f"{k}={v!r}" for k, v in zip(within, missing[0]))
                self._leave_out(
                    subject, f"{subject!r} is missing the cell {cell_name}."
                )

    def _name_levels(self) -> None:
        values = {
            name: list(dict.fromkeys(one.values[name] for one in self.entries))
            for name in self.columns
        }
        constant = [name for name in self.columns if len(values[name]) == 1]
        self.columns = [name for name in self.columns if name not in constant]
        self.covariates = [name for name in self.covariates if name not in constant]
        for name in self.columns:
            if name in self.covariates:
                continue
            declared = [
                k for k in self._listing.levels.get(name, ()) if k in values[name]
            ]
            levels = list(dict.fromkeys([*declared, *in_order(values[name])]))
            self.factors[name] = levels
            if not declared and len(levels) == 2 and levels != values[name]:
                text = "Differences in {name} are {a} minus {b}. For the reverse, pass "
                text += "`factors='{name}={b},{a}'`."
                self.remarks.append(phrase(text, name=name, a=levels[0], b=levels[1]))
        unused = [one for one in self._listing.titles if one not in values]
        if unused:
            text = "Not used: {names}. To test them, pass `factors` or `covariates`."
            self.remarks.append(phrase(text, names=", ".join(unused)))
        if constant:
            self.remarks.append(
                f"The same for all, and so not tested: {', '.join(constant)}."
            )

    def _count_runs(self) -> None:
        """Name the subjects who have more or fewer files in a cell than most have."""
        runs: dict[Cell, Counter[str]] = {}
        for entry in self.entries:
            cell = tuple(entry.values[name] for name in self.factors)
            runs.setdefault(cell, Counter())[entry.subject] += 1
        odd: dict[str, str] = {}
        for counts in runs.values():
            usual = max(Counter(counts.values()).items(), key=lambda one: one[::-1])[0]
            odd |= {
                k: f"{k} has {n}, not {usual}" for k, n in counts.items() if n != usual
            }
        if odd:
            listed = "; ".join(odd[subject] for subject in in_order(odd))
            self.remarks.append(
                f"Subjects differ in their number of runs: {listed}. All runs are used."
            )
