"""Rotating loadings towards simple structure."""

from typing import Any

import numpy as np

from .._core import (
    BAD_VALUE,
    Array,
    Cause,
    Finding,
    Verbose,
    check_option,
    verbose,
    warn,
)
from ._oblimax import oblimax, oblimax_criterion
from ._varimax import promax, varimax

_FEW_MAXIMA = Cause(
    "oblimax-few-maxima",
    "Oblimax found a distinct maximum for only {found} of {count} components. The "
    "others only complete the subspace, and are not sources.",
    "The sources overlap too much, or are fewer: use a Laplacian, or fewer components.",
)

ROTATIONS = ("oblimax", "varimax", "promax", "none", None)


def peak_signs(columns: Array) -> Array:
    """Return the sign of each column's largest entry, the first of any that tie."""
    size = np.abs(columns)
    peak = (size >= (1 - 1e-7) * size.max(axis=0)).argmax(axis=0)
    return np.sign(columns[peak, np.arange(columns.shape[1])])


def descending(values: Array, columns: Array) -> Array:
    """Order columns by falling value. Mirror images, which tie, go by their peak."""
    peak = np.abs(columns / np.abs(columns).max(axis=0)).round(7).argmax(axis=0)
    return np.lexsort((peak, -(values / np.abs(values).max()).round(8)))


@verbose
def rotate_loadings(
    loadings: Any,
    method: str | None = "oblimax",
    *,
    normalize: bool = True,
    verbose: Verbose = None,
) -> tuple[Array, Array]:
    """Rotate loadings so that each column is concentrated on few rows.

    Parameters
    ----------
    loadings : array-like, shape (n_channels, n_components)
        Linearly independent columns.
    method : "oblimax" | "varimax" | "promax" | "none" | None
        ``"oblimax"`` makes each column a distinct local maximum of Σe⁴ / (Σe²)²
        within the span of the loadings (Klein and Carney, 1995, eq. 4). If there are
        too few maxima it warns, and takes the remaining columns from what is
        orthogonal to them. ``"varimax"`` is orthogonal. ``"promax"`` is oblique, with
        a power of 4.
    normalize : bool
        Whether varimax and promax use Kaiser's normalisation, which scales each row
        to length one while the rotation is found.
    %(verbose)s

    Returns
    -------
    rotated : ndarray, shape (n_channels, n_components)
        ``loadings @ rotation``. After a rotation, each column's largest entry is
        positive. Oblimax columns have length one, and the most compact comes first;
        the others are ordered by length.
    rotation : ndarray, shape (n_components, n_components)
        Invertible. Scores become ``inv(rotation) @ scores``.
    """
    check_option("method", method, ROTATIONS)
    loadings = np.asarray(loadings)
    if loadings.ndim != 2 or not loadings.size or loadings.dtype.kind not in "fiu":
        rule = "be a real array of shape (n_channels, n_components)"
        got = f"{loadings.dtype} of shape {loadings.shape}"
        raise BAD_VALUE(name="loadings", rule=rule, got=got)
    if not np.isfinite(loadings := loadings.astype(float)).all():
        raise BAD_VALUE(name="loadings", rule="be finite", got="NaN or infinity")
    size = loadings.shape[1]
    lengths = np.linalg.norm(loadings, axis=0)
    rank = np.linalg.matrix_rank(loadings / np.where(lengths, lengths, 1), tol=1e-10)
    if rank < size:
        rule = f"have {size} independent columns, with channels as rows"
        raise BAD_VALUE(name="loadings", rule=rule, got=f"rank {rank}")
    rotation, findings = find_rotation(loadings, method, normalize)
    warn(*findings)
    return loadings @ rotation, rotation


def find_rotation(
    loadings: Array, method: str | None, normalize: bool = True
) -> tuple[Array, list[Finding]]:
    """Return the rotation of independent columns, and any doubt about it."""
    size = loadings.shape[1]
    findings: list[Finding] = []
    if method in ("none", None):
        return np.eye(size), findings
    if method == "oblimax":
        basis, triangle = np.linalg.qr(loadings)
        directions, found = oblimax(basis)
        if found < size:
            findings.append(_FEW_MAXIMA(found=found, count=size, severity=size - found))
        rotation = np.linalg.solve(triangle, directions)
        merit = oblimax_criterion(loadings @ rotation)
        merit[:found] += 1  # The criterion is at most 1, so true maxima come first.
    else:
        rows = np.linalg.norm(loadings, axis=1, keepdims=True)
        scale = np.maximum(rows, 1e-12 * rows.max()) if normalize else rows.max()
        rotation = (varimax if method == "varimax" else promax)(loadings / scale)
        merit = np.linalg.norm(loadings @ rotation, axis=0)
    rotation = rotation * peak_signs(loadings @ rotation)
    return rotation[:, descending(merit, loadings @ rotation)], findings
