"""How an InverseOperator holds a fixed kernel, and how those are told from the others.

MNE multiplies each eigenfield by s / (s² + lambda2). A huge singular value s makes
lambda2 vanish from that. The same value, which single precision keeps exactly, marks
such an operator in the files of every release.
"""

import numpy as np
from mne.minimum_norm import InverseOperator

from ..._core import Array

EPIFOCUS_MARK = 2.0**30
ADAPTIVE_MARK = 2.0**29


def as_unregularized(kernel: Array, mark: float) -> tuple[Array, Array, Array]:
    """Return leads, singular values and fields that apply a kernel. Overwrites it."""
    size = kernel.shape[-1]
    kernel *= mark
    return kernel.reshape(-1, size), np.full(size, mark), np.eye(size)


def is_epifocus(operator: InverseOperator) -> bool:
    """Say whether an operator comes from `make_epifocus_operator`."""
    return bool(operator["sing"][0] == EPIFOCUS_MARK)


def is_adaptive(operator: InverseOperator) -> bool:
    """Say whether an operator comes from `make_adaptive_operator`."""
    return bool(operator["sing"][0] == ADAPTIVE_MARK)
