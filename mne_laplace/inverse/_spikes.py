"""Interictal spikes, as Grave de Peralta and Gonzalez (2002, figs. 4, 5) localise them."""

from dataclasses import dataclass, replace
from typing import Any

import mne
import numpy as np
from mne.minimum_norm import InverseOperator
from mne.transforms import apply_trans

from .._core import (
    BAD_TYPE,
    BAD_VALUE,
    Array,
    Cause,
    FileName,
    Finding,
    Verbose,
    check_number,
    check_time,
    collect_findings,
    count_of,
    fill_doc,
    verbose,
    warn,
)
from ..heads import image_space
from ..preparation import (
    Baseline,
    Events,
    TrialOptions,
    Window,
    check_window,
    match_labels,
    read_events,
    read_pools,
    window_samples,
)
from ..recordings import events_rate, read_all, readable
from ._analysis import SourceAnalysis
from ._locate import SourceSearch, check_grid, screened_responses, share_warnings
from ._rules import Spike
from ._volume import image_frame
from ._woody import find_lags, match_strength
from .foci import Focus, follow_focus, power_map
from .operators import channel_names, field_matrix

_LONG_MARKS = Cause(
    "long-spike-marks",
    "Some marks last over {longest:g} s, which is no single spike. Only one spike in the "
    "first {longest:g} s of each is used.",
    "Mark each spike.",
)
_UNMATCHED = Cause(
    "spikes-match-poorly",
    "The spikes of {condition!r} match each other by only {strength:z.1f} times the noise. "
    "Aligning them lines up background activity too, which can make a false average.",
    "Mark each spike on its peak, and pass `reach=0`.",
)
_MIXTURE = Cause(
    "spike-populations",
    "{apart} of the {count} spikes of {condition!r} lie far from the focus of their "
    "average, which may mix two populations.",
    "Look at the single spikes, and give each population a mark of its own.",
)


@dataclass(frozen=True, eq=False, repr=False)
class SpikeAnalysis(SourceAnalysis):
    """The result of :func:`locate_spikes`.

    It is a :class:`SourceAnalysis` of the 20 ms around the averaged spike's peak, which is
    time zero, and has these attributes too.

    Attributes
    ----------
    track : Focus
        One focus halfway up the rising flank, and one at each peak of field power.
    singles : Focus
        The focus of each spike at its peak. Its ``times`` are those of the peaks in the
        recording.
    shifts : ndarray, shape (n_spikes,)
        How far each peak lies after its mark, in seconds.
    """

    track: Focus
    singles: Focus
    shifts: Array

    def __repr__(self) -> str:
        return (
            f"<SpikeAnalysis | {self.evoked.comment}, {count_of(len(self.shifts), 'spike')}"
            f", {count_of(len(self.warnings), 'warning')}>"
        )

    @fill_doc
    def plot(
        self,
        method: str | None = None,
        *,
        mri: Any = None,
        subjects_dir: FileName | None = None,
        show: bool = True,
    ) -> Any:
        """Draw the waveform, and at each latency the map and slices through the focus.

        Parameters
        ----------
        method : "adaptive" | "laura" | "epifocus" | None
            An image of the peak to draw instead, as :meth:`SourceAnalysis.plot` does.
        %(mri_drawn)s
        %(subjects_dir)s
        %(show)s

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure.
        """
        from ..viz._results import plot_track

        if method is not None:
            return super().plot(method, mri=mri, subjects_dir=subjects_dir, show=show)
        return plot_track(self, mri, subjects_dir, show)

    @fill_doc
    def plot_singles(
        self,
        *,
        mri: Any = None,
        subjects_dir: FileName | None = None,
        show: bool = True,
    ) -> Any:
        """Draw the focus of every single spike, so that two populations can be seen.

        Parameters
        ----------
        %(mri_drawn)s
        %(subjects_dir)s
        %(show)s

        Returns
        -------
        figure : matplotlib.figure.Figure
            The figure.
        """
        from ..viz._results import plot_singles

        return plot_singles(self, mri, subjects_dir, show)


