"""What went wrong, as data: a code and its values, worded for Python or for the command.

A module defines each `Cause` of a warning and each `Refusal` at its top. Their sentences
have two kinds of placeholder. A name in braces stands for a value, as in ``str.format``.
Text in backticks is Python's name for an option, which the command may spell as a flag.
"""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from string import Formatter
from typing import Any

import mne

from ._wording import list_names, one_line


class LaplaceWarning(RuntimeWarning):
    """A warning of this package. See :ref:`codes` for each cause and its remedy.

    Attributes
    ----------
    code : str
        What the warning is about. It stays the same when the wording changes.
    """

    @property
    def code(self) -> str:
        """What the warning is about."""
        return getattr(self.args[0], "code", "")


class Finding(str):
    """One case of a cause. As a string it is Python's wording, which results list.

    ``parts`` are prose and the names of options in turn. Of several cases of one cause,
    that with the highest ``severity`` is told.
    """

    code: str
    parts: Sequence[str]
    values: Mapping[str, Any]
    severity: float

    def __new__(
        cls,
        code: str,
        parts: Sequence[str],
        values: Mapping[str, Any] | None = None,
        severity: float = 0,
    ) -> "Finding":
        self = super().__new__(cls, "".join(parts))
        self.code = code
        self.parts = parts
        self.values = values or {}
        self.severity = float(severity)
        return self

    def __reduce__(self) -> Any:
        return Finding, (self.code, self.parts, self.values, self.severity)

    def render(self, spell: Callable[[str], str]) -> str:
        """Return the wording, with each option as ``spell`` gives it."""
        return "".join(
            spell(part) if index % 2 else part for index, part in enumerate(self.parts)
        )

    def within(self, template: str, **values: Any) -> "Finding":
        """Return the same case in a longer text, in which ``{finding}`` stands for it."""
        parts = _fill(template, values | {"finding": self})
        return Finding(self.code, parts, self.values, self.severity)

    def to_json(self) -> dict[str, Any]:
        """Return plain values, from which `as_finding` makes it again."""
        return json.loads(json.dumps(vars(self), default=_plain))


@dataclass(frozen=True)
class Cause:
    """A reason to warn. Calling it with its values gives a `Finding`."""

    code: str
    problem: str
    remedy: str = ""

    def __call__(self, *, severity: float = 0, **values: Any) -> Finding:
        parts = _fill(f"{self.problem} {self.remedy}".strip(), values)
        return Finding(self.code, parts, values, severity)


@dataclass(frozen=True)
class Refusal:
    """A reason to stop. Calling it with its values gives the exception to raise."""

    code: str
    problem: str
    remedy: str = ""
    kind: type[Exception] = ValueError

    def __call__(self, **values: Any) -> Exception:
        finding = Cause(self.code, self.problem, self.remedy)(**values)
        return as_error(finding, self.kind)


def phrase(template: str, **values: Any) -> Finding:
    """Return a text that names options: a remark, or a part of a finding."""
    return Finding("", _fill(template, values), values)


def joined(texts: Iterable[str], separator: str = " ") -> Finding:
    """Join some texts, whose options stay placeholders."""
    values = {f"text{index}": text for index, text in enumerate(texts)}
    return phrase(separator.join(f"{{{name}}}" for name in values), **values)


def as_error(finding: Finding, kind: type[Exception] = ValueError) -> Exception:
    """Return an ordinary exception that carries a finding and its ``code``."""
    error = kind(str(finding))
    vars(error).update(finding=finding, code=finding.code)
    return error


def as_finding(source: Any) -> Finding:
    """Return the finding of an exception, of `Finding.to_json`, or of a plain text."""
    if isinstance(source, Finding):
        return source
    if isinstance(source, Mapping):
        return Finding(**source)
    if not isinstance(source, BaseException):
        return Finding("", [source])
    if isinstance(finding := getattr(source, "finding", None), Finding):
        return finding
    expected = ValueError | TypeError | OSError | RuntimeError | ImportError
    is_plain = isinstance(source, expected) and str(source)
    text = str(source) if is_plain else f"{type(source).__name__}: {source}"
    return Finding("", [one_line(text)])


_COLLECTED: ContextVar[list[Finding] | None] = ContextVar("collected", default=None)


def warn(*findings: Finding) -> None:
    """Tell the user, as MNE does, or the `collect_findings` of this thread."""
    collected = _COLLECTED.get()
    for finding in map(as_finding, findings):
        if collected is None:
            mne.utils.warn(
                LaplaceWarning(finding),
                module="mne_laplace",
                ignore_namespaces=("mne", "mne_laplace"),
            )
        elif finding not in collected:
            collected.append(finding)


@contextmanager
def collect_findings() -> Iterator[list[Finding]]:
    """List our warnings of a block, for a result that keeps them and tells them later.

    Other threads, and the warnings of other libraries, are not touched.
    """
    collected: list[Finding] = []
    token = _COLLECTED.set(collected)
    try:
        yield collected
    finally:
        _COLLECTED.reset(token)


def _fill(template: str, values: Mapping[str, Any]) -> list[str]:
    """Return the parts of a template. No value is searched for placeholders."""
    parts = [""]
    for text, name, spec, conversion in Formatter().parse(template):
        _extend(parts, text.split("`"))
        if name is None:
            continue
        value = values[name]
        if conversion:
            parts[-1] += repr(str(value) if isinstance(value, str) else value)
        elif isinstance(value, Finding):
            _extend(parts, value.parts)
        elif isinstance(value, list):
            parts[-1] += list_names(value, int(spec)) if spec else list_names(value)
        else:
            parts[-1] += format(value, spec or "")
    return parts


def _extend(parts: list[str], more: Sequence[str]) -> None:
    parts[-1] += more[0]
    parts += more[1:]


def _plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else str(value)
