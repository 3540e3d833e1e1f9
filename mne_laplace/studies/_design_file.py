"""Reading a table of files or of participants, as people save it."""

import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from itertools import zip_longest
from pathlib import Path
from typing import Any

from .._core import Cause, Refusal, decode_text, import_extra, list_names, warn
from ..io import FAULTY_LINE, UNREADABLE_TABLE
from ._limits import MOST_BYTES, MOST_ROWS

_SEPARATORS = ",;\t|"
_DEEPEST_HEADER = 50  # lines of titles and remarks above it
_SPELLINGS = {
    "participant_id": "subject",
    "participant": "subject",
    "subject_id": "subject",
    "filename": "file",
    "file_name": "file",
    "path": "file",
}
_Lines = list[tuple[int, list[str]]]

NO_HEADER = Refusal(
    "table-without-header",
    "{path} needs a header with the columns {columns}, separated by commas, semicolons "
    "or tabs.{found}",
)
_TOO_LARGE = Refusal(
    "table-too-large",
    "{path} is too large for a design: the limits are {rows:,} rows and {megabytes} MB.",
    "Check that it is the right file.",
)
_NOT_UTF8 = Cause(
    "table-not-utf8",
    "{path} is not in UTF-8, so letters with accents may be misread.",
    "If they are, save it as UTF-8.",
)
_SEVERAL_SHEETS = Cause(
    "several-design-sheets",
    "{count} sheets of {path} hold a design, and only the first is used.",
    "Hide or remove those that are not meant.",
)


def read_rows(
    path: Path, needed: Sequence[str], optional: Sequence[str] = ()
) -> dict[int, dict[str, str]]:
    """Return each row's cells by their titles, by the number of its line.

    The ``needed`` and ``optional`` titles are found in any letter case, and below any
    title of the table.
    """
    if path.stat().st_size > MOST_BYTES:
        raise _too_large(path)
    content = path.read_bytes()
    is_workbook = content.startswith(b"PK\x03\x04")
    nearest: list[str] = []
    found: list[tuple[list[str], list[str], _Lines]] = []
    for lines in _sheets(path) if is_workbook else _splits(path, content):
        for index, (_, cells) in enumerate(lines[:_DEEPEST_HEADER]):
            titles = _read_titles(cells, [*needed, *optional])
            if set(needed) <= set(titles):
                found.append((titles, cells, lines[index + 1 :]))
                break
            if not nearest and len(cells) > 1 and set(needed) & set(titles):
                nearest = [cell for cell in cells if cell]
        if found and not is_workbook:
            break
    if not found:
        header = f" Its header has {list_names(nearest, 32)}." if nearest else ""
        raise NO_HEADER(path=path, columns=" and ".join(needed), found=header)
    if len(found) > 1:
        warn(_SEVERAL_SHEETS(path=path.name, count=len(found)))
    return _read_body(path, *found[0])


def tidy(text: Any) -> str:
    """Return text in one Unicode form, without what cannot be seen around or in it."""
    visible = re.sub("[\u200b-\u200f\u2060\ufeff]", "", str(text))
    return unicodedata.normalize("NFC", visible).replace("\xa0", " ").strip()


def _too_large(path: Path) -> Exception:
    return _TOO_LARGE(path=path, rows=MOST_ROWS, megabytes=MOST_BYTES // 10**6)


def _splits(path: Path, content: bytes) -> Iterator[_Lines]:
    """Yield the lines of a text, split at each separator in turn."""
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        reason = "it is in Excel's old format. Save it as .xlsx or as CSV"
        raise UNREADABLE_TABLE(path=path, reason=reason)
    try:
        text, guessed = decode_text(content)
    except ValueError as error:
        raise UNREADABLE_TABLE(path=path, reason=error) from None
    if max(text.count("\n"), text.count("\r")) > MOST_ROWS + _DEEPEST_HEADER:
        raise _too_large(path)
    if guessed:
        warn(_NOT_UTF8(path=path))
    for separator in _SEPARATORS:
        reader = csv.reader(
            io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True
        )
        try:
            yield [(reader.line_num, list(map(tidy, cells))) for cells in reader]
        except csv.Error as error:
            fault = f"{error}. A quote may not be closed"
            raise FAULTY_LINE(path=path, line=reader.line_num, fault=fault) from None


def _sheets(path: Path) -> Iterator[_Lines]:
    """Yield the rows of each visible sheet of a workbook, with the values that it shows."""
    openpyxl = import_extra("openpyxl", "excel", f"Reading the workbook {path.name}")
    try:
        with zipfile.ZipFile(path) as archive:
            unpacked = sum(one.file_size for one in archive.infolist())
        sheets = []
        if unpacked <= MOST_BYTES:
            with path.open("rb") as file, warnings.catch_warnings():
                warnings.simplefilter("ignore", UserWarning)  # of styles that it lacks
                book = openpyxl.load_workbook(file, read_only=True, data_only=True)
                shown = [k for k in book.worksheets if k.sheet_state == "visible"]
                sheets = [_read_sheet(sheet) for sheet in shown]
    except Exception as error:
        reason = f"the workbook is damaged ({error}). Save it as .xlsx or as CSV"
        raise UNREADABLE_TABLE(path=path, reason=reason) from error
    if unpacked > MOST_BYTES:
        raise _too_large(path)
    yield from sheets


def _read_sheet(sheet: Any) -> _Lines:
    sheet.reset_dimensions()  # Some programs note a wrong size.
    return [
        (number, ["" if cell is None else tidy(cell) for cell in cells])
        for number, cells in enumerate(sheet.iter_rows(values_only=True), 1)
    ]


def _read_titles(cells: list[str], known: Sequence[str]) -> list[str]:
    folded = ["_".join(cell.casefold().lstrip("#").split()) for cell in cells]
    titles = [one if one in known else cell for one, cell in zip(folded, cells)]
    for index, one in enumerate(folded):
        if _SPELLINGS.get(one) in known and _SPELLINGS[one] not in titles:
            titles[index] = _SPELLINGS[one]
    return titles


def _read_body(
    path: Path, titles: list[str], header: list[str], lines: _Lines
) -> dict[int, dict[str, str]]:
    folded = [title.casefold() for title in titles if title]
    if twice := [title for title in folded if folded.count(title) > 1]:
        reason = f"it has two columns with the same title, {twice[0]!r}"
        raise UNREADABLE_TABLE(path=path, reason=reason)
    rows = {}
    for number, cells in lines:
        # Tables that were joined repeat their header.
        if not any(cells) or cells[0].startswith("#") or cells == header:
            continue
        pairs = list(zip_longest(titles, cells, fillvalue=""))
        # R and pandas write the numbers of the rows first, without a title.
        is_numbered = not titles[0] and cells[0].isdigit()
        if stray := [c for title, c in pairs[is_numbered:] if c and not title]:
            fault = (
                f"{stray[0]!r} is in a column without a title. Give it one, or put "
                "quotes around a cell that holds the separator"
            )
            raise FAULTY_LINE(path=path, line=number, fault=fault)
        rows[number] = {title: cell for title, cell in pairs if title}
    if not rows:
        raise UNREADABLE_TABLE(path=path, reason="it has no row below its header")
    if len(rows) > MOST_ROWS:
        raise _too_large(path)
    return rows
