"""From one recording to its sources: an image, a table and a report."""

import argparse
import csv
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import mne

import mne_laplace as ml

from .._core import (
    add_figure,
    check_time,
    draft_folder,
    html_alerts,
    html_table,
    import_extra,
    section_name,
    warn,
)
from ..heads import TEMPLATE, anatomy_columns
from ._averages import cut_epochs, make_averages
from ._index import as_cell
from ._messages import complain, overhear, say
from ._names import name_inputs
from ._noise import baseline_covariance
from ._reading import read_input
from ._screening import screen
from ._settings import Settings

FORMAT = 1
_BASELINE = -0.2  # s
_TEMPLATE = "The head is a template, so sources are misplaced by about 2 cm."


def run_locate(args: argparse.Namespace, out: Path, settings: Settings) -> int:
    """Write all results, and put them in place once all are whole."""
    source = args.input.expanduser().absolute()
    (name,) = name_inputs([source], {})
    with overhear() as notes:
        if args.forward is None or args.subjects_dir:
            import_extra("nilearn", "anatomy", "Drawing on the brain")
        averages, cov = _read(source, settings, args.cov, notes)
        images = [f"{name}_{one}_laura.nii.gz" for one in _file_labels(averages)]
        files = [*images, f"{name}_foci.csv", f"{name}_sources.html"]
        if not args.overwrite and (
            taken := [one for one in files if (out / one).exists()]
        ):
            raise FileExistsError(
                f"{out / taken[0]} exists. Pass --overwrite, or another --out."
            )
        say("Building the head and its operators")
        search = _Search(averages[0].info, cov, args)
        out.mkdir(parents=True, exist_ok=True)
        with draft_folder(out) as draft:
            report = mne.Report(title=f"Sources of {source.name}", image_format="png")
            report.add_html("", "Summary", tags="summary")
            rows = [
                row
                for evoked, image in zip(averages, images)
                for row in search.locate(evoked, settings.window, report, draft / image)
            ]
            _write_table(rows, draft / files[-2])
            caveats = [_TEMPLATE] * (args.forward is None) + notes
            report.add_html(
                html_alerts(caveats) + _summarize(rows),
                "Summary",
                tags="summary",
                replace=True,
            )
            report.save(draft / files[-1], open_browser=False)
            for file in files:
                (draft / file).replace(out / file)
    for note in notes:
        complain(f"warning: {note}")
    say(f"Open {out / files[-1]}")
    return 0


def _read(
    source: Path, settings: Settings, cov_file: Path | None, notes: list[str]
) -> tuple[list[mne.Evoked], mne.Covariance | None]:
    """Return the EEG's averages, and its noise."""
    insts = read_input(source, settings)[0]
    screen(insts, settings, notes)
    first, (start, stop) = insts[0], settings.window
    around = replace(settings, window=(min(start, 0) + _BASELINE, max(stop, 0) + 0.1))
    trials = [first] if isinstance(first, mne.BaseEpochs) else []
    if isinstance(first, mne.io.BaseRaw):
        if settings.events is None:
            raise ValueError("A continuous recording needs --events.")
        trials = cut_epochs(first, around)
    averages = [one.pick("eeg") for one in make_averages(insts, around)]
    times = averages[0].times
    for time in settings.window:
        check_time(time, times, "--window")
    if cov_file is not None:
        return averages, mne.read_cov(cov_file)
    if trials and (before := times < min(start, 0)).sum() > 1:
        return averages, baseline_covariance(trials, averages[0].info, before)
    warn(
        "There are no trials with a baseline, so the noise counts as white. Pass --cov."
    )
    return averages, None


def _file_labels(averages: list[mne.Evoked]) -> list[str]:
    labels = [re.sub(r"\W+", "-", one.comment or "").strip("-") for one in averages]
    if len({label.casefold() for label in labels} - {""}) == len(labels):
        return labels
    return [f"{number}-{label}".rstrip("-") for number, label in enumerate(labels, 1)]


