"""Fitting several dipoles to an Evoked at once."""

from typing import Any

import mne
import numpy as np
from mne.utils import logger

from .._core import (
    BAD_VALUE,
    Array,
    Cause,
    Refusal,
    Verbose,
    check_count,
    check_option,
    check_points,
    check_type,
    earlier_name,
    verbose,
    warn,
)
from ..electrodes import check_enough, check_orientation, electrode_names, locations
from ..heads import SphereModel
from ..laplacian import Laplacian
from ..preparation import Whitening, Window, crop_to
from ..recordings import check_amplitude, find_rows, read_all, set_data, set_projs
from ._heads import Head, make_head
from ._model import MIRROR, Model
from ._result import DipoleFit
from ._solution import Solution
from ._uncertainty import count_steps
from ._whiteness import NOT_WHITE, has_many_patterns, is_smooth

_FLAT_SAMPLES = Cause(
    "dipoles-at-flat-samples",
    "{count} of {total} samples are flat, and the dipoles' positions are NaN there.",
    "Choose a `window` without them.",
)
_CANCELLING = Cause(
    "cancelling-dipoles",
    "Two dipoles form a cancelling pair in {count} of {total} samples, so that their "
    "moments mean nothing there.",
    "See `DipoleFit.cancelling`, and fit fewer dipoles.",
)
_FLAT = Refusal(
    "dipoles-of-flat-data", "The data are flat: every channel has the same value."
)
_SWAPPED = Refusal(
    "dipoles-with-swap",
    "The Laplacian undoes a swap of {names}, which the head model does not have.",
    "Exchange those channels in the data or mark them bad, and make the Laplacian "
    "again.",
)
_UNDETERMINED = Refusal(
    "too-many-dipoles",
    "Too many parameters: `n_dipoles={count}` needs more than {needed:.0f} independent "
    "channels, and the data have {rank} once the reference and projectors are removed.",
    "Fit fewer dipoles, or use `symmetric=True`, or `mode='fixed'` on a window.",
)

_EXACT_FIT = 0.01  # of the data's size: a smaller residual is the search's own error
_SMOOTH_RESIDUAL = 2  # power of broad over fine patterns; white noise has 1
# A fit to the Laplacian neglects broad patterns, and so leaves some itself.
_SMOOTH_LAPLACIAN_RESIDUAL = 5


@earlier_name("cov", "noise_cov")
@verbose
def fit_dipoles(
    evoked: mne.Evoked,
    bem: mne.bem.ConductorModel | SphereModel | str,
    n_dipoles: int = 1,
    *,
    window: Window | None = None,
    noise_cov: mne.Covariance | None = None,
    laplacian: Laplacian | None = None,
    mode: str = "moving",
    trans: Any = None,
    symmetric: bool = False,
    starts: Any = None,
    min_dist: float | None = None,
    rank: Any = None,
    cov: mne.Covariance | None = None,
    verbose: Verbose = None,
) -> DipoleFit:
    """Fit one to four simultaneous dipoles to EEG potentials, or to their Laplacian.

    Moments come from linear regression and positions from Levenberg-Marquardt descent
    (Kavanagh, 1972, chapter IV; Klein and Carney, 1995, eqs. 35 to 38). Data and model
    get the same bad channels and projectors, and the average reference.

    Parameters
    ----------
    evoked : mne.Evoked
        Potentials in any reference. Only good EEG channels are used.
    bem : mne.bem.ConductorModel | SphereModel | "fsaverage"
        A sphere model, onto whose scalp the electrodes are projected, or a BEM solution
        of three layers, or the head of :func:`make_template_forward`.
    n_dipoles : int
        From 1 to 4. Compare the ``bic`` of the results to choose it.
    window : (float | None, float | None) | None
        The times to fit, in seconds. By default, all.
    noise_cov : mne.Covariance | None
        That of the potentials, as from :func:`estimate_noise`. Only its shape matters: the
        size of the noise is taken from the residual. **Real data need it.** Without it the
        noise counts as white, and a residual that is not gets a warning.
    laplacian : Laplacian | None
        Apply this operator to data and model, and fit by least squares there. The noise
        then enters the standard errors alone, since whitening would undo the operator.
    mode : "moving" | "rotating" | "fixed"
        Fit each sample by itself; one set of positions to all samples; or one set of
        positions and orientations to all samples.
    trans : mne.transforms.Transform | path-like | "fsaverage" | None
        The head-to-MRI transform, which a BEM needs. A sphere and the template do not.
    symmetric : bool
        Whether dipoles come in pairs, left then right, whose positions mirror each other
        in the sagittal plane through the centre of the brain. Their moments are free.
    starts : array-like, shape (n_dipoles, 3) | None
        Descend from these head coordinates, in metres, to the nearest minimum. The
        result keeps their order. By default the whole brain is searched.
    min_dist : float | None
        The least distance in metres from a sphere's innermost shell, by default 1 mm; or
        from the vertices of a BEM's inner skull, by default 5 mm as in MNE.
    rank : None | "info" | "full" | dict
        The rank of ``noise_cov``, as for :func:`mne.compute_rank`.
    cov : mne.Covariance | None
        The earlier name of ``noise_cov``.
    %(verbose)s

    Returns
    -------
    fit : DipoleFit
        The dipoles, with their standard errors and the residual.

    References
    ----------
    %(Kavanagh1972)s
    %(Klein1995)s

    Examples
    --------
    %(example_evoked)s
    >>> fit = ml.fit_dipoles(evoked, head, window=(0.1, 0.1))
    >>> bool(np.linalg.norm(fit.dipoles[0].pos - place) < 0.003)
    True
    """
    check_type("evoked", evoked, mne.Evoked)
    check_count("n_dipoles", n_dipoles, 1, 4)
    check_option("mode", mode, ("moving", "rotating", "fixed"))
    check_option("symmetric", symmetric, (False, True))
    if symmetric and n_dipoles % 2:
        rule = "be 2 or 4, since symmetric dipoles come in pairs"
        raise BAD_VALUE(name="n_dipoles", rule=rule, got=n_dipoles)
    if window is not None:
        evoked = crop_to(evoked, window)
    names, weights, variances, whitening = _weigh(
        evoked.info, noise_cov, laplacian, rank
    )
    head = make_head(bem, trans, whitening.info, min_dist)
    model = Model(head, weights, mode == "fixed", symmetric)

    potentials = read_all(evoked, names)
    check_amplitude(evoked, names)
    check_orientation(dict(zip(names, locations(evoked.info, names))))
    data = weights @ potentials
    size = np.linalg.norm(np.abs(weights) @ np.abs(potentials), axis=0)
    flat = np.linalg.norm(data, axis=0) <= 1e-12 * size
    if flat.all():
        raise _FLAT()
    data[:, flat] = 0
    fitted = ~flat if mode == "moving" else np.ones(len(flat), bool)
    data = data.T[fitted, :, None] if mode == "moving" else data[None]
    _check_determined(model, n_dipoles, data.shape[2])
    starts = (
        None if starts is None else _scale_starts(starts, head, n_dipoles, symmetric)
    )
    solution = Solution(model, data, variances, n_dipoles, starts)

    potentials[:, fitted] -= solution.potentials
    residual = evoked.copy().pick(find_rows(evoked.ch_names, names))
    set_data(residual, whitening.projector @ potentials)
    set_projs(residual, whitening.projs)
    white = whitening.matrix @ potentials
    noise_is_shared = False
    total = np.linalg.norm(whitening.matrix @ read_all(evoked, names))
    if noise_cov is None and np.linalg.norm(white) > _EXACT_FIT * total:
        ratio = _SMOOTH_RESIDUAL if laplacian is None else _SMOOTH_LAPLACIAN_RESIDUAL
        noise_is_shared = is_smooth(
            residual.data, locations(evoked.info, names), n_dipoles, ratio
        )
        # Otherwise it may be a trial with too few dipoles, whose limits nobody reads.
        if noise_is_shared and (evoked.nave > 1 or has_many_patterns(residual.data)):
            warn(NOT_WHITE())
            noise_is_shared = False
    fit = DipoleFit(solution, fitted, residual, mode, head, white, noise_is_shared)
    if not fitted.all():
        warn(_FLAT_SAMPLES(count=flat.sum(), total=len(flat), severity=flat.mean()))
    if fit.cancelling.any():
        count = fit.cancelling.sum()
        warn(_CANCELLING(count=count, total=len(flat), severity=count / len(flat)))
    logger.info(f"Fitted {fit}")
    return fit


