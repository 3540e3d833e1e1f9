"""The records of ``run``, and the fingerprint of a command's recording."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import mne

from .._core import Refusal
from ..io import bids_root, suffix_of
from ..recordings import resampled_rows
from ..studies import (
    Fingerprint,
    Record,
    Results,
    describe_file,
    files_read,
    ica_path,
    read_record,
    take_fingerprint,
)
from ._outputs import DERIVED, RECORD
from ._settings import Settings

_DAMAGED = Refusal(
    "damaged-record",
    "{path} is damaged, or is no record of mne-laplace.",
    "Move it away.",
)


class ConversionResults(Results):
    """The results of ``run`` for one recording."""

    def change_since(self, record: Record) -> str | None:
        """Also recognise what earlier releases read wrongly."""
        if "bids" not in record:
            if fault := _find_misreading(record, self.source, self.fingerprint):
                return fault
            # Such a record lists no sidecars, so their age has to tell.
            made = (self.out / self.name).stat().st_mtime_ns
            stamps = self.fingerprint.files.items()
            older = {name: one for name, one in stamps if one and one[1] <= made}
            record = record | {"files": older | record["files"]}
        return super().change_since(record)


def read_records(out: Path) -> dict[str, Record]:
    """Return the records in a folder, by the name of their recording."""
    records = {}
    for path in sorted(
        [*out.glob(f"*{RECORD}"), *out.glob(f"sub-*/**/*{DERIVED}{RECORD}")]
    ):
        record = read_record(path)
        if record is None or not record.keys() >= {"pool", "summary", "warnings"}:
            raise _DAMAGED(path=path)
        records[path.relative_to(out).as_posix().removesuffix(RECORD)] = record
    return records


def fingerprint_of(source: Path, settings: Settings, **more: Any) -> Fingerprint:
    """Return the fingerprint of one recording, with a command's further settings."""
    files = files_read(source, not settings.no_bids, ica_path(settings.ica, source))
    return take_fingerprint(source, files, describe_settings(settings, **more))


def describe_settings(settings: Settings, **more: Any) -> dict[str, Any]:
    """Return all settings, with those that are files known by their content."""
    described = asdict(settings) | more
    if Path(settings.montage).is_file():
        described["montage"] = Path(settings.montage)
    return {
        name: describe_file(value) if isinstance(value, Path) else value
        for name, value in described.items()
    }


def _find_misreading(record: Record, source: Path, now: Fingerprint) -> str | None:
    """Recognise the wrong results that a record without "bids" can stand for."""
    if bids_root(source) and not now.settings["no_bids"]:
        return "a reading that ignored the BIDS sidecars"
    if suffix_of(source) in (".edf", ".bdf", ".gdf"):
        raw = mne.io.read_raw(source, verbose="error")
        # Of the channels at the highest rate, too few are left to have been the EEG.
        if raw.info["nchan"] - len(resampled_rows(raw)) < record["summary"]["channels"]:
            return "a reading that distorted the slower channels"
    return None
