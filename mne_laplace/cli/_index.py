"""The page and the table that list a study's results."""

import csv
import io
import os
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from html import escape
from pathlib import Path, PurePosixPath
from typing import Any
from urllib.parse import quote

from .._core import Cause, Finding, Refusal, as_cell, atomic_path, one_line
from ..laplacian import compare_smoothings, read_laplacian
from ..studies import Record, intact_outputs, source_of, why_outdated, with_defaults
from ._messages import in_flags
from ._outputs import OPERATOR, RECORD, REPORT

_COLUMNS = (
    "recording",
    "status",
    "report",
    "csd",
    "method",
    "channels",
    "bad",
    "lambda2",
    "df",
    "messages",
    "suspects",
)
_PAGE = """<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><meta name="generator" content="mne-laplace">
<title>mne-laplace</title><meta name="viewport" content="width=device-width"><style>
body { font: 15px/1.45 system-ui, sans-serif; margin: 4vw; color: #212529 }
table { border-collapse: collapse; display: block; overflow-x: auto }
th, td { padding: .4em .9em; border-bottom: 1px solid #dee2e6; text-align: left }
td { vertical-align: top; overflow-wrap: break-word; max-width: 36em }
td { white-space: pre-wrap }
.failed { background: #f8d7da } .warning, .skipped, .outdated { background: #fff3cd }
</style></head><body>
"""
_OUTDATED = Cause(
    "result-outdated",
    "The results of {name} come from {origin}.",
    "Convert it again, with `overwrite=True`.",
)
_FOREIGN = Refusal(
    "index-exists",
    "{path} comes from something else.",
    "Rename it, or pass `overwrite=True`.",
    FileExistsError,
)
# The files that list a folder's results, and how they begin.
INDEX = {
    "index.html": _PAGE[: _PAGE.index("<title>")],
    "summary.csv": ",".join(f'"{name}"' for name in _COLUMNS[:10]),
}


def check_index(out: Path) -> None:
    """Refuse to replace an index or a summary that this command did not write."""
    for name, opening in INDEX.items():
        path = out / name
        if path.exists() and not path.read_text("utf-8-sig", "replace").startswith(
            opening
        ):
            raise _FOREIGN(path=path)


def _compare_smoothings(out: Path, records: dict[str, Record]) -> list[Finding]:
    """Compare the least and the most smoothing among the results of each spline."""
    splines = defaultdict[Any, dict[str, float]](dict)
    for name, record in records.items():
        lambda2 = record["summary"]["lambda2"]
        if lambda2 is not None and (out / (name + OPERATOR)).is_file():
            method = record["settings"]["method"]
            options = with_defaults(method, record["settings"]["options"])
            splines[method, options.get("stiffness")][name] = lambda2
    findings = []
    for own in splines.values():
        ends = {pick(own, key=own.__getitem__) for pick in (min, max)}
        with suppress(ValueError):  # A damaged file is no result to compare.
            if len(ends) > 1:
                operators = {n: read_laplacian(out / (n + OPERATOR)) for n in ends}
                findings += compare_smoothings(operators)
    return findings


def _find_outdated(out: Path, records: dict[str, Record]) -> dict[str, Finding]:
    """Return a finding for each result of a changed input, or of a release's fault."""
    outdated = {}
    for name, record in records.items():
        with suppress(ValueError, OSError):  # The files that would tell may be gone.
            origin = why_outdated(record, (out / name).parent, source_of(record, out))
            if origin:
                outdated[name] = _OUTDATED(name=name, origin=origin)
    return outdated


