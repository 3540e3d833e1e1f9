"""An average and the sources' fields, as an EPIFOCUS operator sees them."""

import mne
import numpy as np
from mne.minimum_norm import InverseOperator

from ..._core import Array, check_type
from ...preparation import average_with_halves
from ...recordings import find_rows, read_all
from ..operators import check_data, field_matrix


class WhitenedResponse:
    """A response in units of the operator's noise, with what tells how far to trust it.

    ``halves`` has pairs of averages, each from half of the trials, if those are known.
    """

    def __init__(
        self, inst: mne.Evoked | mne.BaseEpochs, operator: InverseOperator
    ) -> None:
        halves: list[Array] = []
        if isinstance(inst, mne.BaseEpochs):
            inst, halves = average_with_halves(
                inst.copy() if not inst.preload else inst
            )
        check_type("evoked", inst, mne.Evoked)
        self.evoked = inst
        self.operator = operator
        self.names = check_data(inst, operator)
        self.potentials = read_all(inst, self.names)
        self.whitener = field_matrix(operator)[: np.count_nonzero(operator["sing"])]
        self.data = self.whitener @ self.potentials
        size = np.linalg.norm(np.abs(self.whitener) @ np.abs(self.potentials), axis=0)
        rounding = np.linalg.norm(self.data, axis=0) <= 1e-7 * size
        self.data[:, rounding] = 0
        rows = find_rows(inst.ch_names, self.names)
        self.halves = [self.whitener @ pair[:, rows] for pair in halves]
