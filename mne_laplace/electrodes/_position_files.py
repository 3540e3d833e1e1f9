"""Reading electrode positions from the files that labs keep them in."""

import csv
import re
import warnings
from pathlib import Path
from tempfile import TemporaryDirectory

import mne
import numpy as np
from mne.utils import logger

from .._core import Array, Cause, Refusal, decode_text, list_names, warn
from ._dialects import (
    from_angles,
    is_polhemus,
    parse_asa,
    parse_besa,
    parse_polhemus,
    read_number,
)
from ._plausibility import describe_axes, find_axes

_TABLES = (".csv", ".tsv", ".sfp", ".xyz", ".txt", ".ced")
_READ_BY_MNE = (".loc", ".locs", ".eloc", ".csd", ".bvef")
_NAME_COLUMNS = ("name", "label", "labels", "channel", "ch_name", "electrode", "site")
_FIDUCIALS = {
    "nasion": ("NZ", "NAS", "NASION", "FIDNZ"),
    "lpa": ("LPA", "FIDT9"),
    "rpa": ("RPA", "FIDT10"),
}
_UNITS = {"metres": 1.0, "centimetres": 1e-2, "millimetres": 1e-3}
_HEAD_RADIUS = 0.095

_UNREADABLE = Refusal(
    "unreadable-positions", "Cannot read positions from {path}: {reason}."
)
_NOT_UTF8 = Cause(
    "positions-not-utf8",
    "{path} is not in UTF-8, so the names {names} may be misread.",
    "If they are, save it as UTF-8.",
)
_AXES_CHANGED = Cause(
    "axes-changed",
    "The axes in {path} are {axes}. They were changed to MNE's: x to the right, y to the "
    "front and z up.",
    "Check the result with plot_sensors.",
)


def read_position_file(path: Path) -> mne.channels.DigMontage:
    """Read a position file, whatever its encoding, separator and unit of length."""
    suffix = path.suffix.lower()
    try:
        if path.name.lower().endswith((".fif", ".fif.gz")):
            return mne.channels.read_dig_fif(path)
        if suffix not in (known := (".fif", ".elc", ".elp", *_TABLES, *_READ_BY_MNE)):
            raise ValueError(f"the known formats are {', '.join(known)}")
        text, guessed = decode_text(path.read_bytes())
        if suffix in _TABLES:
            montage = _make_montage(_parse_table(text, suffix))
        elif suffix == ".elc":
            montage = _make_montage(parse_asa(text), ("its stated unit", 1.0))
        elif suffix == ".elp" and is_polhemus(text):
            montage = _make_montage(parse_polhemus(text))
        elif suffix == ".elp":
            montage = _make_montage(parse_besa(text), ("head radii", _HEAD_RADIUS))
        else:
            montage = _read_with_mne(text, suffix)
    except (ValueError, LookupError, RuntimeError, SyntaxError, TypeError) as error:
        raise _UNREADABLE(path=path, reason=error) from error
    if guessed and (unsure := [one for one in montage.ch_names if not one.isascii()]):
        warn(_NOT_UTF8(path=path, names=unsure))
    return _straighten(montage, path)


def _straighten(
    montage: mne.channels.DigMontage, path: Path
) -> mne.channels.DigMontage:
    """Exchange the axes, if the names of the electrodes show that they are not MNE's."""
    placed = montage.get_positions()
    if all(placed[key] is not None for key in _FIDUCIALS):
        placed = mne.channels.transform_to_head(montage.copy()).get_positions()
    if (exchange := find_axes(placed["ch_pos"])) is None:
        return montage
    warn(_AXES_CHANGED(path=path, axes=describe_axes(exchange)))
    positions = {name: exchange @ xyz for name, xyz in placed["ch_pos"].items()}
    return mne.channels.make_dig_montage(positions, coord_frame="head")


def _read_with_mne(text: str, suffix: str) -> mne.channels.DigMontage:
    lines = [line.strip() for line in text.splitlines() if line.strip()]
    with TemporaryDirectory() as folder, warnings.catch_warnings():
        # MNE only warns of a repeated name, and keeps the last position.
        warnings.simplefilter("error", RuntimeWarning)
        clean = Path(folder, f"positions{suffix}")
        clean.write_text("\n".join(lines) + "\n", encoding="utf-8")
        try:
            return mne.channels.read_custom_montage(
                clean, _HEAD_RADIUS, verbose="warning"
            )
        except (RuntimeWarning, RuntimeError) as problem:
            raise ValueError(str(problem).replace(f" {clean}", "")) from None


def _split_rows(text: str) -> list[tuple[int, list[str]]]:
    """Return the cells of every line that has some, with its number."""
    lines = [
        (number, line)
        for number, line in enumerate(text.splitlines(), 1)
        if line.strip(' \t,;|"') and not line.lstrip().startswith(("#", "//"))
    ]
    separators = [
        mark
        for mark in ";|\t,"
        if sum(line.strip().count(mark) >= 2 for _, line in lines) > len(lines) / 2
    ]

    def split(line: str) -> list[str]:
        if not separators:
            return line.split()
        return next(csv.reader([line], delimiter=separators[0], skipinitialspace=True))

    return [
        (number, [cell.strip().strip('"') for cell in split(line)])
        for number, line in lines
    ]


