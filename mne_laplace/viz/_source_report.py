"""The page that shows the sources of a recording's responses, and how far to trust them."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import mne

from .._core import FileName, Verbose, rows_of, verbose
from ..heads import TEMPLATE, has_mni
from ..inverse import SourceAnalysis, foci_columns
from ._pages import add_figure, html_alerts, html_table, section_name
from ._results import plot_analysis

_TEMPLATE = "The head is a template, so sources are misplaced by about 2 cm. "
"The radii allow for that."
# The columns that hold each frame of the images.
_PREFIXES = {"MNI152": "mni152", "scanner RAS": "scanner", "surface RAS": "mri"}


@verbose
def make_source_report(
    analyses: SourceAnalysis | Sequence[SourceAnalysis],
    *,
    subjects_dir: FileName | None = None,
    atlas: Any = None,
    atlas_frame: str = "auto",
    title: str = "Sources",
    notes: Sequence[str] = (),
    verbose: Verbose = None,
) -> mne.Report:
    """Make the page that ``mne-laplace locate`` writes.

    It opens with every warning and a table of the foci. Each condition then has its
    pictures on the brain, the foci's time courses and the potentials.

    Parameters
    ----------
    analyses : SourceAnalysis | list of SourceAnalysis
        From :func:`~mne_laplace.locate_sources`.
    %(subjects_dir)s
    %(atlas)s
    title : str
        The title of the page.
    notes : list of str
        Further warnings to show at the top.
    %(verbose)s

    Returns
    -------
    report : mne.Report
        Write it with its ``save`` method.
    """
    analyses = analyses if isinstance(analyses, Sequence) else [analyses]
    if not analyses or not all(isinstance(one, SourceAnalysis) for one in analyses):
        raise TypeError("analyses must be the result of locate_sources.")
    alerts = [text for one in analyses for text in one.warnings]
    alerts += notes
    if analyses[0].foci.subject == TEMPLATE:
        alerts.append(_TEMPLATE)
    tables = [foci_columns(one, subjects_dir, atlas, atlas_frame) for one in analyses]
    report = mne.Report(title=title, image_format="png")
    summary = html_alerts(dict.fromkeys(alerts)) + _summarize(tables)
    report.add_html(summary, "Summary", tags="summary")
    for analysis in analyses:
        _add_condition(report, analysis, subjects_dir)
    return report


def _summarize(tables: list[dict[str, Any]]) -> str:
    """Return the foci, in the frame of the images."""
    frame = tables[0]["image_frame"][0]
    header = [
        "Condition",
        "Focus",
        "Explains",
        f"x, y, z in {frame} (mm)",
        "Radius (mm)",
    ]
    if "region" in tables[0]:
        header.append("Region")
    lines = []
    for row in rows_of(tables):
        place = ", ".join(f"{row[f'{_PREFIXES[frame]}_{axis}']:z.0f}" for axis in "xyz")
        share = f"{row['explained']:.0%}"
        line = [row["condition"], row["focus"], share, place, f"{row['radius']:.0f}"]
        if "region" in row:
            line.append(row["region"])
        lines.append(line)
    return html_table(header, lines)


def _add_condition(
    report: mne.Report, analysis: SourceAnalysis, subjects_dir: FileName | None
) -> None:
    evoked = analysis.evoked
    start, stop = analysis.window
    caption = (
        f"{evoked.nave:g} trials, {start:g} to {stop:g} s, "
        f"lambda2 {analysis.lambda2:.3g}."
    )
    add = partial(
        add_figure,
        report,
        caption=caption,
        section=section_name(evoked.comment) or "Average",
    )
    add(analysis.plot(subjects_dir=subjects_dir, show=False), "LAURA and the foci")
    if has_mni(analysis.foci.subject, subjects_dir):
        add(
            plot_analysis(analysis, subjects_dir, False, "slices"),
            "Slices through the peak",
        )
    add(analysis.foci.plot(show=False), "Time courses of the foci")
    add(evoked.plot(highlight=analysis.window, show=False), "Potentials")
