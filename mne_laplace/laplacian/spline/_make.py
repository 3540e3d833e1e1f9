"""Spline Laplacians from recordings."""

from typing import Any

import mne
import numpy as np
from mne.utils import logger

from ..._core import (
    Recording,
    Verbose,
    check_count,
    check_number,
    check_option,
    check_recording,
    verbose,
    warn,
)
from ...heads import resolve_surface
from .._layout import infos_of, place_on_sphere
from .._operator import Laplacian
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
from ._tuning import tune


@verbose
def make_spline_laplacian(
    inst: Recording | mne.Info | list[Recording],
    *,
    kernel: str = "spherical",
    stiffness: float = 3,
    lambda2: float | str = "gcv",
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
    verbose: Verbose = None,
) -> Laplacian:
    """Make a smoothing-spline Laplacian, with the smoothing chosen from the data.

    Equation numbers are those of Carvalhaes and de Barros (2015).

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs | mne.Evoked | mne.Info | list
        The recording. GCV pools a list of them, which must have the same channels
        but may have different bad ones; the operator takes its positions from the
        first. An Info is enough if ``lambda2`` or ``df`` is a number.
    kernel : "spherical" | "thin_plate" | "gaussian" | "new_orleans"
        Eq. 33, 25, 37 or 39. The first and the third need ``surface="sphere"``.
    stiffness : float
        The order m: from 2 to 6 for the spherical kernel, and a whole number from
        3 to 6 for the thin plate. Higher is smoother.
    lambda2 : float | "gcv"
        What is added to the diagonal of the kernel matrix, as in MNE, on a head of
        radius one. 0 interpolates. ``"gcv"`` minimises eq. 50 over all frames
        outside spans annotated BAD. Electrodes that look bad but are not marked so
        are left out of that score, with a warning. They stay in the operator.
    df : float | None
        The smoothing as effective degrees of freedom (eq. 49), in place of
        ``lambda2``.
    sphere : "auto" | array-like, shape (4,) | mne.bem.ConductorModel
        The head's centre and radius (x, y, z, r) in metres. ``"auto"`` fits them to
        the good electrodes.
    surface : "sphere" | "ellipsoid" | dict | path-like
        The scalp: the sphere, an ellipsoid fitted to the electrodes, an MNE head
        surface, or a FIF, FreeSurfer or GIFTI file with one.
    trans : mne.transforms.Transform | path-like | "fsaverage" | None
        The head-to-MRI transform, for a ``surface`` in MRI coordinates.
    n_legendre_terms : int | None
        Where to cut the spherical kernel's series. By default it is summed to
        convergence, which needs a stiffness above 2.
    electrode_radius : float | None
        The radius of the electrodes in metres. The spherical kernel then treats a
        reading as a mean over that disc (eq. 51). For ``"new_orleans"`` it is ω,
        by default 5 mm.
    spread : float | None
        The Gaussian kernel's parameter, at least 10; higher is narrower. By default
        Yao's: 20 up to 32 electrodes, 40 at 64, and 50 from 128.
    demean : bool | "auto"
        Whether GCV scores the data without their channel means, which it would take
        for noise. ``"auto"`` does so for a Raw. The output is not demeaned.
    frame : int | None
        The index of the one sample that GCV is to score (eq. 46).
    bads : "estimate" | "drop" | "raise"
        Bad channels never enter the fit. Evaluate the Laplacian at their positions,
        leave them out of the output, or raise an error.
    %(verbose)s

    Returns
    -------
    laplacian : Laplacian
        The operator.

    See Also
    --------
    compute_spline_laplacian : Make and apply the operator in one step.
    """
    check_option("kernel", kernel, KERNELS)
    check_option("demean", demean, ("auto", True, False))
    if isinstance(lambda2, str):
        check_option("lambda2", lambda2, ("gcv",))
    elif df is not None:
        raise ValueError("Give the smoothing as lambda2 or as df, not as both.")
    check_surface(kernel, surface)
    layout, points, head = place_on_sphere(infos_of(inst), bads, sphere)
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
    solver, gcv, suspects = basis.solver(points), None, dict[str, str]()
    if df is None and isinstance(lambda2, str):
        insts = inst if isinstance(inst, list | tuple) else [inst]
        gcv, suspects = tune(insts, layout, basis, solver, demean, frame)
        amount = gcv.lambda2
    elif frame is not None:
        raise ValueError("frame selects the data for GCV. Leave out lambda2 and df.")
    elif df is not None:
        amount = solver.lambda2_for(check_number("df", df))
    else:
        amount = check_number("lambda2", lambda2, 0)
    if solver.is_singular(amount):
        warn(
            f"With lambda2={amount:g} this spline is singular to rounding, so it keeps "
            f"only df = {solver.df(amount):.0f}. Raise lambda2 or lower the stiffness."
        )
    spline = Spline(basis, layout, amount, solver)
    laplacian = Laplacian(SplineEstimator(basis, amount), layout, gcv, spline)
    laplacian.suspects = suspects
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
            raise ValueError(
                f"{option} has no meaning for kernel={name!r}. Leave it out, or use "
                f"kernel={' or '.join(map(repr, kernels))}."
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
    inst: Recording,
    *,
    copy: bool = True,
    bad_spans: str = "widen",
    verbose: Verbose = None,
    **options: Any,
) -> Recording:
    """Compute current source density with a smoothing spline.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs | mne.Evoked
        The potentials, in any reference.
    copy : bool
        Whether to return a copy or to change ``inst``.
    bad_spans : "widen" | "estimate"
        See :meth:`Laplacian.apply`.
    %(verbose)s
    **options
        Passed to :func:`make_spline_laplacian`.

    Returns
    -------
    inst : mne.io.Raw | mne.Epochs | mne.Evoked
        −∇²V in V/m², as from :meth:`Laplacian.apply`.
    """
    check_recording(inst)
    return make_spline_laplacian(inst, **options).apply(
        inst, copy=copy, bad_spans=bad_spans
    )
