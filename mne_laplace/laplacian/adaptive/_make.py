"""Adaptive Laplacians from recordings."""

from collections import Counter, defaultdict
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np
from mne.utils import logger

from ..._core import (
    Array,
    Cause,
    Recording,
    Verbose,
    contrasts,
    count_above_gap,
    refer_to_first,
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
)
from ...screening import (
    BadElectrodes,
    ScreenedRuns,
    Suspects,
    cap_findings,
    lacks_baseline,
)
from .._coverage import coverage_findings
from .._faults import apply_to_own, as_screened
from .._layout import Layout, infos_of, place_on_sphere
from .._operator import Laplacian
from .._rules import Adaptive, Offsets
from ._estimator import AdaptiveEstimator
from ._learning import MomentGroup, learn
from ._sources import Sources

_OFFSETS = Cause(
    "adaptive-offsets",
    "The channels' means are large beside their changes, so the adaptive Laplacian "
    "learns from offsets.",
    "Apply a baseline, or pass `demean=True`.",
)
_FEW_SAMPLES = Cause(
    "adaptive-few-samples",
    "From {count} samples the adaptive Laplacian cannot tell sources from noise.",
    "Make it from a longer stretch, or use `make_spline_laplacian`.",
)
_LOW_RANK = Cause(
    "adaptive-low-rank",
    "The data have rank {rank} where their electrodes allow {full}, as after ICA, "
    "projectors or interpolation, or without noise. The adaptive Laplacian then "
    "underrates the noise.",
    "Make it before those steps, and apply it after them.",
)


@verbose
def make_adaptive_laplacian(
    inst: Recording | list[Recording] | ScreenedRuns,
    *,
    sphere: Any = "auto",
    bads: str = "estimate",
    demean: bool | str = "auto",
    faults: BadElectrodes | str | None = None,
    verbose: Verbose = None,
) -> Laplacian:
    """Make a Laplacian that learns the sources' locations and the electrodes' noise.

    It explains the data's second moment by dipoles at about 1,000 source locations in
    four shells and by noise at each electrode. It finds their variances by sparse
    Bayesian learning, and estimates the dipoles' exact Laplacian.
    The result is one fixed matrix, whatever the data's reference and scale.

    It is sharpest for the sources that it has seen. So make one from everything that
    you mean to compare, before ICA or interpolation.

    Do not use it for connectivity. It explains distant electrodes by the same sources,
    which makes them coherent. Use a spline with a fixed smoothing, as in
    :ref:`for-connectivity`.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs | mne.Evoked | list
        The potentials, of which spans annotated BAD are skipped. The recordings of a list
        count by their seconds. They must have the same channels but may have
        different bad ones, and the positions are those of the first.
    %(sphere)s
    %(bads)s
    %(demean_adaptive)s
    %(faults)s
    %(verbose)s

    Returns
    -------
    laplacian : Laplacian
        The operator. Its ``noise`` has what was learned of each electrode.

    See Also
    --------
    compute_adaptive_laplacian : Make and apply the operator in one step.

    References
    ----------
    %(Wipf2010)s

    Examples
    --------
    %(example_evoked)s
    >>> csd = ml.make_adaptive_laplacian(evoked).apply(evoked)
    >>> csd.get_peak()[0]
    'C4'
    """
    screened = as_screened(inst, faults)
    screened = replace(screened, insts=as_recordings(screened.insts))
    infos = infos_of(screened.insts)
    layout, points, head = place_on_sphere(infos, bads, sphere, screened.repairs)
    electrodes = unit(points - head.center)
    groups, size = _read_groups(screened, layout, demean)
    sources = Sources.under(electrodes)
    fields = sources.fields(electrodes)
    merging = layout.merging
    if layout.repairs.bridges:
        fields = fields @ merging.T
    learned = learn(fields, sources.depths, groups)
    variances = np.full((2, len(layout.names)), np.nan)
    # Each member of a bridge is given the noise of the whole.
    variances[:, layout.good] = (
        size * np.array([learned.allowed, learned.noise]) @ (merging > 0)
    )
    estimator = AdaptiveEstimator(
        head, sources, size * learned.priors, variances, len(infos)
    )
    laplacian = Laplacian(estimator, layout)
    laplacian.suspects = dict(screened.left_out)
    warn(*coverage_findings(layout))
    logger.info(f"Made {laplacian}")
    return laplacian


