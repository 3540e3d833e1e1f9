"""A page on which to check a Laplacian before trusting it."""

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

import mne
import numpy as np

from .._core import (
    FileName,
    Recording,
    Refusal,
    Verbose,
    check_type,
    collect_findings,
    verbose,
)
from ..components import distinct_components
from ..energy import compute_surface_energy
from ..laplacian import (
    Laplacian,
    channel_rows,
    estimate_spans,
    make_spline_laplacian,
    summary_rows,
    without_spans,
)
from ..preparation import describe_left_out
from ..recordings import check_recording
from ._comparison import plot_maps, plot_traces
from ._figures import find_runs
from ._movie import write_movie
from ._pages import Page, html_alerts, html_image, html_table, html_text, html_trials

_MOST_AVERAGES = 6
_EXCERPT = 5  # seconds
_NO_EXCERPT = Refusal(
    "no-excerpt",
    "Every sample lies in a span annotated BAD, so there is nothing to draw.",
    "Remove some annotations.",
)


@verbose
def make_report(
    inst: Recording,
    laplacian: Laplacian,
    *,
    averages: Sequence[mne.Evoked] = (),
    left_out: Sequence[Mapping[str, int]] = (),
    original: mne.Info | None = None,
    movie: FileName | None = None,
    title: str = "Surface Laplacian",
    notes: Sequence[str] = (),
    verbose: Verbose = None,
) -> "mne.Report":
    """Make the page that ``mne-laplace run`` writes for a recording.

    It shows a methods paragraph, the potential beside its Laplacian, the GCV curve and the
    channels. Averages add their surface energy and their components.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs | mne.Evoked
        The potentials. Of a Raw, five seconds are drawn.
    laplacian : Laplacian
        The operator.
    averages : list of mne.Evoked
        The potentials of each condition, of which the first six are drawn. By default
        an Evoked stands for itself, and Epochs for their average.
    left_out : list of dict
        For each average, how many trials were left out for each reason.
    original : mne.Info | None
        That of ``inst`` before :func:`~mne_laplace.prepare_eeg`, to show what changed.
    movie : path-like | None
        A new GIF file, in which to save the movie of the averages. The page plays it.
    title : str
        The title of the page.
    notes : list of str
        Warnings to show at the top.
    %(verbose)s

    Returns
    -------
    report : mne.Report
        Write it with its ``save`` method.
    """
    check_recording(inst)
    check_type("laplacian", laplacian, Laplacian)
    suspects = laplacian.suspects
    laplacian = laplacian.adapt(inst.info)
    dropped = Counter(log[0] for log in getattr(inst, "drop_log", ()) if log)
    del dropped["IGNORED"]
    averages = list(averages)
    if isinstance(inst, mne.Evoked):
        averages = averages or [inst]
    else:
        inst = estimate_spans(inst, laplacian)
    if not averages and isinstance(inst, mne.BaseEpochs):
        averages = [inst.average()]
    if movie is not None and not averages:
        raise ValueError("A movie needs averages. Pass them, or leave out movie.")
    page = Page(title)
    if len(averages) > _MOST_AVERAGES:
        drawn = f"The first {_MOST_AVERAGES} of {len(averages)} averages are drawn."
        notes = [*notes, drawn]
    trials = html_trials(
        (one.comment, one.nave, one.info["sfreq"], lost)
        for one, lost in zip(averages, left_out)
    )
    summary = html_table((), summary_rows(laplacian, suspects))
    if dropped:
        trials += html_text(f"Dropped from the epochs: {describe_left_out(dropped)}.")
    methods = html_text(laplacian.describe())
    laplacian = without_spans(laplacian)
    page.add("Summary", html_alerts(notes), summary, trials)
    if isinstance(inst, mne.io.BaseRaw):
        caption = "An excerpt, without its channel means."
        page.add("Recording", _compare(page, _excerpt(inst), laplacian, caption))
    if averages:
        _add_averages(page, averages[:_MOST_AVERAGES], laplacian, movie)
    if laplacian.gcv is not None:
        caption = "At the minimum, each electrode is best predicted from the others."
        plot = partial(laplacian.gcv.plot, show=False)
        page.add("GCV curve", page.figure(plot, "GCV", caption))
    if laplacian.noise is not None:
        caption = "The noisier an electrode, the less the Laplacian relies on it."
        plot = partial(laplacian.plot_noise, show=False)
        page.add("Learned noise", page.figure(plot, "Noise", caption))
    page.add("Methods", methods)
    header = ("In the file", "Type in the file", "Name", "Type", "Role")
    rows = channel_rows(
        laplacian, inst.info, inst.info if original is None else original
    )
    page.add("Channel mapping", html_table(header, rows))
    return page.report


