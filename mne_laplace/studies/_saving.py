"""The folder that a comparison is saved as."""

import csv
import hashlib
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import mne
import numpy as np

import mne_laplace as ml

from .._core import (
    Cause,
    FileName,
    as_cell,
    draft_folder,
    warn,
    workspace,
)
from ..recordings import for_fif, set_info
from ..stats import EffectMap, places_of
from ._fingerprint import Fingerprint, take_fingerprint
from ._reading import files_read, ica_path
from ._record import Record, Results
from ._revisions import revised_since
from ._study import Study
from ._tables import without, write_tables

_RECORD = "comparison.json"
_PAGE = "index.html"
_FIRST_TABLES = ("effects.csv", "whole_maps.csv", "subjects.csv")  # of every release
_MEANS = {False: "means-ave.fif", True: "means_by_hertz-ave.fif"}
_OUTDATED = Cause(
    "comparison-outdated",
    "The folder's earlier results, from mne-laplace {version}, were outdated, and have "
    "been replaced by other numbers.",
    "Correct what you took from them. The manual's migration page says what has changed.",
)


@dataclass(frozen=True)
class ComparisonResults(Results):
    """The folder of a comparison, whose ``subjects`` tell whose an early record is."""

    subjects: Sequence[str] = ()

    follows_inputs = True

    @classmethod
    def of(
        cls,
        study: Study,
        out: Path,
        fingerprint: Fingerprint,
        overwrite: bool,
        inputs: Sequence[Path] = (),
    ) -> "ComparisonResults":
        """Return the results of a study in a folder."""
        subjects = [*study.subjects, *study.left_out]
        return cls(out, _RECORD, study.source, fingerprint, overwrite, inputs, subjects)

    def earlier(self) -> Record | None:
        """Return the record. One of format 1 names no study, and may list no files."""
        record = super().earlier()
        if record is None or record["format"] > 1:
            return record
        if not record["outputs"]:
            has_page = b"MNE-Python" in _content(self.out / _PAGE)
            record["outputs"] = [*_FIRST_TABLES, *[_PAGE] * has_page]
        names = _read_column(self.out / "subjects.csv", "subject")
        if set(names) <= set(map(as_cell, self.subjects)):
            record |= {"source": str(self.source), "files": self.fingerprint.files}
        return record

    def check_early(self, is_power: bool, report: bool) -> None:
        """Refuse the folder before the work, as far as the files are known by then."""
        self.check([*_FIRST_TABLES, "values.csv", _MEANS[is_power], *[_PAGE] * report])

    def write(
        self, result: "ml.Comparison", drafts: Path, report: bool, script: str = ""
    ) -> None:
        """Write all results in a workspace, and then put them in place."""
        with draft_folder(drafts) as draft:
            write_tables(result, draft)
            _write_means(result.means, draft)
            _write_images(result.sources or {}, draft)
            if report:
                _write_page(result, draft, script)
            revised = self._revised_release(draft)
            self.publish(draft, report, summary=_digest(result, draft))
        if revised:
            warn(_OUTDATED(version=revised))

    def _revised_release(self, draft: Path) -> str | None:
        """Return the release of the earlier results, if it gave other numbers."""
        record = self.earlier()
        if record is None or self.change_since(record):
            return None
        if not revised_since(record["revisions"]):
            return None
        then, now = (
            np.array(_read_column(folder / "effects.csv", "statistic"))
            for folder in (self.out, draft)
        )
        with suppress(ValueError):  # They may differ in their rows.
            if np.allclose(then.astype(float), now.astype(float), atol=1e-3):
                return None
        return record["versions"]["mne-laplace"]


def study_fingerprint(
    study: Study, bids: bool, ica: Any, settings: Mapping[str, Any]
) -> Fingerprint:
    """Return the fingerprint of all the files of a study."""
    files = []
    for entry in study._entries:
        files.append(entry.file)
        with suppress(ValueError, OSError):  # Its subject fails, and says why.
            own = entry.ica or ica_path(ica, entry.file)
            files += files_read(entry.file, bids, own)
    return take_fingerprint(study.source, dict.fromkeys(files), settings)


def save_comparison(
    result: "ml.Comparison", folder: FileName, overwrite: bool, report: bool
) -> None:
    """Do the work of `Comparison.save`, which knows no settings to compare."""
    out = Path(folder).expanduser().absolute()
    fingerprint = study_fingerprint(result.study, True, None, {})
    results = ComparisonResults.of(result.study, out, fingerprint, overwrite)
    is_power = not isinstance(next(iter(result.means.values())), mne.Evoked)
    with workspace(out) as drafts:
        results.check_early(is_power, report)
        results.write(result, drafts, report)


def _content(path: Path) -> bytes:
    return path.read_bytes() if path.is_file() else b""


def _read_column(path: Path, name: str) -> list[str]:
    lines = _content(path).decode("utf-8-sig", "replace").splitlines()
    return [row.get(name) or "nan" for row in csv.DictReader(lines)]


def _digest(result: "ml.Comparison", draft: Path) -> str:
    """Return a digest of what a page shows. The effects stand for their values."""
    digest = hashlib.sha256(repr([result.methods, result.warnings]).encode())
    for path in sorted(draft.glob("*.csv")):
        if not path.name.endswith("values.csv"):
            digest.update(path.read_bytes())
    return digest.hexdigest()


def _write_page(result: "ml.Comparison", folder: Path, script: str) -> None:
    planned = {"CSD": result.planned, "potential": result.planned_potentials}
    page = ml.viz.make_study_report(
        result,
        tests=result.tests,
        sources=result.sources,
        potentials=result.potentials,
        planned={k: one for k, one in planned.items() if one is not None},
        follow_ups=result.follow_ups,
        latencies=result.latencies,
        energy=result.energy,
        energy_effects=result.energy_effects,
        figures=folder / "figures",
        subjects=[without(row, "messages") for row in result.subjects],
        left_out=result.left_out,
        methods=result.methods,
        script=script,
        notes=result.warnings,
    )
    page.save(folder / _PAGE, open_browser=False, verbose="error")


def _write_means(means: Mapping[str, Any], folder: Path) -> None:
    """Write the means as averages. FIF has no spectra, so hertz stand in for seconds."""
    averages = []
    for label, mean in means.items():
        if not isinstance(mean, mne.Evoked):
            info = mean.info.copy()
            set_info(info, sfreq=1.0, lowpass=0.5)
            mean = mne.EvokedArray(mean.get_data(), info, mean.freqs[0], label)
        averages.append(for_fif(mean))
    is_power = not isinstance(next(iter(means.values())), mne.Evoked)
    mne.write_evokeds(folder / _MEANS[is_power], averages, verbose="error")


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
