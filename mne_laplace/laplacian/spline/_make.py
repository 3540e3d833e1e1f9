"""Spline Laplacians from recordings."""

from functools import partial
from typing import Any

import mne
import numpy as np
from mne.utils import logger

from ..._core import (
    BAD_VALUE,
    Cause,
    Recording,
    Refusal,
    Verbose,
    check_count,
    check_number,
    check_option,
    verbose,
    warn,
)
from ...heads import resolve_surface
from ...recordings import as_recordings, check_recording
from ...screening import BadElectrodes, ScreenedRuns
from .._coverage import coverage_findings
from .._faults import apply_to_own, as_screened, screen_apart
from .._layout import infos_of, place_on_sphere
from .._operator import Laplacian
from .._transform import replace_all
from ._estimator import SplineEstimator, check_surface
from ._kernels import (
    KERNELS,
    GaussianKernel,
    Kernel,
    NewOrleansKernel,
    SphericalKernel,
    ThinPlateKernel,
)
from ._spline import Spline, SplineBasis
from ._tuning import choose_lambda2, tune

_SINGULAR = Cause(
    "spline-singular",
    "With a `lambda2` of {lambda2:g} this spline is singular to rounding, so it keeps "
    "only df = {df:.0f}.",
    "Raise `lambda2` or lower `stiffness`.",
)
_NO_MEANING = Refusal(
    "option-of-other-kernel",
    "{option} has no meaning for kernel={kernel!r}.",
    "Leave it out, or use kernel={others}.",
)


@verbose
def make_spline_laplacian(
    inst: Recording | mne.Info | list[Recording] | ScreenedRuns,
    *,
    kernel: str = "spherical",
    stiffness: float = 3,
    lambda2: float | str = "auto",
    df: float | None = None,
    sphere: Any = "auto",
    surface: Any = "sphere",
    trans: Any = None,
    n_legendre_terms: int | None = None,
    electrode_radius: float | None = None,
    spread: float | None = None,
    demean: bool | str = "auto",
    frame: int | None = None,
    bads: str = "estimate",
    faults: BadElectrodes | str | None = None,
    verbose: Verbose = None,
) -> Laplacian:
    """Make a smoothing-spline Laplacian, with the smoothing chosen from the data.

    Equation numbers are those of Carvalhaes and de Barros (2015).

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs | mne.Evoked | mne.Info | list
        The recording. GCV pools a list of them, which must have the same channels
        but may have different bad ones; the operator takes its positions from the
        first, and repairs in all what ``faults`` finds in any. An Info is enough if
        ``lambda2`` or ``df`` is a number.
    %(kernel)s
    %(stiffness)s
    %(lambda2_spline)s
    %(df)s
    %(sphere)s
    %(surface)s
    %(trans_surface)s
    %(n_legendre_terms)s
    %(electrode_radius)s
    %(spread)s
    %(demean_gcv)s
    %(frame)s
    %(bads)s
    %(faults)s
    %(verbose)s

    Returns
    -------
    laplacian : Laplacian
        The operator.

    See Also
    --------
    compute_spline_laplacian : Make and apply the operator in one step.

    References
    ----------
    %(Carvalhaes2015)s
    %(Perrin1989)s
    %(Craven1979)s

    Examples
    --------
    %(example_raw)s
    >>> laplacian = ml.make_spline_laplacian(raw)
    >>> laplacian.matrix.shape
    (32, 32)
    """
    check_option("kernel", kernel, KERNELS)
    check_option("demean", demean, ("auto", True, False))
    if isinstance(lambda2, str):
        check_option("lambda2", lambda2, ("auto", "gcv"))
    elif df is not None:
        raise BAD_VALUE(name="df", rule="not be given together with lambda2", got=df)
    check_surface(kernel, surface)
    screened = as_screened(inst, faults)
    infos = infos_of(screened.insts)
    layout, points, head = place_on_sphere(infos, bads, sphere, screened.repairs)
    basis = SplineBasis(
        _make_kernel(
            kernel,
            stiffness,
            n_legendre_terms,
            electrode_radius,
            spread,
            head.radius,
            len(points),
        ),
        resolve_surface(surface, trans, head, points),
        head,
    )
    solver = basis.solver(layout)
    gcv = None
    suspects = dict[str, str]()
    if df is None and isinstance(lambda2, str):
        gcv, suspects = tune(screened, layout, basis, solver, demean, frame)
        amount = choose_lambda2(gcv, solver, lambda2 == "auto", frame)
    elif frame is not None:
        raise BAD_VALUE(
            name="frame", rule="be left out unless GCV chooses the smoothing", got=frame
        )
    elif df is not None:
        amount = solver.lambda2_for(check_number("df", df))
    else:
        amount = check_number("lambda2", lambda2, 0)
    if solver.is_singular(amount):
        warn(_SINGULAR(lambda2=amount, df=solver.df(amount)))
    spline = Spline(basis, layout, amount, solver)
    laplacian = Laplacian(SplineEstimator(basis, amount), layout, gcv, spline)
    laplacian.suspects = suspects | screened.left_out
    warn(*coverage_findings(layout))
    logger.info(f"Made {laplacian}")
    return laplacian


