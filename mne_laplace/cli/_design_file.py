"""Reading a table of files or of participants, as people save it."""

import csv
import io
from collections.abc import Sequence
from itertools import zip_longest
from pathlib import Path

from .._core import decode_text, warn

_SEPARATORS = ",;\t"
_SPELLINGS = {
    "participant_id": "subject",
    "participant": "subject",
    "filename": "file",
    "path": "file",
}


def read_rows(path: Path, needed: Sequence[str]) -> dict[int, dict[str, str]]:
    """Return each row's cells by their titles, by the number of its line.

    The ``needed`` titles are found in any letter case, and below any title of the table.
    """
    try:
        text, guessed = decode_text(path.read_bytes())
    except ValueError as error:
        raise ValueError(f"Cannot read {path}: {error}.") from None
    if guessed:
        warn(f"{path} is not in UTF-8, so letters with accents may be misread.")
    for separator in _SEPARATORS:
        reader = csv.reader(
            io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True
        )
        lines = [
            (reader.line_num, [cell.strip() for cell in cells]) for cells in reader
        ]
        for index, (_, cells) in enumerate(lines):
            titles = _read_titles(cells, needed)
            if set(needed) <= set(titles):
                return _read_body(path, titles, lines[index + 1 :])
    raise ValueError(
        f"{path} needs a header with the columns {' and '.join(needed)}, separated by "
        "commas, semicolons or tabs."
    )


def _read_titles(cells: list[str], needed: Sequence[str]) -> list[str]:
    folded = [cell.casefold() for cell in cells]
    usual = [
        one if _SPELLINGS.get(one) in folded else _SPELLINGS.get(one, one)
        for one in folded
    ]
    return [one if one in needed else cell for one, cell in zip(usual, cells)]


def _read_body(
    path: Path, titles: list[str], lines: list[tuple[int, list[str]]]
) -> dict[int, dict[str, str]]:
    named = [title for title in titles if title]
    if len({title.casefold() for title in named}) < len(named):
        raise ValueError(f"{path} has two columns with the same title.")
    rows = {}
    for number, cells in lines:
        if not any(cells) or cells[0].startswith("#"):
            continue
        pairs = list(zip_longest(titles, cells, fillvalue=""))
        if stray := [cell for title, cell in pairs if cell and not title]:
            raise ValueError(
                f"{path}, line {number}: {stray[0]!r} is in a column without a title."
            )
        rows[number] = {title: cell for title, cell in pairs if title}
    if not rows:
        raise ValueError(f"{path} has no row below its header.")
    return rows
