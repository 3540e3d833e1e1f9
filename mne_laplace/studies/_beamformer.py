"""MNE's beamformer, as one matrix for all the conditions that are compared."""

from typing import Any

import mne
import numpy as np
from mne.io.constants import FIFF

from .._core import Array
from ..laplacian import Laplacian, repairs_in
from ..recordings import find_rows, make_average_reference, set_info
from ._rules import Group


def info_for_sources(info: mne.Info, laplacian: Laplacian | None) -> mne.Info:
    """Return an Info with the average reference, and the channels named for their sites."""
    info = info.copy()
    if laplacian is not None and laplacian.repairs["swaps"]:
        sites = [repairs_in(laplacian).site_of(name) for name in info["ch_names"]]
        mne.rename_channels(info, dict(zip(info["ch_names"], sites)))
        for channel in info["chs"]:
            channel["loc"][:3] = laplacian.positions[channel["ch_name"]]
    set_info(
        info,
        projs=[make_average_reference(info["ch_names"])],
        custom_ref_applied=FIFF.FIFFV_MNE_CUSTOM_REF_OFF,
    )
    return info


def make_filters(
    info: mne.Info, forward: mne.Forward, covariance: Array
) -> tuple[Array, Any]:
    """Return each source's weights on the channels, and an estimate on those sources.

    Each source has the orientation of most power, and passes white noise with a gain of
    one.
    """
    names = info["ch_names"]
    find_rows(forward.ch_names, names, "forward model")
    filters = mne.beamformer.make_lcmv(
        info,
        forward,
        mne.Covariance(covariance, names, [], [], len(names) ** 2),
        Group.LOADING,
        pick_ori="max-power",
        weight_norm="unit-noise-gain",
        rank={"eeg": len(names) - 1},
        verbose="error",
    )
    identity = mne.EvokedArray(np.eye(len(names)), info, verbose="error")
    kernel = mne.beamformer.apply_lcmv(identity, filters, verbose="error")
    return kernel.data, kernel.copy().crop(0, 0)


def source_power(weights: Array, covariance: Array) -> Array:
    """Return the power at each source."""
    return ((weights @ covariance) * weights).sum(axis=1)


def estimate_like(
    template: Any, values: Array, tmin: float = 0, tstep: float = 1
) -> Any:
    """Return a source estimate with other values."""
    return type(template)(
        values.reshape(len(values), -1),
        template.vertices,
        tmin,
        tstep,
        template.subject,
    )
