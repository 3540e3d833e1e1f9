"""Reading noise covariances, and marking those of a Laplacian."""

from collections.abc import Sequence

import mne
import numpy as np

from .._core import Array, Refusal
from ..recordings import find_rows

_MARK = "Laplacian"

_OF_LAPLACIAN = Refusal(
    "covariance-of-laplacian",
    "The covariance is that of a Laplacian.",
    "Pass that of potentials.",
)
_EMPTY = Refusal(
    "empty-covariance",
    "The noise covariance is zero or holds NaN.",
    "Compute it again.",
)


def noise_matrix(cov: "mne.Covariance", names: Sequence[str]) -> Array:
    """Return the square, checked covariance of the named channels."""
    rows = find_rows(cov.ch_names, names, "noise covariance")
    matrix = np.diag(cov.data[rows]) if cov["diag"] else cov.data[np.ix_(rows, rows)]
    if is_laplacian_covariance(cov):
        raise _OF_LAPLACIAN()
    if not (np.isfinite(matrix).all() and matrix.any()):
        raise _EMPTY()
    return matrix


def mark_laplacian_covariance(cov: "mne.Covariance") -> None:
    """Note that a Laplacian has been applied, in the one text that its file keeps."""
    cov["method"] = f"{cov.get('method') or 'unknown'}, {_MARK}"


def is_laplacian_covariance(cov: "mne.Covariance") -> bool:
    """Say whether a covariance has that note."""
    return str(cov.get("method")).endswith(_MARK)
