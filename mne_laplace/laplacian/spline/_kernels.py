"""The bases of splines on a head of radius one, centred on the origin.

A kernel gives the potential, the negated surface Laplacian and the negated
tangential gradient of its functions: first one for each electrode, then the
polynomials that go unpenalised. Equations are those of Carvalhaes and de Barros
(2015).
"""

from dataclasses import dataclass
from functools import cache
from itertools import product
from typing import TypeAlias

import numpy as np
from scipy.linalg import null_space
from scipy.spatial.distance import cdist

from ..._core import BAD_VALUE, Array, Refusal, check_count, check_number
from ...heads import Sites, cap_factors, converged_series, truncated_series

_DIVERGES = Refusal(
    "series-diverges",
    "With `stiffness=2` the Laplacian diverges at the electrodes.",
    "Cut the series with `n_legendre_terms` (MNE uses 50), or raise the stiffness.",
)
_WIDEST = 0.334  # the radius of an electrode, in head radii


class _ZonalKernel:
    """A function of the angle between two points on the sphere."""

    def _profile(self, u: Array, quantity: str) -> Array:
        """Return f, -∇²f or df/dx for the quantity, at u = (1 - x) / 2."""
        raise NotImplementedError

    def gram(self, electrodes: Sites) -> Array:
        """Return the matrix K of eq. 26."""
        return self.basis(electrodes, electrodes, "potential")[0]

    def basis(self, at: Sites, electrodes: Sites, quantity: str) -> tuple[Array, Array]:
        """Return a quantity of each kernel function and of the constant."""
        u = cdist(at.points, electrodes.points, "sqeuclidean") / 4
        values = self._profile(u, quantity)
        if quantity == "field":
            slope = electrodes.points.T - (1 - 2 * u)[:, None] * at.points[..., None]
            values = -values[:, None] * slope
        constant = np.full((*values.shape[:-1], 1), float(quantity == "potential"))
        return values, constant


@dataclass(frozen=True)
class SphericalKernel(_ZonalKernel):
    """Eqs. 33 and 36, for electrodes that average over a cap of some angle (eq. 51)."""

    stiffness: float
    n_terms: int | None = None
    electrode_angle: float = 0.0

    def __post_init__(self) -> None:
        check_number("stiffness", self.stiffness, 2, 6)
        check_number("electrode_angle", self.electrode_angle, 0, _WIDEST)
        if self.n_terms is not None:
            check_count("n_legendre_terms", self.n_terms)
        elif self.stiffness == 2:
            raise _DIVERGES()

    @property
    def length(self) -> int:
        """The number of terms that are summed one by one, if any are."""
        if self.n_terms or not self.electrode_angle:
            return self.n_terms or 0
        # Past degree 100 / angle the terms are tiny, and their signs alternate.
        return int(np.clip(100 / self.electrode_angle, 1e3, 2e4))

    def _factors(self) -> Array:
        return cap_factors(self.electrode_angle, self.length)

    def _profile(self, u: Array, quantity: str) -> Array:
        order = self.stiffness - 1 if quantity == "laplacian" else self.stiffness
        if not self.length:
            return converged_series(u, order, quantity == "field")
        return truncated_series(u, order, self._factors(), quantity == "field")

    def gram(self, electrodes: Sites) -> Array:
        """Return the matrix K of eq. 26, in which both points are electrodes."""
        if not self.electrode_angle:
            return super().gram(electrodes)
        u = cdist(electrodes.points, electrodes.points, "sqeuclidean") / 4
        return truncated_series(u, self.stiffness, self._factors() ** 2)


@dataclass(frozen=True)
class GaussianKernel(_ZonalKernel):
    """Yao's kernel, eq. 37, with the arc length squared."""

    spread: float

    def __post_init__(self) -> None:
        check_number("spread", self.spread, 10)

    def _profile(self, u: Array, quantity: str) -> Array:
        rate = self.spread / np.pi**2
        angle = 2 * np.arcsin(np.sqrt(np.minimum(u, 1)))
        value = np.exp(-rate * angle**2)
        if quantity == "potential":
            return value
        # angle / sin(angle), bounded at the antipode, where the kernel has a tiny kink.
        ratio = 1 / np.maximum(np.sinc(angle / np.pi), 1e-2)
        if quantity == "field":
            return 2 * rate * ratio * value
        return 2 * rate * (1 - 2 * rate * angle**2 + ratio * np.cos(angle)) * value


