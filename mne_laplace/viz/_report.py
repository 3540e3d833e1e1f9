"""A page on which to check a Laplacian before trusting it."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape

import mne
import numpy as np

from .._core import FileName, Recording, Verbose, check_type, collect_warnings, verbose
from ..components import compute_components, count_components
from ..energy import compute_surface_energy
from ..laplacian import (
    Laplacian,
    at_floor,
    estimate_spans,
    make_spline_laplacian,
    repairs_in,
    without_spans,
)
from ..recordings import check_recording, names_of_type
from ..screening import describe_reasons
from ._comparison import plot_maps, plot_traces
from ._figures import find_runs
from ._movie import write_movie
from ._pages import add_figure, html_alerts, html_table, html_trials, section_name

_MOST_AVERAGES = 6
_EXCERPT = 5  # seconds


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
) -> mne.Report:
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
    averages = list(averages)
    if isinstance(inst, mne.Evoked):
        averages = averages or [inst]
    else:
        inst = estimate_spans(inst, laplacian)
    if not averages and isinstance(inst, mne.BaseEpochs):
        averages = [inst.average()]
    if movie is not None and not averages:
        raise ValueError("A movie needs averages. Pass them, or leave out movie.")
    report = mne.Report(title=title, image_format="png")
    if len(averages) > _MOST_AVERAGES:
        notes = [
            *notes,
            f"The first {_MOST_AVERAGES} of {len(averages)} averages are drawn.",
        ]
    counts = [
        (one.comment, one.nave, one.info["sfreq"], lost)
        for one, lost in zip(averages, left_out)
    ]
    report.add_html(
        html_alerts(notes)
        + html_table((), _summarize(laplacian, suspects))
        + html_trials(counts),
        "Summary",
        tags="summary",
    )
    lines = [line for line in laplacian.describe().splitlines() if line]
    report.add_html(
        "".join(f"<p>{escape(line)}</p>" for line in lines), "Methods", tags="methods"
    )
    laplacian = without_spans(laplacian)
    if isinstance(inst, mne.io.BaseRaw):
        caption = "An excerpt, without its channel means."
        _add_comparison(report, _excerpt(inst), laplacian, "Recording", caption)
    if laplacian.gcv is not None:
        caption = "At the minimum, each electrode is best predicted from the others."
        add_figure(report, laplacian.gcv.plot(show=False), "GCV curve", caption)
    if laplacian.noise is not None:
        caption = "The noisier an electrode, the less the Laplacian relies on it."
        add_figure(report, laplacian.plot_noise(show=False), "Learned noise", caption)
    if averages:
        _add_averages(report, averages[:_MOST_AVERAGES], laplacian, movie)
    header = ("In the file", "Type in the file", "Name", "Type", "Role")
    rows = _map_channels(
        inst.info, inst.info if original is None else original, laplacian
    )
    report.add_html(html_table(header, rows), "Channel mapping", tags="channels")
    return report


def _summarize(laplacian: Laplacian, suspects: dict[str, str]) -> list[tuple[str, str]]:
    rows = [
        ("Method", laplacian.method),
        ("Channels", f"{len(laplacian.ch_names)} in, {len(laplacian.out_names)} out"),
        (
            "Output",
            f"−∇²V in {laplacian.units.replace('2', '²')}, positive over a source",
        ),
    ]
    for title, used in (
        ("Look bad, but are used", True),
        ("Found bad, and left out", False),
    ):
        if some := {
            k: why for k, why in suspects.items() if (k in laplacian.ch_names) == used
        }:
            rows.append((title, describe_reasons(some)))
    titles = {
        "bridges": "Bridged, and merged",
        "swaps": "Swapped, and put back",
        "spans": "Estimated for a while",
    }
    rows += [(titles[k], text) for k, text in repairs_in(laplacian).describe().items()]
    if laplacian.sphere is not None:
        x, y, z, radius = (f"{1e3 * value:z.1f}" for value in laplacian.sphere)
        chosen = ", chosen by GCV" if laplacian.gcv else ""
        if at_floor(laplacian):
            chosen = ", the least that is allowed; GCV chose fewer"
        amount = (
            "" if laplacian.lambda2 is None else f"lambda2 {laplacian.lambda2:.3g}, "
        )
        rows.append(("Smoothing", f"{amount}df {laplacian.df:.2f}{chosen}"))
        rows.append(("Sphere", f"radius {radius} mm, centre ({x}, {y}, {z}) mm"))
    return rows


def _map_channels(
    info: mne.Info, original: mne.Info, laplacian: Laplacian
) -> Iterable[tuple[str, ...]]:
    # Leads that were turned into potentials may have gained their reference.
    if info["nchan"] - original["nchan"] not in (0, 1):
        raise ValueError(
            "original must have the same channels as inst, in the same order."
        )
    before, after = (
        zip(one["ch_names"], one.get_channel_types()) for one in (original, info)
    )
    meg = names_of_type(info, "mag", "grad", "ref_meg")
    for old, (name, ch_type) in zip([*before, ("", "")], after):
        if name in laplacian.out_names:
            role = "used" if name in laplacian.ch_names else "bad: estimated"
        elif ch_type == "eeg":
            role = (
                "used, but has no output" if name in laplacian.ch_names else "dropped"
            )
        else:
            role = "passed through"
        if name not in meg:
            yield *old, name, ch_type, role
    if meg:
        yield f"{len(meg)} MEG channels", "", "", "", "passed through"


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
    raise ValueError(
        "Every sample lies in a span annotated BAD. Remove some annotations."
    )


def _add_comparison(
    report: mne.Report,
    evoked: mne.Evoked,
    laplacian: Laplacian,
    section: str,
    caption: str,
) -> None:
    maps = plot_maps(evoked, laplacian, show=False)
    add_figure(
        report,
        maps,
        "Potential and Laplacian",
        "At the peaks of global field power.",
        section,
    )
    add_figure(report, plot_traces(evoked, laplacian), "Traces", caption, section)


def _add_averages(
    report: mne.Report,
    averages: list[mne.Evoked],
    laplacian: Laplacian,
    movie: FileName | None,
) -> None:
    spline = laplacian
    source = ""
    if laplacian.surface != "sphere":
        spline = make_spline_laplacian(averages)
        source = " From a spherical spline."
    for number, evoked in enumerate(averages, 1):
        span = (
            "no baseline"
            if evoked.baseline is None
            else "baseline {:z.3g} to {:z.3g} s".format(*evoked.baseline)
        )
        section = f"Average {number}: {section_name(evoked.comment)}".strip(": ")
        _add_comparison(
            report,
            evoked,
            laplacian,
            section,
            f"{evoked.comment}: {evoked.nave:g} trials, {span}.",
        )
        if len(evoked.times) > 2:
            with collect_warnings() as doubts:
                waves = compute_surface_energy(evoked, spline).plot(show=False)
            caption = " ".join(
                [f"Shaded: components, between peaks of DSED.{source}", *doubts]
            )
            add_figure(report, waves, "Surface energy", caption, section)
    timed = [one for one in averages if np.array_equal(one.times, averages[0].times)]
    csds = [laplacian.apply(one) for one in timed]
    power = (
        np.linalg.svd(
            np.hstack([one.get_data(laplacian.out_names) for one in csds]),
            compute_uv=False,
        )
        ** 2
    )
    if power.any():
        count = min(count_components(0.9, power), 5)
        caption = "Distinct oblimax maxima of the Laplacian: up to five, or 90 % of it."
        for fewer in range(count, 0, -1):
            with collect_warnings() as doubts:
                components = compute_components(csds, fewer)
            if not doubts:
                break
        add_figure(report, components.plot(show=False), "Components", caption)
    if movie is not None:
        write_movie(movie, timed, spline)
        report.add_image(
            movie,
            "Movie",
            caption=f"One scale for all frames and conditions.{source}",
            tags="movie",
        )
