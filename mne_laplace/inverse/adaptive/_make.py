"""The adaptive inverse operator, from recordings."""

from typing import Any, NamedTuple

import mne
import numpy as np
from mne.minimum_norm import InverseOperator

from ..._core import (
    Array,
    Cause,
    Recording,
    Refusal,
    Verbose,
    check_option,
    verbose,
    warn,
)
from ...electrodes import check_potentials
from ...preparation import Window, average_trials, window_samples
from ...recordings import (
    as_recordings,
    check_amplitude,
    find_rows,
    names_of_type,
    read_all,
    second_moment,
)
from .._rules import AdaptiveImage
from ..foci import (
    WhitenedResponse,
    doubt_eyes,
    doubt_halves,
    doubt_response,
    doubt_white,
    main_patterns,
    noise_level,
    single_sites,
)
from ..operators import (
    ADAPTIVE_MARK,
    Loose,
    Problem,
    as_unregularized,
    upright_positions,
)
from ._learning import (
    damp_faint_sources,
    estimator,
    learn_variances,
    normalize,
    smooth_variances,
)
from ._start import Start, find_start

_LOW_RANK = Cause(
    "adaptive-image-low-rank",
    "With data of rank {rank}, several sources are told apart poorly, and the adaptive "
    "image is crisper than they are known.",
    "Read the radii of the foci.",
)
_FLAT = Refusal(
    "nothing-to-learn",
    "The data are flat in the window, so there is nothing to learn from.",
)


@verbose
def make_adaptive_operator(
    inst: Recording | list[Recording],
    forward: mne.Forward,
    noise_cov: mne.Covariance | None = None,
    *,
    window: Window | None = None,
    symmetric: bool = False,
    loose: Loose = None,
    fixed: bool | str = "auto",
    rank: Any = None,
    verbose: Verbose = None,
) -> InverseOperator:
    """Make an inverse operator that adapts to the data, by sparse Bayesian learning.

    Each source location's lead field is normalised as in EPIFOCUS, and gets a variance
    that is learned from the data (Wipf et al., 2010). These variances are smoothed as in
    LAURA. No number of sources is needed, and the data's reference and scale have no say.

    **The image is crisp whatever the data are.** It shows a broad source as a few spots,
    and it holds only for the data that it was made from. It warns if nothing in them stands
    out from the noise, if they cannot place their source, or if the eyes explain them.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs | mne.Evoked | list
        The EEG or MEG to learn from. Keep its baseline. Epochs are averaged, and a Raw
        gives its samples outside spans annotated BAD. Pass the conditions that you compare
        as a list, so that they share the operator; each then counts equally.
    %(forward_inverse)s
    noise_cov : mne.Covariance | None
        As from :func:`estimate_noise`. **Real data need it.** Only its shape matters to the
        operator, since the level of the noise is taken from the data.
    window : (float | None, float | None) | None
        The times to learn from, in seconds. By default, all.
    symmetric : bool
        Whether the sources are known to be bilateral, so that none lies between a pair. By
        default a central source becomes a pair only where that explains clearly more.
    loose : float | dict | "auto" | None
        As for :func:`make_laura_operator`, but only 0 or 1. The method normalises each
        direction, which would undo any value between.
    fixed : bool | "auto"
        Whether to keep only the current along a surface's normal.
    %(rank_noise)s
    %(verbose)s

    Returns
    -------
    operator : mne.minimum_norm.InverseOperator
        In A·m. Apply it with :func:`apply_inverse`, or with MNE's functions and
        ``method="MNE"``. ``lambda2`` has no effect on it, and MNE's residual, SNR and
        sLORETA :ref:`do not hold <mne-functions>` for it.

    See Also
    --------
    locate_focus : Locations with their radii, for sources that are points.

    References
    ----------
    %(Wipf2010)s

    Examples
    --------
    %(example_evoked)s
    %(example_forward)s
    >>> operator = ml.make_adaptive_operator(evoked, forward, window=(0.05, 0.15))
    >>> stc = ml.apply_inverse(evoked, operator)
    >>> peak = stc.get_peak(vert_as_index=True)[0]
    >>> bool(np.linalg.norm(forward["source_rr"][peak] - place) < 0.015)
    True
    """
    check_option("symmetric", symmetric, (False, True))
    insts = as_recordings(inst)
    info = insts[0].info.copy()
    bads = {name for one in insts for name in one.info["bads"]}
    info["bads"] = [name for name in info["ch_names"] if name in bads]
    problem = Problem(info, forward, noise_cov, rank, loose, fixed, can_be_loose=False)
    conditions = [_read(one, problem.names, window) for one in insts]
    data = _pool(conditions, problem)

    model = normalize(problem.whitened_gain())
    singles = single_sites(model.fields)
    points = upright_positions(forward)
    start = find_start(singles, points, data, symmetric)
    variances = learn_variances(model.fields, data, start.noise, start.allowed)
    variances = damp_faint_sources(variances, model.to_moments, points, start.noise)
    variances = smooth_variances(variances, model.to_moments, points)
    kernel = estimator(model, variances, start.noise)
    operator = problem.make_operator(
        *as_unregularized(kernel, ADAPTIVE_MARK), method="adaptive"
    )

    _check(conditions, operator, singles.bases, start)
    return operator


