"""Removing the components that an ICA excludes."""

from functools import partial
from typing import Any

import mne
import numpy as np

from .._core import Array, Cause, Recording, Refusal, check_type, unit, warn
from ..electrodes import same_channels
from ..recordings import (
    StreamedRaw,
    data_of,
    find_rows,
    good_of_type,
    is_average_reference,
    names_of_type,
    projector_along,
)

_ABSENT = 1e-10  # of the largest variance: a dimension that a reference has taken

_NOT_CLEANED = Cause(
    "ica-lacks-channels",
    "The ICA cannot clean {names}, so they count as bad.",
    "To keep them, fit it to all good EEG channels.",
)
_EXCLUDES_NOTHING = Refusal(
    "ica-excludes-nothing",
    "The ICA excludes no component.",
    "Fit it, and list the artefacts in its exclude.",
)
_OTHER_ICA = Refusal(
    "ica-of-other-recording",
    "The ICA has only {count} of the {good} good EEG channels.",
    "Pass the one that was fitted to this recording.",
)


def remove_components(inst: Recording, ica: Any) -> Recording:
    """Return what ``ica.apply`` gives. A Raw is computed when it is read.

    EEG channels that the ICA does not know are marked bad.
    """
    theirs = _match_channels(ica, inst.info)
    matched, matrix, offset = _cleaning(ica, theirs, inst.info)
    rows = find_rows(inst.ch_names, matched)
    clean = partial(_clean, rows, matrix, offset)
    if isinstance(inst, mne.io.BaseRaw):
        source = inst if inst.preload else inst.copy()
        read = partial(_read, source, clean)
        inst = StreamedRaw(source, inst.info.copy(), read)
    else:
        inst = inst.copy()
        clean(data_of(inst))
        if inst.baseline is not None:
            data_of(inst)[..., rows, :] -= offset
    if lacking := [
        name for name in good_of_type(inst.info, "eeg") if name not in theirs
    ]:
        warn(_NOT_CLEANED(names=lacking))
        inst.info["bads"] = [*inst.info["bads"], *lacking]
    return inst


def _clean(rows: Array, matrix: Array, offset: Array, data: Array) -> Array:
    data[..., rows, :] = matrix @ data[..., rows, :] + offset
    return data


def _read(raw: mne.io.BaseRaw, clean: Any, start: int, stop: int) -> Array:
    return clean(raw.get_data(None, start, stop, verbose=False))


def ica_projectors(ica: Any, info: mne.Info) -> list[mne.Projection]:
    """Return a projector along the map of each excluded component.

    Subtracting a component changes the fields of all sources too. An inverse operator
    applies these projectors to data and model alike, and so allows for that.
    """
    theirs = _match_channels(ica, info)
    excluded = np.unique(ica.exclude)
    maps = _unwhitener(ica) @ ica.get_components()[:, excluded]
    maps = maps[find_rows(ica.ch_names, list(theirs.values()))]
    return [
        projector_along(list(theirs), vector, f"ICA component {number}")
        for number, vector in zip(excluded, unit((maps - maps.mean(axis=0)).T))
    ]


def _match_channels(ica: Any, info: mne.Info) -> dict[str, str]:
    """Return the ICA's name for each good EEG channel that it has."""
    check_type("ica", ica, mne.preprocessing.ICA)
    if ica.current_fit == "unfitted" or not len(ica.exclude):
        raise _EXCLUDES_NOTHING()
    good = good_of_type(info, "eeg")
    # The ICA may have been fitted before the labels were tidied.
    theirs = same_channels(ica.ch_names, good)
    if len(theirs) < len(good) / 2 or not theirs:
        raise _OTHER_ICA(count=len(theirs), good=len(good))
    return theirs


def _unwhitener(ica: Any) -> Array:
    if ica.noise_cov is None:
        return np.diag(ica.pre_whitener_.ravel())
    return np.linalg.pinv(ica.pre_whitener_)


def _cleaning(
    ica: Any, eeg: dict[str, str], info: mne.Info
) -> tuple[list[str], Array, Array]:
    """Return the channels that an ICA cleans, and its matrix and its constant for them.

    If channels are missing, or the reference is another, the components are estimated
    from what is left, by the covariance that the ICA was fitted to.
    """
    count = len(ica.ch_names)
    size = 1e-6  # V; MNE refuses data that do not look like EEG
    probe = mne.EvokedArray(size * np.eye(count, count + 1), ica.info, verbose="error")
    cleaned = ica.apply(probe, verbose="error").data
    offset = cleaned[:, -1:]
    removed = np.eye(count) - (cleaned[:, :-1] - offset) / size
    axes = _unwhitener(ica) @ ica.pca_components_.T
    covariance = axes * ica.pca_explained_variance_ @ axes.T
    may_differ = _has_own_reference(ica, covariance)
    may_differ |= _is_rereferenced(info) != _is_rereferenced(ica.info)
    # A channel such as the EOG, which the ICA took for EEG, shared its reference.
    moved = names_of_type(ica.info, "eeg") if may_differ else []
    unused = {*eeg.values(), *moved, *info["bads"], *names_of_type(info, "eeg")}
    others = [k for k in ica.ch_names if k in info["ch_names"] and k not in unused]
    names = [*eeg, *others]
    rows = find_rows(ica.ch_names, [*eeg.values(), *others])
    if len(rows) == count and not may_differ:
        return names, np.eye(count) - removed[np.ix_(rows, rows)], offset[rows]
    seen = np.eye(count)[rows]
    if may_differ:
        seen[: len(eeg)] -= seen[: len(eeg)].mean(axis=0)
    # Each type has its own unit, and none may vanish beside another.
    sizes = np.sqrt(covariance.diagonal()[rows])
    sizes[: len(eeg)] = sizes[: len(eeg)].mean()
    weights = np.diag(1 / np.where(sizes > 0, sizes, 1))
    seen = weights @ seen
    precision = np.linalg.pinv(seen @ covariance @ seen.T, _ABSENT, hermitian=True)
    estimate = removed[rows] @ covariance @ seen.T @ precision @ weights
    return names, np.eye(len(rows)) - estimate, offset[rows]


def _has_own_reference(ica: Any, covariance: Array) -> bool:
    """Say whether the ICA's reference was among its channels, or was their average."""
    rows = find_rows(ica.ch_names, names_of_type(ica.info, "eeg"))
    variances, axes = np.linalg.eigh(covariance[np.ix_(rows, rows)])
    absent = axes[:, variances < _ABSENT * variances[-1]]
    # The weights of a reference sum to one, and those of an interpolation to zero.
    return bool(np.linalg.norm(absent.sum(axis=0)) > 0.5)


def _is_rereferenced(info: mne.Info) -> bool:
    active = [proj for proj in info["projs"] if proj["active"]]
    return bool(info["custom_ref_applied"]) or any(map(is_average_reference, active))
