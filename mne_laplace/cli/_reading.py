"""Reading one input as the options ask."""

from pathlib import Path
from typing import Any

import mne

from .._core import list_names, warn
from ..io import open_recording, prepare_all
from ..preparation import filter_eeg, scale_eeg
from ..recordings import names_of_type
from ._settings import Settings


def read_input(path: Path, settings: Settings) -> tuple[list[Any], mne.Info]:
    """Return the prepared Raw, Epochs or averages, and the Info that the file had."""
    insts = open_recording(
        path,
        settings.reader_options,
        drop=settings.drop,
        types=settings.types,
        bids=not settings.no_bids,
        keep_positions=settings.montage == "auto",
    )
    if any(getattr(inst, "kind", None) == "standard_error" for inst in insts):
        raise ValueError(
            "The file holds standard errors, and their Laplacian is not the standard "
            "error of the Laplacian. Convert the epochs, or choose an average with "
            "--reader-option condition=0."
        )
    original = insts[0].info.copy()
    insts = prepare_all(insts, settings.montage, settings.by_order)
    inst = insts[0]
    tidy = dict(zip(original["ch_names"], inst.ch_names))
    tidy |= dict(zip(inst.ch_names, inst.ch_names))
    if unknown := [name for name in settings.mark_bad if name not in tidy]:
        raise ValueError(f"--mark-bad: there is no channel {unknown[0]!r}.")
    _share_bads(insts, [tidy[name] for name in settings.mark_bad])
    scalp = names_of_type(inst.info, "eeg")
    if refused := [
        n
        for n, kind in settings.types.items()
        if kind == "eeg" and n in tidy and tidy[n] not in scalp
    ]:
        warn(
            f"--set-type has no effect on {list_names(refused)}, which no --montage places."
        )
    if settings.scale != 1:
        insts = [scale_eeg(inst, settings.scale) for inst in insts]
    if settings.filter is not None:
        insts = [filter_eeg(inst, settings.filter) for inst in insts]
    return insts, original


def as_one(insts: list[Any]) -> Any:
    """Return a file's content as the library takes it: a list only of averages."""
    return insts if isinstance(insts[0], mne.Evoked) else insts[0]


def _share_bads(insts: list[Any], more: list[str]) -> None:
    """Give all averages one list of bad channels, as they share a file and an operator."""
    own = [{*inst.info["bads"], *more} for inst in insts]
    marked = set.union(*own)
    if partly := sorted(marked - set.intersection(*own)):
        warn(f"{list_names(partly)} are bad in some averages, and count as bad in all.")
    for inst in insts:
        inst.info["bads"] = [name for name in inst.ch_names if name in marked]
