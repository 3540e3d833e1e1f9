"""What all reports share."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import Any

import mne

from ..preparation import describe_left_out


def add_figure(
    report: mne.Report,
    figure: Any,
    title: str,
    caption: str,
    section: str | None = None,
) -> None:
    """Move a figure into a report."""
    import matplotlib.pyplot as plt

    report.add_figure(figure, title, caption=caption, section=section, tags="figure")
    plt.close(figure)


def html_table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    """Return a table of text."""
    lines = [[f'<th class="pe-4">{escape(cell)}</th>' for cell in header]]
    lines += [
        [f'<td class="pe-4">{escape(str(cell))}</td>' for cell in row] for row in rows
    ]
    body = "".join(f"<tr>{''.join(line)}</tr>" for line in lines if line)
    return f'<table class="table table-sm w-auto">{body}</table>'


def html_trials(conditions: Sequence[tuple[Any, int, float, Mapping[str, int]]]) -> str:
    """Return a table of each condition's trials, their rate, and those left out."""
    rows = [
        (name or "", f"{count:g}", f"{sfreq:g} Hz", describe_left_out(lost) or "none")
        for name, count, sfreq, lost in conditions
    ]
    return html_table(("Condition", "Trials", "Rate", "Left out"), rows) if rows else ""


def html_alerts(notes: Iterable[str]) -> str:
    """Return a box for each warning."""
    return "".join(
        f'<div class="alert alert-warning">{escape(note)}</div>' for note in notes
    )


def section_name(text: str | None) -> str:
    """Return a name from which MNE can build a page's anchors."""
    return "".join(c if c.isalnum() or c in "-_/:+" else " " for c in text or "")
