"""A spline through whichever electrodes are good, and what a file keeps of it."""

from dataclasses import asdict
from typing import Any, Self

import numpy as np

from ..._core import Refusal, check_number, check_option
from ...electrodes import check_enough, check_positions
from ...heads import Ellipsoid, Sphere, Surface, check_mesh, check_sphere
from .._archive import Archive, check_limit
from .._estimator import Estimator
from .._layout import Layout
from ._kernels import KERNELS, GaussianKernel, Kernel, SphericalKernel, ThinPlateKernel
from ._spline import Spline, SplineBasis

_NEEDS_SPHERE = Refusal(
    "kernel-needs-sphere",
    "The {kernel} kernel is defined for `surface='sphere'` only.",
    "On an ellipsoid or a mesh use `kernel='thin_plate'` or `kernel='new_orleans'`.",
)
MAX_TERMS = 100_000
MAX_WORK = 10**10  # terms times pairs of electrodes
MAX_VERTICES = 2_000_000


class SplineEstimator(Estimator):
    """A basis with an amount of smoothing."""

    methods = tuple(KERNELS)
    lambda2: float
    sphere: Sphere

    def __init__(self, basis: SplineBasis, lambda2: float) -> None:
        self.basis = basis
        self.sphere = basis.sphere
        self.lambda2 = check_number("lambda2", lambda2, 0)
        self.method = {cls: name for name, cls in KERNELS.items()}[type(basis.kernel)]
        self.surface = type(basis.surface).__name__.lower()
        check_surface(self.method, self.surface)

    def fit(self, layout: Layout) -> Spline:
        """Solve the spline through the good electrodes."""
        check_enough(layout.pick(layout.good))
        return Spline(self.basis, layout, self.lambda2)

    def describe(self) -> str:
        """Name the kernel with its settings."""
        kernel = self.basis.kernel
        size = 1e3 * self.sphere.radius
        review = "Carvalhaes and de Barros, 2015"
        if isinstance(kernel, SphericalKernel):
            series = (
                f"of {kernel.n_terms} terms"
                if kernel.n_terms
                else "summed to convergence"
            )
            if kernel.electrode_angle:
                series += (
                    f"; electrodes of radius {kernel.electrode_angle * size:.3g} mm"
                )
            return (
                f"a spherical spline of order m = {kernel.stiffness:g} (Legendre "
                f"series {series}; Perrin et "
                f"al., 1989; {review})"
            )
        if isinstance(kernel, ThinPlateKernel):
            return f"a thin-plate spline of order m = {kernel.stiffness:g} ({review})"
        if isinstance(kernel, GaussianKernel):
            return (
                f"a Gaussian kernel of spread {kernel.spread:.3g} (Yao, 2002; {review})"
            )
        omega = f"ω = {kernel.omega * size:.3g} mm"
        return f"the New Orleans spline ({omega}; Law et al., 1993; {review})"

    def store(self, layout: Layout) -> tuple[dict[str, Any], dict[str, Any]]:
        """Return the kernel, the smoothing and the scalp."""
        _check_series(self.basis.kernel, layout)
        scalp = asdict(self.basis.surface)
        check_limit("vertices", len(scalp.get("vertices", ())), MAX_VERTICES)
        header = {
            "kernel": asdict(self.basis.kernel),
            "surface": self.surface,
            "lambda2": self.lambda2,
        }
        arrays = {f"surface_{key}": value for key, value in scalp.items()}
        return header, arrays | {"sphere": (*self.sphere.center, self.sphere.radius)}

    @classmethod
    def restore(cls, header: dict[str, Any], archive: Archive, layout: Layout) -> Self:
        """Read the kernel, the smoothing and the scalp."""
        kernel = KERNELS[header["method"]](**header["kernel"])
        _check_series(kernel, layout)
        check_positions(layout.positions, layout.names, max_extent=2.01)
        sphere = check_sphere(archive.numbers("sphere", 4), layout.positions)
        surface = _read_surface(header["surface"], archive, layout)
        return cls(SplineBasis(kernel, surface, sphere), header["lambda2"])


def check_surface(kernel: str, surface: Any) -> None:
    """Refuse a kernel of the sphere on another surface."""
    on_sphere = isinstance(surface, str) and surface == "sphere"
    if kernel in ("spherical", "gaussian") and not on_sphere:
        raise _NEEDS_SPHERE(kernel=kernel)


def _check_series(kernel: Kernel, layout: Layout) -> None:
    terms = kernel.length if isinstance(kernel, SphericalKernel) else 0
    check_limit("Legendre terms", terms, MAX_TERMS)
    check_limit("terms times electrodes²", terms * len(layout.names) ** 2, MAX_WORK)


def _read_surface(name: str, archive: Archive, layout: Layout) -> Surface:
    check_option("surface", name, ("sphere", "ellipsoid", "mesh"))
    if name == "mesh":
        count = archive.shape("surface_vertices")[0]
        check_limit("vertices", count, MAX_VERTICES)
        return check_mesh(archive.numbers("surface_vertices", count, 3))
    center = archive.numbers("surface_center", 3)
    if name == "sphere":
        radius = archive.numbers("surface_radius")
        return check_sphere((*center, radius), layout.positions)
    radii = archive.numbers("surface_radii", 3)
    axes = archive.numbers("surface_axes", 3, 3)
    if radii.min() <= 0 or not np.allclose(axes @ axes.T, np.eye(3), atol=1e-6):
        raise ValueError("the ellipsoid needs positive radii and perpendicular axes")
    return Ellipsoid(center, radii, axes)