def _list_results(
    out: Path,
    records: dict[str, Record],
    outdated: dict[str, Finding],
    shared: list[Finding],
) -> Iterator[dict[str, Any]]:
    for name, record in records.items():
        folder = PurePosixPath(name).parent
        found = [outdated[name]] if name in outdated else []
        found += [one for one in shared if name in one.values.values()]
        notes = [*record["warnings"], *(in_flags(one, "run") for one in found)]
        status = "outdated" if name in outdated else "warning" if notes else "done"
        whole = intact_outputs(record, out / folder) == record["outputs"]
        yield record["summary"] | {
            "name": name,
            "recording": record["source"],
            "status": status if whole else "incomplete",
            "report": name + REPORT
            if PurePosixPath(name + REPORT).name in record["outputs"]
            else None,
            "csd": str(folder / record["summary"]["csd"]),
            "messages": " | ".join(notes),
        }


def _earlier_problems(out: Path) -> dict[str, tuple[str, str]]:
    """Return the failures that other commands have listed, of files that still exist."""
    path = out / "summary.csv"
    text = path.read_text("utf-8-sig", "replace") if path.exists() else ""
    return {
        row["recording"]: (row["status"], row["messages"].removeprefix("'"))
        for row in csv.DictReader(
            text.splitlines() if text.startswith(INDEX[path.name]) else []
        )
        if row["status"] in ("failed", "skipped") and os.path.lexists(row["recording"])
    }


def write_index(
    out: Path,
    records: dict[str, Record],
    problems: dict[str, tuple[str, str]],
    tried: list[Path],
) -> list[Finding]:
    """List every recording with results in the folder, and those that have none.

    Return what is wrong with the folder's results, besides the ``problems``.
    """
    outdated = _find_outdated(out, records)
    shared = _compare_smoothings(out, records)
    rows = list(_list_results(out, records, outdated, shared))
    settled = {*map(str, tried), *(row["recording"] for row in rows)}
    earlier = {
        key: one for key, one in _earlier_problems(out).items() if key not in settled
    }
    rows += [
        {"recording": source, "status": status, "messages": text}
        for source, (status, text) in (earlier | problems).items()
    ]
    table = io.StringIO()
    writer = csv.writer(table, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerows(
        [_COLUMNS, *([as_cell(row.get(key)) for key in _COLUMNS] for row in rows)]
    )
    # Without the byte-order mark, Excel misreads names that are not ASCII.
    for name, content in (
        ("summary.csv", table.getvalue().encode("utf-8-sig")),
        ("index.html", _make_page(rows).encode("utf-8")),
    ):
        with atomic_path(out / name, overwrite=True) as draft:
            draft.write_bytes(content)
    untold = (name for name in outdated if records[name]["source"] not in problems)
    return [*(outdated[name] for name in untold), *shared]


def _make_page(rows: list[dict[str, Any]]) -> str:
    def text(value: Any) -> str:
        return escape(
            one_line(f"{value:.3g}" if isinstance(value, float) else str(value or ""))
        )

    def link(target: str, label: str) -> str:
        return f'<a href="{quote(target, errors="surrogateescape")}">{text(label)}</a>'

    shown = (
        "status",
        "method",
        "channels",
        "bad",
        "suspects",
        "lambda2",
        "df",
        "messages",
    )
    lines = [
        "<tr>"
        + "".join(f"<th>{name}</th>" for name in ("recording", *shown, "files"))
        + "</tr>"
    ]
    for row in rows:
        title = text(row["recording"])
        files = ""
        if name := row.get("name"):
            title = link(row["report"], name) if row["report"] else text(name)
            files = f"{link(row['csd'], 'CSD')}, {link(name + RECORD, 'settings')}"
        cells = [title, *(text(row.get(key)) for key in shown), files]
        lines.append(
            f'<tr class="{row["status"]}">'
            + "".join(f"<td>{cell}</td>" for cell in cells)
            + "</tr>"
        )
    return (
        f"{_PAGE}<h1>Current source density</h1>\n<p>Each name leads to its report. "
        f"{link('summary.csv', 'summary.csv')} has this table.</p>\n<table>\n"
        + "\n".join(lines)
        + "\n</table></body></html>\n"
    )
