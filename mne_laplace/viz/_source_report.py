"""The page that shows the sources of a recording's responses, and how far to trust them."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import mne

from .._core import FileName, Verbose, count_of, rows_of, verbose
from ..heads import TEMPLATE, has_mni, load_mri
from ..inverse import SourceAnalysis, SpikeAnalysis, foci_columns
from ..studies import RhythmImage, rhythm_row
from ._alignment import plot_mri_alignment
from ._figures import new_figure
from ._pages import add_figure, html_alerts, html_table, html_trials, section_name
from ._results import plot_analysis

_TEMPLATE = (
    "The head is a template, so sources are misplaced by about 2 cm. The radii allow for "
    "that."
)
# The columns that hold each frame of the images.
_PREFIXES = {"MNI152": "mni152", "scanner RAS": "scanner", "surface RAS": "mri"}
# MNE draws its figure once before it is saved, and would fit a layout both times.
_MARGINS = {"left": 0.11, "right": 0.97, "bottom": 0.16, "top": 0.9}
_NO_DEVICE = "This is research software, and no medical device."


@verbose
def make_source_report(
    analyses: SourceAnalysis | Sequence[SourceAnalysis] | RhythmImage,
    *,
    mri: Any = None,
    forward: mne.Forward | None = None,
    subjects_dir: FileName | None = None,
    atlas: Any = None,
    atlas_frame: str = "auto",
    title: str = "Sources",
    notes: Sequence[str] = (),
    verbose: Verbose = None,
) -> mne.Report:
    """Make the page that ``mne-laplace locate`` writes.

    It opens with every warning and a table of the foci. Each condition then has the
    adaptive image and LAURA with the foci, the foci's time courses and the potentials.

    Parameters
    ----------
    analyses : SourceAnalysis | list of SourceAnalysis | RhythmImage
        From :func:`~mne_laplace.locate_sources` or :func:`~mne_laplace.locate_spikes`. That
        of :func:`~mne_laplace.locate_rhythm` gets a page with its one image.
    %(mri_drawn)s
    forward : mne.Forward | None
        With ``mri``, the head whose alignment to it is shown.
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
    if isinstance(analyses, RhythmImage):
        return _report_rhythm(analyses, title, notes)
    analyses = analyses if isinstance(analyses, Sequence) else [analyses]
    if not analyses or not all(isinstance(one, SourceAnalysis) for one in analyses):
        raise TypeError("analyses must be the result of locate_sources.")
    alerts = [text for one in analyses for text in one.warnings]
    alerts += notes
    if analyses[0].foci.subject == TEMPLATE:
        alerts.append(_TEMPLATE)
    if isinstance(analyses[0], SpikeAnalysis):
        alerts.append(_NO_DEVICE)
    tables = [foci_columns(one, subjects_dir, atlas, atlas_frame) for one in analyses]
    report = mne.Report(title=title, image_format="png")
    summary = html_alerts(dict.fromkeys(alerts)) + _summarize(tables)
    summary += html_trials(
        [
            (
                one.evoked.comment,
                one.evoked.nave,
                one.evoked.info["sfreq"],
                one.left_out,
            )
            for one in analyses
        ]
    )
    report.add_html(summary, "Summary", tags="summary")
    mri = None if mri is None else load_mri(mri)
    for analysis in analyses:
        _add_condition(report, analysis, mri, subjects_dir)
    if mri is not None and forward is not None:
        caption = (
            "The electrodes should lie on the skin, and the sources cover the brain."
        )
        add_figure(
            report, plot_mri_alignment(forward, mri, show=False), "Alignment", caption
        )
    return report


def _report_rhythm(image: RhythmImage, title: str, notes: Sequence[str]) -> mne.Report:
    alerts = [*notes, *image.warnings]
    if image.stc.subject == TEMPLATE:
        alerts.append(_TEMPLATE)
    rows = [
        (k, f"{v:.3g}" if isinstance(v, float) else v)
        for k, v in rhythm_row(image).items()
    ]
    counts = [
        (name, count, image.sfreq, lost)
        for name, count, lost in zip(image.conditions, image.trials, image.left_out)
    ]
    report = mne.Report(title=title, image_format="png")
    report.add_html(
        html_alerts(dict.fromkeys(alerts)) + html_table((), rows) + html_trials(counts),
        "Summary",
        tags="summary",
    )
    caption = "Sources that reach half of the peak. The circle has the peak's radius."
    add_figure(report, image.plot(show=False), "The rhythm", caption)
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
    report: mne.Report,
    analysis: SourceAnalysis,
    mri: Any,
    subjects_dir: FileName | None,
) -> None:
    evoked = analysis.evoked
    start, stop = analysis.window
    span = f"{count_of(evoked.nave, 'trial')}, {start:g} to {stop:g} s."
    add = partial(
        add_figure,
        report,
        caption=span,
        section=section_name(evoked.comment) or "Average",
    )
    draw = partial(plot_analysis, analysis, mri, subjects_dir, False)
    crisp = f"{span} This image is crisp whatever the data are: trust the circles."
    add(draw(), "The adaptive image and the foci", caption=crisp)
    if mri is None and has_mni(analysis.foci.subject, subjects_dir):
        add(draw(view="slices"), "Slices through its peak", caption=crisp)
    add(draw(laura=True), "LAURA", caption=f"{span} lambda2 is {analysis.lambda2:.3g}.")
    if isinstance(analysis, SpikeAnalysis):
        where = {"mri": mri, "subjects_dir": subjects_dir, "show": False}
        add(analysis.plot(**where), "The focus over time", caption=_NO_DEVICE)
        add(analysis.plot_singles(**where), "Single spikes", caption=_NO_DEVICE)
    add(analysis.foci.plot(show=False), "Time courses of the foci")
    add(_plot_potentials(analysis), "Potentials")


def _plot_potentials(analysis: SourceAnalysis) -> Any:
    axes = new_figure(1, 1, (6.4, 3), layout=None, gridspec_kw=_MARGINS)[1][0, 0]
    return analysis.evoked.plot(
        axes=axes, highlight=analysis.window, spatial_colors=False, show=False
    )
