"""The conditions of a study on the brain: signed currents, or the power of a band."""

from collections.abc import Iterable, Sequence
from typing import Any

import mne
import numpy as np
from mne.minimum_norm import apply_inverse, make_inverse_operator

from .._core import Array
from ..heads import make_template_forward
from ..inverse import check_grid
from ._beamformer import estimate_like, info_for_sources, make_filters, source_power
from ._maps import SubjectMaps, mean_info
from ._reduction import Reduced
from ._rules import Group


def image_subject(reduced: Reduced, band: Any, forward: mne.Forward) -> list[Any]:
    """Return each map's power in dB, or the size of its current, at every source."""
    check_grid(forward)
    reduction = reduced.reduction
    info = info_for_sources(reduced.info, reduced.laplacian)
    if reduction.is_power:
        return image_powers([reduction.covariances(band)], info, forward)
    kernel = current_kernel(info, forward)
    currents = image_averages(reduction.values, reduction.axis, info["sfreq"], kernel)
    return [one.magnitude() for one in currents]


def image_study(subjects: Sequence[SubjectMaps]) -> list[Any]:
    """Return every map on the template brain, as a power in dB or as current vectors.

    One operator serves all. A beamformer of each subject's own would pass less of a short
    recording than of a long one.
    """
    first = subjects[0]
    info = mean_info(subjects)
    info = info_for_sources(mne.pick_info(info, mne.pick_types(info, eeg=True)), None)
    forward = make_template_forward(info, spacing=Group.SPACING)
    values = [one.at_sites(info["ch_names"]) for one in subjects]
    if first.is_power:
        return image_powers(values, info, forward)
    kernel = current_kernel(info, forward)
    return image_averages(np.concatenate(values), first.axis, info["sfreq"], kernel)


def image_powers(
    subjects: Sequence[Array], info: mne.Info, forward: mne.Forward
) -> list[Any]:
    """Return the power in dB of some subjects' covariances, through one beamformer."""
    means = np.array([own.mean(axis=0) for own in subjects])
    sizes = np.trace(means, axis1=1, axis2=2)
    # Each subject shapes the filters alike, however large its rhythm.
    shared = np.average(means, axis=0, weights=1 / sizes)
    weights, template = make_filters(info, forward, shared)
    return [
        estimate_like(template, 10 * np.log10(source_power(weights, one)))
        for own in subjects
        for one in own
    ]


def current_kernel(info: mne.Info, forward: mne.Forward) -> Any:
    """Return eLORETA's matrix, as a vector estimate whose times are the channels."""
    noise = mne.make_ad_hoc_cov(info, verbose=False)
    operator = make_inverse_operator(info, forward, noise, depth=None, verbose=False)
    identity = mne.EvokedArray(np.eye(info["nchan"]), info, verbose=False)
    return apply_inverse(
        identity, operator, Group.LAMBDA2, "eLORETA", pick_ori="vector", verbose=False
    )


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
