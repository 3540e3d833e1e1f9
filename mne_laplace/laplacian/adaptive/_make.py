"""Adaptive Laplacians from recordings."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
from mne.utils import logger

from ..._core import (
    Array,
    Recording,
    Verbose,
    contrasts,
    count_above_gap,
    unit,
    verbose,
    warn,
    without_mean,
)
from ...electrodes import check_enough
from ...recordings import (
    Moments,
    as_recordings,
    check_recording,
    scored_moment,
    second_moment,
)
from .._layout import place_on_sphere
from .._operator import Laplacian
from ._estimator import AdaptiveEstimator
from ._learning import Group, learn
from ._sources import Sources

_FEW_FRAMES = 10


@verbose
def make_adaptive_laplacian(
    inst: Recording | list[Recording],
    *,
    sphere: Any = "auto",
    bads: str = "estimate",
    demean: bool | str = "auto",
    verbose: Verbose = None,
) -> Laplacian:
    """Make a Laplacian that learns the sources' places and the electrodes' noise.

    It explains the data's second moment by dipoles at about 1,000 places in four
    shells and by noise at each electrode, and estimates the dipoles' exact Laplacian.
    The result is one fixed matrix, whatever the data's reference and scale.

    It is sharpest for the sources that it has seen. So make one from everything that
    you mean to compare, before ICA or interpolation.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs | mne.Evoked | list
        The potentials, of which spans annotated BAD are skipped. A list is pooled
        frame by frame. Its recordings must have the same channels but may have
        different bad ones, and the positions are those of the first.
    %(sphere)s
    %(bads)s
    %(demean_adaptive)s
    %(verbose)s

    Returns
    -------
    laplacian : Laplacian
        The operator. Its ``noise`` has what was learned of each electrode.

    See Also
    --------
    compute_adaptive_laplacian : Make and apply the operator in one step.
    """
    insts = as_recordings(inst)
    layout, points, head = place_on_sphere([one.info for one in insts], bads, sphere)
    electrodes = unit(points - head.center)
    groups, size = _read_groups(insts, layout.pick(layout.good), demean)
    sources = Sources.under(electrodes)
    learned = learn(sources.fields(electrodes), sources.depths, groups)
    variances = np.full((2, len(layout.names)), np.nan)
    variances[:, layout.good] = size * np.array([learned.allowed, learned.noise])
    estimator = AdaptiveEstimator(head, sources, size * learned.priors, variances)
    laplacian = Laplacian(estimator, layout)
    logger.info(f"Made {laplacian}")
    return laplacian


def _read_groups(
    insts: Sequence[Recording], names: list[str], demean: bool | str
) -> tuple[list[Group], float]:
    """Return the moment of each set of good channels, and what it was divided by."""
    sums: dict[tuple[bool, ...], Any] = {}
    frames: Counter[tuple[bool, ...]] = Counter()
    for inst in insts:
        good = tuple(name not in inst.info["bads"] for name in names)
        own = [name for name, use in zip(names, good) if use]
        check_enough(own)
        moments = second_moment(inst, own, rereference=True)
        moment, count = scored_moment(inst, own, moments, demean)
        _check_offsets(moments, moment)
        sums[good] = sums.get(good, 0) + count * moment
        frames[good] += count
    _check_enough_noise(sums, frames)
    size = sum(np.median(contrasts(one)) / 2 for one in sums.values()) / frames.total()
    size = size or max(one.trace() / frames[key] for key, one in sums.items())
    return [
        Group(
            np.array(key),
            without_mean(one) / frames[key] / size,
            frames[key] / frames.total(),
        )
        for key, one in sums.items()
    ], float(size)


def _check_offsets(moments: Moments, used: Array) -> None:
    constant, varying = (
        np.median(contrasts(one)) for one in (used - moments.centred, moments.centred)
    )
    if moments.n_frames > _FEW_FRAMES and constant > 5 * varying > 1e-9 * constant:
        warn(
            "The channels' means are far larger than their changes, so the adaptive "
            "Laplacian learns from offsets. Apply a baseline, or pass demean=True."
        )


def _check_enough_noise(
    sums: dict[tuple[bool, ...], Array], frames: Counter[tuple[bool, ...]]
) -> None:
    if frames.total() < _FEW_FRAMES:
        warn(
            f"From {frames.total()} samples the adaptive Laplacian cannot tell sources "
            "from noise. Make it from a longer stretch, or use make_spline_laplacian."
        )
        return
    key, count = frames.most_common(1)[0]
    # The moment is referred to its first channel.
    rank = count_above_gap(sums[key][1:, 1:])
    full = sum(key) - 1
    if count > 2 * full and rank < full:
        warn(
            f"The data have rank {rank} where their electrodes allow {full}, as after ICA, "
            "projectors or interpolation, or without noise. The adaptive Laplacian then "
            "underrates the noise. Make it before those steps, and apply it after them."
        )


@verbose
def compute_adaptive_laplacian(
    inst: Recording,
    *,
    sphere: Any = "auto",
    bads: str = "estimate",
    demean: bool | str = "auto",
    copy: bool = True,
    bad_spans: str = "widen",
    verbose: Verbose = None,
) -> Recording:
    """Compute current source density with a Laplacian learned from the same data.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs | mne.Evoked
        The potentials, in any reference. Conditions that you compare must share one
        operator: for those use :func:`make_adaptive_laplacian`.
    %(sphere)s
    %(bads)s
    %(demean_adaptive)s
    %(copy)s
    %(bad_spans)s
    %(verbose)s

    Returns
    -------
    inst : mne.io.Raw | mne.Epochs | mne.Evoked
        −∇²V in V/m², as from :meth:`Laplacian.apply`.
    """
    check_recording(inst)
    laplacian = make_adaptive_laplacian(inst, sphere=sphere, bads=bads, demean=demean)
    return laplacian.apply(inst, copy=copy, bad_spans=bad_spans)
