"""One subject's recordings, reduced to a map for each condition."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import mne
import numpy as np
from mne.time_frequency import SpectrumArray

from .._core import Array, Verbose, check_type, verbose, warn
from ..inverse import check_grid
from ..laplacian import Laplacian, info_at
from ..preparation import Window
from ..recordings import as_recordings, find_rows
from ._beamformer import estimate_like, info_for_sources, make_filters, source_power
from ._spectra import band_covariance, fourier_terms
from ._trials import Runs, all_bads

GROUP_SPACING = 0.008  # m; a finer grid tells nothing more on a template head
_SOURCE_STEP = 0.02  # s, over which a response's sources are averaged
_LAMBDA2 = 1 / 9  # MNE's usual regularisation for averages, the same for every subject
_UNEQUAL = 1.5  # times as many trials, from which noise makes sources differ in size


@dataclass(frozen=True, eq=False, repr=False)
class SubjectSummary:
    """The result of :func:`summarize_subject`. Its lists have an item for each condition.

    Attributes
    ----------
    conditions : list of str
        Their names. For a dict of runs they are repeated for each of its keys in turn.
    data : list of mne.Evoked | list of mne.time_frequency.Spectrum
        The average of the CSD, or its power density in steps of 1 Hz.
    sources : list of mne.VolSourceEstimate
        With a ``forward``: the band's power in dB, or the size of the current in A·m in
        steps of 20 ms. Otherwise it is empty.
    trials : list of int
        How many trials, or segments of 2 s, went into each.
    """

    conditions: list[str]
    data: list[Any]
    sources: list[Any]
    trials: list[int]

    def __repr__(self) -> str:
        listed = (
            f"{name} ({count})" for name, count in zip(self.conditions, self.trials)
        )
        return f"<SubjectSummary | {', '.join(listed)}>"


@verbose
def summarize_subject(
    runs: Any,
    laplacian: Laplacian,
    events: str | Sequence[str] | None = None,
    *,
    window: Window | None = None,
    band: tuple[float, float] | None = None,
    reject: float | None = None,
    forward: mne.Forward | None = None,
    verbose: Verbose = None,
) -> SubjectSummary:
    """Reduce each of a subject's conditions to its average or its power, over all runs.

    This is what ``mne-laplace compare`` does for each subject. The results of all subjects
    go to :func:`map_effects`. Trials are read one at a time.

    Parameters
    ----------
    runs : mne.io.Raw | mne.Epochs | mne.Evoked | list | dict
        The potentials. The recordings of a list are joined. A dict has such a list for
        each session or task that is to be kept apart. A channel that is bad in any run is
        estimated in all.
    laplacian : Laplacian
        The subject's operator, made from all the runs.
    events : str | list of str | None
        The conditions. By default, all that Epochs or averages have. A Raw is then taken
        as a whole, which needs a ``band``.
    window : (float, float) | None
        The seconds around each event; for a Raw, -0.2 to 0.8 by default. An average gets
        its baseline from before the event, even if the window starts later.
    band : (float, float) | None
        Compute power between these frequencies, in Hz, in place of an average.
    %(reject)s
    forward : mne.Forward | None
        A head on which to image each condition too, as from :func:`make_template_forward`.
        Power is imaged by one beamformer for all conditions, and an average by eLORETA.
    %(verbose)s

    Returns
    -------
    summary : SubjectSummary
        A map for each condition.
    """
    check_type("laplacian", laplacian, Laplacian)
    cells = [
        as_recordings(one, "runs")
        for one in (runs.values() if isinstance(runs, Mapping) else [runs])
    ]
    everything = [inst for cell in cells for inst in cell]
    bads = all_bads(everything, laplacian)
    laplacian = laplacian.adapt(everything[0].info, bads)
    joined = [Runs(cell, bads, laplacian) for cell in cells]
    names = joined[0].conditions(events)
    if band is None and names == [None]:
        raise ValueError("A continuous recording needs events, or a band.")
    if joined[0].are_averages and not (band is None and reject is None):
        raise ValueError("band and reject need trials, and these are averages.")
    info = joined[0].info
    matrix = laplacian.matrix[:, find_rows(laplacian.ch_names, info["ch_names"])]
    outputs = {name: laplacian.positions[name] for name in laplacian.out_names}
    csd_info = info_at(
        outputs, info["sfreq"], "csd" if laplacian.units == "V/m2" else "eeg"
    )
    reduced = []
    for cell, name in product(joined, names):
        name = name if name is None else cell.conditions(name)[0]
        trials = cell.trials(name, window, reject, baseline=band is None)
        if band is None:
            reduced.append(_average(trials, matrix, csd_info, str(name)))
        else:
            reduced.append(_power(trials, matrix, csd_info, band))
    data, potentials, counts = map(list, zip(*reduced))
    sources = []
    if forward is not None:
        check_grid(forward)
        info = info_for_sources(info, laplacian)
        if band is None:
            sources = _image_averages(potentials, counts, data[0].times, info, forward)
        else:
            weights, template = make_filters(info, forward, np.mean(potentials, axis=0))
            sources = [
                estimate_like(template, 10 * np.log10(source_power(weights, one)))
                for one in potentials
            ]
    return SubjectSummary(
        [name or "rest" for name in names] * len(cells), data, sources, counts
    )


def _average(
    trials: Iterable[tuple[Array, Array, float]],
    matrix: Array,
    info: mne.Info,
    name: str,
) -> tuple[mne.Evoked, Array, int]:
    """Return the average of the CSD, that of the potentials, and the number of trials."""
    total: Any = 0
    count = 0.0
    first = None
    for data, times, weight in trials:
        first = times if first is None else first
        if times.shape != first.shape or not np.allclose(times, first):
            raise ValueError(
                "The runs have unequal times. Give a window that all cover."
            )
        total = total + weight * data
        count += weight
    mean = total / count
    evoked = mne.EvokedArray(
        matrix @ mean, info, times[0], name, round(count), verbose=False
    )
    return evoked, mean, round(count)


def _power(
    trials: Iterable[tuple[Array, Array, float]],
    matrix: Array,
    info: mne.Info,
    band: Any,
) -> tuple[Any, Array, int]:
    """Return the CSD's spectrum, the potentials' covariance in the band, and the count."""
    power: Any = 0
    covariance: Any = 0
    count = 0
    for data, _, _ in trials:
        terms, freqs = fourier_terms(data, info["sfreq"], band)
        power = power + (np.abs(matrix @ terms) ** 2).sum(axis=2).T
        covariance = covariance + band_covariance(terms)
        count += 1
    return (
        SpectrumArray(power / count, info, freqs, verbose=False),
        covariance / count,
        count,
    )


def _image_averages(
    averages: list[Array],
    counts: list[int],
    times: Array,
    info: mne.Info,
    forward: mne.Forward,
) -> list[Any]:
    if max(counts) > _UNEQUAL * min(counts):
        warn(
            f"The conditions have {min(counts)} to {max(counts)} trials. The size of a "
            "source grows with its noise, so their sources differ even where their "
            "responses do not. The electrodes' tests are not affected."
        )
    step = min(max(round(_SOURCE_STEP * info["sfreq"]), 1), len(times))
    usable = len(times) // step * step
    noise = mne.make_ad_hoc_cov(info, verbose=False)
    operator = mne.minimum_norm.make_inverse_operator(
        info, forward, noise, depth=None, verbose="error"
    )
    coarse = [
        one[:, :usable].reshape(len(one), -1, step).mean(axis=2) for one in averages
    ]
    together = mne.EvokedArray(np.hstack(coarse), info, verbose="error")
    stc = mne.minimum_norm.apply_inverse(
        together, operator, _LAMBDA2, "eLORETA", verbose="error"
    )
    return [
        estimate_like(stc, one, times[:step].mean(), step / info["sfreq"])
        for one in np.hsplit(stc.data, len(averages))
    ]
