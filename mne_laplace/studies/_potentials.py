"""The good EEG of a trial, as an operator takes it."""

from collections.abc import Sequence

import mne

from .._core import Array
from ..preparation import own_projector
from ..recordings import check_finite, find_rows, set_info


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
