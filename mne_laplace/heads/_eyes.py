"""The potentials that blinks and eye movements make."""

from typing import NamedTuple

import mne
import numpy as np
from mne.transforms import apply_trans

from .._core import Array
from ..electrodes import locations
from ._placement import place_on_template

_EYES = 1e-3 * np.array([[-33, 58, -36], [33, 58, -36]])  # their centres, in MNI305


class Eyes(NamedTuple):
    """The two centres in head coordinates, and the maps of three dipoles in each."""

    centers: Array
    fields: Array  # (6, n_channels)


def find_eyes(info: mne.Info) -> Eyes:
    """Place the template's eyes under some good EEG electrodes.

    They lie outside the skull, so an unbounded medium serves better than the head.
    """
    placed, trans, _ = place_on_template(info)
    centers = apply_trans(np.linalg.inv(trans["trans"]), _EYES)
    offsets = locations(placed, info["ch_names"]) - centers[:, None]
    fields = offsets / np.linalg.norm(offsets, axis=-1, keepdims=True) ** 3
    return Eyes(centers, fields.swapaxes(1, 2).reshape(6, -1))
