"""One subject's recordings, reduced to a map for each condition."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from itertools import accumulate, pairwise
from typing import Any

import mne
import numpy as np
from mne.time_frequency import SpectrumArray

from .._core import Array, Verbose, check_type, verbose, warn
from ..inverse import check_grid
from ..laplacian import Laplacian, estimate_spans, info_at
from ..preparation import (
    WELCH_WINDOW,
    Baseline,
    Epocher,
    Events,
    TrialOptions,
    Window,
    average_of,
)
from ..recordings import (
    as_recordings,
    check_amplitudes,
    make_evoked,
    names_of_type,
    with_bads,
)
from ._beamformer import estimate_like, info_for_sources, make_filters, source_power
from ._potentials import Potentials, potential_matrix
from ._rules import Group
from ._spectra import band_around, cross_spectra, fourier_terms, in_band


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
        How many trials or segments went into each.
    left_out : list of dict
        How many were left out, for each reason.
    segments : float | None
        The seconds in a segment, if blocks or whole recordings were cut into such.
    window, baseline : (float, float) | None
        The seconds that were used.
    potentials : list
        As ``data``, but of the average-referenced potential. Bad channels are interpolated.
    """

    conditions: list[str]
    data: list[Any]
    sources: list[Any]
    trials: list[int]
    left_out: list[dict[str, int]] = field(default_factory=list)
    segments: float | None = None
    window: tuple[float, float] | None = None
    baseline: tuple[float, float] | None = None
    potentials: list[Any] = field(default_factory=list)

    def __repr__(self) -> str:
        listed = (
            f"{name} ({count})" for name, count in zip(self.conditions, self.trials)
        )
        return f"<SubjectSummary | {', '.join(listed)}>"


