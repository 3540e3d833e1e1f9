"""The signal-space projectors that bear on a set of channels."""

from collections.abc import Sequence

import mne
import numpy as np
from mne.io.constants import FIFF

from .._core import Array, Refusal
from ._mne_compat import projector_matrix

_WIDER_PROJECTOR = Refusal(
    "projector-on-other-channels",
    "The inactive projector {name!r} also acts on channels that are not used here.",
    "Call apply_proj() or del_proj() first.",
)


def is_average_reference(proj: mne.Projection) -> bool:
    """Say whether a projector only subtracts the mean of its channels."""
    return bool(proj["kind"] == FIFF.FIFFV_PROJ_ITEM_EEG_AVREF)


def projector_along(
    names: Sequence[str],
    vector: Array,
    description: str,
    kind: int = FIFF.FIFFV_PROJ_ITEM_FIELD,
) -> mne.Projection:
    """Return the projector that removes a unit vector from the named channels."""
    data = {"col_names": list(names), "row_names": None, "data": vector[None]}
    return mne.Projection(
        data=data | {"nrow": 1, "ncol": len(names)}, desc=description, kind=kind
    )


def make_average_reference(names: Sequence[str]) -> mne.Projection:
    """Return the average-reference projector of exactly these channels."""
    vector = np.full(len(names), len(names) ** -0.5)
    kind = FIFF.FIFFV_PROJ_ITEM_EEG_AVREF
    return projector_along(names, vector, "Average EEG reference", kind)


def channels_of(proj: mne.Projection) -> set[str]:
    """Return the channels that a projector changes."""
    used = np.any(proj["data"]["data"], axis=0)
    return {name for name, use in zip(proj["data"]["col_names"], used) if use}


def artefact_projs(
    projs: Sequence[mne.Projection], names: Sequence[str]
) -> list[mne.Projection]:
    """Return the projectors that change these channels by more than a reference."""
    return [
        proj
        for proj in projs
        if channels_of(proj) & set(names) and not is_average_reference(proj)
    ]


def pending_projector(
    projs: Sequence[mne.Projection], names: Sequence[str], bads: Sequence[str]
) -> Array:
    """Return what ``apply_proj`` has yet to do to good channels, up to a reference."""
    pending = [proj for proj in artefact_projs(projs, names) if not proj["active"]]
    if not pending:
        return np.eye(len(names))
    for proj in pending:
        if channels_of(proj) - set(names) - set(bads):
            raise _WIDER_PROJECTOR(name=proj["desc"])
    return projector_matrix([p for p in projs if channels_of(p) & set(names)], names)
