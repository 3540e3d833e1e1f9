"""The five inverse operators of Grave de Peralta and Gonzalez (2002)."""

from typing import Any

import mne
import numpy as np
from mne.minimum_norm import InverseOperator
from mne.utils import logger

from ..._core import (
    Array,
    Cause,
    Refusal,
    Verbose,
    check_number,
    check_option,
    verbose,
    warn,
)
from .._rules import SourceWeights
from ._graph import neighbour_rule
from ._lattice import find_lattice
from ._layered import LayeredSolver
from ._problem import Loose, Problem, is_fixed
from ._solutions import column_norms, epifocus, regularized, share_found
from ._unregularized import EPIFOCUS_MARK, as_unregularized

_BRAIN_CONDUCTIVITY = 0.33  # S/m

_SILENT_SOURCES = Cause(
    "silent-sources",
    "Some sources are nearly silent, as deep ones are in MEG, and their weights can draw "
    "the peak to them.",
    "Use `depth_limit=4`.",
)
_PROJECTOR_MISLED = Cause(
    "epifocus-misled",
    "This operator finds only about {found:.0%} of its own noise-free sources, as "
    "happens when some lie far from every sensor.",
    "Use `projector='orthonormal'`.",
)
_ELECTRA_NEEDS_GRID = Refusal(
    "electra-needs-grid",
    "`model='electra'` needs free orientations on a three-dimensional grid.",
    "Use `mne.setup_volume_source_space`, or `model='current'`.",
)
_ONE_ESTIMATOR = Cause(
    "loreta-is-laura",
    "On a cortical mesh LORETA has the neighbours of LAURA and weighs them alike, so the "
    "two are one estimator, and their agreement confirms nothing.",
    "Report only one of them, or compare them on a volume grid.",
)


@verbose
def make_laura_operator(
    info: mne.Info,
    forward: mne.Forward,
    noise_cov: mne.Covariance | None = None,
    *,
    exponent: float = 2,
    model: str = "current",
    depth_limit: float | str | None = "auto",
    loose: Loose = None,
    fixed: bool | str = "auto",
    rank: Any = None,
    verbose: Verbose = None,
) -> InverseOperator:
    """Make a LAURA operator: local autoregressive averages (eqs. A-6 to A-10).

    Apply it with :func:`apply_inverse`, whose ``standardize=True`` places a focal source
    better. MNE's functions take it with ``method="MNE"``, since their default, dSPM, is
    another estimator. See :ref:`which of them hold <mne-functions>`.

    Parameters
    ----------
    %(info_inverse)s
    %(forward_inverse)s
    %(noise_cov)s
    exponent : float
        A neighbour's weight falls with its distance to this power.
    model : "current" | "electra"
        Estimate current dipoles in A·m, or on a grid the scalar potential in depth φ,
        in V, of a current density 0.33 S/m × ∇φ.
    %(depth_limit)s
    loose : float | dict | "auto" | None
        On a surface, the variance of currents along the cortex beside that along its
        normal, as for :func:`mne.minimum_norm.make_inverse_operator`. None keeps the
        forward model's own orientations, and ``"auto"`` is MNE's 0.2.
    fixed : bool | "auto"
        Whether to keep only the current along the normal, as ``loose=0`` does.
    %(rank_noise)s
    %(verbose)s

    Returns
    -------
    operator : mne.minimum_norm.InverseOperator
        The operator.

    References
    ----------
    %(Grave2002)s

    Examples
    --------
    %(example_evoked)s
    %(example_forward)s
    >>> stc = ml.apply_inverse(evoked, ml.make_laura_operator(info, forward))
    >>> peak = stc.get_peak(vert_as_index=True)[0]
    >>> bool(np.linalg.norm(forward["source_rr"][peak] - place) < 0.025)
    True
    """
    check_number("exponent", exponent, 0, strict=True)
    check_option("model", model, ("current", "electra"))
    if model == "electra" and depth_limit not in (None, "auto"):
        raise ValueError("model='electra' has no weights. Leave out depth_limit.")
    scalar = model == "electra"
    problem = Problem(
        info, forward, noise_cov, rank, loose, fixed, can_be_loose=not scalar
    )
    gain = problem.whitened_gain()
    if scalar:
        gain = _potential_gain(problem.forward, gain)
        weights = np.ones(len(gain))
    else:
        weights = _limit(column_norms(gain).mean(axis=1), depth_limit)
    return _solve(problem, gain, weights, f"LAURA {float(exponent)}", scalar)