@verbose
def summarize_subject(
    runs: Any,
    laplacian: Laplacian,
    events: Events = None,
    *,
    window: Window | None = None,
    band: tuple[float, float] | None = None,
    baseline: Baseline = "auto",
    reject: float | None = None,
    ica: Any = None,
    sfreq: float | None = None,
    event_column: str | None = None,
    trigger_mask: int | None = None,
    forward: mne.Forward | None = None,
    whole_spectrum: bool = False,
    verbose: Verbose = None,
) -> SubjectSummary:
    """Reduce each of a subject's conditions to its average or its power, over all runs.

    This is what ``mne-laplace compare`` does for each subject. The results of all subjects
    go to :func:`map_effects`. The trials are those of :func:`make_trials`, and are read
    one at a time.

    Parameters
    ----------
    runs : mne.io.Raw | mne.Epochs | mne.Evoked | list | dict
        The potentials. The recordings of a list are joined. A dict has such a list for
        each session or task that is to be kept apart. A channel that is bad in any run is
        estimated in all.
    laplacian : Laplacian
        The subject's operator, made from all the runs.
    events : str | list of str | dict | None
        The conditions, as for :func:`make_trials`. By default, all that Epochs or averages
        have. A Raw is then taken as a whole, which needs a ``band``.
    window : (float, float) | None
        The seconds around each event. For a Raw these are -0.2 to 0.8 by default, but the
        power of events that last a second or more is that of their whole duration.
    band : (float, float) | None
        Compute power between these frequencies, in Hz, in place of an average.
    %(trial_options)s
    forward : mne.Forward | None
        A head on which to image each condition too, as from :func:`make_template_forward`.
        Power is imaged by one beamformer for all conditions, and an average by eLORETA.
    whole_spectrum : bool
        Whether the spectra reach beyond the band, from 1 Hz to 40 Hz or more. Sources are
        still those of the band.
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
    options = TrialOptions(
        window, baseline, reject, ica, sfreq, event_column, trigger_mask
    )
    insts = [inst for cell in cells for inst in cell]
    if (
        band is None
        and events is None
        and event_column is None
        and isinstance(insts[0], mne.io.BaseRaw)
    ):
        raise ValueError("A continuous recording needs events, or a band.")
    if isinstance(insts[0], mne.Evoked) and not (band is None and reject is None):
        raise ValueError("band and reject need trials, and these are averages.")
    repaired = _repaired(insts, laplacian)
    epocher = Epocher(
        repaired, events, options, for_power=band is not None, only_eeg=True
    )
    laplacian = laplacian.adapt(epocher.info, _lacking(epocher.info, laplacian))
    check_amplitudes(insts, [laplacian.ch_names] * len(insts))
    potentials = Potentials(epocher.info, laplacian.ch_names)
    ends = accumulate(map(len, cells), initial=0)
    parts = [(name, range(*own)) for own in pairwise(ends) for name in epocher.trials]
    reduce = _Reduction(epocher, potentials, laplacian)
    reduced = [
        reduce.average(*part)
        if band is None
        else reduce.power(*part, band, whole_spectrum)
        for part in parts
    ]
    data, volts, moments, counts = map(list, zip(*reduced))
    sources = []
    if forward is not None:
        check_grid(forward)
        info = info_for_sources(potentials.info, laplacian)
        if band is None:
            sources = _image_averages(moments, counts, epocher.times, info, forward)
        else:
            sources = _image_powers(moments, info, forward)
    return SubjectSummary(
        [name for name, _ in parts],
        data,
        sources,
        counts,
        [epocher.left_out(*part) for part in parts],
        epocher.segments,
        epocher.window,
        epocher.baseline,
        volts,
    )


def _lacking(info: mne.Info, laplacian: Laplacian) -> set[str]:
    return set(laplacian.ch_names) - set(names_of_type(info, "eeg"))


def _repaired(insts: list[Any], laplacian: Laplacian) -> list[Any]:
    """Return runs with their spans estimated, in which what any cannot use is bad."""
    bads = {name for one in insts for name in one.info["bads"]}
    bads |= set(names_of_type(insts[0].info, "eeg")) - set(laplacian.ch_names)
    laplacian = laplacian.adapt(insts[0].info, bads)
    return [estimate_spans(with_bads(one, bads), laplacian) for one in insts]


class _Reduction:
    """From a condition's trials to its CSD, its potential, its moment and its count."""

    def __init__(
        self, epocher: Epocher, potentials: Potentials, laplacian: Laplacian
    ) -> None:
        self._epocher = epocher
        self._potentials = potentials
        self._matrix = np.vstack([laplacian.matrix, potential_matrix(laplacian)])
        outputs = {name: laplacian.positions[name] for name in laplacian.out_names}
        ch_type = "csd" if laplacian.units == "V/m2" else "eeg"
        self._sfreq = epocher.info["sfreq"]
        self._infos = [info_at(outputs, self._sfreq, one) for one in (ch_type, "eeg")]

    def average(self, name: str, runs: Collection[int]) -> tuple[Any, Any, Array, int]:
        """Return both averages, and that of the channels as they were recorded."""
        average = average_of(self._epocher, name, runs)
        mean = self._potentials(average.data)
        both = []
        for data, info in zip(np.vsplit(self._matrix @ mean, 2), self._infos):
            both.append(evoked := make_evoked(data, info, average.times))
            evoked.comment = name
            evoked.nave = round(average.nave)
        return both[0], both[1], mean, evoked.nave

    def power(
        self, name: str, runs: Collection[int], band: Any, is_wide: bool
    ) -> tuple[Any, Any, Array, int]:
        """Return both spectra, and the covariance of the channels in the band."""
        n_times = len(self._epocher.times)
        wide = band_around(band, self._sfreq, n_times) if is_wide else band
        spectra: Any = 0
        count = 0
        for _, data in self._epocher.stream(name, runs):
            terms, freqs = fourier_terms(self._potentials(data), self._sfreq, wide)
            spectra = spectra + cross_spectra(terms)
            count += 1
        spectra /= count
        power = (self._matrix @ spectra * self._matrix).sum(axis=2).T
        csd, potential = (
            SpectrumArray(np.abs(one), info, freqs, verbose=False)
            for one, info in zip(np.vsplit(power, 2), self._infos)
        )
        covariance = spectra[in_band(freqs, band)].sum(axis=0) / WELCH_WINDOW
        return csd, potential, covariance, count


def _image_powers(
    covariances: list[Array], info: mne.Info, forward: mne.Forward
) -> list[Any]:
    weights, template = make_filters(info, forward, np.mean(covariances, axis=0))
    return [
        estimate_like(template, 10 * np.log10(source_power(weights, one)))
        for one in covariances
    ]


def _image_averages(
    averages: list[Array],
    counts: list[int],
    times: Array,
    info: mne.Info,
    forward: mne.Forward,
) -> list[Any]:
    if max(counts) > Group.UNEQUAL * min(counts):
        warn(
            f"The conditions have {min(counts)} to {max(counts)} trials. The size of a "
            "source grows with its noise, so their sources differ even where their "
            "responses do not. The electrodes' tests are not affected."
        )
    step = min(max(round(Group.SOURCE_STEP * info["sfreq"]), 1), len(times))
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
        together, operator, Group.LAMBDA2, "eLORETA", verbose="error"
    )
    return [
        estimate_like(stc, one, times[:step].mean(), step / info["sfreq"])
        for one in np.hsplit(stc.data, len(averages))
    ]
