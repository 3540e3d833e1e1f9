"""Finding the montage that the user means."""

from collections.abc import Collection
from functools import cache
from os import PathLike
from pathlib import Path

import mne
import numpy as np

from .._core import Array, FileName, builtin_montage_name
from ._labels import OLD_NAMES, site_key
from ._position_files import read_position_file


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


def positions_of(montage: mne.channels.DigMontage) -> dict[str, Array]:
    """Return a montage's electrode positions by name."""
    return montage.get_positions()["ch_pos"]


@cache
def _builtin(name: str) -> mne.channels.DigMontage:
    return mne.channels.make_standard_montage(builtin_montage_name(name))


@cache
def template_montage() -> mne.channels.DigMontage:
    """Return the 10-05 system on the Colin27 head, under the modern names."""
    fiducials = _builtin("colin27_1005").get_positions()
    positions = positions_of(_builtin("colin27_1020")) | fiducials["ch_pos"]
    return mne.channels.make_dig_montage(
        {name: xyz for name, xyz in positions.items() if name not in OLD_NAMES},
        **{key: fiducials[key] for key in ("nasion", "lpa", "rpa", "coord_frame")},
    )


def site_names(montage: mne.channels.DigMontage) -> dict[str, str]:
    """Map each `site_key`, old or modern, to the name that a montage uses."""
    names = {site_key(name): name for name in montage.ch_names}
    for old, new in OLD_NAMES.items():
        # On a numbered cap T3 need not be a temporal site, but there Cz is absent.
        if "CZ" in names or "C3" in names:
            for have, alias in ((old, new), (new, old)):
                if have in names:
                    names.setdefault(alias, names[have])
    return names


@cache
def template_sites() -> dict[str, str]:
    """Return `site_names` of the 10-05 system."""
    return site_names(template_montage())


def resolve_montage(
    montage: FileName | mne.channels.DigMontage,
) -> mne.channels.DigMontage:
    """Return the montage for a built-in name, a position file or a montage."""
    if isinstance(montage, mne.channels.DigMontage):
        return montage
    if not isinstance(montage, str | PathLike):
        raise TypeError(
            "montage must be a name, a position file or a DigMontage, got "
            f"{type(montage).__name__}."
        )
    if montage == "klein49":
        return make_klein_montage()
    builtins = mne.channels.get_builtin_montages()
    if builtin_montage_name(str(montage)) in builtins:
        return _builtin(str(montage)).copy()
    if Path(montage).expanduser().is_file():
        return read_position_file(Path(montage).expanduser())
    raise ValueError(
        f"montage {str(montage)!r} is neither a file nor a built-in name. The names "
        f"are: {', '.join([*builtins, 'klein49'])}."
    )


def suggest_montages(sites: Collection[str]) -> list[str]:
    """Return the built-in montages that hold most of these sites, best first."""
    scores = {}
    for name in mne.channels.get_builtin_montages():
        known = {site_key(site) for site in _builtin(name).ch_names}
        if (found := len(known & set(sites))) >= 0.75 * len(sites):
            scores[name] = (-found, len(known))
    return sorted(scores, key=scores.__getitem__)[:4]