class _RadialKernel:
    """A function of the distance between two points in space, on any surface.

    With unit normal n, ∇ₛ²f = ∇²f - nᵀ(∇∇f)n - (∇·n)(n·∇f).
    """

    @property
    def _degree(self) -> int:
        """The highest degree of the unpenalised polynomials."""
        raise NotImplementedError

    def _profile(self, s: Array) -> tuple[Array, Array, Array]:
        """Return f and its two derivatives with respect to the squared distance."""
        raise NotImplementedError

    def gram(self, electrodes: Sites) -> Array:
        """Return the matrix K of eq. 26."""
        return self.basis(electrodes, electrodes, "potential")[0]

    def basis(self, at: Sites, electrodes: Sites, quantity: str) -> tuple[Array, Array]:
        """Return a quantity of each kernel function and of each polynomial."""
        squared = cdist(at.points, electrodes.points, "sqeuclidean")
        value, first, second = self._profile(np.maximum(squared, 1e-100))
        polynomials = _polynomials(at, self._degree, quantity)
        if quantity == "potential":
            return value, polynomials
        offset = at.points[..., None] - electrodes.points.T
        height = np.einsum("pi,pie->pe", at.normals, offset)
        if quantity == "field":
            tangent = offset - at.normals[..., None] * height[:, None]
            return -2 * first[:, None] * tangent, polynomials
        bend = 2 * at.curvature[:, None] * first * height
        return bend - 4 * first - 4 * second * (squared - height**2), polynomials


@dataclass(frozen=True)
class ThinPlateKernel(_RadialKernel):
    """Eq. 25, with the sign that makes its penalty positive."""

    stiffness: float

    def __post_init__(self) -> None:
        if self.stiffness not in (3, 4, 5, 6):
            raise BAD_VALUE(
                name="stiffness",
                rule="be 3, 4, 5 or 6 for a thin plate",
                got=self.stiffness,
            )

    @property
    def _degree(self) -> int:
        return int(self.stiffness) - 1

    def _profile(self, s: Array) -> tuple[Array, Array, Array]:
        power = self.stiffness - 1.5
        sign = (-1) ** self._degree
        second = sign * s ** (power - 2)
        return second * s * s, power * second * s, power * (power - 1) * second


@dataclass(frozen=True)
class NewOrleansKernel(_RadialKernel):
    """Eq. 39, with the sign that makes its penalty positive."""

    omega: float

    def __post_init__(self) -> None:
        check_number("omega", self.omega, 0, _WIDEST)

    @property
    def _degree(self) -> int:
        return 2

    def _profile(self, s: Array) -> tuple[Array, Array, Array]:
        shifted = s + self.omega**2
        log = np.log(shifted)
        ratio = s / shifted
        return -s * s * log, -s * (2 * log + ratio), ratio**2 - 4 * ratio - 2 * log


Kernel: TypeAlias = (
    SphericalKernel | GaussianKernel | ThinPlateKernel | NewOrleansKernel
)

KERNELS: dict[str, type[Kernel]] = {
    "spherical": SphericalKernel,
    "thin_plate": ThinPlateKernel,
    "gaussian": GaussianKernel,
    "new_orleans": NewOrleansKernel,
}


@cache
def _harmonic_basis(degree: int) -> tuple[Array, Array, Array]:
    """Return monomials' exponents, their derivative matrices, and harmonic sums.

    On a sphere or an ellipsoid, a polynomial that vanishes on the surface makes
    the block T singular (eq. 32). On a scalp it nearly vanishes, which is worse:
    its coefficient is huge, and arbitrary. Harmonic polynomials span the same
    functions on every ellipsoid and hold no such member.
    """
    powers = [p for p in product(range(degree + 1), repeat=3) if sum(p) <= degree]
    derivative = np.zeros((3, len(powers), len(powers)))
    for column, power in enumerate(powers):
        for axis in np.flatnonzero(power):
            lower = tuple(p - 1 if a == axis else p for a, p in enumerate(power))
            derivative[axis, powers.index(lower), column] = power[axis]
    return np.array(powers), derivative, null_space((derivative @ derivative).sum(0))


def _polynomials(at: Sites, degree: int, quantity: str) -> Array:
    powers, derivative, harmonics = _harmonic_basis(degree)
    monomials = (at.points[:, None] ** powers).prod(axis=-1)
    if quantity == "potential":
        return monomials @ harmonics
    gradient = np.einsum("pm,imn->pin", monomials, derivative)
    along = np.einsum("pi,pin->pn", at.normals, gradient)
    if quantity == "field":
        return (at.normals[..., None] * along[:, None] - gradient) @ harmonics
    twice = np.einsum("pi,ipn->pn", at.normals, along @ derivative)
    return (twice + at.curvature[:, None] * along) @ harmonics