def _read_groups(
    screened: ScreenedRuns, layout: Layout, demean: bool | str
) -> tuple[list[MomentGroup], float]:
    """Return the moment of each set of good electrodes, and what it was divided by."""
    sums: dict[tuple[bool, ...], Any] = {}
    frames: Counter[tuple[bool, ...]] = Counter()
    seconds: dict[tuple[bool, ...], float] = defaultdict(float)
    suspects = []
    offsets = False
    for index, inst in enumerate(screened.insts):
        usable = ~np.isin(layout.pick(layout.good), inst.info["bads"])
        own = list(compress(layout.pick(layout.good), usable))
        check_enough(own)
        points = layout.positions[layout.good][usable]
        moments, found = screened.moments(index, own, points)
        suspects.append(Suspects() if screened.is_told else found)
        moment, count = scored_moment(inst, own, moments, demean)
        offsets |= _has_offsets(inst, moments, moment)
        merging = layout.merging[:, usable]
        good = merging.any(axis=1)
        merging = merging[good] / merging[good].sum(axis=1, keepdims=True)
        key = tuple(map(bool, np.ravel(good)))
        length = count / inst.info["sfreq"]
        sums[key] = sums.get(key, 0) + length * merging @ moment @ merging.T
        seconds[key] += length
        frames[key] += count
    # Bad electrodes get little weight, so only a fault of the whole cap needs a warning.
    warn(*cap_findings(suspects))
    if offsets:
        warn(_OFFSETS())
    _check_enough_noise(sums, frames)
    total = sum(seconds.values())
    size = sum(np.median(contrasts(one)) / 2 for one in sums.values()) / total
    size = size or max(one.trace() / seconds[key] for key, one in sums.items())
    return [
        MomentGroup(
            np.array(key), without_mean(one) / seconds[key] / size, seconds[key] / total
        )
        for key, one in sums.items()
    ], float(size)


def _has_offsets(inst: Recording, moments: Moments, used: Array) -> bool:
    constant, varying = (
        np.median(contrasts(one)) for one in (used - moments.centred, moments.centred)
    )
    limit = Offsets.OF_TRIALS if lacks_baseline(inst) else Offsets.OF_AVERAGE
    return bool(
        moments.n_frames > Adaptive.FEW_FRAMES
        and constant > limit * varying > 1e-9 * constant
    )


def _check_enough_noise(
    sums: dict[tuple[bool, ...], Array], frames: Counter[tuple[bool, ...]]
) -> None:
    if frames.total() < Adaptive.FEW_FRAMES:
        warn(_FEW_SAMPLES(count=frames.total(), severity=-frames.total()))
        return
    key, count = frames.most_common(1)[0]
    rank = count_above_gap(refer_to_first(sums[key])[1:, 1:])
    full = sum(key) - 1
    if count > 2 * full and rank < full:
        warn(_LOW_RANK(rank=rank, full=full, severity=full - rank))


@verbose
def compute_adaptive_laplacian(
    inst: Recording,
    *,
    sphere: Any = "auto",
    bads: str = "estimate",
    demean: bool | str = "auto",
    faults: BadElectrodes | str | None = None,
    copy: bool = True,
    bad_spans: str = "widen",
    verbose: Verbose = None,
) -> Recording:
    """Compute current source density with a Laplacian learned from the same data.

    Do not use it for connectivity: see :ref:`for-connectivity`.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs | mne.Evoked
        The potentials, in any reference. Conditions that you compare must share one
        operator: for those use :func:`make_adaptive_laplacian`.
    %(sphere)s
    %(bads)s
    %(demean_adaptive)s
    %(faults)s
    %(copy)s
    %(bad_spans)s
    %(verbose)s

    Returns
    -------
    inst : mne.io.Raw | mne.Epochs | mne.Evoked
        −∇²V in V/m², as from :meth:`Laplacian.apply`.

    References
    ----------
    %(Wipf2010)s

    Examples
    --------
    %(example_evoked)s
    >>> ml.compute_adaptive_laplacian(evoked).get_peak()[0]
    'C4'
    """
    check_recording(inst)
    screened = as_screened(inst, faults)
    laplacian = make_adaptive_laplacian(
        screened, sphere=sphere, bads=bads, demean=demean
    )
    return apply_to_own(laplacian, inst, screened, copy=copy, bad_spans=bad_spans)
