"""The good EEG of a trial, as an operator takes it."""

from collections.abc import Sequence

import mne
import numpy as np

from .._core import Array
from ..laplacian import Laplacian, interpolation_matrix, recorded_sites
from ..preparation import own_projector
from ..recordings import check_finite, find_rows, set_info


def potential_matrix(laplacian: Laplacian, names: Sequence[str]) -> Array:
    """Return the matrix from an operator's inputs to the average reference at some sites.

    Electrodes keep what they recorded, and bad ones are interpolated with MNE's settings.
    """
    sites = recorded_sites(laplacian)
    matrix = 1.0 * np.equal.outer(np.array(names), np.array(sites))
    missing = ~matrix.any(axis=1)
    if missing.any():
        known, wanted = (
            np.array([laplacian.positions[name] for name in own])
            for own in (sites, names)
        )
        matrix[missing] = interpolation_matrix(known, wanted[missing])
    return matrix - matrix.mean(axis=0)


class Potentials:
    """Picks some channels by name, checks them, and applies the inactive projectors.

    Attributes
    ----------
    info : mne.Info
        Of the result.
    """

    def __init__(self, info: mne.Info, names: Sequence[str]) -> None:
        self._rows = find_rows(info["ch_names"], names)
        self._projector = own_projector(info, names)
        self.info = mne.pick_info(info, self._rows, verbose=False)
        set_info(self.info, projs=[])

    def __call__(self, data: Array) -> Array:
        """Return the potentials of a trial with all channels."""
        data = data[self._rows]
        check_finite(data, self.info["ch_names"])
        return data if self._projector is None else self._projector @ data
