"""Potentials of dipoles in spheres of radius one, in units of 1 / (4π σ R²).

Sources have shape (n, 3) and electrodes, which are unit vectors, (m, 3). A lead
field has shape (n, m, 3), and its derivative by source position (n, m, 3, 3).
"""

from functools import lru_cache

import numpy as np

from .._core import Array

MAX_ECCENTRICITY = 0.99  # beyond it the series needs thousands of terms


def homogeneous_field(
    sources: Array, electrodes: Array, derivative: bool = False
) -> list[Array]:
    """Return Brody's closed form, the gradient of 2/d - log(1 - E·r + d)."""
    offset = electrodes - sources[:, None]
    distance = np.linalg.norm(offset, axis=-1, keepdims=True)
    toward = offset / distance
    reach = 1 - (sources @ electrodes.T)[..., None] + distance
    bisector = (electrodes + toward) / reach
    field = 2 * toward / distance**2 + bisector
    if not derivative:
        return [field]
    near = (2 / distance**3)[..., None]
    far = (1 / (distance * reach))[..., None]
    slope = (3 * near + far) * _outer(toward, toward) - (near + far) * np.eye(3)
    return [field, slope + _outer(bisector, bisector)]


def _outer(first: Array, second: Array) -> Array:
    return first[..., :, None] * second[..., None, :]


def shell_gains(radii: Array, sigmas: Array, n_terms: int) -> Array:
    """Return the surface potential of each degree from 1, for shells around a brain.

    This solves Kavanagh's (1972) conditions B.24 to B.28. In each shell the ratio of
    the rising to the falling solution is carried inwards from the scalp, where no
    current leaves, so that no power of a radius overflows.
    """
    n = np.arange(1.0, n_terms + 1)
    ratio = (n + 1) / n
    gain = (2 * n + 1) / n
    for outer in range(len(radii) - 1, 0, -1):
        ratio = ratio * (radii[outer - 1] / radii[outer]) ** (2 * n + 1)
        slope = sigmas[outer] / sigmas[outer - 1] * (n * ratio - n - 1) / (1 + ratio)
        inner = (n + 1 + slope) / (n - slope)
        gain = gain * (1 + inner) / (1 + ratio)
        ratio = inner
    return gain


def count_terms(eccentricity: float, growth: int) -> int:
    """Return the degree at which n^growth b^n has fallen below 1e-10."""
    rate = -np.log(max(eccentricity, 1e-3))
    n = 10.0
    for _ in range(4):
        n = (23 + growth * np.log(n)) / rate
    return int(n) + 3


@lru_cache(maxsize=8)
def _to_chebyshev(size: int, order: float) -> Array:
    """Return the matrix whose row n holds Gegenbauer's C_n in Chebyshev terms."""
    steps = np.arange(1.0, size)
    alpha = np.cumprod(np.r_[1, (order + steps - 1) / steps])
    matrix = np.zeros((size, size))
    for n in range(size):
        k = np.arange(n // 2 + 1)
        matrix[n, n - 2 * k] = alpha[k] * alpha[n - k] * np.where(2 * k == n, 1, 2)
    return matrix


def series_field(
    sources: Array, electrodes: Array, gains: Array, derivative: bool = False
) -> list[Array]:
    """Return the gradient by source position of Σ gains_n b^n P_n(cos γ).

    With A_n = b^(n-1) P'_n and B_n = b^(n-2) P''_n, the gradient of a term is
    E A_n - r A_(n-1), and that of A_n is E B_n - r B_(n-1). Nothing is divided by
    the eccentricity b or by sin γ, so the centre and the axis need no care.
    """
    size = len(gains) - 2
    eccentricity = np.linalg.norm(sources, axis=1, keepdims=True)
    cosine = sources / np.maximum(eccentricity, 1e-300) @ electrodes.T
    # All five sums share one table of Chebyshev polynomials.
    table = np.empty((size, *cosine.shape))
    twice = 2 * cosine
    table[0] = 1
    table[1] = cosine
    for k in range(2, size):
        np.multiply(twice, table[k - 1], out=table[k])
        table[k] -= table[k - 2]
    powers = eccentricity ** np.arange(size)
    powers[powers < 1e-100] = 0  # subnormal numbers are slow
    padded = np.r_[gains, 0]
    rounded = 2 ** int(np.ceil(np.log2(size)))
    sums = [(1.5, 1, 0), (1.5, 1, 1)]
    if derivative:
        sums += [(2.5, 3, 1), (2.5, 3, 2), (2.5, 3, 3)]
    weights = [
        powers
        * (factor * padded[shift : shift + size])
        @ _to_chebyshev(rounded, order)[:size, :size]
        for order, factor, shift in sums
    ]
    totals = np.stack(weights, axis=1) @ table.transpose(1, 0, 2)
    a0, a1, *b = totals.transpose(1, 0, 2)[..., None]
    source = sources[:, None]
    field = a0 * electrodes - a1 * source
    if not derivative:
        return [field]
    slope = _outer(electrodes, b[0] * electrodes - b[1] * source)
    slope += _outer(source, b[2] * source - b[1] * electrodes)
    return [field, slope - a1[..., None] * np.eye(3)]
