"""The electrodes of a recording, in plain values that JSON can keep."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import mne
import numpy as np

from ..electrodes import locations
from ..heads import measured_fiducials
from ..laplacian import info_at
from ..recordings import names_of_type

_SAME_PLACE = 0.001  # m; formats round positions by less


class CapGeometry(NamedTuple):
    """Positions in the head frame, with those of the LPA, the nasion and the RPA."""

    positions: dict[str, list[float]]
    fiducials: list[list[float]] | None

    @classmethod
    def of(cls, info: mne.Info) -> "CapGeometry":
        """Return the cap of a recording's EEG channels, good and bad."""
        names = names_of_type(info, "eeg")
        fiducials = measured_fiducials(info["dig"] or [])
        return cls(
            dict(zip(names, locations(info, names).tolist())),
            None if fiducials is None else fiducials.tolist(),
        )

    def is_like(self, other: "CapGeometry") -> bool:
        """Say whether no electrode that both have lies elsewhere in the other."""
        return not any(
            math.dist(self.positions[name], other.positions[name]) > _SAME_PLACE
            for name in self.positions.keys() & other.positions
        )

    def montage(self) -> mne.channels.DigMontage:
        """Return it as MNE's montage."""
        fiducials = dict(zip(("lpa", "nasion", "rpa"), self.fiducials or ()))
        return mne.channels.make_dig_montage(
            self.positions, coord_frame="head", **fiducials
        )

    def info(self, sfreq: float) -> mne.Info:
        """Return the Info of potentials at these electrodes."""
        info = info_at({k: np.array(v) for k, v in self.positions.items()}, sfreq)
        return info.set_montage(self.montage(), verbose=False)


def mean_cap(caps: Sequence[CapGeometry], names: Sequence[str]) -> CapGeometry:
    """Return the mean of some caps, at electrodes that all have."""
    positions = {
        name: np.mean([one.positions[name] for one in caps], axis=0).tolist()
        for name in names
    }
    fiducials = [one.fiducials for one in caps if one.fiducials]
    return CapGeometry(
        positions, np.mean(fiducials, axis=0).tolist() if fiducials else None
    )
