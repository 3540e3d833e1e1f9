"""From MNE's objects to a whitened lead field, and back to an InverseOperator."""

from copy import deepcopy
from typing import Any

import mne
import numpy as np
from mne.io.constants import FIFF
from mne.minimum_norm import InverseOperator

from ..._core import Array, Refusal, check_option, check_type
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
_ORIENTATION = Refusal(
    "orientation-not-possible",
    "`loose` and `fixed` do not suit this head or method: {reason}.",
    "Leave both out, to use the forward model's own orientations.",
)

# As MNE takes it: one value, or one for each kind of source space.
Loose = float | str | dict[str, float] | None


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


def _orient(
    forward: mne.Forward, loose: Loose, fixed: bool | str
) -> tuple[mne.Forward, Array | None]:
    """Return the model in the orientations asked for, and their variances if loose."""
    check_option("fixed", fixed, ("auto", True, False))
    if fixed is True and loose not in (None, "auto", 0):
        raise _ORIENTATION(reason=f"a fixed orientation has a loose of 0, got {loose}")
    if fixed is False and (loose == 0 or is_fixed(forward)):
        raise _ORIENTATION(reason="the orientations are fixed already")
    loose = 0 if fixed is True else loose
    if loose is None or (is_fixed(forward) and loose in ("auto", 0)):
        return forward, None
    if not is_fixed(forward):
        forward = mne.convert_forward_solution(forward, surf_ori=True, verbose=False)
    try:
        variances = mne.forward.compute_orient_prior(forward, loose, verbose=False)
    except ValueError as error:
        raise _ORIENTATION(reason=str(error).rstrip(".")) from None
    if not variances[::3].any():
        options = {"force_fixed": True, "copy": False, "verbose": False}
        return mne.convert_forward_solution(forward, **options), None
    if not variances.all():
        raise _ORIENTATION(reason="one part of a source space cannot be fixed alone")
    return forward, variances if variances.min() < 1 else None


class Problem:
    """The channels, projectors and whitener that data and lead field share.

    A method that normalises each lead field would undo ``loose``, and so sets
    ``can_be_loose`` to False.
    """

    def __init__(
        self,
        info: mne.Info,
        forward: mne.Forward,
        noise_cov: mne.Covariance | None,
        rank: Any,
        loose: Loose = None,
        fixed: bool | str = "auto",
        *,
        can_be_loose: bool = True,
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
        self.forward, self._variances = _orient(forward, loose, fixed)
        if self._variances is not None and not can_be_loose:
            raise _ORIENTATION(
                reason="the method takes only free or fixed orientations"
            )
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

    def loosened(self, gain: Array) -> Array:
        """Return a gain whose directions along the cortex are weakened by ``loose``."""
        if self._variances is None:
            return gain
        frames = self.forward["source_nn"].reshape(-1, 3, 3)
        return frames.swapaxes(1, 2) @ self._on_cortex(gain)

    def _on_cortex(self, blocks: Array) -> Array:
        """Turn blocks to each source's own frame, and weigh its directions."""
        assert self._variances is not None
        frames = self.forward["source_nn"].reshape(-1, 3, 3)
        return np.sqrt(self._variances).reshape(-1, 3, 1) * frames @ blocks

    def make_operator(
        self,
        leads: Array,
        sing: Array,
        fields: Array,
        scales: Array | None = None,
        *,
        method: str,
        scalar: bool = False,
    ) -> InverseOperator:
        """Store a decomposition where MNE's functions look for it.

        The ``scales`` of the sources and the name of the ``method`` go into the source
        covariance, which MNE's files keep and its functions ignore for weighted leads.
        """
        forward = self.forward
        size = len(self.names)
        count = self.forward["nsource"]
        extra = size - len(sing)
        padded = np.zeros((size, size))
        padded[: len(sing), self.whitening.kept] = fields
        if scalar:
            normals = np.tile([0.0, 0.0, 1.0], (count, 1))
        elif is_fixed(forward) or self._variances is not None:
            normals = forward["source_nn"].copy()
        else:
            normals = np.tile(np.eye(3), (count, 1))
        fixed = scalar or is_fixed(forward)
        orientations = np.ones(len(leads))
        if self._variances is not None:
            leads = self._on_cortex(leads.reshape(count, 3, -1)).reshape(leads.shape)
            orientations = self._variances
        variances = (
            np.ones(len(leads)) if scales is None else (scales / scales.max()) ** 2
        )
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
            source_cov=_prior(variances, FIFF.FIFFV_MNE_SOURCE_COV)
            | {"method": method},
            orient_prior=None
            if fixed
            else _prior(orientations, FIFF.FIFFV_MNE_ORIENT_PRIOR_COV),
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


def _prior(variances: Array, kind: int) -> dict[str, Any]:
    empty: dict[str, Any] = {
        "names": [],
        "bads": [],
        "projs": [],
        "eig": None,
        "eigvec": None,
    }
    return {
        "data": variances,
        "dim": len(variances),
        "kind": kind,
        "diag": True,
        "nfree": 1,
        **empty,
    }
