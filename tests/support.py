"""Strategies and places that several test files use."""

from contextlib import contextmanager

import numpy as np
import pytest
from hypothesis import strategies

from mne_laplace import make_grid_laplacian
from mne_laplace._core import collect_findings

seeds = strategies.integers(0, 2**32 - 1)
HAND = np.array([-42, -28, 56])  # the left hand area in MNI305, a point of the grids


@contextmanager
def warns(*codes):
    """Expect our warnings with these codes, and no others. Yield their findings."""
    with collect_findings() as heard:
        yield heard
    assert {one.code for one in heard} == set(codes), heard


def grid_of_cap(inst, **options):
    """Make the grid Laplacian of a cap, which loses the electrodes around the poles."""
    with warns("electrodes-dropped"):
        return make_grid_laplacian(inst, **options)


@contextmanager
def refuses(code, kind=ValueError):
    """Expect an error with this code."""
    with pytest.raises(kind) as caught:
        yield caught
    assert getattr(caught.value, "code", None) == code, caught.value