class _Search:
    """The head and the operators, which all conditions share."""

    def __init__(
        self, info: mne.Info, cov: mne.Covariance | None, args: argparse.Namespace
    ) -> None:
        if args.forward is None:
            forward = ml.make_template_forward(info)
        elif (forward := mne.read_forward_solution(args.forward))["src"].kind not in (
            "volume",
            "discrete",
        ):
            raise ValueError(
                "--forward needs a grid, from mne.setup_volume_source_space."
            )
        self._args, self._subject = args, forward["src"][0].get("subject_his_id")
        self._in_mni = self._subject == TEMPLATE or args.subjects_dir is not None
        self._laura = ml.make_laura_operator(info, forward, cov)
        self._epifocus = ml.make_epifocus_operator(
            info, forward, cov, projector="orthonormal"
        )

    def locate(
        self,
        evoked: mne.Evoked,
        window: tuple[float, float],
        report: mne.Report,
        path: Path,
    ) -> Iterator[dict[str, Any]]:
        """Save a condition's image, add its figures, and yield a row for each focus."""
        args, folder = self._args, self._args.subjects_dir
        lambda2 = ml.estimate_lambda2(evoked, self._laura)
        stc = ml.apply_inverse(evoked.copy().crop(*window), self._laura, lambda2)
        stc = (stc**2).mean().sqrt()
        space = "mni152" if self._in_mni else "scanner"
        ml.make_source_image(
            stc, self._laura, space=space, subjects_dir=folder
        ).to_filename(path)
        foci = ml.locate_focus(
            evoked, self._epifocus, window=window, n_foci=args.n_foci or "auto"
        )
        if (explained := foci.explained.sum()) < 0.5:
            warn(
                f"The foci of {evoked.comment} explain only {explained:.0%} of the "
                "window, so "
                "they may be noise. Try another --window, --filter or --find-bad."
            )

        if self._in_mni:
            draw = partial(
                ml.viz.plot_on_brain, stc, self._laura, subjects_dir=folder, show=False
            )
            figures = {
                "LAURA and the foci": draw(foci=foci),
                "LAURA": draw(view="slices"),
            }
        else:
            figures = {"LAURA": ml.viz.plot_source_slices(stc, self._laura, show=False)}
        figures["Time courses of the foci"] = foci.plot(show=False)
        figures["Potentials"] = evoked.plot(highlight=window, show=False)
        caption = (
            f"{evoked.nave:g} trials, {window[0]:g} to {window[1]:g} s, lambda2 "
            f"{lambda2:.3g}."
        )
        for title, figure in figures.items():
            add_figure(
                report,
                figure,
                title,
                caption,
                section_name(evoked.comment) or "Average",
            )

        columns = dict(zip(("mri_x", "mri_y", "mri_z"), 1e3 * foci.pos_mri.T))
        columns |= anatomy_columns(
            foci.pos_mri, self._subject, None, folder, args.atlas
        )
        for number, share in enumerate(foci.explained):
            yield {
                "condition": evoked.comment,
                "focus": number + 1,
                "explained": share,
                **{key: values[number] for key, values in columns.items()},
                "start": window[0],
                "stop": window[1],
                "trials": evoked.nave,
                "lambda2": lambda2,
                "format": FORMAT,
            }


def _write_table(rows: list[dict[str, Any]], path: Path) -> None:
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        lines = [
            list(rows[0]),
            *([as_cell(value) for value in row.values()] for row in rows),
        ]
        csv.writer(file).writerows(lines)


def _summarize(rows: list[dict[str, Any]]) -> str:
    frame = "mni152" if "mni152_x" in rows[0] else "mri"
    header = ["Condition", "Focus", "Explains", f"{frame.upper()} x, y, z (mm)"]
    return html_table(
        header + ["Region"] * ("region" in rows[0]),
        (
            [
                row["condition"],
                row["focus"],
                f"{row['explained']:.0%}",
                ", ".join(f"{row[f'{frame}_{axis}']:z.0f}" for axis in "xyz"),
                *([row["region"]] if "region" in row else []),
            ]
            for row in rows
        ),
    )