def _excerpt(raw: mne.io.BaseRaw) -> mne.Evoked:
    """Return the stretch outside BAD spans that lies nearest to the middle."""
    info = mne.pick_info(raw.info, mne.pick_types(raw.info, eeg=True, exclude=()))
    width = int(_EXCERPT * info["sfreq"]) + 1
    for start in sorted(
        range(0, raw.n_times, width),
        key=lambda at: abs(at + width / 2 - raw.n_times / 2),
    ):
        stop = min(start + width, raw.n_times)
        data = raw.get_data(info["ch_names"], start, stop, reject_by_annotation="NaN")
        edges = find_runs(np.isfinite(data).any(axis=0))
        if len(edges):
            first, last = edges[np.diff(edges).argmax()]
            data = data[:, first:last] - data[:, first:last].mean(axis=1, keepdims=True)
            return mne.EvokedArray(data, info, (start + first) / info["sfreq"])
    raise _NO_EXCERPT()


def _compare(page: Page, evoked: mne.Evoked, laplacian: Laplacian, caption: str) -> str:
    maps = partial(plot_maps, evoked, laplacian, show=False)
    html = page.figure(
        maps, "Potential and Laplacian", "At the peaks of global field power."
    )
    return html + page.figure(
        partial(plot_traces, evoked, laplacian), "Traces", caption
    )


def _add_averages(
    page: Page, averages: list[mne.Evoked], laplacian: Laplacian, movie: FileName | None
) -> None:
    spline = laplacian
    source = ""
    if laplacian.surface != "sphere":
        spline = make_spline_laplacian(averages)
        source = " From a spherical spline."
    for number, evoked in enumerate(averages, 1):
        span = "no baseline"
        if evoked.baseline is not None:
            span = "baseline {:z.3g} to {:z.3g} s".format(*evoked.baseline)
        caption = f"{evoked.comment}: {evoked.nave:g} trials, {span}."
        html = _compare(page, evoked, laplacian, caption)
        if len(evoked.times) > 2:
            with collect_findings() as doubts:
                waves = partial(compute_surface_energy(evoked, spline).plot, show=False)
            caption = f"Shaded: components, between peaks of DSED.{source}"
            html += page.figure(waves, "Surface energy", " ".join([caption, *doubts]))
        page.add(f"Average {number}: {evoked.comment or ''}".strip(": "), html)
    timed = [one for one in averages if np.array_equal(one.times, averages[0].times)]
    csds = [laplacian.apply(one) for one in timed]
    if any(one.get_data(laplacian.out_names).any() for one in csds):
        components = distinct_components(csds, share=0.9, most=5)
        caption = "Distinct oblimax maxima of the Laplacian: up to five, or 90 % of it."
        plot = partial(components.plot, show=False)
        page.add("Components", page.figure(plot, "Components", caption))
    if movie is not None:
        write_movie(movie, timed, spline)
        caption = f"One scale for all frames and conditions.{source}"
        content = Path(movie).expanduser().read_bytes()
        page.add("Movie", html_image(content, "gif", "Movie", caption))
