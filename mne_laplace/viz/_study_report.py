"""The page of a group study."""

from collections.abc import Mapping, Sequence
from html import escape
from pathlib import Path
from typing import Any

import mne

from .._core import FileName, Verbose, check_type, verbose
from ..stats import (
    EffectMap,
    EffectMaps,
    EffectTests,
    influence_rows,
    inputs_of,
    places_of,
)
from ._pages import Page, html_alerts, html_table, html_text
from ._results import plot_means, plot_peak
from ._source_report import describe_head

_MOST_ROWS = 400  # of a table of subjects
_CAUTION = (
    "The size at a peak is optimistic, since the peak was chosen for being large. P-values "
    "are corrected over points but not over effects, and intervals are not corrected. "
    "White dots mark p ≤ 0.05."
)
_LEGEND = (
    "Noise is a multiple of the median subject's. Influence is the share by which F at an "
    "effect's peak changes without the subject."
)


@verbose
def make_study_report(
    maps: EffectMaps,
    *,
    tests: EffectTests | None = None,
    sources: EffectMaps | None = None,
    potentials: EffectMaps | None = None,
    planned: Mapping[str, EffectMaps] | None = None,
    picks: Sequence[str] = (),
    figures: FileName | None = None,
    subjects: Sequence[Mapping[str, Any]] = (),
    left_out: Mapping[str, str] | None = None,
    methods: str = "",
    script: str = "",
    title: str = "Group study",
    notes: Sequence[str] = (),
    verbose: Verbose = None,
) -> mne.Report:
    """Make the page that ``mne-laplace compare`` writes.

    It opens with a sentence and a map for each effect. Then come the warnings, the
    evidence for each effect, the design, the subjects and the methods.

    Parameters
    ----------
    maps : EffectMaps
        The effects at the electrodes.
    tests : EffectTests | None
        The same effects, tested on whole maps.
    sources, potentials : EffectMaps | None
        The same effects on the brain, and in the potential.
    planned : dict | None
        The same effects in planned tests, by the name of what was tested.
    picks : list of str
        Electrodes whose curves and subjects are drawn beside the peak's.
    figures : path-like | None
        A folder in which to save each figure, as SVG and as PNG at 300 dpi.
    subjects : list of dict
        A row of a table for each subject. By default, the subjects' influence.
    left_out : dict | None
        The reason for each subject that was left out.
    methods, script : str
        A paragraph for a paper, and code that gives the same numbers.
    title : str
        The title of the page.
    notes : list of str
        Warnings.
    %(verbose)s

    Returns
    -------
    report : mne.Report
        Write it with its ``save`` method.
    """
    check_type("maps", maps, EffectMaps)
    page = Page(title, None if figures is None else Path(figures).expanduser())
    answers = "".join(_answer(page, one) for one in maps.values())
    warned = " Read the warnings below." * bool(notes)
    page.add(
        "Results", f'<div class="answers">{answers}</div>', html_text(_CAUTION + warned)
    )
    page.add("Warnings", html_alerts(notes))
    for signal, results in (planned or {}).items():
        html = "".join(
            _answer(page, one, f"{signal} planned") for one in results.values()
        )
        page.add(f"Planned in the {signal}", html)
    for number, (name, result) in enumerate(maps.items(), 1):
        html = _evidence(page, result, potentials and potentials[name], picks)
        if tests is not None:
            least = tests[name].p_corrected.min()
            html += html_text(f"Tested on the whole map, the least p is {least:.3f}.")
            if len(tests[name].statistic) > 1:
                html += page.figure(tests[name].plot(show=False), f"{name} whole map")
        if sources is not None:
            html += _answer(page, sources[name], "sources")
        page.add(f"Effect {number}: {name}", html)
    absent = html_table(("Left out", "Why"), (left_out or {}).items())
    page.add("Design", html_text(maps.design), absent or "<p>Nobody was left out.</p>")
    rows = list(subjects or influence_rows(maps))[:_MOST_ROWS]
    table = html_table(list(rows[0]), (row.values() for row in rows))
    page.add("Subjects", table, html_text(_LEGEND))
    page.add("Methods", html_text(methods))
    page.add("The same in Python", script and f"<pre>{escape(script)}</pre>")
    return page.report


def _answer(page: Page, result: EffectMap, kind: str = "map") -> str:
    """Return an effect's sentence and its map."""
    places = places_of(result)
    is_map = places.info is not None and not places.are_picked
    figure = plot_peak(result) if is_map else result.plot(show=False)
    caption = describe_head(getattr(places.template, "subject", None))
    html = page.figure(figure, f"{result.effect} {kind}", caption)
    return f"<div>{html_text(result.describe())}{html}</div>"


def _evidence(
    page: Page, result: EffectMap, potential: Any, picks: Sequence[str]
) -> str:
    """Return the conditions' maps, and then the curves and the subjects of each signal."""
    places = places_of(result)
    signals = {"": result} | ({" in the potential": potential} if potential else {})
    html = ""
    if places.info is not None and not places.are_picked:
        caption = "Each condition's mean on one scale, and the effect."
        caption += " The Laplacian is above, and the potential below." * bool(potential)
        figure = plot_means(list(signals.values()))
        html += page.figure(figure, f"{result.effect} means", caption)
        if result.estimate[0].size > 1:
            html += page.figure(result.plot(show=False), f"{result.effect} all points")
    for signal, one in signals.items():
        name = result.effect + signal
        chosen = [places_of(one).names[one.peak[0]], *picks]
        if signal:
            html += html_text(f"In the average-referenced potential: {one.describe()}")
        if inputs_of(one, wide=True).values[0, 0, 0].size > 1:
            caption = f"Means{signal} at the peak, with 95 % intervals at each point."
            html += page.figure(
                one.plot_curves(chosen, show=False), f"{name} curves", caption
            )
        caption = f"Every subject{signal}, and the mean with its 95 % interval."
        html += page.figure(
            one.plot_subjects(chosen, show=False), f"{name} subjects", caption
        )
    return html
