"""The electrodes of a recording, checked for what would spoil a result."""

from collections.abc import Sequence
from typing import Any

import mne
import numpy as np
from mne.io.constants import FIFF
from scipy.spatial import KDTree

from .._core import Array, Refusal
from ..recordings import find_rows, names_of_type
from ._builtin import template_sites
from ._labels import check_one_reference

MIN_ELECTRODES = 5  # one electrode and its four neighbours

_ALREADY_CSD = Refusal(
    "already-csd",
    "The data are already current source density (CSD): a Laplacian has been applied.",
    "Pass the potentials that they were computed from.",
)
_NO_ELECTRODES = Refusal(
    "no-electrodes",
    "There are no {ch_type} channels.",
    "Set the types with `set_channel_types`.",
)
_BIPOLAR = Refusal(
    "bipolar-leads",
    "Channels {names} are bipolar leads.",
    "Use the referential recording, or remove them with `drop_channels`.",
)
_TOO_FEW = Refusal(
    "too-few-electrodes",
    "Too few electrodes: {count} good ones, where at least {least} are needed.",
    "Check the channel types (`set_channel_types`) and `info['bads']`.",
)
_NO_POSITION = Refusal(
    "no-position",
    "Channels {names} have no position.",
    "Call `prepare_eeg` or set_montage first, or remove them with `drop_channels`.",
)
_FLAT_LAYOUT = Refusal(
    "flat-positions",
    "The electrode positions are flat: a 2-D layout, not a head.",
    "Pass 3-D positions as `montage` when the file is read, or to `prepare_eeg`.",
)
_NOT_METRES = Refusal(
    "positions-not-in-metres",
    "The electrodes span {extent:.3g} m, so their positions are not in metres but in "
    "millimetres, centimetres or head radii.",
    "Convert them to metres and call set_montage again.",
)
_SAME_POSITION = Refusal(
    "same-position",
    "Channels {first!r} and {second!r} are at the same position.",
    "Correct the montage, or remove one with `drop_channels`.",
)


def check_potentials(info: mne.Info) -> None:
    """Refuse data to which a Laplacian has been applied."""
    flagged = info.get("custom_ref_applied") == FIFF.FIFFV_MNE_CUSTOM_REF_CSD
    units = {channel["unit"] for channel in info["chs"]}
    if flagged or FIFF.FIFF_UNIT_V_M2 in units or names_of_type(info, "csd"):
        raise _ALREADY_CSD()


def electrode_names(info: mne.Info, ch_type: str = "eeg") -> list[str]:
    """Return the channels of a type, which must hold referential potentials."""
    check_potentials(info)
    names = names_of_type(info, ch_type)
    if not names:
        raise _NO_ELECTRODES(ch_type=ch_type.upper())
    good = [name for name in names if name not in info["bads"]]
    check_one_reference(good, template_sites())
    coils = {channel["ch_name"]: channel["coil_type"] for channel in info["chs"]}
    if bipolar := [n for n in good if coils[n] == FIFF.FIFFV_COIL_EEG_BIPOLAR]:
        raise _BIPOLAR(names=bipolar)
    return names


def locations(info: mne.Info, names: Sequence[str]) -> Array:
    """Return the positions of channels, with NaN where there is none."""
    rows = find_rows(info["ch_names"], names)
    points = np.array([info["chs"][row]["loc"][:3] for row in rows], float)
    points = points.reshape(-1, 3)
    points[~np.isfinite(points).all(axis=1)] = np.nan
    # Zeros mean "unknown" in a FIF file, but a flat array may have its origin there.
    zero = ~points.any(axis=1)
    others = points[~zero & np.isfinite(points[:, 0])]
    if zero.sum() > 1 or len(others) < 3 or not is_flat(np.vstack([others, [0, 0, 0]])):
        points[zero] = np.nan
    return points


def is_flat(points: Array) -> bool:
    """Say whether points lie in one plane."""
    spread = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)
    return bool(spread[-1] <= 1e-3 * spread[0])


def check_enough(names: Sequence[str]) -> None:
    """Refuse too few electrodes."""
    if len(names) < MIN_ELECTRODES:
        raise _TOO_FEW(count=len(names), least=MIN_ELECTRODES)


def read_positions(info: mne.Info, names: Sequence[str], **limits: Any) -> Array:
    """Return the positions of channels in metres, after `check_positions`."""
    return check_positions(locations(info, names), names, **limits)


def check_positions(
    points: Array,
    names: Sequence[str],
    *,
    allow_flat: bool = False,
    max_extent: float = 0.4,
) -> Array:
    """Return positions, unless some are missing or coincide, or they fit no head."""
    if missing := [name for name, xyz in zip(names, points) if np.isnan(xyz[0])]:
        raise _NO_POSITION(names=missing)
    extent = np.ptp(points, axis=0).max()
    if not allow_flat and extent and is_flat(points):
        raise _FLAT_LAYOUT()
    if extent > max_extent:
        raise _NOT_METRES(extent=extent)
    if pairs := KDTree(points).query_pairs(1e-4 * extent):
        first, second = min(pairs)
        raise _SAME_POSITION(first=names[first], second=names[second])
    return points
