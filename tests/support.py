"""Strategies and places that several test files use."""

import numpy as np
from hypothesis import strategies

seeds = strategies.integers(0, 2**32 - 1)
HAND = np.array([-42, -28, 56])  # the left hand area in MNI305, a point of the grids