def _make_kernel(
    name: str,
    stiffness: float,
    n_terms: int | None,
    electrode_radius: float | None,
    spread: float | None,
    head_radius: float,
    n_electrodes: int,
) -> Kernel:
    for option, given, kernels in (
        ("stiffness", stiffness != 3, ("spherical", "thin_plate")),
        ("n_legendre_terms", n_terms is not None, ("spherical",)),
        (
            "electrode_radius",
            electrode_radius is not None,
            ("spherical", "new_orleans"),
        ),
        ("spread", spread is not None, ("gaussian",)),
    ):
        if given and name not in kernels:
            raise _NO_MEANING(
                option=option, kernel=name, others=" or ".join(map(repr, kernels))
            )
    if electrode_radius is None:
        electrode_radius = 0.005 if name == "new_orleans" else 0
    size = check_number("electrode_radius", electrode_radius, 0, head_radius / 3)
    if name == "new_orleans":
        return NewOrleansKernel(size / head_radius)
    if name == "gaussian":
        if spread is None:
            spread = float(np.interp(np.log2(n_electrodes), [5, 6, 7], [20, 40, 50]))
        return GaussianKernel(check_number("spread", spread))
    stiffness = check_number("stiffness", stiffness)
    if name == "thin_plate":
        return ThinPlateKernel(stiffness)
    if n_terms is not None:
        n_terms = check_count("n_legendre_terms", n_terms)
    return SphericalKernel(stiffness, n_terms, size / head_radius)


@verbose
def compute_spline_laplacian(
    inst: Recording | list[Recording],
    *,
    kernel: str = "spherical",
    stiffness: float = 3,
    lambda2: float | str = "auto",
    df: float | None = None,
    sphere: Any = "auto",
    surface: Any = "sphere",
    trans: Any = None,
    n_legendre_terms: int | None = None,
    electrode_radius: float | None = None,
    spread: float | None = None,
    demean: bool | str = "auto",
    frame: int | None = None,
    bads: str = "estimate",
    faults: BadElectrodes | str | None = None,
    copy: bool = True,
    bad_spans: str = "widen",
    verbose: Verbose = None,
) -> Any:
    """Compute current source density with a smoothing spline.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs | mne.Evoked | list
        The potentials, in any reference. The recordings of a list, which must have the
        same channels, get one smoothing, so that their CSDs can be compared. Each keeps
        its own positions, bad channels and the faults that ``"find"`` finds in it. A
        ``BadElectrodes`` is applied to them all, and ``df`` holds for the first's cap.
    %(kernel)s
    %(stiffness)s
    %(lambda2_spline)s
    %(df)s
    %(sphere)s
    %(surface)s
    %(trans_surface)s
    %(n_legendre_terms)s
    %(electrode_radius)s
    %(spread)s
    %(demean_gcv)s
    %(frame)s
    %(bads)s
    %(faults)s
    %(copy)s
    %(bad_spans)s
    %(verbose)s

    Returns
    -------
    inst : mne.io.Raw | mne.Epochs | mne.Evoked | list
        −∇²V in V/m², as from :meth:`Laplacian.apply`.

    References
    ----------
    %(Carvalhaes2015)s
    %(Perrin1989)s

    Examples
    --------
    %(example_raw)s
    >>> csd = ml.compute_spline_laplacian(raw, faults="find")
    >>> set(csd.get_channel_types())
    {'csd'}
    """
    make = partial(
        make_spline_laplacian,
        kernel=kernel,
        stiffness=stiffness,
        sphere=sphere,
        surface=surface,
        trans=trans,
        n_legendre_terms=n_legendre_terms,
        electrode_radius=electrode_radius,
        spread=spread,
        bads=bads,
    )
    choose = partial(make, lambda2=lambda2, df=df, demean=demean, frame=frame)
    if not isinstance(inst, list | tuple):
        check_recording(inst)
        screened = as_screened(inst, faults)
        laplacian = choose(screened)
        return apply_to_own(laplacian, inst, screened, copy=copy, bad_spans=bad_spans)
    each, pool = screen_apart(as_recordings(inst), faults)
    shared = choose(pool, bads="drop").lambda2
    assert shared is not None
    results = [
        apply_to_own(make(screened, lambda2=shared), one, screened, bad_spans=bad_spans)
        for one, screened in zip(inst, each)
    ]
    return results if copy else replace_all(inst, results)
