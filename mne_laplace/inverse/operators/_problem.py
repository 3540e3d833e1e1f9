"""From MNE's objects to a whitened lead field, and back to an InverseOperator."""

from copy import deepcopy
from typing import Any

import mne
import numpy as np
from mne.io.constants import FIFF
from mne.minimum_norm import InverseOperator

from ..._core import Array, Refusal, check_type
from ...electrodes import check_potentials
from ...preparation import Whitening
from ...recordings import find_rows, names_of_type

_MODALITIES = (("mag", "grad"), ("eeg",))

_NOT_FINITE = Refusal(
    "forward-not-finite",
    "The forward model holds NaN or infinity, first at source {source}.",
    "If that is the centre of a sphere, leave it out with "
    "`mne.setup_volume_source_space(..., exclude=1)`.",
)
_OTHER_CHANNELS = Refusal(
    "forward-of-other-channels",
    "The data have {count} good channels of the forward model's, which are {names:3}.",
    "Compute it from this recording's info.",
)
_OTHER_COMPENSATION = Refusal(
    "forward-of-other-compensation",
    "The data and the forward model differ in gradient compensation.",
    "Compute the forward model from this recording's info.",
)
_ZERO = Refusal(
    "forward-is-zero",
    "The forward model is zero.",
    "Check that the sources lie inside the head.",
)


def is_fixed(model: mne.Forward | InverseOperator) -> bool:
    """Say whether each source has one orientation."""
    return bool(model["source_ori"] == FIFF.FIFFV_MNE_FIXED_ORI)


def is_potential(operator: InverseOperator) -> bool:
    """Say whether an operator is ELECTRA's, with one value at each point of a grid."""
    on_grid = operator["src"].kind in ("volume", "discrete")
    return on_grid and is_fixed(operator) and operator.get("units") is None


def read_gain(forward: mne.Forward, names: list[str], left: Array) -> Array:
    """Return ``left`` times the named rows of the gain, (n_sources, n_ori, n_rows).

    Free orientations come along the axes of the forward model's frame.
    """
    check_type("forward", forward, mne.Forward)
    check_potentials(forward["info"])
    rows = find_rows(forward["sol"]["row_names"], names, "forward model")
    gain = forward["sol"]["data"][rows]
    count = forward["nsource"]
    if not np.isfinite(gain).all():
        source = (
            np.isfinite(gain).reshape(len(rows), count, -1).all(axis=(0, 2)).argmin()
        )
        raise _NOT_FINITE(source=source)
    product = (gain.T @ left.T).reshape(count, -1, len(left))
    if forward["surf_ori"] and not is_fixed(forward):
        return forward["source_nn"].reshape(count, 3, 3).swapaxes(1, 2) @ product
    return product


class Problem:
    """The channels, projectors and whitener that data and lead field share."""

    def __init__(
        self,
        info: mne.Info,
        forward: mne.Forward,
        noise_cov: mne.Covariance | None,
        rank: Any,
    ) -> None:
        check_type("info", info, mne.Info)
        check_type("forward", forward, mne.Forward)
        check_potentials(info)
        bads = {*info["bads"]}
        if noise_cov is not None:
            check_type("noise_cov", noise_cov, mne.Covariance)
            bads |= {*noise_cov["bads"]}
        kinds = [
            k
            for pair in _MODALITIES
            if names_of_type(forward["info"], *pair)
            for k in pair
        ]
        names = [name for name in names_of_type(info, *kinds) if name not in bads]
        find_rows(forward.ch_names, names, "forward model")
        if len(names) < 3:
            raise _OTHER_CHANNELS(count=len(names), names=list(forward.ch_names))
        self.forward = forward
        self.names = names
        self.whitening = Whitening(info, names, noise_cov, rank)
        if (
            self.whitening.info.get("comps")
            and info.compensation_grade != forward["info"].compensation_grade
        ):
            raise _OTHER_COMPENSATION()

    def whitened_gain(self) -> Array:
        """Return a new array of shape (n_sources, n_ori, rank)."""
        gain = read_gain(self.forward, self.names, self.whitening.matrix)
        if not gain.any():
            raise _ZERO()
        return gain

    def make_operator(
        self, leads: Array, sing: Array, fields: Array, *, scalar: bool = False
    ) -> InverseOperator:
        """Store a decomposition where MNE's functions look for it."""
        forward = self.forward
        size = len(self.names)
        count = self.forward["nsource"]
        extra = size - len(sing)
        padded = np.zeros((size, size))
        padded[: len(sing), self.whitening.kept] = fields
        if scalar:
            normals = np.tile([0.0, 0.0, 1.0], (count, 1))
        elif is_fixed(forward):
            normals = forward["source_nn"].copy()
        else:
            normals = np.tile(np.eye(3), (count, 1))
        fixed = scalar or is_fixed(forward)
        info = deepcopy(forward["info"])
        info = mne.pick_info(info, find_rows(info["ch_names"], self.names))
        info["bads"] = []
        methods = 0
        if names_of_type(info, "mag", "grad"):
            methods |= FIFF.FIFFV_MNE_MEG
        if names_of_type(info, "eeg"):
            methods |= FIFF.FIFFV_MNE_EEG
        return InverseOperator(
            eigen_leads=_named_matrix(np.pad(leads, [(0, 0), (0, extra)]), []),
            eigen_leads_weighted=True,
            eigen_fields=_named_matrix(padded, self.names),
            sing=np.pad(sing, (0, extra)),
            noise_cov=self.whitening.noise_cov,
            source_cov=_unit_prior(len(leads), FIFF.FIFFV_MNE_SOURCE_COV),
            orient_prior=None
            if fixed
            else _unit_prior(len(leads), FIFF.FIFFV_MNE_ORIENT_PRIOR_COV),
            depth_prior=None,
            fmri_prior=None,
            projs=self.whitening.projs,
            nave=1.0,
            methods=methods,
            source_ori=FIFF.FIFFV_MNE_FIXED_ORI if fixed else FIFF.FIFFV_MNE_FREE_ORI,
            source_nn=normals,
            nsource=count,
            units=None if scalar else "Am",  # MNE's files have no code for volts.
            coord_frame=forward["coord_frame"],
            mri_head_t=deepcopy(forward["mri_head_t"]),
            src=_copy_sources(forward["src"]),
            info=info,
        )


def _copy_sources(src: mne.SourceSpaces) -> mne.SourceSpaces:
    """Copy all but the interpolators, which take 100 MB and which MNE only reads."""
    shared = [space.get("interpolator") for space in src]
    return deepcopy(src, {id(one): one for one in shared})


def _named_matrix(data: Array, col_names: list[str]) -> dict[str, Any]:
    nrow, ncol = data.shape
    return {
        "data": data,
        "nrow": nrow,
        "ncol": ncol,
        "row_names": [],
        "col_names": list(col_names),
    }


def _unit_prior(size: int, kind: int) -> dict[str, Any]:
    empty: dict[str, Any] = {
        "names": [],
        "bads": [],
        "projs": [],
        "eig": None,
        "eigvec": None,
    }
    return {
        "data": np.ones(size),
        "dim": size,
        "kind": kind,
        "diag": True,
        "nfree": 1,
        **empty,
    }
