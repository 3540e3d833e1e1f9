"""The page of a group study."""

from collections.abc import Mapping, Sequence
from functools import partial
from html import escape
from typing import Any

import mne
import numpy as np

from .._core import Verbose, check_type, verbose
from ..stats import EffectMap, EffectMaps, EffectTests, describe_point, influence_rows
from ._pages import add_figure, html_alerts, html_table, section_name

_MOST_ROWS = 400  # of a table of subjects


@verbose
def make_study_report(
    maps: EffectMaps,
    *,
    tests: EffectTests | None = None,
    sources: EffectMaps | None = None,
    subjects: Sequence[Mapping[str, Any]] = (),
    left_out: Mapping[str, str] | None = None,
    methods: str = "",
    script: str = "",
    title: str = "Group study",
    notes: Sequence[str] = (),
    verbose: Verbose = None,
) -> mne.Report:
    """Make the page that ``mne-laplace compare`` writes.

    It opens with how the design was read and who was left out. Then come the subjects,
    the effects with their maps, and the methods.

    Parameters
    ----------
    maps : EffectMaps
        The effects at the electrodes.
    tests : EffectTests | None
        The same effects, tested on whole maps.
    sources : EffectMaps | None
        The same effects on the brain.
    subjects : list of dict
        A row of a table for each subject. By default, the subjects' influence.
    left_out : dict | None
        The reason for each subject that was left out.
    methods, script : str
        A paragraph for a paper, and code that gives the same numbers.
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
    check_type("maps", maps, EffectMaps)
    report = mne.Report(title=title, image_format="png")
    absent = "<p>Nobody was left out.</p>"
    if left_out:
        absent = html_table(("Left out", "Why"), left_out.items())
    report.add_html(
        _paragraphs(maps.design) + absent + html_alerts(notes), "Design", tags="design"
    )
    rows = list(subjects or influence_rows(maps))[:_MOST_ROWS]
    cells = [
        [f"{one:.3g}" if isinstance(one, float) else one for one in row.values()]
        for row in rows
    ]
    legend = (
        "Noise is a multiple of the median subject's. Influence is the share by which F at "
        "an effect's peak changes without the subject."
    )
    report.add_html(
        html_table(list(rows[0]), cells) + _paragraphs(legend),
        "Subjects",
        tags="subjects",
    )
    report.add_html(_summarize(maps, tests, sources), "Effects", tags="effects")
    for number, name in enumerate(maps, 1):
        add = partial(
            add_figure, report, section=f"Effect {number}: {section_name(name)}"
        )
        add(maps[name].plot(show=False), "Electrodes", "The map is drawn at the peak.")
        if tests is not None and len(tests[name].statistic) > 1:
            add(
                tests[name].plot(show=False),
                "The whole map",
                "Its size against chance.",
            )
        if sources is not None:
            caption = "The head is a template, so sources are misplaced by about 2 cm."
            add(sources[name].plot(show=False), "Sources", caption)
    if methods:
        report.add_html(_paragraphs(methods), "Methods", tags="methods")
    if script:
        report.add_html(
            f"<pre>{escape(script)}</pre>", "The same in Python", tags="code"
        )
    return report


def _paragraphs(text: str) -> str:
    return "".join(f"<p>{escape(line)}</p>" for line in text.splitlines() if line)


def _summarize(
    maps: EffectMaps, tests: EffectTests | None, sources: EffectMaps | None
) -> str:
    rows = []
    for name in maps:
        if tests is not None:
            rows.append(
                [
                    name,
                    "The whole map",
                    f"{tests[name].p_corrected.min():.3f}",
                    "",
                    "",
                    "",
                ]
            )
        for where, results in (("Electrodes", maps), ("Sources", sources)):
            if results is not None:
                rows.append([name, where, *_describe(results[name])])
    header = [
        "Effect",
        "Tested on",
        "Least corrected p",
        "At",
        "Largest difference",
        "Points with p ≤ 0.05",
    ]
    return html_table(header, rows) + _paragraphs(
        "P-values are not corrected over effects."
    )


def _describe(result: EffectMap) -> list[str]:
    shape = result.estimate.shape
    largest = tuple(map(int, np.unravel_index(np.abs(result.estimate).argmax(), shape)))
    size = f"{result.estimate[largest]:.3g} {result.unit} ({result.contrast})"
    return [
        f"{result.p_corrected.min():.3f}",
        describe_point(result, result.peak),
        f"{size} at {describe_point(result, largest)}",
        f"{np.count_nonzero(result.p_corrected <= 0.05)} of {result.estimate.size}",
    ]