@verbose
def locate_spikes(
    inst: mne.io.BaseRaw | mne.BaseEpochs,
    events: Events = None,
    *,
    window: tuple[float, float] = (-0.05, 0.25),
    reach: float = 0.05,
    forward: mne.Forward | None = None,
    noise_cov: mne.Covariance | None = None,
    n_foci: int | str = "auto",
    symmetric: bool = False,
    baseline: Baseline = "auto",
    reject: float | None = None,
    ica: Any = None,
    sfreq: float | None = None,
    event_column: str | None = None,
    trigger_mask: int | None = None,
    query: str | None = None,
    faults: str | None = None,
    verbose: Verbose = None,
) -> list[SpikeAnalysis]:
    """Align marked spikes with each other, average them, and follow their focus.

    Grave de Peralta and Gonzalez (2002, figs. 4 and 5) localise an averaged spike at its
    peaks of field power. The alignment, the rising flank and the single spikes are our
    additions. **This is research software, and no medical device.**

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs
        The recording with its marks. Epochs must hold ``window``, and ``reach`` to either
        side of it.
    %(events)s
    window : (float, float)
        The seconds around each peak over which the focus is followed.
    reach : float
        How far from its mark, or from the span that a Raw marks, a spike's peak may lie, in
        seconds. Each spike is moved to its best signed match with the others, after
        whitening, and time zero is the peak of their average. A spike that matches none
        keeps its own peak. Marks that lead to one peak count once. 0 keeps the marks.
    %(forward_located)s
    %(noise_cov_located)s
    %(n_foci)s
    %(symmetric_foci)s
    %(trial_options)s
    %(faults_located)s
    %(verbose)s

    Returns
    -------
    analyses : list of SpikeAnalysis
        One for each name of a mark.
    """
    if not isinstance(inst, mne.io.BaseRaw | mne.BaseEpochs):
        raise BAD_TYPE(name="inst", kind="a Raw or Epochs", got=type(inst).__name__)
    check_grid(forward)
    check_number("reach", reach, 0, 1)
    start, stop = check_window(window)
    if (
        start is None
        or stop is None
        or not (start <= Spike.PEAK[0] and Spike.PEAK[1] <= stop)
    ):
        rule = "hold the peak, from {} to {} s".format(*Spike.PEAK)
        raise BAD_VALUE(name="window", rule=rule, got=repr(window))
    with collect_findings() as doubts:
        spans = _marked_spans(inst, events, event_column) if reach else {}
    longest = max(spans.values(), default=0)
    wide = start - reach, stop + reach + longest
    options = TrialOptions(
        wide,
        baseline,
        reject,
        ica,
        sfreq,
        event_column,
        trigger_mask,
        has_prestimulus=False,
        query=query,
    )
    with collect_findings() as shared:
        judged = -reach, reach + longest
        responses = screened_responses(inst, events, options, noise_cov, faults, judged)
        search = SourceSearch(responses, forward)
    origin = inst.first_samp if isinstance(inst, mne.io.BaseRaw) else 0
    analyses = []
    for epochs, lost in zip(responses.conditions, responses.left_out):
        marks = epochs.events[:, 0] - origin
        durations = np.array([spans.get(mark, 0) for mark in marks])
        aligned, shifts = _align(readable(epochs), search, reach, durations, longest)
        peaks = marks / events_rate(epochs) + shifts
        # Two marks that lead to one peak, as from two readers, are one spike.
        order = peaks.argsort(kind="stable")
        kept = np.sort(
            order[np.diff(peaks[order], prepend=-np.inf) > np.ptp(Spike.PEAK)]
        )
        if twice := len(peaks) - len(kept):
            lost = lost | {"marked twice": twice}
        aligned, shifts, peaks = aligned[kept], shifts[kept], peaks[kept]
        analysis = search.analyse(aligned, Spike.PEAK, n_foci, symmetric)
        singles = _foci_of(
            aligned.get_data()[..., aligned.times == 0][..., 0].T,
            aligned.info,
            search.epifocus,
        )
        track = _follow(analysis.evoked, search.epifocus, (start, stop))
        if reach:
            analysis.warnings.extend(_doubt_alignment(aligned, search))
        analysis.warnings.extend(_mixture(analysis, singles))
        analyses.append(
            SpikeAnalysis(
                **vars(replace(analysis, left_out=lost)),
                track=track,
                singles=replace(singles, times=peaks),
                shifts=shifts,
            )
        )
    share_warnings(analyses, doubts + shared)
    return analyses


def _marked_spans(inst: Any, events: Events, column: str | None) -> dict[int, float]:
    """Return the duration of the marks that have one, by their samples."""
    if not isinstance(inst, mne.io.BaseRaw):
        return {}
    marks = [one for one in read_events(inst, (), column) if one.duration]
    labels = list({one.label for one in marks})
    pools = read_pools(events, labels).values()
    chosen = {k for pool in pools for name in pool for k in match_labels(name, labels)}
    spans = {one.at: one.duration for one in marks if not pools or one.label in chosen}
    if max(spans.values(), default=0) > Spike.LONGEST_SPAN:
        warn(_LONG_MARKS(longest=Spike.LONGEST_SPAN))
    return {at: min(duration, Spike.LONGEST_SPAN) for at, duration in spans.items()}


def _align(
    epochs: mne.BaseEpochs,
    search: SourceSearch,
    reach: float,
    durations: Array,
    longest: float,
) -> tuple[mne.EpochsArray, Array]:
    """Return the trials with their peaks at time zero, and how far each was moved."""
    sfreq = epochs.info["sfreq"]
    most = int(reach * sfreq + 1e-6)
    zero = check_time(0, epochs.times)
    length = len(epochs.times) - 2 * most - int(longest * sfreq)
    white = _whitened(epochs, search)
    steps = np.arange(len(epochs.times)) - zero
    allowed = (-most <= steps) & (
        steps <= most + (durations * sfreq).astype(int)[:, None]
    )
    powers = np.zeros(allowed.shape)
    for trial, power, may in zip(white, powers, allowed):
        power[may] = power_map(search.bases, trial[:, may]).max(axis=0)
    moved = find_lags(white, powers, allowed, round(Spike.SHAPE * sfreq)) - zero
    trials = [one[:, most + step :][:, :length] for one, step in zip(epochs, moved)]
    aligned = mne.EpochsArray(
        trials,
        epochs.info,
        epochs.events,
        (most - zero) / sfreq,
        epochs.event_id,
        proj=False,
        verbose=False,
    )
    return aligned, moved / sfreq


