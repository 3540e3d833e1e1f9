"""The one way to build a page, on MNE's report."""

import base64
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property, partial
from html import escape
from pathlib import Path
from typing import Any

import mne

from .._core import later
from ..preparation import describe_left_out
from ._pictures import Picture, take_picture

_STYLE = """
#content td, #content th { padding-right: 1.5em; overflow-wrap: break-word }
#content figure { text-align: center; margin: 0 0 1em } #content img { max-width: 100% }
.answers { display: flex; flex-wrap: wrap; gap: 0 2em }
.answers > div { flex: 1 1 18em; max-width: 48em }
details { border-top: 1px solid #dee2e6; padding: .5em 0 }
details[open] > summary { font-weight: bold; margin-bottom: .8em }
.badge, #filter-by-tags-dropdown-menu { display: none !important }
@media (max-width: 800px) {
  #toc, #top-bar img { display: none } #content { margin-left: 0; width: 100% }
  #top-bar span { font-size: 1rem !important; white-space: normal }
}
"""


class Page:
    """A report that fits a phone too. Its figures may be saved in a ``folder``."""

    def __init__(self, title: str, folder: Path | None = None) -> None:
        self._title = title
        self._folder = folder
        self._sections: list[tuple[str, str]] = []
        self._figures: list[tuple[Callable[[], Picture], str, str]] = []

    def add(self, title: str, *parts: str) -> None:
        """Add a section of HTML, unless it is empty."""
        if any(parts):
            self._sections.append((title, "".join(parts)))

    def figure(self, figure: Any, name: str, caption: str = "") -> str:
        """Return the HTML that stands for a figure until the report is made.

        Pass a function that makes the figure, and a second process may draw it.
        """
        for_print = self._folder is not None
        if callable(figure):
            picture = later(partial(take_picture, figure, for_print))
        else:
            taken = take_picture(lambda: figure, for_print)
            picture = lambda: taken  # noqa: E731
        self._figures.append((picture, name, caption))
        return f"<figure {len(self._figures)}>"

    @cached_property
    def report(self) -> "mne.Report":
        """The whole page, once all sections have been added."""
        report = mne.Report(title=self._title, verbose="error")
        report.add_custom_css(_STYLE)
        report.include += '<meta name="viewport" content="width=device-width">'
        drawn = {}
        while self._figures:
            number = len(self._figures)
            drawn[number] = self._draw(number, *self._figures.pop())
        for title, html in self._sections:
            # MNE builds the section's anchor from its title.
            name = "".join(c if c.isalnum() or c in "-_/:+" else " " for c in title)
            html = re.sub(r"<figure (\d+)>", lambda tag: drawn[int(tag[1])], html)
            report.add_html(html, name, tags="mne-laplace")
        return report

    def _draw(
        self, number: int, picture: Callable[[], Picture], name: str, caption: str
    ) -> str:
        png, width, files = picture()
        if self._folder is not None:
            words = "-".join(re.findall(r"\w+", name.lower()))[:80]
            self._folder.mkdir(parents=True, exist_ok=True)
            for suffix, content in files.items():
                (self._folder / f"{number:02}-{words}.{suffix}").write_bytes(content)
        return html_image(png, "png", name, caption, width)


def html_folded(title: str, *parts: str) -> str:
    """Return some HTML that shows only its title until it is opened, or nothing."""
    folded = f"<details><summary>{escape(title)}</summary>{''.join(parts)}</details>"
    return folded if any(parts) else ""


def html_image(
    content: bytes, kind: str, name: str, caption: str, width: Any = ""
) -> str:
    """Return a picture with its caption."""
    source = f"data:image/{kind};base64,{base64.b64encode(content).decode()}"
    return (
        f'<figure><img alt="{escape(name)}" width="{width}" src="{source}">'
        f'<figcaption class="figure-caption">{escape(caption)}</figcaption></figure>'
    )


def html_text(text: str) -> str:
    """Return a paragraph for each line."""
    return "".join(f"<p>{escape(line)}</p>" for line in text.splitlines() if line)


def html_table(header: Sequence[str], rows: Iterable[Iterable[Any]]) -> str:
    """Return a table, which scrolls if the page is narrow."""

    def cell(value: Any) -> str:
        return f"{value:.3g}" if isinstance(value, float) else escape(str(value))

    lines = [[f"<th>{escape(title)}</th>" for title in header]]
    lines += [[f"<td>{cell('' if v is None else v)}</td>" for v in row] for row in rows]
    body = "".join(f"<tr>{''.join(line)}</tr>" for line in lines if line)
    table = f'<table class="table table-sm w-auto">{body}</table>'
    return f'<div class="table-responsive">{table}</div>' if len(lines) > 1 else ""


def html_trials(conditions: Iterable[tuple[Any, int, float, Mapping[str, int]]]) -> str:
    """Return a table of each condition's trials, their rate, and those left out."""
    rows = [
        (name, f"{count:g}", f"{sfreq:g} Hz", describe_left_out(lost) or "none")
        for name, count, sfreq, lost in conditions
    ]
    return html_table(("Condition", "Trials", "Rate", "Left out"), rows)


def html_alerts(notes: Iterable[str]) -> str:
    """Return a box for each different warning."""
    box = '<div class="alert alert-warning">{}</div>'
    return "".join(box.format(escape(note)) for note in dict.fromkeys(notes))
