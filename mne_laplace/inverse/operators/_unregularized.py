"""How an InverseOperator holds EPIFOCUS, and how it is told from the others.

MNE multiplies each eigenfield by s / (s² + lambda2). A huge singular value s makes
lambda2 vanish from that. An operator's FIF file has no field for a name, so the same
value, which single precision keeps exactly, is also the only mark that survives it.
"""

import numpy as np
from mne.minimum_norm import InverseOperator

from ..._core import Array

_SINGULAR_VALUE = 2.0**30


def as_unregularized(kernel: Array) -> tuple[Array, Array, Array]:
    """Return leads, singular values and fields that apply a kernel. Overwrites it."""
    size = kernel.shape[-1]
    kernel *= _SINGULAR_VALUE
    return kernel.reshape(-1, size), np.full(size, _SINGULAR_VALUE), np.eye(size)


def is_epifocus(operator: InverseOperator) -> bool:
    """Say whether an operator comes from `as_unregularized`."""
    return bool(operator["sing"][0] == _SINGULAR_VALUE)