def _whitened(epochs: mne.BaseEpochs, search: SourceSearch) -> Array:
    whitener = field_matrix(search.epifocus)[: search.bases.shape[2]]
    return whitener @ read_all(epochs, channel_names(search.epifocus))


def _doubt_alignment(aligned: mne.BaseEpochs, search: SourceSearch) -> list[Finding]:
    """Return a warning if aligned noise would match as well as these spikes do."""
    if len(aligned) < 2:
        return []
    half = round(Spike.SHAPE * aligned.info["sfreq"])
    zero = check_time(0, aligned.times)
    strength = match_strength(_whitened(aligned, search), zero, half)
    if strength >= Spike.LEAST_MATCH:
        return []
    condition = ", ".join(aligned.event_id)
    return [_UNMATCHED(condition=condition, strength=strength, severity=-strength)]


def _foci_of(maps: Array, info: mne.Info, operator: InverseOperator) -> Focus:
    """Return a focus for each map. The average has had the warnings that apply."""
    return follow_focus(mne.EvokedArray(maps, info, verbose=False), operator)


def _follow(evoked: mne.Evoked, operator: InverseOperator, window: Window) -> Focus:
    """Return the foci halfway up the rising flank, and at the peaks of field power.

    That is whitened, so that a blink or the alpha rhythm makes no peak.
    """
    from scipy.signal import find_peaks  # It takes a second to load.

    power = np.linalg.norm(
        field_matrix(operator) @ read_all(evoked, channel_names(operator)), axis=0
    )
    samples = window_samples(window, evoked.times)
    zero = check_time(0, evoked.times)
    quiet = power[: max(samples.start, 1)]
    peaks, found = find_peaks(
        power[samples],
        Spike.ABOVE_BASELINE * quiet.max(),
        prominence=Spike.PROMINENCE * power[zero],
    )
    peaks = samples.start + peaks[np.argsort(-found["peak_heights"])]
    is_apart = np.abs(evoked.times[peaks]) > Spike.PEAK[1]
    others = peaks[is_apart][: Spike.MOST_LATENCIES - 2]

    halfway = np.sqrt((quiet**2).mean() * 3 / 4 + power[zero] ** 2 / 4)
    below = np.flatnonzero(power[samples.start : zero] <= halfway)
    rising = samples.start + (below[-1] if len(below) else 0)
    if (
        abs(power[rising + 1] - halfway) < abs(power[rising] - halfway)
        and rising + 1 < zero
    ):
        rising += 1
    latencies = np.unique([rising, zero, *others])
    track = _foci_of(evoked.data[:, latencies], evoked.info, operator)
    return replace(track, times=evoked.times[latencies])


def _mixture(analysis: SourceAnalysis, singles: Focus) -> list[Finding]:
    """Return a warning if many spikes lie far from the strongest focus of their average."""
    distances = np.linalg.norm(singles.pos - analysis.foci.pos[0], axis=1)
    limit = (
        Spike.APART
        if singles.radius is None
        else np.maximum(singles.radius, Spike.APART)
    )
    apart = int(np.count_nonzero(distances > limit))
    if apart < max(Spike.OTHER_KIND * len(distances), 2):
        return []
    condition = analysis.evoked.comment
    return [
        _MIXTURE(apart=apart, count=len(distances), condition=condition, severity=apart)
    ]


def spike_columns(
    analysis: SpikeAnalysis, subjects_dir: FileName | None
) -> dict[str, Any]:
    """Return the columns of the table of spikes, which docs/formats.md describes."""
    parts = {"average": analysis.track, "single": analysis.singles}
    points = np.concatenate([one.pos_mri for one in parts.values()])
    frame, affine = image_frame(
        analysis.operator,
        image_space(analysis.foci.subject, subjects_dir),
        None,
        subjects_dir,
    )
    columns = {
        "condition": analysis.evoked.comment,
        "kind": [kind for kind, one in parts.items() for _ in one.times],
        "time": np.r_[analysis.track.times, analysis.singles.times],
        **dict(zip("xyz", apply_trans(affine, points).T)),
        "frame": frame,
        "radius": 1e3 * np.r_[analysis.track.radius, analysis.singles.radius],
        "explained": np.r_[analysis.track.explained, analysis.singles.explained],
        "format": 1,
    }
    return {
        key: np.broadcast_to(one, len(points)).tolist() for key, one in columns.items()
    }
