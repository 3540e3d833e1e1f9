"""One subject's recordings, reduced to a map for each condition."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import mne

from .._core import Verbose, check_type, verbose
from ..laplacian import Laplacian, info_at
from ..preparation import Baseline, Events, TrialOptions, Window
from ..recordings import as_recordings
from ._imaging import image_subject
from ._potentials import potential_matrix
from ._reduction import as_mne, reduce_runs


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
        steps of 20 ms. Otherwise it is empty. A size grows with noise, so
        :func:`compare_study` tests the signed currents instead.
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
    query: str | None = None,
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
        window, baseline, reject, ica, sfreq, event_column, trigger_mask, query=query
    )
    reduced = reduce_runs(cells, laplacian, events, options, band, whole_spectrum)
    reduction, parts, counts, epocher, laplacian, _ = reduced
    outputs = {name: laplacian.positions[name] for name in laplacian.out_names}

    def maps_through(matrix: Any, ch_type: str) -> list[Any]:
        info = info_at(outputs, epocher.info["sfreq"], ch_type)
        values = reduction.through(matrix, laplacian.ch_names)
        return [
            as_mne(one, info, reduction.axis, reduction.is_power, name, count)
            for one, (name, _), count in zip(values, parts, counts)
        ]

    return SubjectSummary(
        [name for name, _ in parts],
        maps_through(laplacian.matrix, "csd" if laplacian.units == "V/m2" else "eeg"),
        [] if forward is None else image_subject(reduced, band, forward),
        counts,
        [epocher.left_out(*part) for part in parts],
        epocher.segments,
        epocher.window,
        epocher.baseline,
        maps_through(potential_matrix(laplacian, laplacian.out_names), "eeg"),
    )
