"""Reading one file of a study, or of a command, as its options ask."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import mne

from .._core import list_names, warn
from ..io import bids_root, files_of, open_recording, prepare_all, sidecars_of
from ..preparation import filter_eeg, scale_eeg
from ..recordings import names_of_type


@dataclass(frozen=True)
class Reading:
    """The options that say how a file is read and prepared."""

    montage: Any = "auto"
    by_order: bool = False
    drop: Sequence[str] = ()
    types: dict[str, str] = field(default_factory=dict)
    reader_options: dict[str, Any] = field(default_factory=dict)
    bids: bool = True
    mark_bad: Sequence[str] = ()
    scale: float = 1.0
    filter: tuple[float | None, float | None] | None = None
    event_column: str | None = None

    def for_headers(self) -> "Reading":
        """Return the options without those that change only the samples."""
        return replace(self, filter=None, scale=1.0)


def read_input(
    path: Path, reading: Reading, bads: Sequence[str] = ()
) -> tuple[list[Any], mne.Info]:
    """Return the prepared Raw, Epochs or averages, and the Info that the file had.

    ``bads`` are this file's own, as a design table lists them.
    """
    insts = open_recording(
        path,
        reading.reader_options,
        drop=list(reading.drop),
        types=reading.types,
        bids=reading.bids,
        keep_positions=isinstance(reading.montage, str) and reading.montage == "auto",
        event_column=reading.event_column,
    )
    if any(getattr(inst, "kind", None) == "standard_error" for inst in insts):
        raise ValueError(
            "The file holds standard errors, and their Laplacian is not the standard "
            "error of the Laplacian. Convert the epochs, or choose an average with the "
            "reader's option condition=0."
        )
    original = insts[0].info.copy()
    insts = prepare_all(insts, reading.montage, reading.by_order)
    inst = insts[0]
    tidy = dict(zip(original["ch_names"], inst.ch_names))
    tidy |= dict(zip(inst.ch_names, inst.ch_names))
    # Spaces may separate names, or be part of one.
    own = [name for text in bads for name in ([text] if text in tidy else text.split())]
    for source, names in ("mark_bad", reading.mark_bad), ("The column bads", own):
        if unknown := [name for name in names if name not in tidy]:
            raise ValueError(f"{source}: there is no channel {unknown[0]!r}.")
    _share_bads(insts, [tidy[name] for name in (*reading.mark_bad, *own)])
    scalp = names_of_type(inst.info, "eeg")
    wanted = [n for n, kind in reading.types.items() if kind == "eeg" and n in tidy]
    if refused := [name for name in wanted if tidy[name] not in scalp]:
        warn(f"types has no effect on {list_names(refused)}, which no montage places.")
    if reading.scale != 1:
        insts = [scale_eeg(inst, reading.scale) for inst in insts]
    if reading.filter is not None:
        insts = [filter_eeg(inst, reading.filter) for inst in insts]
    return insts, original


def _share_bads(insts: list[Any], more: list[str]) -> None:
    """Give all averages one list of bad channels, as they share a file and an operator."""
    own = [{*inst.info["bads"], *more} for inst in insts]
    marked = set.union(*own)
    if partly := sorted(marked - set.intersection(*own)):
        warn(f"{list_names(partly)} are bad in some averages, and count as bad in all.")
    for inst in insts:
        inst.info["bads"] = [name for name in inst.ch_names if name in marked]


def files_read(path: Path, bids: bool, ica: Path | None) -> list[Path]:
    """Return every file on which a recording's results depend."""
    sidecars = sidecars_of(path) if bids and bids_root(path) else []
    return files_of(path) + sidecars + ([ica] if ica else [])


def plain_name(path: Path) -> str:
    """Return a file's name without its suffix, and without an ending such as ``_raw``."""
    ending = r"([-_](raw|epo|ave))?\.fif(\.gz)?$|\.\w+$"
    return re.sub(ending, "", path.name, flags=re.I) or "recording"


def ica_path(pattern: Any, recording: Path) -> Path | None:
    """Return the file of a recording's ICA, with {folder} and {name} filled in."""
    if pattern is None:
        return None
    text = str(pattern).replace("{folder}", str(recording.parent))
    path = Path(text.replace("{name}", plain_name(recording))).expanduser().absolute()
    if not path.is_file():
        raise FileNotFoundError(f"ica: there is no file {path}.")
    return path


def read_ica(path: Path | None) -> Any:
    """Return a saved ICA, or None without a file."""
    if path is None:
        return None
    try:
        return mne.preprocessing.read_ica(path, verbose="error")
    except Exception as error:
        raise ValueError(f"ica: MNE cannot read {path} as an ICA ({error}).") from error
