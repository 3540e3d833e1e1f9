"""The one way to build a page, on MNE's report."""

import base64
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from pathlib import Path
from typing import Any

import mne

from ..preparation import describe_left_out

_PRINT_DPI = 300  # as journals ask
_SCREEN_DPI = 100
_STYLE = """
#content td, #content th { padding-right: 1.5em; overflow-wrap: break-word }
#content figure { text-align: center; margin: 0 0 1em } #content img { max-width: 100% }
.answers { display: flex; flex-wrap: wrap; gap: 0 2em }
.answers > div { flex: 1 1 18em; max-width: 48em }
.badge, #filter-by-tags-dropdown-menu { display: none !important }
@media (max-width: 800px) {
  #toc, #top-bar img { display: none } #content { margin-left: 0; width: 100% }
  #top-bar span { font-size: 1rem !important; white-space: normal }
}
"""


class Page:
    """A report that fits a phone too. Its figures may be saved in a ``folder``."""

    def __init__(self, title: str, folder: Path | None = None) -> None:
        self.report = mne.Report(title=title, verbose="error")
        self.report.add_custom_css(_STYLE)
        self.report.include += '<meta name="viewport" content="width=device-width">'
        self._folder = folder
        self._count = 0

    def add(self, title: str, *parts: str) -> None:
        """Add a section of HTML, unless it is empty."""
        # MNE builds the section's anchor from its title.
        name = "".join(c if c.isalnum() or c in "-_/:+" else " " for c in title)
        if any(parts):
            self.report.add_html("".join(parts), name, tags="mne-laplace")

    def figure(self, figure: Any, name: str, caption: str = "") -> str:
        """Close a figure, and return it as HTML."""
        import matplotlib.pyplot as plt
        from PIL import Image

        plt.close(figure)
        figure.set_dpi(_SCREEN_DPI if self._folder is None else _PRINT_DPI)
        pixels = io.BytesIO()
        figure.savefig(pixels, format="rgba", dpi=figure.dpi)
        size = int(figure.bbox.width), int(figure.bbox.height)
        picture = Image.frombuffer("RGBA", size, pixels.getbuffer()).convert("RGB")
        if self._folder is not None:
            self._count += 1
            words = "-".join(re.findall(r"\w+", name.lower()))[:80]
            stem = self._folder / f"{self._count:02}-{words}"
            self._folder.mkdir(parents=True, exist_ok=True)
            picture.save(f"{stem}.png", dpi=(_PRINT_DPI, _PRINT_DPI))
            figure.set_layout_engine("none")  # It has been laid out.
            with plt.rc_context({"svg.fonttype": "none"}):
                figure.savefig(f"{stem}.svg", dpi=_PRINT_DPI / 2)
            picture = picture.reduce(2)
        content = io.BytesIO()
        picture.save(content, "png", compress_level=2)
        width = round(_SCREEN_DPI * figure.get_figwidth())
        return html_image(content.getvalue(), "png", name, caption, width)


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