def _weigh(
    info: mne.Info,
    noise_cov: mne.Covariance | None,
    laplacian: Laplacian | None,
    rank: Any,
) -> tuple[list[str], Array, Array, Whitening]:
    """Return the channels, the matrix into the fit's space, and the noise in its rows."""
    if noise_cov is not None:
        check_type("noise_cov", noise_cov, mne.Covariance)
    bads = {*info["bads"], *(noise_cov["bads"] if noise_cov is not None else ())}
    names = [name for name in electrode_names(info) if name not in bads]
    if laplacian is not None:
        check_type("laplacian", laplacian, Laplacian)
        laplacian = laplacian.adapt(info, bads)
        if swaps := laplacian.repairs["swaps"]:
            raise _SWAPPED(names=list(swaps[0]))
        names = [name for name in names if name in laplacian.ch_names]
    check_enough(names)
    whitening = Whitening(info, names, noise_cov, rank)
    if laplacian is None:
        return names, whitening.matrix, np.ones(len(whitening.matrix)), whitening
    matrix = laplacian.matrix[:, find_rows(laplacian.ch_names, names)]
    # Turning the rows changes no sum of squares, and leaves their noise uncorrelated.
    _, singular, rows = np.linalg.svd(matrix @ whitening.projector, full_matrices=False)
    weights = (singular[:, None] * rows)[singular > 1e-10 * singular[0]]
    variances, turn = np.linalg.eigh(weights @ whitening.noise @ weights.T)
    return (
        names,
        turn.T @ weights,
        np.maximum(variances / variances.max(), 0),
        whitening,
    )


def _check_determined(model: Model, n_dipoles: int, n_times: int) -> None:
    needed = n_dipoles * (1 if model.fixed else 3) + count_steps(
        model, n_dipoles, n_times
    )
    if len(model.weights) <= needed:
        raise _UNDETERMINED(count=n_dipoles, needed=needed, rank=len(model.weights))


def _scale_starts(starts: Any, head: Head, n_dipoles: int, symmetric: bool) -> Array:
    points = (check_points("starts", starts) - head.center) / head.radius
    if len(points) != n_dipoles:
        rule = f"have {n_dipoles} rows, one for each dipole"
        raise BAD_VALUE(name="starts", rule=rule, got=len(points))
    if head.clearance(points)[0].min() < -0.2:
        rule = "lie in the brain, in head coordinates and in metres"
        raise BAD_VALUE(name="starts", rule=rule, got="a point outside")
    if symmetric:
        points[::2] = (points[::2] + MIRROR * points[1::2]) / 2
        points[1::2] = MIRROR * points[::2]
    if len(np.unique(points.round(9) + 0.0, axis=0)) < n_dipoles:
        raise BAD_VALUE(name="starts", rule="lie apart", got="two that coincide")
    return points
