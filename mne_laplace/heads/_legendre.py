"""The Legendre series of spherical splines, summed to convergence.

Carvalhaes and de Barros (2015, eq. 33b) define

    g_m(x) = 1/(4π) Σ (2n + 1) / (n (n + 1))^m P_n(x),    n = 1, 2, ...

For m = 2 this needs 10⁵ terms for ten digits, so it is not summed. The factor
(n (n + 1))^-m is the Laplace transform, at n + ½, of

    w(t) = √π / Γ(m) t^(m - ½) I_(m - ½)(t / 2),

and under that integral the series is Poisson's kernel, which has a closed form.
The integral is exact for any real m > 1. It is tabulated once for each m, in
Chebyshev pieces that halve in width towards the singular point x = 1.

Functions take u = (1 - x) / 2, which keeps its precision for close points.
"""

from functools import lru_cache

import numpy as np
from numpy.polynomial import chebyshev, legendre
from scipy.special import gamma, ive

from .._core import Array

_N_PIECES = 72
_DEGREE = 18
_VALUES_AT_ONCE = 2**13  # which stay in the processor's cache
_STEP = 0.16  # of the trapezoidal rule in log t, whose error is then below rounding
_LOG_T = np.arange(-40, 4.6, _STEP)


def _integrate(u: Array, order: float, derivative: bool) -> Array:
    t = np.exp(_LOG_T)
    u = u[..., None]
    h = np.exp(-t)
    weight = (
        np.sqrt(np.pi) / gamma(order) * t ** (order + 0.5) * ive(order - 0.5, t / 2)
    )
    # log(1 - 2hx + h²) and log(1 - h²), each in the form that does not cancel.
    far = t > 1
    small = np.minimum(h, 0.5)
    log_distance = np.where(
        far,
        np.log1p(small * (small - 2 + 4 * u)),
        np.log(np.expm1(-t) ** 2 + 4 * h * u),
    )
    log_top = np.where(far, np.log1p(-(small**2)), np.log(-np.expm1(-2 * t)))
    if derivative:
        poisson = 3 * h * np.exp(log_top - 2.5 * log_distance)
    else:
        poisson = np.expm1(log_top - 1.5 * log_distance)
    return poisson @ weight * _STEP / (4 * np.pi)


@lru_cache(maxsize=32)
def _tabulate(order: float, derivative: bool) -> tuple[Array, float]:
    """Return Chebyshev coefficients on each [2^-(k+1), 2^-k], and the value at 0."""
    nodes = chebyshev.chebpts1(_DEGREE + 1)
    u = np.outer((nodes + 3) / 4, 0.5 ** np.arange(_N_PIECES))
    table = chebyshev.chebfit(nodes, _integrate(u, order, derivative), _DEGREE)
    if derivative:  # only ever multiplied by the zero vector
        return table, 0.0
    # Below the first node the integrand is 2 t^(2m - 2) / Γ(2m): a geometric series.
    rate = 2 * order - 2
    tail = 2 * np.exp(rate * _LOG_T[0]) / gamma(2 * order) / np.expm1(rate * _STEP)
    peak = _integrate(np.zeros(1), order, False)[0] + tail * _STEP / (4 * np.pi)
    return table, float(peak)


def converged_series(u: Array, order: float, derivative: bool = False) -> Array:
    """Return g_order, or its derivative with respect to x."""
    table, peak = _tabulate(order, derivative)
    parts = np.array_split(np.ravel(u), u.size // _VALUES_AT_ONCE + 1)
    values = np.concatenate([_look_up(table, part) for part in parts])
    return np.where(u < 0.5**_N_PIECES, peak, values.reshape(u.shape))


def _look_up(table: Array, u: Array) -> Array:
    mantissa, exponent = np.frexp(np.minimum(u, np.nextafter(1, 0)))
    piece = np.minimum(-exponent, _N_PIECES - 1).astype(np.intp)
    twice = 8 * mantissa - 6
    newer = np.zeros(u.shape)
    older = np.zeros(u.shape)
    for row in table[:0:-1]:  # Clenshaw's recurrence
        newer, older = row.take(piece) + twice * newer - older, newer
    return table[0].take(piece) + twice / 2 * newer - older


def truncated_series(
    u: Array, order: float, factors: Array, derivative: bool = False
) -> Array:
    """Return the first terms of g_order, each multiplied by its factor."""
    n = np.arange(1.0, len(factors) + 1)
    terms = np.r_[0, factors * (2 * n + 1) / (n * (n + 1)) ** order / (4 * np.pi)]
    return legendre.legval(1 - 2 * u, legendre.legder(terms) if derivative else terms)


def cap_factors(angle: float, n_terms: int) -> Array:
    """Return the factor by which averaging over a cap scales degrees 1 to n_terms."""
    # (1 + x) P'_n(x) / (n (n + 1)), by a recurrence that stays exact for tiny caps.
    x = np.cos(angle)
    slopes = [0.0, 1.0]
    for k in range(1, n_terms):
        slopes.append(((2 * k + 1) * x * slopes[-1] - (k + 1) * slopes[-2]) / k)
    n = np.arange(1, n_terms + 1)
    return (1 + x) * np.array(slopes[1:]) / (n * (n + 1))