def _solve(
    problem: Problem, gain: Array, weights: Array, prior: str, scalar: bool = False
) -> InverseOperator:
    """Return the operator of eq. A-10, with the `neighbour_rule` that is named."""
    rule = neighbour_rule(problem.forward["src"], prior)
    solver = None if rule is None else LayeredSolver(*rule)
    parts = [] if rule is None else _parts(problem.forward)
    solution = regularized(problem.loosened(gain), weights, solver, parts)
    return problem.make_operator(*solution, method=prior, scalar=scalar)


def _limit(weights: Array, depth_limit: float | str | None) -> Array:
    """Raise the weights of the faintest sources, or say that they need it."""
    needed = np.quantile(weights, 0.95) > SourceWeights.NEARLY_SILENT * weights.min()
    if isinstance(depth_limit, str):
        check_option("depth_limit", depth_limit, ("auto",))
        depth_limit = SourceWeights.DEPTH_LIMIT if needed else None
        logger.info(f"Using depth_limit={depth_limit}")
    if depth_limit is not None:
        floor = weights.max() / check_number("depth_limit", depth_limit, 1)
        return np.maximum(weights, floor)
    if needed:
        warn(_SILENT_SOURCES())
    return weights


def _parts(forward: mne.Forward) -> list[slice]:
    """Return the cortex and each volume of a mixed source space, and else nothing."""
    if forward["src"].kind != "mixed":
        return []
    ends = np.cumsum([space["nuse"] for space in forward["src"]])[1:]
    return [slice(a, b) for a, b in zip([0, *ends], ends) if b > a]


def _potential_gain(forward: mne.Forward, gain: Array) -> Array:
    """Turn the lead field of dipoles into that of the potential in depth."""
    blocks = []
    start = 0
    for space in forward["src"]:
        lattice = None
        if space["type"] != "surf" and not is_fixed(forward):
            lattice = find_lattice(np.asarray(space["rr"][space["vertno"]], float))
        if lattice is None or min(lattice.shape) < 2:
            raise _ELECTRA_NEEDS_GRID()
        dipoles = gain[start : start + space["nuse"]].reshape(-1, gain.shape[-1])
        start += space["nuse"]
        moment = _BRAIN_CONDUCTIVITY * abs(np.linalg.det(lattice.steps))
        blocks.append(moment * (lattice.gradient().T @ dipoles))
    return np.concatenate(blocks)[:, None]


@verbose
def make_loreta_operator(
    info: mne.Info,
    forward: mne.Forward,
    noise_cov: mne.Covariance | None = None,
    *,
    depth_limit: float | str | None = "auto",
    loose: Loose = None,
    fixed: bool | str = "auto",
    rank: Any = None,
    verbose: Verbose = None,
) -> InverseOperator:
    """Make a LORETA operator, which gives the smoothest depth-weighted current.

    On a grid, smoothness is measured by the six-neighbour Laplacian with no current
    outside. **On a mesh it is LAURA's estimator**, and a warning says so: both papers
    define their neighbours on a grid, and on a mesh both get its edges. See :ref:`which of
    MNE's functions hold <mne-functions>`.

    Parameters
    ----------
    %(info_inverse)s
    %(forward_inverse)s
    %(noise_cov)s
    %(depth_limit)s
    loose : float | dict | "auto" | None
        As for :func:`make_laura_operator`.
    fixed : bool | "auto"
        Whether to keep only the current along a surface's normal.
    %(rank_noise)s
    %(verbose)s

    Returns
    -------
    operator : mne.minimum_norm.InverseOperator
        The operator, in A·m.
    """
    problem = Problem(info, forward, noise_cov, rank, loose, fixed)
    gain = problem.whitened_gain()
    weights = _limit(np.linalg.norm(column_norms(gain), axis=1), depth_limit)
    if forward["src"].kind in ("surface", "mixed"):
        warn(_ONE_ESTIMATOR())
    return _solve(problem, gain, weights, "LORETA")