class _Condition(NamedTuple):
    """What is learned from: some samples of an average, which may come from Epochs."""

    source: mne.Evoked | mne.BaseEpochs
    evoked: mne.Evoked
    samples: slice


def _read(inst: Recording, names: list[str], window: Window | None) -> _Condition:
    check_potentials(inst.info)
    check_amplitude(
        inst, [name for name in names_of_type(inst.info, "eeg") if name in names]
    )
    samples = window_samples(window, inst.times)
    if not isinstance(inst, mne.io.BaseRaw):
        evoked = inst if isinstance(inst, mne.Evoked) else average_trials(inst)
        return _Condition(inst, evoked, samples)
    if window is not None:
        inst = inst.copy().crop(*inst.times[samples][[0, -1]])
    # A few maps with the same covariance stand for a recording of any length.
    covariance = second_moment(inst, names).centred
    sizes = np.sqrt(np.maximum(covariance.diagonal(), 1e-300))
    values, vectors = np.linalg.eigh(covariance / np.outer(sizes, sizes))
    maps = sizes[:, None] * vectors * np.sqrt(len(names) * np.maximum(values, 0))
    info = mne.pick_info(inst.info, find_rows(inst.ch_names, names))
    evoked = mne.EvokedArray(maps, info, verbose=False)
    return _Condition(evoked, evoked, slice(None))


def _pool(conditions: list[_Condition], problem: Problem) -> Array:
    """Return the whitened patterns of all conditions together, at power one."""
    whitener = problem.whitening.matrix
    parts = []
    size = 0.0
    for _, evoked, samples in conditions:
        potentials = read_all(evoked, problem.names)[:, samples]
        potentials /= np.sqrt(potentials.shape[1])
        parts.append(whitener @ potentials)
        size += float(np.linalg.norm(np.abs(whitener) @ np.abs(potentials)))
    data = np.hstack(parts)
    if not np.linalg.norm(data) > 1e-7 * size:
        raise _FLAT()
    return main_patterns(data)


def _check(
    conditions: list[_Condition],
    operator: InverseOperator,
    bases: Array,
    start: Start,
) -> None:
    """Warn if the image will mean little. One condition that stands out is enough."""
    judged = []
    for source, _, samples in conditions:
        response = WhitenedResponse(source, operator)
        if response.data[:, samples].any():
            judged.append((noise_level(response, bases, samples), response, samples))
            warn(*doubt_eyes(response, bases, start.foci, samples))
    level, response, samples = max(judged, key=lambda one: one[0].best - one[0].chance)
    warn(*doubt_response(response, level, start.spread))
    warn(*doubt_halves(response, bases, samples))
    if len(start.foci) > 1:
        warn(*doubt_white(response, samples))
    if (rank := bases.shape[2]) < AdaptiveImage.LEAST_RANK and len(start.foci) > 1:
        warn(_LOW_RANK(rank=rank, severity=-rank))
