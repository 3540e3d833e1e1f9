"""The folder that a comparison is saved as."""

import json
import re
import shutil
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import mne
import numpy as np

import mne_laplace as ml

from .._core import FileName, draft_folder, exchange, locked, write_blocks, write_table
from .._version import __version__
from ..recordings import set_info
from ..stats import EffectMap, places_of
from ._tables import (
    FORMAT,
    effect_blocks,
    subject_rows,
    value_blocks,
    whole_rows,
    without,
)

RECORD = "comparison.json"
RESULTS = (
    *("index.html", "effects.csv", "whole_maps.csv", "subjects.csv", "values.csv"),
    *("potential_effects.csv", "planned_effects.csv", "planned_values.csv"),
)


def save_comparison(
    result: "ml.Comparison", folder: FileName, overwrite: bool, report: bool
) -> None:
    """Do the work of `Comparison.save`."""
    out = Path(folder).expanduser().absolute()
    out.mkdir(parents=True, exist_ok=True)
    with locked(out):
        if not overwrite:
            check_free(out, None)
        write_comparison(result, out, None, "", report)


def check_free(out: Path, settings: Any) -> None:
    """Refuse a folder with results, unless those come from the same settings."""
    existing = [name for name in RESULTS if (out / name).exists()]
    earlier = _read_record(out)
    if existing and (settings is None or earlier.get("settings") != settings):
        origin = "other settings" if earlier else "something else"
        raise FileExistsError(
            f"{out / existing[0]} exists, and comes from {origin}. Pass overwrite=True, "
            "or another folder."
        )


def reword(result: "ml.Comparison", change: Callable[[str], str]) -> None:
    """Put all messages of a result into other words."""
    result.design = change(result.design)
    result.warnings = [change(text) for text in result.warnings]
    result.left_out = {name: change(why) for name, why in result.left_out.items()}
    for row in result.subjects:
        row["messages"] = change(row["messages"])


def write_comparison(
    result: "ml.Comparison", out: Path, settings: Any, script: str, report: bool
) -> None:
    """Write all results beside those in a `locked` folder, and then exchange them."""
    with draft_folder(out) as draft:
        _write_tables(result, draft)
        _write_means(result.means, draft)
        _write_images(result.sources or {}, draft)
        if report:
            planned = {"CSD": result.planned, "potential": result.planned_potentials}
            page = ml.viz.make_study_report(
                result,
                tests=result.tests,
                sources=result.sources,
                potentials=result.potentials,
                planned={k: one for k, one in planned.items() if one is not None},
                picks=result.picks,
                figures=draft / "figures",
                subjects=[without(row, "messages") for row in result.subjects],
                left_out=result.left_out,
                methods=result.methods,
                script=script,
                notes=result.warnings,
            )
            page.save(draft / "index.html", open_browser=False, verbose="error")
        files = sorted(
            path.relative_to(draft).as_posix() for path in draft.rglob("*.*")
        )
        record = {"format": FORMAT, "mne-laplace": __version__, "settings": settings}
        text = json.dumps(record | {"files": files}, indent=2)
        (draft / RECORD).write_text(text, "utf-8")
        earlier = _files_of_record(out)
        _keep_foreign_figures(out, draft, earlier)
        exchange(
            draft, out, [*RESULTS, "figures", *(k for k in earlier if "/" not in k)]
        )


def _write_tables(result: "ml.Comparison", folder: Path) -> None:
    write_table(subject_rows(result), folder / "subjects.csv")
    write_blocks(
        effect_blocks(scalp=result, brain=result.sources), folder / "effects.csv"
    )
    write_table(whole_rows(result.tests), folder / "whole_maps.csv")
    write_blocks(
        effect_blocks(potential=result.potentials), folder / "potential_effects.csv"
    )
    write_blocks(value_blocks(result, result.potentials), folder / "values.csv")
    if result.planned is not None and result.planned_potentials is not None:
        blocks = effect_blocks(
            scalp=result.planned, potential=result.planned_potentials
        )
        write_blocks(blocks, folder / "planned_effects.csv")
        values = value_blocks(result.planned, result.planned_potentials)
        write_blocks(values, folder / "planned_values.csv")


def _write_means(means: Mapping[str, Any], folder: Path) -> None:
    """Write the means as averages. FIF has no spectra, so hertz stand in for seconds."""
    averages = []
    for label, mean in means.items():
        if not isinstance(mean, mne.Evoked):
            info = mean.info.copy()
            set_info(info, sfreq=1.0, lowpass=0.5)
            mean = mne.EvokedArray(mean.get_data(), info, mean.freqs[0], label)
        averages.append(mean)
    is_power = not isinstance(next(iter(means.values())), mne.Evoked)
    name = "means_by_hertz-ave.fif" if is_power else "means-ave.fif"
    mne.write_evokeds(folder / name, averages, verbose="error")


def _write_images(sources: Mapping[str, EffectMap], folder: Path) -> None:
    for number, (name, result) in enumerate(sources.items(), 1):
        stem = "-".join([f"sources_{number}", *re.findall(r"\w+", name)])
        for what in "estimate", "statistic", "p_corrected":
            stc = result.to_source_estimate(what)
            if what == "p_corrected":  # so that zero, outside the brain, is no finding
                stc.data = -np.log10(stc.data)
                what = "minus_log10_p"
            image = ml.make_source_image(stc, places_of(result).src, space="mni152")
            image.to_filename(folder / f"{stem}_{what}.nii.gz")


def _read_record(out: Path) -> dict[str, Any]:
    """Return the record of the last comparison in a folder, which may be empty."""
    try:
        return dict(json.loads((out / RECORD).read_text("utf-8")))
    except (OSError, ValueError, TypeError):
        return {}


def _files_of_record(out: Path) -> list[str]:
    """Return the files that the last comparison in a folder wrote."""
    try:
        return list(map(str, _read_record(out)["files"]))
    except (KeyError, TypeError):
        return []


def _keep_foreign_figures(out: Path, draft: Path, ours: list[str]) -> None:
    """Carry over what a user has put among the figures, whose folder is replaced."""
    for path in (out / "figures").rglob("*"):
        name = path.relative_to(out)
        if (
            path.is_file()
            and name.as_posix() not in ours
            and not (draft / name).exists()
        ):
            (draft / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(path, draft / name)
