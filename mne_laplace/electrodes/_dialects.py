"""The position files of BESA, Polhemus and ASA, as their writers vary them."""

import re
from collections import Counter

import numpy as np

from .._core import Array

_NUMBER = r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?"
_ASA_UNITS = {"m": 1.0, "cm": 1e-2, "mm": 1e-3}


def read_number(cell: str) -> float | None:
    """Read a number with a decimal point or comma; NaN if it is marked missing."""
    if cell.lower() in ("", "n/a", "na", "nan"):
        return np.nan
    return float(cell.replace(",", ".")) if re.fullmatch(_NUMBER, cell) else None


def from_angles(theta: float, phi: float) -> Array:
    """Return the direction at some degrees from the vertex and from the right ear."""
    theta, phi = np.deg2rad([theta, phi])
    return np.array(
        [np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)]
    )


def _lines(text: str) -> list[tuple[int, str]]:
    lines = enumerate(map(str.strip, text.splitlines()), 1)
    return [
        (number, line) for number, line in lines if line and not line.startswith("#")
    ]


def _numbers(cells: list[str], line: int) -> list[float]:
    if not all(re.fullmatch(_NUMBER, cell) for cell in cells):
        raise ValueError(f"line {line} has {' '.join(cells)!r} where numbers belong")
    return [float(cell.replace(",", ".")) for cell in cells]


def _by_name(names: list[str], points: Array) -> dict[str, Array]:
    if len(names) != len(points):
        raise ValueError(f"it has {len(names)} labels for {len(points)} positions")
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise ValueError(f"it repeats the name {repeated[0]!r}")
    if len(names) < 4:
        raise ValueError("it holds fewer than four positions")
    return dict(zip(names, points))


def parse_besa(text: str) -> dict[str, Array]:
    """Read lines of ``[type] name theta phi [radius]``, in units of the median radius."""
    names = []
    points = []
    for index, (number, line) in enumerate(_lines(text)):
        cells = line.split()
        if index == 0 and line.isdigit():  # a count, which EEGLAB's own file has wrong
            continue
        if len(cells) == 5 or (
            len(cells) == 4 and cells[0] in ("EEG", "EOG", "FID", "POL", "REF", "SCP")
        ):
            del cells[0]
        if len(cells) not in (3, 4):
            raise ValueError(f"line {number} is not: type, name, theta, phi, radius")
        theta, phi, radius, *_ = *_numbers(cells[1:], number), 1.0
        names.append(cells[0])
        points.append(radius * from_angles(theta, phi))
    size = np.median(np.linalg.norm(points, axis=1)) if points else 1.0
    return _by_name(names, np.array(points) / size)


def is_polhemus(text: str) -> bool:
    """Say whether an .elp file is Polhemus's, and not BESA's."""
    return any(line.startswith(("%F", "%N")) for _, line in _lines(text))


def parse_polhemus(text: str) -> dict[str, Array]:
    """Read three ``%F`` fiducials, and for each ``%S`` a ``%N`` name and a position."""
    landmarks = []
    names = []
    points = []
    in_sensor = False
    for number, line in _lines(text):
        key, *cells = line.split()
        if key == "%F":
            landmarks.append(_position(cells, number))
        elif key == "%S":
            in_sensor = True
        elif key == "%N" and in_sensor:
            names.append(" ".join(cells))
        elif in_sensor and not key.startswith(("//", "%")):
            points.append(_position([key, *cells], number))
    if len(landmarks) != 3:
        raise ValueError(f"it has {len(landmarks)} lines with %F, for three fiducials")
    # Its x runs through the nasion, and its y through the left ear.
    fiducials = dict(zip(("NASION", "LPA", "RPA"), np.array(landmarks)))
    return _by_name(names, np.array(points)) | fiducials


def _position(cells: list[str], line: int) -> list[float]:
    if len(cells) != 3:
        raise ValueError(f"line {line} does not have three coordinates")
    return _numbers(cells, line)


def parse_asa(text: str) -> dict[str, Array]:
    """Read the sections ``Positions`` and ``Labels``, in metres."""
    unit = re.search(r"UnitPosition[\s=]+(\w+)", text)
    if unit is None or unit[1] not in _ASA_UNITS:
        raise ValueError("it needs a UnitPosition of m, cm or mm")
    section = ""
    points = []
    labels = []
    inline = []
    for number, line in _lines(text):
        if re.fullmatch(
            r"Positions|Labels|HeadShapePoints|Polygons|(Number|Unit|Type)[A-Z]\w+[\s=].*",
            line,
        ):
            section = line
        elif section == "Labels":
            labels.append(line)
        elif section == "Positions":
            name, _, values = line.rpartition(":")
            inline += [name.strip()] if name else []
            points.append(_position(values.split(), number))
    for separator in ("\t", None):
        if len(labels) != len(points):
            labels = "\t".join(labels).split(separator)
    return _by_name(inline or labels, _ASA_UNITS[unit[1]] * np.array(points))
