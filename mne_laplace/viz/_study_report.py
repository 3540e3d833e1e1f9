"""The page of a group study."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from html import escape
from pathlib import Path
from typing import Any

import mne

from .._core import FileName, Verbose, check_type, count_of, verbose
from ..energy import SurfaceEnergy
from ..heads import TEMPLATE
from ..stats import (
    EffectMap,
    EffectMaps,
    EffectTests,
    describe_p,
    influence_rows,
    inputs_of,
    places_of,
)
from ..studies import in_reading_order
from ._conditions import plot_surface_energy
from ._pages import Page, html_alerts, html_folded, html_table, html_text
from ._results import plot_means, plot_peak

_MOST_ROWS = 400  # of a table of subjects
_CAUTION = (
    "The size at a peak is optimistic, since the peak was chosen for being large. P-values "
    "are corrected over points but not over effects, and intervals are not corrected. "
    "White dots mark p ≤ 0.05."
)
_ENERGY = (
    "Each cell's surface energy (SE) without its noise, and DSED, the change of its map "
    "from one sample to the next. Components are shaded, and the maps show the density of "
    "the energy (SED) at their peaks."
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
    follow_ups: Mapping[str, EffectMaps] | None = None,
    latencies: EffectMaps | None = None,
    energy: Mapping[str, SurfaceEnergy] | None = None,
    energy_effects: EffectMaps | None = None,
    picks: Sequence[str] = (),
    figures: FileName | None = None,
    subjects: Sequence[Mapping[str, Any]] = (),
    left_out: Mapping[str, str] | None = None,
    methods: str = "",
    script: str = "",
    title: str = "Group study",
    notes: Sequence[str] = (),
    verbose: Verbose = None,
) -> "mne.Report":
    """Make the page that ``mne-laplace compare`` writes.

    It opens with the planned test, if there is one, and has a sentence and a map for each
    effect, and the warnings. Every further analysis is folded, as are the design, the
    subjects and the methods.

    Parameters
    ----------
    maps : EffectMaps
        The effects at the electrodes.
    tests : EffectTests | None
        The same effects, tested on whole maps.
    sources, potentials : EffectMaps | None
        The same effects on the brain, and in the potential.
    planned : dict | None
        The same effects in planned tests, by the name of what was tested. The first opens
        the page.
    follow_ups : dict | None
        For an effect's name, the result of its :meth:`~mne_laplace.EffectMap.pairwise`.
    latencies : EffectMaps | None
        The result of :func:`~mne_laplace.compare_latencies`.
    energy : dict | None
        Each cell's :class:`~mne_laplace.SurfaceEnergy`.
    energy_effects : EffectMaps | None
        The same effects on that energy.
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
    warnings = html_alerts(notes)
    warned = html_text("Read the warnings below." * bool(notes))
    plans = list((planned or {}).items())
    further: list[str] = []
    if plans:
        signal, results = plans.pop(0)
        page.add("Planned test", _overview(page, results, f"{signal} planned"), warned)
        page.add("Warnings", warnings)
        further += _planned_evidence(page, results, f"{signal} planned")
    answers = "".join(_answer(page, one) for one in in_reading_order(maps))
    answers = f'<div class="answers">{answers}</div>{html_text(_CAUTION)}'
    if planned:
        page.add("At every electrode", answers)
    else:
        page.add("Results", answers, warned)
        page.add("Warnings", warnings)

    for name, pairs in (follow_ups or {}).items():
        html = _each(page, pairs, "subjects", f"{name} follow-up")
        further.append(html_folded(f"Follow-up tests of {name}", html))
    further.append(
        html_folded("Latencies", _each(page, latencies, "curves", "latency"))
    )
    for result in in_reading_order(maps):
        html = _evidence(page, result, potentials and potentials[result.effect], picks)
        further.append(html_folded(f"The evidence for {result.effect}", html))
    further += [
        html_folded("Tests on whole maps", _whole_maps(page, tests)),
        html_folded("Surface energy", _energy(page, energy, energy_effects)),
        html_folded(
            "Sources",
            *(_answer(page, one, "sources") for one in in_reading_order(sources)),
        ),
    ]
    for signal, results in plans:
        html = _overview(page, results, f"{signal} planned")
        further.append(html_folded(f"The planned test in the {signal}", html))
    html = (
        _overview(page, potentials, "potential", draw=not plans) if potentials else ""
    )
    further.append(html_folded("The average-referenced potential", html))
    page.add("Further analyses", *further)

    absent = html_table(("Left out", "Why"), (left_out or {}).items())
    rows = list(subjects or influence_rows(maps))[:_MOST_ROWS]
    table = html_table(list(rows[0]), (row.values() for row in rows))
    lost = f", with {count_of(len(left_out), 'subject')} left out" if left_out else ""
    page.add(
        "The study",
        html_folded(
            f"Design{lost}",
            html_text(maps.design),
            absent or "<p>Nobody was left out.</p>",
        ),
        html_folded("Subjects", table, html_text(_LEGEND)),
        html_folded("Methods", html_text(methods)),
        html_folded("The same in Python", script and f"<pre>{escape(script)}</pre>"),
    )
    return page.report


