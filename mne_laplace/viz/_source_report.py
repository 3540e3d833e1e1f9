"""The page that shows the sources of a recording's responses, and how far to trust them."""

from collections.abc import Sequence
from functools import partial
from itertools import repeat
from typing import Any

import mne

from .._core import FileName, Verbose, count_of, rows_of, verbose
from ..heads import TEMPLATE, has_mni, load_mri
from ..inverse import SourceAnalysis, SpikeAnalysis, foci_columns
from ..studies import RhythmImage, rhythm_row
from ._alignment import plot_mri_alignment
from ._brain import template_anatomy
from ._comparison import plot_potentials
from ._pages import Page, html_alerts, html_table, html_text, html_trials
from ._results import plot_analysis

# The columns that hold each frame of the images.
_PREFIXES = {"MNI152": "mni152", "scanner RAS": "scanner", "surface RAS": "mri"}
_NO_DEVICE = "This is research software, and no medical device."
_STANDARDIZED = "This is a statistic, and no current. Its width is no source's size."
_EPIFOCUS = (
    "It assumes a single source, and uses our orthonormal projector in place of the "
    "paper's."
)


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
) -> "mne.Report":
    """Make the page that ``mne-laplace locate`` writes.

    It opens with every warning and a table of the foci. Each condition then has the foci on
    the adaptive image, the standardised LAURA and EPIFOCUS, their time courses, and the
    potentials.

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
    page = Page(title)
    if isinstance(analyses, RhythmImage):
        _add_rhythm(page, analyses, notes)
        return page.report
    analyses = analyses if isinstance(analyses, Sequence) else [analyses]
    if not analyses or not all(isinstance(one, SourceAnalysis) for one in analyses):
        raise TypeError("analyses must be the result of locate_sources.")
    alerts = [text for one in analyses for text in one.warnings]
    tables = [foci_columns(one, subjects_dir, atlas, atlas_frame) for one in analyses]
    trials = html_trials(
        (one.evoked.comment, one.evoked.nave, one.evoked.info["sfreq"], one.left_out)
        for one in analyses
    )
    remarks = describe_head(analyses[0].foci.subject)
    remarks += f"\n{_NO_DEVICE}" * isinstance(analyses[0], SpikeAnalysis)
    foci = html_alerts([*alerts, *notes]) + _summarize(tables) + html_text(remarks)
    page.add("Summary", foci, trials)
    mri = None if mri is None else load_mri(mri)
    for analysis in analyses:
        _add_condition(page, analysis, mri, subjects_dir)
    if mri is not None and forward is not None:
        caption = (
            "The electrodes should lie on the skin, and the sources cover the brain."
        )
        figure = plot_mri_alignment(forward, mri, show=False)
        page.add("Alignment", page.figure(figure, "Alignment", caption))
    return page.report


def describe_head(subject: str | None) -> str:
    """Say what a template costs, and what would show its anatomy."""
    text = "The head is a template, so sources are misplaced by about 2 cm."
    if template_anatomy() is None:
        text += ' For its anatomy: pip install "mne-laplace[anatomy]".'
    return text * (subject == TEMPLATE)


def _add_rhythm(page: Page, image: RhythmImage, notes: Sequence[str]) -> None:
    caption = f"Sources that reach half of the peak. {describe_head(image.stc.subject)}"
    figure = page.figure(image.plot(show=False), "The rhythm", caption)
    page.add("The rhythm", figure, html_alerts([*notes, *image.warnings]))
    counts = zip(image.conditions, image.trials, repeat(image.sfreq), image.left_out)
    row = rhythm_row(image)
    del row["warnings"]  # They stand above.
    page.add("Summary", html_table((), row.items()), html_trials(counts))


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
    header += ["Along x, y, z", "Read it as"]
    more = [key for key in ("region",) if key in tables[0]]
    lines = []
    for row in rows_of(tables):
        place = ", ".join(f"{row[f'{_PREFIXES[frame]}_{axis}']:z.0f}" for axis in "xyz")
        share = f"{row['explained']:.0%}"
        line = [row["condition"], row["focus"], share, place, f"{row['radius']:.0f}"]
        line.append(", ".join(f"{row.get(f'radius_{one}', 0):.0f}" for one in "xyz"))
        line.append(f"doubtful: {row['note']}" if row.get("note") else "cortical")
        lines.append(line + [row[key] for key in more])
    return html_table(header + [key.capitalize() for key in more], lines)


def _add_condition(
    page: Page, analysis: SourceAnalysis, mri: Any, subjects_dir: FileName | None
) -> None:
    evoked = analysis.evoked
    span = "{}, {:g} to {:g} s.".format(
        count_of(evoked.nave, "trial"), *analysis.window
    )
    draw = partial(plot_analysis, analysis, mri, subjects_dir, False)
    crisp = "This image is crisp whatever the data are: trust the circles."
    figures = [(draw(), "The adaptive image and the foci", f"{span} {crisp}")]
    if mri is None and has_mni(analysis.foci.subject, subjects_dir):
        figures.append((draw(view="slices"), "Slices through its peak", crisp))
    figures.append((draw(method="laura"), "LAURA, standardised", _STANDARDIZED))
    best = f"At its peak one dipole explains {analysis.epifocus.data.max():.0%}."
    figures.append((draw(method="epifocus"), "EPIFOCUS", f"{_EPIFOCUS} {best}"))
    if isinstance(analysis, SpikeAnalysis):
        where = {"mri": mri, "subjects_dir": subjects_dir, "show": False}
        figures.append((analysis.plot(**where), "The focus over time", ""))
        figures.append((analysis.plot_singles(**where), "Single spikes", ""))
    figures.append((analysis.foci.plot(show=False), "Time courses of the foci", ""))
    figures.append((plot_potentials(evoked, analysis.window), "Potentials", ""))
    parts = [page.figure(one, name, f"{name}. {text}") for one, name, text in figures]
    page.add(evoked.comment or "Average", *parts)
