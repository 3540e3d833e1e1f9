"""Subjects whose electrodes differ: each lacks some, or has other bad ones."""

from collections.abc import Collection, Mapping, Sequence

import mne
import numpy as np

from .._core import Array, Cause, Recording, Refusal, count_of, warn
from ..electrodes import locations
from ..recordings import names_of_type
from ._operator import Laplacian, repairs_in

_LACKS_MANY = Refusal(
    "too-many-lacking",
    "The recordings have unequal channels: one lacks {names}, which is too many to "
    "estimate.",
    "Name the channels alike everywhere, or use mne.equalize_channels first.",
)
_OWN_EACH = (
    "Make one for each subject, apply it to all that subject's conditions, and pass the "
    "CSD without laplacian."
)
_MAY_BE_OWN = Cause(
    "adaptive-may-be-own",
    "This adaptive Laplacian may be one subject's. It would blur the sources of the "
    "others.",
    _OWN_EACH,
)
_NOT_OF_ALL = Refusal(
    "adaptive-not-of-all",
    "This adaptive Laplacian has learned from {seen}, and so not from all {count} "
    "subjects. It blurs the sources of the others.",
    _OWN_EACH,
)


def info_at(
    positions: Mapping[str, Array], sfreq: float, ch_type: str = "eeg"
) -> mne.Info:
    """Return the Info of channels at some positions in the head frame."""
    info = mne.create_info(list(positions), sfreq, ch_type, verbose=False)
    for channel, point in zip(info["chs"], positions.values()):
        channel["loc"][:3] = point
    return info


def lacking(info: mne.Info, names: Collection[str], ch_type: str = "eeg") -> list[str]:
    """Return those of a group's channels that a recording lacks, if they are a few."""
    present = set(names_of_type(info, ch_type))
    missing = [name for name in names if name not in present]
    if len(missing) > 0.4 * len(names):
        raise _LACKS_MANY(names=missing)
    return missing


def with_all_channels(
    insts: Sequence[Recording], ch_type: str = "eeg"
) -> list[Recording]:
    """Return the averages of a group, each with the channels that it lacks as bad ones."""
    positions: dict[str, Array] = {}
    for inst in insts:
        if new := [n for n in names_of_type(inst.info, ch_type) if n not in positions]:
            positions |= dict(zip(new, locations(inst.info, new)))
    complete = list(insts)
    for index, inst in enumerate(insts):
        missing = lacking(inst.info, positions, ch_type)
        if missing and isinstance(inst, mne.Evoked):
            info = info_at(
                {n: positions[n] for n in missing}, inst.info["sfreq"], ch_type
            )
            zeros = mne.EvokedArray(np.zeros((len(missing), len(inst.times))), info)
            # A name may be taken by a channel of another type.
            inst = inst.copy().drop_channels([n for n in missing if n in inst.ch_names])
            bads = inst.info["bads"] + missing
            complete[index] = inst.add_channels([zeros], force_update_info=True)
            inst.info["bads"] = bads
    return complete


def filling_matrix(own: Laplacian, names: Sequence[str]) -> Array:
    """Return the map from the good channels of a spline to some names.

    Those that it does without are predicted. A spline that is then fitted to all gives
    exactly what this one gives, since the predictions add nothing to its misfit.
    """
    matrix = np.equal.outer(names, own.ch_names).astype(float)
    if (bad := ~matrix.any(axis=1)).any():
        points = [
            own.positions[repairs_in(own).site_of(name)]
            for name in np.array(names)[bad]
        ]
        matrix[bad] = own.get_matrix(points, "potential")
    return matrix


def check_shareable(laplacian: Laplacian | None, n_subjects: int) -> None:
    """Refuse an adaptive Laplacian that has not learned from all who are to share it."""
    if not isinstance(laplacian, Laplacian) or laplacian.method != "adaptive":
        return
    seen = laplacian._estimator.n_recordings
    if seen is None:
        warn(_MAY_BE_OWN())
    elif seen < n_subjects:
        raise _NOT_OF_ALL(seen=count_of(seen, "recording"), count=n_subjects)
