"""The conditions of a study on the brain: signed currents, or the power of a band."""

from collections.abc import Iterable
from typing import Any

import mne
import numpy as np
from mne.minimum_norm import apply_inverse, make_inverse_operator

from .._core import Array
from ..heads import make_template_forward
from ..inverse import check_grid
from ._beamformer import estimate_like, info_for_sources, make_filters, source_power
from ._reduction import Reduced
from ._rules import Group


def image_subject(reduced: Reduced, band: Any, forward: mne.Forward) -> list[Any]:
    """Return each map's power in dB, or the size of its current, at every source."""
    check_grid(forward)
    reduction = reduced.reduction
    info = info_for_sources(reduced.info, reduced.laplacian)
    if reduction.is_power:
        return image_powers(reduction.covariances(band), info, forward)
    kernel = current_kernel(info, forward)
    currents = image_averages(reduction.values, reduction.axis, info["sfreq"], kernel)
    return [one.magnitude() for one in currents]


def image_powers(covariances: Array, info: mne.Info, forward: mne.Forward) -> list[Any]:
    """Return each condition's power in dB, through one beamformer for all of them."""
    weights, template = make_filters(info, forward, covariances.mean(axis=0))
    return [
        estimate_like(template, 10 * np.log10(source_power(weights, one)))
        for one in covariances
    ]


def current_kernel(info: mne.Info, forward: mne.Forward) -> Any:
    """Return eLORETA's matrix, as a vector estimate whose times are the channels."""
    noise = mne.make_ad_hoc_cov(info, verbose=False)
    operator = make_inverse_operator(info, forward, noise, depth=None, verbose=False)
    identity = mne.EvokedArray(np.eye(info["nchan"]), info, verbose=False)
    return apply_inverse(
        identity, operator, Group.LAMBDA2, "eLORETA", pick_ori="vector", verbose=False
    )


def template_kernel(info: mne.Info) -> Any:
    """Return the `current_kernel` of some potentials' electrodes on the template head."""
    info = info_for_sources(info, None)
    return current_kernel(info, make_template_forward(info, spacing=Group.SPACING))


def image_averages(
    averages: Iterable[Array], times: Array, sfreq: float, kernel: Any
) -> list[Any]:
    """Return each average's currents as vectors, through one `current_kernel`.

    They are linear in the data, so noise cancels in a mean, as it does not in their size.
    """
    step = min(max(round(Group.SOURCE_STEP * sfreq), 1), len(times))
    usable = len(times) // step * step
    clock = times[:step].mean(), step / sfreq
    estimates = []
    for average in averages:
        coarse = average[:, :usable].reshape(len(average), -1, step).mean(axis=2)
        currents = np.tensordot(kernel.data, coarse, 1)
        estimates.append(
            type(kernel)(currents, kernel.vertices, *clock, kernel.subject)
        )
    return estimates
