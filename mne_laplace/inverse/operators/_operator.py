"""What any of MNE's inverse operators does to data, and where its sources are."""

from typing import Any

import mne
import numpy as np
from mne.io.constants import FIFF
from mne.minimum_norm import InverseOperator

from ..._core import Array, Recording, Refusal, check_type
from ...electrodes import check_potentials
from ...heads import TEMPLATE
from ...recordings import (
    artefact_projs,
    data_of,
    find_rows,
    make_average_reference,
    names_of_type,
    projector_matrix,
    set_info,
)

_MAKE_AGAIN = "Make it again from this recording's info."
_USES_BADS = Refusal(
    "inverse-uses-bad-channels",
    "The operator uses channels {names}, which are marked bad.",
    _MAKE_AGAIN,
)
_LACKS_PROJECTOR = Refusal(
    "inverse-lacks-projector",
    "The operator lacks the projector {projector!r}, which the data need.",
    _MAKE_AGAIN,
)


def channel_names(operator: InverseOperator) -> list[str]:
    """Return the channels that an operator uses."""
    check_type("operator", operator, InverseOperator)
    return list(operator["eigen_fields"]["col_names"])


def has_measured_noise(operator: InverseOperator) -> bool:
    """Say whether an operator's covariance comes from data, and is no ad hoc one."""
    return bool(operator["noise_cov"]["nfree"] > 1)


def is_complex(inst: Recording) -> bool:
    """Say whether data are complex, as those that are still in a file are not."""
    return bool(inst.preload) and np.iscomplexobj(data_of(inst))


def field_matrix(operator: InverseOperator) -> Array:
    """Return the map from data to the whitened amplitudes of the eigenfields."""
    names = channel_names(operator)
    cov = operator["noise_cov"]
    if cov["diag"]:
        whitener = np.diag(cov["data"] ** -0.5)
    else:
        whitener = mne.cov.compute_whitener(cov, pca="white", verbose=False)[0]
    fields = operator["eigen_fields"]["data"]
    return fields @ whitener @ projector_matrix(operator["projs"], names)


def check_data(inst: Recording, operator: InverseOperator) -> list[str]:
    """Refuse data that the operator's lead field does not match; return its channels."""
    names = channel_names(operator)
    info = inst.info
    check_potentials(info)
    find_rows(info["ch_names"], names)
    if bads := [name for name in names if name in info["bads"]]:
        raise _USES_BADS(names=bads)
    active = [proj for proj in artefact_projs(info["projs"], names) if proj["active"]]
    if eeg := names_of_type(
        mne.pick_info(info, find_rows(info["ch_names"], names)), "eeg"
    ):
        active.append(make_average_reference(eeg))
    own = projector_matrix(operator["projs"], names)
    for proj in active:
        if np.abs(own @ projector_matrix([proj], names) - own).max() > 1e-4:
            raise _LACKS_PROJECTOR(projector=proj["desc"])
    return names


def kernel_of(
    operator: InverseOperator,
    lambda2: float,
    method: str,
    pick_ori: str | None,
    label: Any = None,
) -> Any:
    """Return MNE's estimate for one unit on each channel: the inverse matrix."""
    names = channel_names(operator)
    source = operator["info"]
    info = mne.create_info(names, 1.0)
    rows = find_rows(source["ch_names"], names)
    set_info(info, chs=[dict(source["chs"][row]) for row in rows])
    probe = mne.EvokedArray(np.eye(len(names)), info, verbose=False)
    if eeg := names_of_type(info, "eeg"):
        set_info(probe.info, projs=[make_average_reference(eeg)])
    if label is not None and operator["src"].kind != "surface":
        raise ValueError(
            "label needs a surface source space. Use the estimate's in_label."
        )
    kernel = mne.minimum_norm.apply_inverse(
        probe, operator, lambda2, method, pick_ori, verbose=False
    )
    kernel = kernel if label is None else kernel.in_label(label)
    if not len(kernel.data):
        raise ValueError("The label holds none of the operator's sources.")
    return kernel


def source_positions(operator: InverseOperator | mne.Forward) -> tuple[Array, Array]:
    """Return the sources in head and in MRI coordinates, in metres."""
    points = np.concatenate([space["rr"][space["vertno"]] for space in operator["src"]])
    to_head = operator["mri_head_t"]
    if operator["src"][0]["coord_frame"] == FIFF.FIFFV_COORD_MRI:
        return mne.transforms.apply_trans(to_head, points), points
    to_mri = mne.transforms.invert_transform(to_head)
    return points, mne.transforms.apply_trans(to_mri, points)


def upright_positions(model: InverseOperator | mne.Forward) -> Array:
    """Return the sources in a frame whose plane x = 0 lies between the hemispheres.

    That is the head's frame, since a subject may lie tilted in the scanner.
    """
    head, mri = source_positions(model)
    return mri if model["src"][0].get("subject_his_id") == TEMPLATE else head
