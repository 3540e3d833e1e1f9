"""Each subject's maps, once the study's smoothing is known."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import mne
import numpy as np

from .._core import Array
from ..laplacian import Laplacian, info_at
from ..recordings import find_rows
from ._cap import mean_cap
from ._operator import largest_change
from ._potentials import potential_matrix
from ._reduction import Reduction, as_mne
from ._spectra import in_band
from ._steps import SubjectSteps


class SubjectMaps(NamedTuple):
    """A subject's values, each (n_maps, n_places, n_times or n_freqs).

    Attributes
    ----------
    names : list of str
        The places of ``csd``, ``potentials`` and ``moves``.
    sites, whole_cap : list of str, ndarray
        Every electrode that has a position, even if it has no ``csd``, and the potentials
        there. For power they are the band's covariances, (n_maps, n_sites, n_sites).
    moves : ndarray
        What repairing the suspects would add to each tested value.
    change : float | None
        The most by which that would change the power at an electrode, in dB.
    """

    steps: SubjectSteps
    df: float | None
    names: list[str]
    axis: Array
    is_power: bool
    csd: Array
    potentials: Array
    sites: list[str]
    whole_cap: Array
    moves: Array
    change: float | None

    def as_mne(self, what: str, order: Iterable[str]) -> list[Any]:
        """Return each map's "csd" or "potentials", with the channels in some order."""
        names = tuple(name for name in order if name in self.names)
        positions = tuple(tuple(self.steps.cap.positions[name]) for name in names)
        info = _info_at(
            names, positions, self.steps.sfreq, "csd" if what == "csd" else "eeg"
        )
        return self.with_values(
            getattr(self, what)[:, find_rows(self.names, names)], info
        )

    def with_values(self, values: Array, info: mne.Info) -> list[Any]:
        """Return some values of each map as MNE's objects."""
        return [
            as_mne(one, info, self.axis, self.is_power, name, count)
            for one, name, count in zip(
                values, self.steps.conditions, self.steps.trials
            )
        ]

    def at_sites(self, names: Sequence[str]) -> Array:
        """Return ``whole_cap`` at some electrodes."""
        rows = find_rows(self.sites, names)
        values = self.whole_cap[:, rows]
        return values[..., rows] if self.is_power else values


def mean_info(subjects: Sequence[SubjectMaps]) -> mne.Info:
    """Return the Info of the subjects' mean cap. What is bad in all of them is bad."""
    first = subjects[0]
    info = mean_cap([one.steps.cap for one in subjects], first.sites).info(
        first.steps.sfreq
    )
    lost = set.intersection(*(set(one.steps.bads) for one in subjects))
    info["bads"] = [name for name in first.sites if name in lost]
    return info


# Most subjects have the cap of the one before, and MNE's objects copy it.
@lru_cache(1)
def _info_at(names: Any, positions: Any, sfreq: float, ch_type: str) -> mne.Info:
    return info_at(dict(zip(names, np.array(positions))), sfreq, ch_type)


def make_maps(
    steps: SubjectSteps, variants: list[tuple[Laplacian, Reduction]], band: Any
) -> SubjectMaps:
    """Apply a subject's operator to its reduction, and perhaps both with repairs."""
    laplacian, reduction = variants[0]
    inputs = laplacian.ch_names
    csd = reduction.through(laplacian.matrix, inputs)
    moves, change = _compare_repair(csd, laplacian.out_names, *variants[-1], band)
    to_outputs = potential_matrix(laplacian, laplacian.out_names)
    # A grid needs no positions.
    is_placed = np.isfinite(list(laplacian.positions.values())).all()
    sites = list(laplacian.positions) if is_placed else laplacian.out_names
    to_sites = to_outputs
    if sites != laplacian.out_names:
        to_sites = potential_matrix(laplacian, sites)
    if reduction.is_power:
        whole_cap = to_sites @ reduction.covariances(band) @ to_sites.T
    else:
        whole_cap = reduction.through(to_sites, inputs)
    return SubjectMaps(
        steps,
        laplacian.df,
        laplacian.out_names,
        reduction.axis,
        reduction.is_power,
        csd,
        reduction.through(to_outputs, inputs),
        sites,
        whole_cap,
        moves,
        change if steps.suspects else None,
    )


def _compare_repair(
    before: Array, names: list[str], mended: Laplacian, reduction: Reduction, band: Any
) -> tuple[Array, float]:
    """Return what repairs add to each tested value, and their largest change of power."""
    kept = [name for name in mended.out_names if name in names]
    matrix = mended.matrix[find_rows(mended.out_names, kept)]
    after = before.copy()
    after[:, find_rows(names, kept)] = reduction.through(matrix, mended.ch_names)
    if band is None:
        powers = [(one**2).mean(axis=(0, 2)) for one in (before, after)]
        return (after - before).astype(np.float32), largest_change(*powers)
    inside = in_band(reduction.axis, band)
    powers = [one[..., inside].mean(axis=2) + 1e-300 for one in (before, after)]
    return 10 * np.log10(powers[1] / powers[0]), largest_change(*powers)