def _answer(page: Page, result: EffectMap, kind: str = "map") -> str:
    """Return an effect's sentence and its map."""
    places = places_of(result)
    caption = ""
    if getattr(places.template, "subject", None) == TEMPLATE:
        from ._source_report import describe_head  # It loads all that draws a brain.

        caption = describe_head(TEMPLATE)
    plot: Any = partial(result.plot, show=False)
    if places.info is None:
        plot = plot()  # A second process would need a copy of every subject's sources.
    elif not places.are_picked:
        plot = partial(plot_peak, result)
    html = page.figure(plot, f"{result.effect} {kind}", caption)
    return f"<div>{html_text(result.describe())}{html}</div>"


def _draw(
    page: Page, result: EffectMap, kind: str, name: str, picks: Sequence[str] = ()
) -> str:
    """Return the "curves" or the "subjects" of an effect, at its picks or its peak."""
    places = places_of(result)
    chosen = places.names if places.are_picked else [places.names[result.peak[0]]]
    chosen = list(dict.fromkeys([*chosen, *picks]))
    if kind == "subjects":
        plot = partial(result.plot_subjects, chosen, show=False)
        caption = "Every subject, and the mean with its 95 % interval."
    elif inputs_of(result, wide=True).values[0, 0, 0].size > 1:
        plot = partial(result.plot_curves, chosen, show=False)
        caption = _caption_of_curves(result)
    else:
        return ""
    return page.figure(plot, f"{result.effect} {name} {kind}", caption)


def _caption_of_curves(result: EffectMap) -> str:
    is_latency = result.unit == "s"
    inputs = inputs_of(result, wide=True)
    caption = "Means."
    if inputs.axes.unit != "V²/m²":
        caption += " The band around a curve is its 95 % interval at each point."
    elif inputs.is_single and inputs.effect and not is_latency:
        caption += " The band around the effect is its 95 % interval at each point."
    if result.window or result.band:
        caption += f" The grey span was {'searched' if is_latency else 'tested'}."
    return caption


def _fullest(results: EffectMaps) -> EffectMap:
    """Return the effect whose figures show the most cells."""
    return max(in_reading_order(results), key=lambda one: len(inputs_of(one).effect))


def _overview(page: Page, results: EffectMaps, name: str, draw: bool = True) -> str:
    """Return all sentences together, and the curves of the cells."""
    sentences = html_text(
        "\n".join(one.describe() for one in in_reading_order(results))
    )
    figure = _draw(page, _fullest(results), "curves", name) if draw else ""
    return f'{sentences}<div class="answers">{figure}</div>'


def _planned_evidence(page: Page, results: EffectMaps, name: str) -> Iterator[str]:
    for result in in_reading_order(results):
        is_shown = result is _fullest(results)
        yield html_folded(
            f"The planned test of {result.effect}",
            _answer(page, result, name),
            "" if is_shown else _draw(page, result, "curves", name),
        )


def _each(page: Page, results: EffectMaps | None, kind: str, name: str) -> str:
    """Return a sentence and a figure for each effect."""
    return "".join(
        html_text(one.describe()) + _draw(page, one, kind, name)
        for one in in_reading_order(results)
    )


def _evidence(
    page: Page, result: EffectMap, potential: Any, picks: Sequence[str]
) -> str:
    """Return the conditions' maps, and then the curves and the subjects at the peak."""
    places = places_of(result)
    html = ""
    if places.info is not None and not places.are_picked:
        caption = "Each condition's mean on one scale, and the effect."
        caption += " The Laplacian is above, and the potential below." * bool(potential)
        means = partial(plot_means, [result, potential] if potential else [result])
        html += page.figure(means, f"{result.effect} means", caption)
        if result.estimate[0].size > 1:
            plot = partial(result.plot, show=False)
            html += page.figure(plot, f"{result.effect} all points")
    kinds = "curves", "subjects"
    return html + "".join(_draw(page, result, kind, "peak", picks) for kind in kinds)


def _whole_maps(page: Page, tests: EffectTests | None) -> str:
    if tests is None:
        return ""
    html = ""
    for name, test in tests.items():
        least = describe_p(test.p_corrected.min(), 1 / (1 + test.n_permutations))
        html += html_text(f"{name}: at its clearest, corrected {least}.")
    if any(len(test.statistic) > 1 for test in tests.values()):
        html += page.figure(partial(tests.plot, show=False), "whole maps")
    return html


def _energy(
    page: Page, energy: Mapping[str, SurfaceEnergy] | None, effects: EffectMaps | None
) -> str:
    html = ""
    if energy:
        plot = partial(plot_surface_energy, energy, show=False)
        html = page.figure(plot, "surface energy", _ENERGY)
    return html + _each(page, effects, "curves", "energy")
