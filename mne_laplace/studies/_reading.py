"""Reading one file of a study, or of a command, as its options ask."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import mne

from .._core import Cause, Refusal, phrase, warn
from ..io import bids_root, files_of, open_recording, prepare_all, sidecars_of
from ..preparation import check_band, filter_eeg, scale_eeg
from ..recordings import names_of_type

_STANDARD_ERRORS = Refusal(
    "file-of-standard-errors",
    "The file holds standard errors, and their Laplacian is not the standard error of "
    "the Laplacian.",
    "Convert the epochs, or choose an average with `reader_options` condition=0.",
)
_UNKNOWN_BAD = Refusal("unknown-bad-channel", "{source}: there is no channel {name!r}.")
_STILL_UNPLACED = Cause(
    "type-without-position",
    "`types` has no effect on {names}, which no montage places.",
    "Pass a `montage` that has them.",
)
_PARTLY_BAD = Cause(
    "bad-in-some-averages",
    "{names} are bad in some averages, and count as bad in all.",
    "To keep them in the others, save those in a file of their own.",
)
_NO_ICA = Refusal(
    "no-ica-file", "`ica`: there is no file {path}.", kind=FileNotFoundError
)
_UNREADABLE_ICA = Refusal(
    "unreadable-ica", "`ica`: MNE cannot read {path} as an ICA ({reason})."
)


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
        raise _STANDARD_ERRORS()
    original = insts[0].info.copy()
    insts = prepare_all(insts, reading.montage, reading.by_order)
    inst = insts[0]
    tidy = dict(zip(original["ch_names"], inst.ch_names))
    tidy |= dict(zip(inst.ch_names, inst.ch_names))
    # Spaces may separate names, or be part of one.
    own = [name for text in bads for name in ([text] if text in tidy else text.split())]
    for source, names in ("`mark_bad`", reading.mark_bad), ("The column bads", own):
        if unknown := [name for name in names if name not in tidy]:
            raise _UNKNOWN_BAD(source=phrase(source), name=unknown[0])
    _share_bads(insts, [tidy[name] for name in (*reading.mark_bad, *own)])
    scalp = names_of_type(inst.info, "eeg")
    wanted = [n for n, kind in reading.types.items() if kind == "eeg" and n in tidy]
    if refused := [name for name in wanted if tidy[name] not in scalp]:
        warn(_STILL_UNPLACED(names=refused))
    if reading.scale != 1:
        insts = [scale_eeg(inst, reading.scale) for inst in insts]
    if reading.filter is not None:
        check_band(reading.filter, inst.info["sfreq"] / 2, "filter")
        insts = [filter_eeg(inst, reading.filter) for inst in insts]
    return insts, original


def _share_bads(insts: list[Any], more: list[str]) -> None:
    """Give all averages one list of bad channels, as they share a file and an operator."""
    own = [{*inst.info["bads"], *more} for inst in insts]
    marked = set.union(*own)
    if partly := sorted(marked - set.intersection(*own)):
        warn(_PARTLY_BAD(names=partly))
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
        raise _NO_ICA(path=path)
    return path


def read_ica(path: Path | None) -> Any:
    """Return a saved ICA, or None without a file."""
    if path is None:
        return None
    try:
        return mne.preprocessing.read_ica(path, verbose="error")
    except Exception as error:
        raise _UNREADABLE_ICA(path=path, reason=error) from error
