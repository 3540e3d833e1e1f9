"""One subject's trials, reduced to what no smoothing has touched.

A Laplacian is linear, so it can be applied later, to the averages or the cross-spectra.
"""

from collections.abc import Collection, Sequence
from itertools import accumulate, islice, pairwise
from typing import Any, NamedTuple

import mne
import numpy as np
from mne.time_frequency import SpectrumArray

from .._core import Array, Refusal
from ..laplacian import Laplacian, estimate_spans
from ..preparation import (
    NEEDS_TRIALS,
    WELCH_WINDOW,
    Epocher,
    Events,
    TrialOptions,
    average_of,
)
from ..recordings import (
    check_amplitudes,
    find_rows,
    make_evoked,
    names_of_type,
    with_bads,
)
from ._potentials import Potentials
from ._spectra import band_around, cross_spectra, fourier_terms, in_band

_BATCH = 2**17  # values that are transformed at once, which stay in the cache

NO_CONDITIONS = Refusal(
    "nothing-to-average", "A continuous recording needs `events`, or a `band`."
)


class Reduction(NamedTuple):
    """The potentials of each condition in each cell, at the good electrodes.

    ``values`` are averages, (n_maps, n_channels, n_times), or the real part of the
    cross-spectral density, (n_maps, n_freqs, n_channels, n_channels). ``axis`` has their
    times or their frequencies.
    """

    names: list[str]
    values: Array
    axis: Array

    @property
    def is_power(self) -> bool:
        """Whether the values are cross-spectra."""
        return self.values.ndim == 4

    def through(self, matrix: Array, inputs: Sequence[str]) -> Array:
        """Return the averages or the spectra of a matrix's outputs, with the axis last."""
        weights = np.zeros((len(matrix), len(self.names)))
        weights[:, find_rows(self.names, inputs)] = matrix
        if not self.is_power:
            return weights @ self.values
        power = (weights @ self.values * weights).sum(axis=-1)
        return np.abs(power).swapaxes(1, 2)

    def covariances(self, band: Any) -> Array:
        """Return each map's covariance of the channels within a band."""
        return self.values[:, in_band(self.axis, band)].sum(axis=1) / WELCH_WINDOW


class Reduced(NamedTuple):
    """A `Reduction`, with how it came about.

    ``parts`` has the condition and the runs of each map, and ``counts`` its trials. The
    ``laplacian`` and the ``info`` are for the channels that all runs can use.
    """

    reduction: Reduction
    parts: list[tuple[str, range]]
    counts: list[int]
    epocher: Epocher
    laplacian: Laplacian
    info: mne.Info


def reduce_runs(
    cells: Sequence[Sequence[Any]],
    laplacian: Laplacian,
    events: Events,
    options: TrialOptions,
    band: Any,
    whole_spectrum: bool,
) -> Reduced:
    """Reduce the runs of each cell. The operator gives the channels and the repairs."""
    insts = [inst for cell in cells for inst in cell]
    has_events = events is not None or options.event_column is not None
    if band is None and not has_events and isinstance(insts[0], mne.io.BaseRaw):
        raise NO_CONDITIONS()
    if isinstance(insts[0], mne.Evoked) and band is not None:
        raise NEEDS_TRIALS(option="band")
    repaired = _repaired(insts, laplacian)
    epocher = Epocher(
        repaired, events, options, for_power=band is not None, only_eeg=True
    )
    lacking = set(laplacian.ch_names) - set(names_of_type(epocher.info, "eeg"))
    laplacian = laplacian.adapt(epocher.info, lacking)
    check_amplitudes(insts, [laplacian.ch_names] * len(insts))
    potentials = Potentials(epocher.info, laplacian.ch_names)
    ends = accumulate(map(len, cells), initial=0)
    parts = [(name, range(*own)) for own in pairwise(ends) for name in epocher.trials]
    if band is None:
        maps = [_average(epocher, potentials, *part) for part in parts]
    else:
        if whole_spectrum:
            band = band_around(band, epocher.info["sfreq"], len(epocher.times))
        maps = [_cross_spectra(epocher, potentials, *part, band) for part in parts]
    values, axes, counts = zip(*maps)
    reduction = Reduction(laplacian.ch_names, np.array(values), axes[0])
    return Reduced(reduction, parts, list(counts), epocher, laplacian, potentials.info)


def _repaired(insts: list[Any], laplacian: Laplacian) -> list[Any]:
    """Return runs with their spans estimated, in which what any cannot use is bad."""
    bads = {name for one in insts for name in one.info["bads"]}
    bads |= set(names_of_type(insts[0].info, "eeg")) - set(laplacian.ch_names)
    laplacian = laplacian.adapt(insts[0].info, bads)
    return [estimate_spans(with_bads(one, bads), laplacian) for one in insts]


def _average(
    epocher: Epocher, potentials: Potentials, name: str, runs: Collection[int]
) -> tuple[Array, Array, int]:
    average = average_of(epocher, name, runs)
    return potentials(average.data), average.times, round(average.nave)


def _cross_spectra(
    epocher: Epocher,
    potentials: Potentials,
    name: str,
    runs: Collection[int],
    band: Any,
) -> tuple[Array, Array, int]:
    trials = (potentials(data) for _, data in epocher.stream(name, runs))
    size = max(_BATCH // (potentials.info["nchan"] * len(epocher.times)), 1)
    total: Any = 0
    count = 0
    while batch := list(islice(trials, size)):
        terms, freqs = fourier_terms(np.array(batch), epocher.info["sfreq"], band)
        total = total + cross_spectra(terms)
        count += len(batch)
    return total / count, freqs, count


def as_mne(
    values: Array, info: mne.Info, axis: Array, is_power: bool, name: str, count: int
) -> Any:
    """Return one map as a Spectrum, or as an Evoked with its name and its trials."""
    if is_power:
        return SpectrumArray(values, info, axis, verbose=False)
    evoked = make_evoked(values, info, axis)
    evoked.comment = name
    evoked.nave = count
    return evoked
