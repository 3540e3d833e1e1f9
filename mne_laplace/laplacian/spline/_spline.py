"""A spline on a scalp: a kernel, a surface and an amount of smoothing."""

from dataclasses import dataclass

from ..._core import Array, Refusal
from ...heads import Sites, Sphere, Surface
from .._estimator import SurfaceFit, in_si_units
from .._layout import Layout
from ._kernels import Kernel
from ._solver import SplineSolver

_TOO_FEW = Refusal(
    "too-few-for-kernel",
    "Too few electrodes: {count} good ones, where this kernel needs {least}.",
    "Use `kernel='spherical'` or a lower `stiffness`.",
)


@dataclass(frozen=True, eq=False)
class SplineBasis:
    """A kernel on a surface. Lengths enter the kernel in radii of ``sphere``."""

    kernel: Kernel
    surface: Surface
    sphere: Sphere

    def sites(self, points: Array) -> Sites:
        """Project points onto the surface, and scale the head to radius one."""
        on_surface, normals, curvature = self.surface.project(points)
        center = self.sphere.center
        radius = self.sphere.radius
        return Sites((on_surface - center) / radius, normals, curvature * radius)

    def solver(self, layout: Layout) -> SplineSolver:
        """Diagonalise the spline through the good electrodes of a layout.

        A bridge measures the mean of its members, and so has the mean of their rows.
        """
        sites = self.sites(layout.sites[layout.good])
        merging = layout.merging
        first = Sites(*(column[:1] for column in sites))
        polynomials = merging @ self.kernel.basis(sites, first, "potential")[1]
        if len(merging) < polynomials.shape[1] + 2:
            raise _TOO_FEW(count=len(merging), least=polynomials.shape[1] + 2)
        return SplineSolver(merging @ self.kernel.gram(sites) @ merging.T, polynomials)


class Spline(SurfaceFit):
    """The linear maps from potentials at electrodes to anywhere on the scalp."""

    def __init__(
        self,
        basis: SplineBasis,
        layout: Layout,
        lambda2: float,
        solver: SplineSolver | None = None,
    ) -> None:
        super().__init__(layout)
        self.solver = solver = solver or basis.solver(layout)
        self.basis = basis
        self.df = solver.df(lambda2)
        self._sites = basis.sites(layout.sites[layout.good])
        merging = layout.merging
        kernel_weights, polynomial_weights, smoother = solver.solve(lambda2)
        self._kernel_weights = merging.T @ kernel_weights @ merging
        self._polynomial_weights = polynomial_weights @ merging
        self.smoother = (merging.T > 0) @ smoother @ merging

    def matrix(self, points: Array, quantity: str = "laplacian") -> Array:
        """Return the map to a quantity at points, in SI units."""
        kernels, polynomials = self.basis.kernel.basis(
            self.basis.sites(points), self._sites, quantity
        )
        matrix = kernels @ self._kernel_weights + polynomials @ self._polynomial_weights
        return in_si_units(matrix, quantity, self.basis.sphere)
