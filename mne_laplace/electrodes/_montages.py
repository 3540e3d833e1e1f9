"""Finding the montage that the user means."""

from os import PathLike
from pathlib import Path

import mne
import numpy as np

from .._core import BAD_TYPE, FileName, Refusal
from ..recordings import builtin_montage_name
from ._builtin import builtin_montage
from ._position_files import read_position_file

_UNKNOWN = Refusal(
    "unknown-montage",
    "`montage` {name!r} is neither a file nor a built-in name.",
    "The names are: {known}.",
)


def make_klein_montage(radius: float = 0.095) -> mne.channels.DigMontage:
    """Make the 7 x 7 array of Klein and Carney (1995, eqs. 8 to 10).

    It is centred on the vertex, with 15° between neighbours. Wherever a montage
    can be named, ``"klein49"`` stands for it.

    Parameters
    ----------
    radius : float
        Radius of the head in metres.

    Returns
    -------
    montage : mne.channels.DigMontage
        Electrodes ``R1C1`` (front left) to ``R7C7`` (back right), row by row.
    """
    angles = np.deg2rad(np.arange(-45, 46, 15))
    positions = {}
    for row, forward in enumerate(angles[::-1], 1):
        for column, right in enumerate(angles, 1):
            x = np.sin(right) * np.cos(forward / 2)
            y = np.sin(forward) * np.cos(right / 2)
            z = np.sqrt(1 - x**2 - y**2)
            positions[f"R{row}C{column}"] = radius * np.array([x, y, z])
    return mne.channels.make_dig_montage(positions, coord_frame="head")


def resolve_montage(
    montage: FileName | mne.channels.DigMontage,
) -> mne.channels.DigMontage:
    """Return the montage for a built-in name, a position file or a montage."""
    if isinstance(montage, mne.channels.DigMontage):
        return montage
    if not isinstance(montage, str | PathLike):
        kind = "a name, a position file or a DigMontage"
        raise BAD_TYPE(name="montage", kind=kind, got=type(montage).__name__)
    if montage == "klein49":
        return make_klein_montage()
    builtins = mne.channels.get_builtin_montages()
    if builtin_montage_name(str(montage)) in builtins:
        return builtin_montage(str(montage)).copy()
    if Path(montage).expanduser().is_file():
        return read_position_file(Path(montage).expanduser())
    raise _UNKNOWN(name=str(montage), known=", ".join([*builtins, "klein49"]))
