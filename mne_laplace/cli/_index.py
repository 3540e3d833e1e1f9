"""The page and the table that list a study's results."""

import csv
import io
import re
from html import escape
from pathlib import Path
from typing import Any
from urllib.parse import quote

from .._core import atomic_path
from ._messages import one_line
from ._outputs import RECORD, REPORT
from ._records import Record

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
<title>mne-laplace</title><style>
body { font: 15px/1.45 system-ui, sans-serif; margin: 2em; color: #212529 }
table { border-collapse: collapse }
th, td { padding: .4em .9em; border-bottom: 1px solid #dee2e6; text-align: left }
td { vertical-align: top; overflow-wrap: break-word; max-width: 36em }
.failed { background: #f8d7da } .warning { background: #fff3cd }
</style></head><body>
"""
_OPENINGS = {
    "index.html": _PAGE[: _PAGE.index("<title>")],
    "summary.csv": ",".join(f'"{name}"' for name in _COLUMNS[:10]),
}


def check_index(out: Path) -> None:
    """Refuse to replace an index or a summary that this command did not write."""
    for name, opening in _OPENINGS.items():
        path = out / name
        if path.exists() and not path.read_text("utf-8-sig", "replace").startswith(
            opening
        ):
            raise FileExistsError(
                f"{path} comes from something else. Rename it, or pass --overwrite."
            )


def write_index(
    out: Path, records: dict[str, Record], failures: dict[str, str]
) -> None:
    """List every recording with results in the folder, and this run's failures."""
    rows = []
    for name, record in records.items():
        status = "warning" if record["warnings"] else "done"
        whole = all((out / one).exists() for one in record["outputs"])
        rows.append(
            record["summary"]
            | {
                "name": name,
                "recording": record["source"],
                "status": status if whole else "incomplete",
                "report": name + REPORT,
                "messages": " | ".join(record["warnings"]),
            }
        )
    rows += [
        {"recording": source, "status": "failed", "messages": text}
        for source, text in failures.items()
    ]
    table = io.StringIO()
    writer = csv.writer(table, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerows(
        [_COLUMNS, *([_as_cell(row.get(key)) for key in _COLUMNS] for row in rows)]
    )
    # Without the byte-order mark, Excel misreads names that are not ASCII.
    for name, content in (
        ("summary.csv", table.getvalue().encode("utf-8-sig")),
        ("index.html", _make_page(rows).encode("utf-8")),
    ):
        with atomic_path(out / name, overwrite=True) as draft:
            draft.write_bytes(content)


def _as_cell(value: Any) -> Any:
    """Keep a spreadsheet from taking text for a formula, a number or a date."""
    if not isinstance(value, str):
        return value
    text = one_line(value)
    return (
        f"'{text}" if re.fullmatch(r"[-+=@].*|[.(]?\d[-+\d\s.,:/eE%)]*", text) else text
    )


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
        title, files = text(row["recording"]), ""
        if name := row.get("name"):
            title = link(row["report"], name)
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