def _find_columns(
    rows: list[tuple[int, list[str]]], suffix: str
) -> tuple[int, int, list[int]]:
    """Return the first row of data, the column of names and those of coordinates."""
    for index, (_, cells) in enumerate(rows):
        titles = [re.sub(r"\s*[(\[].*", "", cell.lower()) for cell in cells]
        for axes in (("x", "y", "z"), ("theta", "phi")):
            if set(axes) <= set(titles):
                columns = [titles.index(axis) for axis in axes]
                named = [titles.index(t) for t in _NAME_COLUMNS if t in titles]
                others = [c for c in range(len(titles)) if c not in columns]
                if not others:
                    raise ValueError("it has no column of electrode names")
                return index + 1, (named or others)[0], columns
    for index, (_, cells) in enumerate(rows):
        numeric = [cell != "" and read_number(cell) is not None for cell in cells]
        if len(cells) >= 4 and all(numeric[1:4]):
            numbered = suffix == ".xyz" and len(cells) >= 5 and numeric[0]
            return index, 4 if numbered else 0, [1, 2, 3]
        if suffix == ".xyz" and len(cells) == 4 and all(numeric[:3]):
            return index, 3, [0, 1, 2]
    raise ValueError("expected the columns name, x, y, z or name, theta, phi")


def _parse_table(text: str, suffix: str) -> dict[str, Array]:
    rows = _split_rows(text)
    start, name_column, columns = _find_columns(rows, suffix)
    if suffix == ".xyz" and len(rows[0][1]) == 2 and start == 1:
        # Cartool: the count and the radius, then x, y, z, name, and perhaps remarks.
        name_column = 3
        columns = [0, 1, 2]
        while read_number(rows[-1][1][0]) is None:
            rows.pop()
        if read_number(rows[0][1][0]) != len(rows) - 1:
            raise ValueError(
                f"it announces {rows[0][1][0]} electrodes, but has {len(rows) - 1}"
            )
    positions: dict[str, Array] = {}
    for number, cells in rows[start:]:
        if len(cells) <= max(name_column, *columns) or not cells[name_column]:
            raise ValueError(f"line {number} lacks a name or a coordinate")
        name = cells[name_column]
        values = [read_number(cells[c]) for c in columns]
        if None in values:
            found = list_names(cells[column] for column in columns)
            raise ValueError(f"line {number} has {found} where numbers belong")
        if name in positions:
            raise ValueError(f"line {number} repeats the name {name!r}")
        if name != "headshape" and not np.isnan(np.array(values)).any():
            positions[name] = _cartesian(np.array(values), suffix)
    if len(positions) < 4:
        raise ValueError("it holds fewer than four positions")
    return positions


def _cartesian(values: Array, suffix: str) -> Array:
    if len(values) == 2:
        return from_angles(*values)
    # In EEGLAB x points to the nose, and y to the left ear.
    return values[[1, 0, 2]] * [-1, 1, 1] if suffix == ".ced" else values


def _find_unit(points: Array, centred: bool) -> tuple[str, float]:
    """Return the unit and its metres. Heads vary far less than one unit from the next."""
    norms = np.linalg.norm(points, axis=1)
    if np.allclose(norms, 1, atol=0.03):
        return "head radii", _HEAD_RADIUS
    # Medians, so that one stray row cannot change the unit of all the others.
    spread = np.median(np.linalg.norm(points - np.median(points, axis=0), axis=1))
    for unit, scale in _UNITS.items():
        # A small patch in mm has the spread of a whole cap in cm, but lies far out.
        far_out = centred and np.median(norms) * scale > 0.5
        if 0.02 <= spread * scale < 0.2 and not far_out:
            return unit, scale
    raise ValueError(
        "the positions fit no head, in metres, cm or mm. Pass them in metres to "
        "mne.channels.make_dig_montage"
    )


def _make_montage(
    positions: dict[str, Array], stated: tuple[str, float] | None = None
) -> mne.channels.DigMontage:
    fiducials = {
        key: name
        for key, spellings in _FIDUCIALS.items()
        for name in positions
        if name.upper() in spellings
    }
    in_head_frame = len(fiducials) < 3
    unit, scale = stated or _find_unit(
        np.array(list(positions.values())), in_head_frame
    )
    logger.info(f"Read {len(positions)} positions in {unit}")
    positions = {name: xyz * scale for name, xyz in positions.items()}
    if in_head_frame:
        return mne.channels.make_dig_montage(positions, coord_frame="head")
    landmarks = {key: positions.pop(name) for key, name in fiducials.items()}
    return mne.channels.make_dig_montage(positions, **landmarks)
