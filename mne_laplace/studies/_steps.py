"""The record of what was done to one subject's data."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .._core import Spectrum
from ._cap import CapGeometry


class SubjectSteps(NamedTuple):
    """What was done, in plain values that JSON can keep. Lists have an item for each map.

    Attributes
    ----------
    rates, sfreq : list of float, float
        The sampling rates of the files, and that of the trials.
    trials : list of int
        The trials or segments that went into each map.
    averages : list of int
        The trials of each stored average that was used, or 1 if it does not state them.
    left_out : list of dict
        How many trials were left out here, for each reason.
    dropped : int
        How many more the files list as rejected, in any condition.
    segments, blocks, block_length : float | None, int, float | None
        The seconds in a segment, and the number and median length of the events cut so.
    bads : list of str
        The electrodes that were not used, whether they were marked or found.
    suspects, line_noise : dict, list of str
        The faults that stay in the data, and the electrodes that have line noise.
    curves : list
        What GCV needs of each run, if it is to choose the smoothing.
    operators : list of dict
        The header of the subject's operator, and of one that repairs the ``suspects``.
    """

    conditions: list[str]
    trials: list[int]
    averages: list[int]
    left_out: list[dict[str, int]]
    dropped: int
    rates: list[float]
    sfreq: float
    window: tuple[float, float]
    baseline: tuple[float, float] | None
    segments: float | None
    blocks: int
    block_length: float | None
    has_ica: bool
    cap: CapGeometry
    cap_evidence: Any
    bads: list[str]
    repairs: dict[str, str]
    suspects: dict[str, str]
    line_noise: list[str]
    estimator: str
    radius: float | None
    lambda2: float | None
    curves: list[Any]
    operators: list[dict[str, Any]]

    @classmethod
    def from_json(cls, values: Sequence[Any]) -> "SubjectSteps":
        """Return what JSON has made a list of."""
        steps = cls(*values)
        return steps._replace(cap=CapGeometry(*steps.cap))

    def spectra(self) -> list[Spectrum]:
        """Return the ``curves`` as GCV takes them."""
        return [
            Spectrum(np.array(eigenvalues), np.array(energy), *rest)
            for eigenvalues, energy, *rest in self.curves
        ]
