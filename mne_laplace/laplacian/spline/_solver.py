"""The smoothing spline's linear system, diagonalised once for every lambda2."""

import numpy as np
from scipy.optimize import brentq

from ..._core import BAD_VALUE, Array


class SplineSolver:
    """Solve eq. 26 of Carvalhaes and de Barros (2015) by eqs. 43c and 43d.

    ``modes`` are the eigenvectors of Q₂ᵀKQ₂ as maps over the electrodes. The
    spline keeps the share ``eigenvalues / (eigenvalues + lambda2)`` of each, and
    all of the ``n_free`` polynomials.
    """

    def __init__(self, gram: Array, polynomials: Array) -> None:
        left, singular, right = np.linalg.svd(polynomials)
        rank = self.n_free = int((singular > 1e-9 * singular[0]).sum())
        self._gram = gram
        self._pseudo_inverse = right[:rank].T / singular[:rank] @ left[:, :rank].T
        values, vectors = np.linalg.eigh(left[:, rank:].T @ gram @ left[:, rank:])
        self.modes = left[:, rank:] @ vectors
        # On a mesh a mode can have a small negative eigenvalue. It shrinks by its size.
        self._signs = np.where(values < 0, -1, 1)
        self.eigenvalues = np.abs(values)
        self.noise_floor = 4 * np.finfo(float).eps * np.abs(gram).sum(axis=1).max()

    def _inverse(self, lambda2: float) -> Array:
        total = self.eigenvalues + lambda2
        return 1 / np.where(total > self.noise_floor, total, np.inf)

    def is_singular(self, lambda2: float) -> bool:
        """Say whether some modes drown in rounding error, and so are left out."""
        return not self._inverse(lambda2).all()

    def df(self, lambda2: float) -> float:
        """Return the trace of the smoother (eq. 49)."""
        return self.n_free + float(self.eigenvalues @ self._inverse(lambda2))

    def lambda2_for(self, df: float) -> float:
        """Return the smoothing that leaves ``df`` degrees of freedom."""
        low = 2 * self.noise_floor
        high = 1e12 * self.eigenvalues.max()
        if not self.df(high) < df <= self.df(0) + 1e-6:
            raise BAD_VALUE(
                name="df",
                rule=f"be above {self.n_free} and at most {self.df(0):.6g} here",
                got=f"{df:g}",
            )
        if df >= self.df(low):
            return 0.0
        root = brentq(lambda x: self.df(np.exp(x)) - df, np.log(low), np.log(high))
        return float(np.exp(root))

    def solve(self, lambda2: float) -> tuple[Array, Array, Array]:
        """Return the maps from data to c and d (eq. 43), and the smoother (eq. 48)."""
        inverse = self._inverse(lambda2)
        kernel = self.modes * (self._signs * inverse) @ self.modes.T
        removed = self.modes * (1 - self.eigenvalues * inverse) @ self.modes.T
        smoother = np.eye(len(kernel)) - removed
        return kernel, self._pseudo_inverse @ (smoother - self._gram @ kernel), smoother
