"""Recordings in a BIDS data set, and the sidecars that describe them."""

import csv
import re
import warnings
from pathlib import Path
from typing import Any

import mne

from .._core import Recording, decode_text, import_extra
from ..recordings import at_one_rate, is_pause
from ._formats import explain_failure

DESCRIPTION = "dataset_description.json"
_DATATYPES = ("eeg", "meg", "ieeg")
_TIMES = ("onset", "duration", "description", "ch_names")  # which MNE keeps apart
_SIDECARS = ("channels", "events", "electrodes", "coordsystem", *_DATATYPES)


def entities_of(path: Path) -> dict[str, str]:
    """Return the pairs in a name such as ``sub-01_task-rest_eeg.edf``."""
    return dict(re.findall(r"(?:^|_)([a-z]+)-([a-zA-Z0-9+]+)(?=_)", path.name))


def _kind(path: Path) -> str:
    return path.name.partition(".")[0].rpartition("_")[2]


def bids_root(path: Path) -> Path | None:
    """Return the root of the data set that a recording belongs to, if any."""
    entities = entities_of(path)
    folders = [f"{key}-{entities[key]}" for key in ("sub", "ses") if key in entities]
    folders.append(_kind(path))
    if (
        "sub" not in entities
        or folders[-1] not in _DATATYPES
        or list(path.parent.parts[-len(folders) :]) != folders
    ):
        return None
    root = path.parents[len(folders)]
    described = (root / DESCRIPTION).exists() or any(path.parent.glob("*_channels.tsv"))
    return root if described else None


def sidecars_of(path: Path) -> list[Path]:
    """Return the tables and settings that apply to a recording, inherited ones too."""
    if (root := bids_root(path)) is None:
        return []
    own = entities_of(path).items()
    found = []
    for folder in path.parents[: len(path.relative_to(root).parts)]:
        for file in sorted([*folder.glob("*.tsv"), *folder.glob("*.json")]):
            needed = {pair for pair in entities_of(file).items() if pair[0] != "space"}
            if _kind(file) in _SIDECARS and needed <= own:
                found.append(file)
    return found


def read_bids(
    path: Path, options: dict[str, Any], event_column: str | None
) -> list[Recording]:
    """Read a recording with its bad channels, types, positions and events."""
    mne_bids = import_extra(
        "mne_bids", "bids", "Reading a BIDS data set with its sidecars"
    )
    with explain_failure(), warnings.catch_warnings():
        warnings.filterwarnings(
            "ignore", r"Not setting positions? of \d+ (e[ocm]g/?)+ "
        )
        # It has no place for these columns, which `read_study` reads.
        warnings.filterwarnings("ignore", "Unable to map the following column")
        where = mne_bids.get_bids_path_from_fname(path, check=False).update(
            root=bids_root(path)
        )
        if "exclude" in options:
            raise ValueError("mne-bids ignores exclude, so use drop_channels")
        try:
            raw = mne_bids.read_raw_bids(where, dict(options))
        except RuntimeError as error:
            if "read_epochs_bids" not in str(error):
                raise
            return [mne_bids.read_epochs_bids(where, dict(options))]
        _restore_pauses(raw, path)
    if event_column is not None:
        _add_column(raw, path, event_column)
    return [at_one_rate(raw)]


def _restore_pauses(raw: mne.io.BaseRaw, path: Path) -> None:
    """Add the file's own pauses, which mne-bids replaces with the rest of its markers."""
    markers = path.with_suffix(".vmrk") if path.suffix == ".vhdr" else path
    if markers.suffix not in (".vmrk", ".set") or not markers.exists():
        return
    if not any(map(is_pause, raw.annotations.description)):
        for one in mne.read_annotations(markers, raw.info["sfreq"]):
            if is_pause(one["description"]) and one["onset"] > 0:
                raw.annotations.append(raw.first_time + one["onset"], 0, "boundary")


def _add_column(raw: mne.io.BaseRaw, path: Path, column: str) -> None:
    """Annotate the rows of events.tsv anew. mne-bids drops some columns, and some rows."""
    tables = [one for one in sidecars_of(path) if one.name.endswith("events.tsv")]
    if not tables:
        return
    lines = decode_text(tables[0].read_bytes())[0].splitlines()
    rows = [
        row for row in csv.DictReader(lines, delimiter="\t") if row["onset"] != "n/a"
    ]
    notes = raw.annotations
    for extra in notes.extras:
        extra.pop(column, None)
    for row in rows:
        duration = row.get("duration", "n/a")
        notes.append(
            raw.first_time + float(row["onset"]),
            0 if duration in ("n/a", "") else float(duration),
            row.get("trial_type") or "n/a",
            extras=[
                {key: cell for key, cell in row.items() if key not in _TIMES and key}
            ],
        )