@verbose
def make_minimum_norm_operator(
    info: mne.Info,
    forward: mne.Forward,
    noise_cov: mne.Covariance | None = None,
    *,
    weighted: bool = False,
    depth_limit: float | str | None = "auto",
    loose: Loose = None,
    fixed: bool | str = "auto",
    rank: Any = None,
    verbose: Verbose = None,
) -> InverseOperator:
    """Make a minimum-norm operator, plain or weighted by the lead field's columns.

    See :ref:`which of MNE's functions hold <mne-functions>`.

    Parameters
    ----------
    %(info_inverse)s
    %(forward_inverse)s
    %(noise_cov)s
    weighted : bool
        Whether each current is weighted by the norm of its column.
    %(depth_limit)s
    loose : float | dict | "auto" | None
        As for :func:`make_laura_operator`.
    fixed : bool | "auto"
        Whether to keep only the current along a surface's normal.
    %(rank_noise)s
    %(verbose)s

    Returns
    -------
    operator : mne.minimum_norm.InverseOperator
        The operator, in A·m.
    """
    check_option("weighted", weighted, (True, False))
    if not weighted and depth_limit not in (None, "auto"):
        raise ValueError("depth_limit needs weighted=True.")
    problem = Problem(info, forward, noise_cov, rank, loose, fixed)
    gain = problem.whitened_gain()
    weights = (
        _limit(column_norms(gain), depth_limit) if weighted else np.ones(len(gain))
    )
    return _solve(problem, gain, weights, "minimum norm")


@verbose
def make_epifocus_operator(
    info: mne.Info,
    forward: mne.Forward,
    noise_cov: mne.Covariance | None = None,
    *,
    projector: str = "auto",
    loose: Loose = None,
    fixed: bool | str = "auto",
    rank: Any = None,
    verbose: Verbose = None,
) -> InverseOperator:
    """Make an EPIFOCUS operator, whose map peaks at one focal source.

    The map is a score for each source location, not a current, and ``lambda2`` has no
    effect on it. With one kind of sensor and white noise it has the unit of the data.
    MNE's residual, SNR and sLORETA :ref:`do not hold <mne-functions>` for it.

    Parameters
    ----------
    %(info_inverse)s
    %(forward_inverse)s
    %(noise_cov)s
    projector : "auto" | "columns" | "orthonormal"
        ``"columns"`` is the paper's (eqs. A-11 to A-13). ``"orthonormal"`` is ours.
        Its map is the size of the data that each location explains, which peaks at any
        single noise-free source whatever its orientation. Where the source space reaches
        far below the cap, the paper's peaks down there wherever the source is. ``"auto"``
        takes the paper's if that finds three quarters of its own noise-free sources.
        **Under most real caps it takes ours.** The choice is logged, and kept as
        ``operator["source_cov"]["method"]``.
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
        The operator.

    See Also
    --------
    locate_focus : The peak over time, and how well it explains the data.

    References
    ----------
    %(Grave2002)s

    Examples
    --------
    %(example_evoked)s
    %(example_forward)s
    >>> stc = ml.apply_inverse(evoked, ml.make_epifocus_operator(info, forward))
    >>> peak = stc.get_peak(vert_as_index=True)[0]
    >>> bool(np.linalg.norm(forward["source_rr"][peak] - place) < 0.01)
    True
    """
    check_option("projector", projector, ("auto", "columns", "orthonormal"))
    problem = Problem(info, forward, noise_cov, rank, loose, fixed, can_be_loose=False)
    gain = problem.whitened_gain()
    blocks = epifocus(gain, projector == "orthonormal")
    if (
        projector != "orthonormal"
        and (found := share_found(blocks, gain)) < SourceWeights.LEAST_FOUND
    ):
        if projector == "auto":
            projector = "orthonormal"
            blocks = epifocus(gain, True)
        else:
            warn(_PROJECTOR_MISLED(found=found, severity=-found))
    whose = "our orthonormal" if projector == "orthonormal" else "the paper's"
    method = f"EPIFOCUS, with {whose} projector"
    logger.info(f"Using {method}")
    variances = problem.whitening.noise_cov["eig"]
    blocks *= np.sqrt(np.median(variances[variances > 0]))
    return problem.make_operator(
        *as_unregularized(blocks, EPIFOCUS_MARK), method=method
    )
